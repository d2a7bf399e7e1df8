//! What a worker asks of a model.

use std::{path::PathBuf, pin::Pin, sync::Arc};

use braess_shared::{Evaluation, Guide, Inputs, Model, Record, RoadModel};
use tokio::sync::OwnedSemaphorePermit;

/// What a worker knows of its study.
#[derive(Clone)]
pub(crate) struct JoinedStudy {
    pub(crate) id: String,
    pub(crate) model: Arc<Model>,
    /// As the built-in model solves them, be it as a guide.
    pub(crate) inputs: Arc<Inputs>,
    pub(crate) road_model: Arc<RoadModel>,
    pub(crate) is_guided: bool,
    /// Where an external model starts.
    pub(crate) folder: PathBuf,
}

impl JoinedStudy {
    pub(crate) fn new(
        id: &str,
        inputs: Inputs,
        road_model: RoadModel,
        guide: Option<&Guide>,
        folder: PathBuf,
    ) -> Self {
        let Inputs { model, trips } = inputs;
        let built_in = guide.map_or_else(|| model.clone(), |guide| guide.model(model.clone()));
        Self {
            id: id.to_owned(),
            model: Arc::new(model),
            inputs: Arc::new(Inputs { model: built_in, trips }),
            road_model: Arc::new(road_model),
            is_guided: guide.is_some(),
            folder,
        }
    }
}

/// A task being solved. It is dropped when the task is cancelled.
pub(crate) type Running = Pin<Box<dyn Future<Output = Evaluation> + Send>>;

pub(crate) trait Runner: Send + Sync {
    /// Solves a task, and holds `thread` for as long as that takes a core.
    fn run(self: Arc<Self>, record: Record, thread: OwnedSemaphorePermit) -> Running;

    /// The coordinator has dealt with this task's report, so nothing need be kept for it.
    fn acknowledged(&self, _: &Record) {}
}
