//! What is known of each connected worker and each open task.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use braess_model::TaskId;
use braess_search::Fidelity;

use super::event::WorkerId;

/// Workers that a task may lose by bad luck. After that it runs alone, so that the blame is its
/// own, and each further loss counts as a failed attempt.
const FREE_LOSSES: u32 = 2;

pub(super) struct Worker {
    pub(super) slots: usize,
    pub(super) only: Option<Fidelity>,
    pub(super) tasks: BTreeSet<TaskId>,
    pub(super) heard: Instant,
}

#[derive(Default)]
pub(super) struct OpenTask {
    pub(super) lease: Option<Lease>,
    pub(super) last_attempt: u32,
    /// A set, so that a repeated report counts once.
    pub(super) failed_attempts: BTreeSet<u32>,
    pub(super) failed_on: BTreeSet<WorkerId>,
    pub(super) losses: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Lease {
    pub(super) worker: WorkerId,
    pub(super) attempt: u32,
    pub(super) granted: Instant,
    /// Work done before `granted`, by a worker that came back with it.
    pub(super) head_start: Duration,
    pub(super) renewed: Instant,
}

impl Worker {
    pub(super) fn takes(&self, task: TaskId) -> bool {
        self.only.is_none_or(|only| (only == Fidelity::Guide) == task.is_guide())
    }
}

impl OpenTask {
    pub(super) fn failures(&self) -> u32 {
        self.failed_attempts.len() as u32 + self.losses.saturating_sub(FREE_LOSSES)
    }

    pub(super) fn runs_alone(&self) -> bool {
        self.losses >= FREE_LOSSES
    }
}
