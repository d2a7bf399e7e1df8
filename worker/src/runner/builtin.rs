//! Runs the built-in model, on threads that may block.

use std::sync::Arc;

use braess_shared::{Inputs, Outcome};
use tokio::{sync::OwnedSemaphorePermit, task};

use super::interface::{Order, Runner, Running};
use crate::{builtin::Evaluator, options::Options};

pub(super) fn runner(inputs: Arc<Inputs>, options: &Options) -> Arc<dyn Runner> {
    Arc::new(Evaluator::new(inputs, options.threads))
}

impl Runner for Evaluator {
    /// A cancelled equilibrium keeps its thread until it is solved.
    fn run(self: Arc<Self>, order: Order, thread: OwnedSemaphorePermit) -> Running {
        let solving = task::spawn_blocking(move || {
            let _thread = thread;
            self.evaluate(&order.task)
        });
        let crashed = |error| Outcome::Failed(format!("the solver crashed: {error}")).into();
        Box::pin(async move { solving.await.unwrap_or_else(crashed) })
    }
}
