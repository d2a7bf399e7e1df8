//! What a study keeps of each task.

use std::fmt;

use crate::task::{Outcome, Sample, Task};

/// A task's number in its study, from 1 in the order picked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub u64);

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
    /// `None` while it is open.
    pub completion: Option<Completion>,
}

impl Record {
    /// An open task.
    pub fn new(id: TaskId, task: Task, confirmation: bool) -> Self {
        Self { id, task, confirmation, completion: None }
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
