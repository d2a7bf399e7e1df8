//! Runs the built-in model, on threads that may block.

use std::sync::Arc;

use braess_shared::{Outcome, Record};
use tokio::{
    runtime::{Builder, Handle, Runtime},
    sync::OwnedSemaphorePermit,
};

use super::interface::{JoinedStudy, Runner, Running};
use crate::{builtin::Evaluator, options::Options};

struct Builtin {
    evaluator: Arc<Evaluator>,
    /// Has no more threads than tasks may run at once. The allocator keeps what each thread has
    /// freed for that thread, so a spare one would cost the memory of a whole solve.
    pool: Handle,
    owner: Option<Runtime>,
}

pub(super) fn runner(study: &JoinedStudy, options: &Options) -> Arc<dyn Runner> {
    let inputs = Arc::clone(&study.inputs);
    let evaluator = Evaluator::with_road_model(inputs, &study.road_model, options.threads).into();
    let owner = Builder::new_current_thread()
        .max_blocking_threads(options.threads.get())
        .build()
        .expect("a runtime without drivers asks nothing of the system");
    Arc::new(Builtin { evaluator, pool: owner.handle().clone(), owner: Some(owner) })
}

impl Runner for Builtin {
    /// A cancelled equilibrium keeps its thread until it is solved.
    fn run(self: Arc<Self>, record: Record, thread: OwnedSemaphorePermit) -> Running {
        let evaluator = Arc::clone(&self.evaluator);
        let solving = self.pool.spawn_blocking(move || {
            let _thread = thread;
            evaluator.evaluate(&record.task)
        });
        let crashed = |error| Outcome::Failed(format!("the solver crashed: {error}")).into();
        Box::pin(async move { solving.await.unwrap_or_else(crashed) })
    }
}

/// Does not wait for the solves that are running.
impl Drop for Builtin {
    fn drop(&mut self) {
        self.owner.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
