//! Backward elimination: a few solves that start from every project and come down to the budget.
//!
//! Projects that help only together, such as the pieces of a new road, each look useless from below,
//! and a search among many never builds them by chance. From above, taking one out shows what all are
//! worth.

use braess_model::{ProjectId, Rules};

use super::optimiser::additive_optimum;
use crate::{policy::round::Round, problem::space};

/// It begins after this many tasks. By then the search has taken what guesses from below can give.
const START: usize = 8;

/// Each step keeps this share of the cost, but the last of at most so many solves is within the budget.
pub(super) const KEPT: f64 = 2.0 / 3.0;
pub(super) const MOST_SOLVES: usize = 6;

/// Picks the next step, once the one before it has given its guesses about `measure`. Steps go by
/// those alone: the belief would lead straight back to its own favourite.
pub(super) fn pick(round: &mut Round, measure: usize) {
    if round.position() < START {
        return;
    }
    let (history, problem) = (&round.knowledge().history, &round.knowledge().problem);
    let (rules, mut portfolio) = (&problem.rules, space::fullest(&problem.rules));
    for solves in 1..=MOST_SOLVES {
        let mut samples = history.samples_of(&portfolio);
        let Some(savings) = samples.find_map(|(_, sample)| sample.guesses.get(measure)) else {
            round.pick_screened(&portfolio, problem.main_scenario);
            return;
        };
        let cost = rules.cost(&portfolio);
        let Some(budget) = rules.budget.filter(|_| !rules.affords(cost)) else { return };
        let budget = if solves + 1 < MOST_SOLVES { budget.max(KEPT * cost) } else { budget };
        let gain = |project: ProjectId| {
            let saving = savings.get(project.index()).copied().unwrap_or_default();
            if portfolio.contains(project) { -saving } else { saving }
        };
        let gains: Vec<_> = rules.projects().map(gain).collect();
        portfolio = additive_optimum(&Rules { budget: Some(budget), ..rules.clone() }, &gains);
    }
}
