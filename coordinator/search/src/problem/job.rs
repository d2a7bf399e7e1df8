//! A task, with the model that is to solve it and the random numbers that it is to use.

use braess_model::Task;

/// Which model solves a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fidelity {
    /// The one that the search is about.
    Model,
    /// The cheap one that [guides](crate::Problem::with_guide) it.
    Guide,
}

/// A task for one of the two models.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// What is built, and under which demand.
    pub task: Task,
    /// Which model solves it.
    pub fidelity: Fidelity,
    /// The seed that every run of one replication shares: common random numbers. The search's own
    /// are below 2^32. A run without one shares its random numbers with no other.
    pub common_seed: Option<u64>,
}

impl Job {
    /// A run of the model that the search is about.
    pub fn run(task: Task, common_seed: Option<u64>) -> Self {
        Self { task, fidelity: Fidelity::Model, common_seed }
    }

    /// A solve of the guide.
    pub fn guide(task: Task) -> Self {
        Self { task, fidelity: Fidelity::Guide, common_seed: None }
    }
}
