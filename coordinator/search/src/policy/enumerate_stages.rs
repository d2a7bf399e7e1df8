//! `enumerate` for programmes: in each stage, every portfolio that may stand then, in every future.

use braess_model::{Portfolio, ScenarioId};

use super::{
    interface::{Policy, Refusal},
    round::Round,
};
use crate::{belief::Knowledge, problem::Staging};

/// In each stage. Chaining two stages' portfolios takes up to the square of this.
const MOST_PORTFOLIOS: usize = 1 << 14;

pub(super) struct EnumerateStages {
    tasks: Vec<(Portfolio, ScenarioId)>,
}

impl EnumerateStages {
    pub(super) fn new(staging: &Staging) -> Result<Self, Refusal> {
        let listed = staging.list(MOST_PORTFOLIOS).ok_or_else(|| {
            Refusal(format!(
                "for programmes, enumerate takes at most {MOST_PORTFOLIOS} portfolios in a stage, and this study allows more. Use the policy kg, or fewer projects or a lower budget"
            ))
        })?;
        let (appraisal, mut tasks) = (&staging.appraisal, Vec::new());
        for (stage, listed) in listed.into_iter().enumerate() {
            for portfolio in [Portfolio::baseline()].into_iter().chain(listed) {
                tasks.extend(
                    (0..appraisal.futures.len())
                        .map(|f| (portfolio.clone(), appraisal.scenario(stage, f))),
                );
            }
        }
        Ok(Self { tasks })
    }
}

impl Policy for EnumerateStages {
    fn ask(&mut self, round: &mut Round) {
        for (portfolio, scenario) in &self.tasks {
            if round.room() > 0 {
                round.pick_once(portfolio, *scenario);
            }
        }
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.tasks
            .iter()
            .all(|(p, s)| knowledge.is_solved_in(p, *s) || knowledge.history.excludes(p))
    }
}
