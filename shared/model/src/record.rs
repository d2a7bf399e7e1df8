//! What a study keeps of each task.

use std::fmt;

use crate::task::{Outcome, Sample, Task};

/// A task's number in its study, from 1 in the order picked. Solves of the guide are numbered
/// apart, so that they leave no gaps among the runs that people and their programs see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub u64);

impl TaskId {
    /// Solves of the guide are numbered upwards from just above this, which no run reaches.
    pub const GUIDE_BASE: Self = Self(1_000_000_000);

    /// Whether it is a solve of the guide.
    pub fn is_guide(self) -> bool {
        self > Self::GUIDE_BASE
    }
}

impl fmt::Display for TaskId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A task and, once it is settled, how it ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Record {
    /// Its number.
    pub id: TaskId,
    /// What was asked.
    pub task: Task,
    /// Whether it was picked to confirm an answer, and so is counted apart from the search.
    pub confirmation: bool,
    /// The seed that the runs of its replication share, if it belongs to one.
    pub common_seed: Option<u64>,
    /// How often an external model was started on it by a worker.
    pub starts: usize,
    /// `None` while it is open.
    pub completion: Option<Completion>,
}

impl Record {
    /// An open task.
    pub fn new(id: TaskId, task: Task, confirmation: bool) -> Self {
        Self { id, task, confirmation, common_seed: None, starts: 0, completion: None }
    }

    /// How many runs it has taken. One that people made has no start on record.
    pub fn runs_spent(&self) -> usize {
        if self.id.is_guide() { 0 } else { self.starts.max(self.completion.is_some().into()) }
    }

    /// How it ended, if it has.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.completion.as_ref().map(|completion| &completion.outcome)
    }

    /// Its sample, if it gave one.
    pub fn sample(&self) -> Option<&Sample> {
        match self.outcome()? {
            Outcome::Solved(sample) => Some(sample),
            Outcome::Infeasible(_) | Outcome::Failed(_) => None,
        }
    }
}

/// An outcome, and where it came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completion {
    /// How the task ended.
    pub outcome: Outcome,
    /// Empty for a task that was set aside.
    pub worker: String,
    /// How long the worker took.
    pub seconds: f64,
}

impl Completion {
    /// `worker` came to `outcome` in `seconds`.
    pub fn new(outcome: Outcome, worker: &str, seconds: f64) -> Self {
        Self { outcome, worker: worker.to_owned(), seconds }
    }
}
