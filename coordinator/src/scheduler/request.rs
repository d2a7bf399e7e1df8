//! What the search is told and asked.

use braess_model::{Outcome, Record};
use braess_search::{Job, Search};
use tracing::warn;

/// Work for the search.
#[derive(Debug, PartialEq)]
pub(crate) enum Request {
    Tell(Job, Outcome),
    /// As for [`Search::prepare`].
    Prepare {
        awaited: usize,
    },
    Ask {
        count: usize,
        pending: Vec<Job>,
    },
    /// As for [`Search::confirmation_jobs`].
    Confirm {
        done: usize,
        runs: usize,
    },
}

impl Request {
    /// What `search` picks, if this is a question. `on_run` gets the search's runs one by one first.
    pub(crate) fn put_to(
        self,
        search: &mut Search,
        on_run: impl Fn(Job) + Sync,
    ) -> Option<Vec<Job>> {
        match self {
            Self::Tell(job, outcome) => {
                let had_failed = search.guide_failure().is_some();
                search.tell_job(&job, &outcome);
                if let Some(reason) = search.guide_failure().filter(|_| !had_failed) {
                    warn!(
                        event = "guide_failed",
                        "the built-in model cannot solve this network, so the search goes on \
                         without a guide: {reason}"
                    );
                }
                None
            }
            Self::Prepare { awaited } => {
                search.prepare(awaited);
                None
            }
            Self::Ask { count, pending } => Some(search.ask_jobs_with(count, &pending, on_run)),
            Self::Confirm { done, runs } => Some(search.confirmation_jobs(done, runs)),
        }
    }
}

/// A record as the search knows it.
pub(crate) fn job(record: &Record) -> Job {
    let task = record.task.clone();
    if record.id.is_guide() { Job::guide(task) } else { Job::run(task, record.common_seed) }
}
