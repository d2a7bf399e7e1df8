//! What a worker asks of a model.

use std::{path::PathBuf, pin::Pin, sync::Arc};

use braess_shared::{Evaluation, Inputs, RoadModel, Task};
use tokio::sync::OwnedSemaphorePermit;

/// What a worker knows of its study.
pub(crate) struct JoinedStudy {
    pub(crate) id: String,
    pub(crate) inputs: Arc<Inputs>,
    pub(crate) road_model: Arc<RoadModel>,
    /// Where an external model starts.
    pub(crate) folder: PathBuf,
}

/// A task, with its number in the study.
#[derive(Clone)]
pub(crate) struct Order {
    pub(crate) number: u64,
    pub(crate) task: Task,
}

/// A task being solved. It is dropped when the task is cancelled.
pub(crate) type Running = Pin<Box<dyn Future<Output = Evaluation> + Send>>;

pub(crate) trait Runner: Send + Sync {
    /// Solves a task, and holds `thread` for as long as that takes a core.
    fn run(self: Arc<Self>, order: Order, thread: OwnedSemaphorePermit) -> Running;

    /// The coordinator has dealt with this task's report, so nothing need be kept for it.
    fn acknowledged(&self, _: &Order) {}
}
