//! The study's log: a line for each event that matters, and a summary now and then.

use std::time::{Duration, Instant};

use braess_model::{Batch, Completion, Outcome, Record, TaskId, counted};
use braess_search::{Fidelity, RunBudget};
use tracing::{debug, info, warn};

use crate::{
    duration::in_words, lease::Departure, progress::Progress, scheduler::TaskCounts, store::Header,
};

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
    /// The same for a kind of task that no worker takes.
    unserved: (Option<Fidelity>, Instant, bool),
}

impl ProgressLog {
    pub(super) fn new(now: Instant, done: usize) -> Self {
        Self {
            began: now,
            last_summary: now,
            last_done: done,
            threads: (0, now, false),
            unserved: (None, now, false),
        }
    }

    pub(super) fn unserved(&mut self, now: Instant, kind: Option<Fidelity>) {
        if kind != self.unserved.0 {
            self.unserved = (kind, now, false);
        } else if let Some(kind) =
            kind.filter(|_| !self.unserved.2 && now - self.unserved.1 >= DEBOUNCE)
        {
            self.unserved.2 = true;
            let kind = if kind == Fidelity::Guide { "guide" } else { "model" };
            warn!(
                event = "no_worker_of_kind",
                kind,
                "no worker takes the {kind}'s tasks; start one with --only {kind}, or without --only"
            );
        }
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
        let settled = progress.done + progress.guide_solves;
        let advanced = settled > self.last_done;
        let interval =
            if advanced { ((now - self.began) / 10).clamp(shortest, longest) } else { longest };
        if now - self.last_summary >= interval {
            (self.last_summary, self.last_done) = (now, settled);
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

pub(super) fn retry(header: &Header, record: &Record, worker: &str, reason: &str) {
    let name = describe(header, record);
    warn!(
        event = "task_failed",
        task = record.id.0,
        worker,
        "{name} failed on {worker} and will be tried again: {reason}"
    );
}

pub(super) fn settled(header: &Header, record: &Record, completion: &Completion) {
    let Completion { outcome, worker, seconds, .. } = completion;
    let name = || describe(header, record);
    let task = record.id.0;
    match outcome {
        Outcome::Solved(_) if *seconds < SLOW_SECONDS || record.id.is_guide() => {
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

pub(super) fn search_ended(header: &Header, counts: TaskCounts) {
    let searched = counts.picked - counts.confirmations;
    let budget = RunBudget::new(&header.settings, header.max_runs());
    let is_spent =
        header.max_runs().is_some_and(|most| counts.runs_spent + budget.confirmation >= most);
    if searched < budget.search && !is_spent {
        info!(
            event = "stopped_early",
            "the search stops after {searched} tasks: more are not worth solving"
        );
    }
}

pub(super) fn confirming(confirmations: usize) {
    if confirmations > 0 {
        info!(
            event = "confirming",
            confirmations,
            "confirming the answer with {}",
            counted(confirmations, "more solve")
        );
    }
}

pub(super) fn started_again(task: TaskId, starts_left: usize) {
    warn!(
        event = "started_again",
        task = task.0,
        starts_left,
        "task {task} is started again, and every start counts in max_runs, which leaves {}. If \
         that cuts the search short the answer may change; raise max_runs by one to make up for it",
        counted(starts_left, "start")
    );
}

pub(super) fn out_of_runs(open: usize) {
    let tasks = counted(open, "task");
    warn!(event = "out_of_runs", open, "max_runs is spent with {tasks} open; raise it to go on");
}

fn describe(header: &Header, Record { id, task, .. }: &Record) -> String {
    let name = match id.0.checked_sub(TaskId::GUIDE_BASE.0) {
        Some(number) => format!("guide solve {number}"),
        None => format!("task {id}"),
    };
    let projects = match header.model.names(&task.portfolio).as_slice() {
        [] => "the baseline".to_owned(),
        names @ ([_] | [_, _] | [_, _, _]) => names.join(" + "),
        names => format!("{} projects", names.len()),
    };
    format!("{name} ({projects}; scenario {})", header.model.scenarios[task.scenario.index()].name)
}
