//! The study's log: a line for each event that matters, and a summary now and then.

use std::time::{Duration, Instant};

use braess_model::{Batch, Completion, Outcome, Task, TaskId, counted};
use tracing::{debug, info, warn};

use crate::{duration::in_words, lease::Departure, progress::Progress, store::Header};

/// A sample that took this long gets a line; quicker ones are only counted in the summary.
const SLOW_SECONDS: f64 = 10.0;
/// Summaries start at the first interval and thin out to the second.
const INTERVALS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];
/// Workers often start in a rush; advice waits until their number has stood for this long.
const DEBOUNCE: Duration = Duration::from_secs(1);

pub(super) struct ProgressLog {
    began: Instant,
    last_summary: Instant,
    last_done: usize,
    /// The number of threads, since when, and whether it has been remarked on.
    threads: (usize, Instant, bool),
}

impl ProgressLog {
    pub(super) fn new(now: Instant, done: usize) -> Self {
        Self { began: now, last_summary: now, last_done: done, threads: (0, now, false) }
    }

    pub(super) fn tick(&mut self, now: Instant, batch: Batch, progress: &Progress) {
        let threads = progress.threads();
        if threads != self.threads.0 {
            self.threads = (threads, now, false);
        } else if !self.threads.2 && now - self.threads.1 >= DEBOUNCE {
            self.threads.2 = true;
            advise(batch, threads);
        }
        let [shortest, longest] = INTERVALS;
        let advanced = progress.done > self.last_done;
        let interval =
            if advanced { ((now - self.began) / 10).clamp(shortest, longest) } else { longest };
        if now - self.last_summary >= interval {
            (self.last_summary, self.last_done) = (now, progress.done);
            let Progress { done, total, samples, failed, seconds_left, .. } = *progress;
            let (workers, left_to_gain) = (progress.workers.len(), progress.summary.left_to_gain);
            info!(
                event = "progress",
                done, total, samples, failed, workers, seconds_left, left_to_gain, "{progress}"
            );
        }
    }
}

fn advise(batch: Batch, threads: usize) {
    match batch {
        _ if threads == 0 => {
            info!(event = "no_workers", "no workers are connected; waiting for one to join")
        }
        Batch::Fixed(size) if size.get() < threads => warn!(
            event = "idle_workers",
            "{} of {threads} worker threads sit idle because batch is {size}; \
             set batch = {threads}, or \"auto\"",
            threads - size.get()
        ),
        _ => {}
    }
}

pub(super) fn joined(worker: &str, threads: usize) {
    let offer = counted(threads, "thread");
    info!(event = "worker_joined", worker, threads, "worker {worker} joined with {offer}");
}

pub(super) fn left(worker: &str, departure: Departure, tasks: usize) {
    let rest = match tasks {
        0 => String::new(),
        1 => "; its task goes back in the queue".to_owned(),
        _ => format!("; its {tasks} tasks go back in the queue"),
    };
    if departure.is_loss() {
        warn!(event = "worker_lost", worker, tasks, "worker {worker} was lost: {departure}{rest}");
    } else {
        info!(event = "worker_left", worker, tasks, "worker {worker} left: {departure}{rest}");
    }
}

pub(super) fn retry(header: &Header, id: TaskId, task: &Task, worker: &str, reason: &str) {
    let name = describe(header, id, task);
    warn!(
        event = "task_failed",
        task = id.0,
        worker,
        "{name} failed on {worker} and will be tried again: {reason}"
    );
}

pub(super) fn settled(header: &Header, id: TaskId, task: &Task, completion: &Completion) {
    let Completion { outcome, worker, seconds, .. } = completion;
    let name = || describe(header, id, task);
    let task = id.0;
    match outcome {
        Outcome::Solved(_) if *seconds < SLOW_SECONDS => {
            debug!(
                event = "sample",
                task,
                worker,
                seconds,
                "{} solved by {worker} in {seconds:.3} s",
                name()
            );
        }
        Outcome::Solved(_) => {
            info!(
                event = "sample",
                task,
                worker,
                seconds,
                "{} solved by {worker} in {}",
                name(),
                in_words(*seconds)
            );
        }
        Outcome::Infeasible(reason) => {
            warn!(event = "infeasible", task, "{} is infeasible: {reason}", name())
        }
        Outcome::Failed(reason) => {
            warn!(event = "task_set_aside", task, "{} is set aside: {reason}", name())
        }
    }
}

pub(super) fn search_ended(header: &Header, searched: usize) {
    if searched < header.settings.evaluations {
        info!(
            event = "stopped_early",
            "the search stops after {searched} tasks: more are not worth solving"
        );
    }
}

pub(super) fn confirming(confirmations: usize) {
    info!(
        event = "confirming",
        confirmations, "confirming the answer with {confirmations} more solves"
    );
}

fn describe(header: &Header, id: TaskId, task: &Task) -> String {
    let projects = match header.model.names(&task.portfolio).as_slice() {
        [] => "the baseline".to_owned(),
        names @ ([_] | [_, _] | [_, _, _]) => names.join(" + "),
        names => format!("{} projects", names.len()),
    };
    format!(
        "task {id} ({projects}; scenario {})",
        header.model.scenarios[task.scenario.index()].name
    )
}
