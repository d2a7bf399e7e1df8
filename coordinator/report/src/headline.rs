//! The one measure and the one portfolio that the log and the results lead with.

use braess_model::{Objective, Settings};
use braess_search::{Answer, Choice};

/// The measure that headlines speak of: the first objective that is not cost, or else the first
/// of all measures.
pub fn leading_measure(settings: &Settings) -> usize {
    let first = settings.objectives.iter().find_map(|objective| match objective {
        Objective::Measure(measure) => Some(*measure),
        Objective::Cost => None,
    });
    first.unwrap_or(0)
}

/// The portfolio that is best in the `leading` measure; the cheapest, if several are.
pub fn recommended(answer: &Answer, leading: usize) -> Option<&Choice> {
    let value = |choice: &Choice| choice.values[leading].mean;
    answer.portfolios.iter().min_by(|a, b| value(a).total_cmp(&value(b)))
}
