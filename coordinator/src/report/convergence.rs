//! What the search would have answered had it stopped earlier.

use braess_shared::Objective;

use super::analysis::Analysis;
use crate::{
    Error,
    headline::recommended,
    results::history,
    search::{Problem, Search},
};

/// How many earlier answers are worked out. They lie closer together early on, where they change most.
const CHECKPOINTS: usize = 12;

pub(super) struct Convergence {
    /// Tasks done; the saving that the best portfolio then was believed to bring, and its standard
    /// deviation; and what that portfolio is believed to save now.
    pub(super) points: Vec<[f64; 4]>,
    pub(super) left_to_gain: Option<f64>,
}

impl Convergence {
    pub(super) fn replay(analysis: &Analysis) -> Result<Self, Error> {
        let (header, leading) = (&analysis.findings.header, analysis.leading);
        let told: Vec<_> = history(&analysis.findings.records).collect();
        let is_checkpoint = |done| {
            (1..=CHECKPOINTS).any(|k| (told.len() * k * k).div_ceil(CHECKPOINTS.pow(2)) == done)
        };
        // Only one end of the front is wanted, which `kg` finds far sooner than all of it.
        let mut one_end = header.settings.clone();
        if header.policy == "kg" && one_end.objectives.len() > 1 {
            one_end.objectives = vec![Objective::Measure(leading)];
        }
        let mut search =
            Search::with_policy(Problem::new(&header.model), &one_end, &header.policy)?;
        let whole = &analysis.findings.search;
        let mut points = Vec::new();
        for (done, (task, outcome)) in (1..).zip(&told) {
            search.tell(task, outcome);
            if !is_checkpoint(done) {
                continue;
            }
            let answer = if done < told.len() {
                search.answer()
            } else {
                whole.answer_for(&one_end.objectives)?
            };
            points.extend(recommended(header, &answer).map(|best| {
                let (value, now) =
                    (best.values[leading], analysis.saving(&best.portfolio, leading));
                [done as f64, answer.baseline[leading].mean - value.mean, value.sd, now.mean]
            }));
        }
        Ok(Self { points, left_to_gain: whole.left_to_gain() })
    }
}
