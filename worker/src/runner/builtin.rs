//! Runs the built-in model, on threads that may block.

use std::sync::Arc;

use braess_shared::{Outcome, Record};
use tokio::{sync::OwnedSemaphorePermit, task};

use super::interface::{JoinedStudy, Runner, Running};
use crate::{builtin::Evaluator, options::Options};

pub(super) fn runner(study: &JoinedStudy, options: &Options) -> Arc<dyn Runner> {
    Arc::new(Evaluator::with_road_model(
        Arc::clone(&study.inputs),
        &study.road_model,
        options.threads,
    ))
}

impl Runner for Evaluator {
    /// A cancelled equilibrium keeps its thread until it is solved.
    fn run(self: Arc<Self>, record: Record, thread: OwnedSemaphorePermit) -> Running {
        let solving = task::spawn_blocking(move || {
            let _thread = thread;
            self.evaluate(&record.task)
        });
        let crashed = |error| Outcome::Failed(format!("the solver crashed: {error}")).into();
        Box::pin(async move { solving.await.unwrap_or_else(crashed) })
    }
}
