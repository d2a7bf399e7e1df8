//! Tells a model that has broken down from one that fails on some portfolios.

use braess_model::{Outcome, Portfolio, Task};

use crate::error::Error;

/// The study stops once this many tasks in a row are set aside, unless they share a project.
const CONSECUTIVE_FAILURES: usize = 32;

/// The tasks that gave no sample since this process last got one.
#[derive(Default)]
pub(super) struct CircuitBreaker {
    set_aside: usize,
    /// The projects that all those set aside have.
    common: Portfolio,
    last_reason: Option<String>,
}

impl CircuitBreaker {
    pub(super) fn note(&mut self, task: &Task, outcome: &Outcome) {
        match outcome {
            Outcome::Solved(_) => *self = Self::default(),
            Outcome::Infeasible(reason) => self.last_reason = Some(reason.clone()),
            Outcome::Failed(reason) => {
                let shared = |&project: &_| self.set_aside == 0 || self.common.contains(project);
                self.common = task.portfolio.iter().filter(shared).collect();
                self.set_aside += 1;
                self.last_reason = Some(reason.clone());
            }
        }
    }

    /// Whether going on would only use up the evaluations that are left.
    pub(super) fn is_tripped(&self) -> bool {
        self.set_aside >= CONSECUTIVE_FAILURES && self.common.is_empty()
    }

    /// Why a study that holds `samples` cannot end well, if it cannot.
    pub(super) fn check(&self, samples: usize) -> Result<(), Error> {
        let trouble = match samples {
            0 => "no task could be solved; mend the cause and run again".to_owned(),
            _ if self.is_tripped() => format!(
                "{} tasks in a row were set aside; mend the cause and run again with --retry-failed",
                self.set_aside
            ),
            _ => return Ok(()),
        };
        let Some(reason) = &self.last_reason else { return Ok(()) };
        Err(Error::Failed(format!("{trouble}. The last one failed because {reason}")))
    }
}
