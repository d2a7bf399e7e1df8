//! The tasks that a worker holds: running, or finished and not yet acknowledged.

use std::{collections::HashMap, sync::Arc, time::Instant};

use braess_proto::v1::{Assignment, Claim, Report, Ticket, report};
use braess_shared::{Evaluation, Model, Outcome, Record};
use tokio::{
    sync::Semaphore,
    task::{AbortHandle, JoinSet},
};
use tracing::{debug, warn};

use super::wire;
use crate::{
    options::Options,
    runner::{self, JoinedStudy, Runner},
};

pub(super) struct Jobs {
    model: Arc<Model>,
    runner: Arc<dyn Runner>,
    guide: Option<Arc<dyn Runner>>,
    /// A permit for each thread.
    slots: Arc<Semaphore>,
    running: JoinSet<(Evaluation, f64)>,
    held: HashMap<Ticket, HeldTask>,
}

struct HeldTask {
    /// `None` for an assignment that made no sense.
    work: Option<(Arc<dyn Runner>, Record)>,
    started: Instant,
    task: AbortHandle,
    report: Option<Report>,
}

impl Jobs {
    pub(super) fn new(study: &JoinedStudy, options: &Options) -> Self {
        Self {
            model: Arc::clone(&study.model),
            guide: runner::for_guide(study, options),
            runner: runner::for_study(study, options),
            slots: Arc::new(Semaphore::new(options.threads.get())),
            running: JoinSet::new(),
            held: HashMap::new(),
        }
    }

    pub(super) fn start(&mut self, assignment: Assignment, guide: bool, common_seed: Option<u64>) {
        let Some(ticket) = assignment.ticket.filter(|ticket| !self.held.contains_key(ticket))
        else {
            return;
        };
        let runner = if guide { self.guide.as_ref() } else { Some(&self.runner) };
        let runner = runner.cloned().ok_or_else(|| "the study has no guide".to_owned());
        let record = wire::record(ticket, assignment, common_seed, &self.model);
        let asked = runner.and_then(|runner| Ok((runner, record?)));
        let (work, slots) = (asked.clone().ok(), Arc::clone(&self.slots));
        let task = self.running.spawn(async move {
            let slot = slots.acquire_owned().await;
            let start = Instant::now();
            let evaluation = match (asked, slot) {
                (Ok((runner, record)), Ok(slot)) => runner.run(record, slot).await,
                (Err(reason), _) => Outcome::Failed(reason).into(),
                (_, Err(closed)) => Outcome::Failed(closed.to_string()).into(),
            };
            (evaluation, start.elapsed().as_secs_f64())
        });
        self.held.insert(ticket, HeldTask { work, started: Instant::now(), task, report: None });
    }

    /// Stops a running task. A finished one is kept: its sample may still be the first to arrive.
    pub(super) fn cancel(&mut self, ticket: Ticket) {
        if let Some(job) = self.held.get(&ticket).filter(|job| job.report.is_none()) {
            job.task.abort();
            self.held.remove(&ticket);
        }
    }

    pub(super) fn forget(&mut self, ticket: Ticket) {
        let Some(job) = self.held.remove(&ticket) else { return };
        job.task.abort();
        job.work.inspect(|(runner, record)| runner.acknowledged(record));
    }

    /// The next task to finish; `None` at once if none is running. Safe to cancel.
    pub(super) async fn next_report(&mut self) -> Option<Report> {
        loop {
            let (id, (evaluation, seconds)) =
                self.running.join_next_with_id().await?.unwrap_or_else(|error| {
                    (error.id(), (Outcome::Failed(error.to_string()).into(), 0.0))
                });
            let Some((&ticket, job)) = self.held.iter_mut().find(|(_, job)| job.task.id() == id)
            else {
                continue;
            };
            let report = wire::report(ticket, evaluation, seconds);
            let task = ticket.task;
            if let Some(report::Outcome::Failed(reason)) = &report.outcome {
                warn!(event = "task_failed", task, "task {task} failed: {reason}");
            } else {
                debug!(event = "task_done", task, seconds, "task {task} took {seconds:.3} s");
            }
            return Some(job.report.insert(report).clone());
        }
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = Claim> {
        self.held.iter().map(|(&ticket, job)| Claim {
            ticket: Some(ticket),
            seconds: job.started.elapsed().as_secs_f64(),
        })
    }

    /// The reports that wait to be acknowledged.
    pub(super) fn reports(&self) -> impl Iterator<Item = &Report> {
        self.held.values().filter_map(|job| job.report.as_ref())
    }
}
