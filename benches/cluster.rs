//! How busy a coordinator keeps many workers on loopback, and in how much memory.
//!
//! Each stand-in worker has a connection of its own. It solves its task on a small grid, so that
//! the search sees real samples, and then waits out the rest of the task's time. One in ten
//! drops its connection in the middle of a task, for good, and every sample must be stored even so.
//!
//!     cargo bench --bench cluster -- [POLICY[:BATCH] WORKERS SECONDS]...
//!
//! The batch is `auto` unless it is given.

#![allow(clippy::unwrap_used, clippy::print_stdout, reason = "a benchmark prints, or fails")]

#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/study/harness/mod.rs"]
mod harness;

use std::{fs, num::NonZeroUsize, path::PathBuf, sync::Arc, time::Duration};

use braess_proto::v1;
use braess_shared::{Outcome, ProjectId, ScenarioId, Study, Task};
use braess_worker::builtin::Evaluator;
use tokio::{task::JoinSet, time::Instant};

use self::harness::{Sandbox, stand_in::StandIn};

const TASKS_A_WORKER: usize = 20;
const KILLED_ONE_IN: usize = 10;

#[tokio::main]
async fn main() {
    let mut arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if arguments.is_empty() {
        arguments =
            "random 200 1 kg 200 1 random 1000 5 kg 1000 10".split(' ').map(String::from).collect();
    }
    println!("policy  workers  a task  samples  seconds   busy  coordinator's time and peak");
    for [policy, workers, seconds] in arguments.as_chunks().0 {
        let task = Duration::from_secs_f64(seconds.parse().unwrap());
        measure(policy, workers.parse().unwrap(), task).await;
    }
}

async fn measure(policy: &str, workers: usize, task: Duration) {
    let sandbox = Sandbox::grid(5, 20, "[uncertainty]\ndemand_cv = 0.1\n[search]\nconfirm = 0");
    let inputs = Arc::new(Study::load(&sandbox.path("study.toml")).unwrap().inputs);
    let evaluator = Arc::new(Evaluator::new(inputs, NonZeroUsize::MIN));
    let evaluations = workers * TASKS_A_WORKER;
    let (name, batch) = policy.split_once(':').unwrap_or((policy, "auto"));
    let coordinator = sandbox
        .coordinator(&format!("--policy {name} --batch {batch} --evaluations {evaluations}"));

    let start = Instant::now();
    let access = sandbox.path("out/access.json");
    let worker = |number: usize| {
        // The deaths are spread over the study.
        let life =
            number.is_multiple_of(KILLED_ONE_IN).then_some(number / KILLED_ONE_IN % TASKS_A_WORKER);
        work(access.clone(), number as u64, Arc::clone(&evaluator), task, life)
    };
    let shifts = (0..workers).map(worker).collect::<JoinSet<_>>().join_all().await;
    // From the first connection to the last report or a death, the ramps at both ends included.
    let end = shifts.iter().filter_map(|shift| shift.reported.last().copied()).max().unwrap();
    let lives: Duration = shifts.iter().map(|shift| shift.died.unwrap_or(end) - start).sum();
    let reported: usize = shifts.iter().map(|shift| shift.reported.len()).sum();
    let deaths = shifts.iter().filter(|shift| shift.died.is_some()).count();
    let busy = 100.0 * (reported as f64 + deaths as f64 / 2.0) * task.div_duration_f64(lives);

    // These are followed to the process's end, so they include writing the report.
    let mut used = (0.0, 0);
    while let Some(now) = usage(coordinator.id()) {
        used = now;
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    coordinator.ends_with(0);
    assert_eq!([sandbox.csv("out/evaluations.csv").len(), reported], [evaluations; 2]);
    let ([task, seconds], megabytes) =
        ([task, end - start].map(|d| d.as_secs_f64()), used.1 / 1000);
    println!(
        "{policy:7} {workers:7} {task:5} s {reported:8} {seconds:8.1} {busy:5.1}% {:12.0} s {megabytes:9} MB",
        used.0
    );
}

/// What one worker did.
struct Shift {
    reported: Vec<Instant>,
    died: Option<Instant>,
}

/// Works until the study ends, or until half way through the task after its `life` of so many.
async fn work(
    access: PathBuf,
    instance: u64,
    evaluator: Arc<Evaluator>,
    duration: Duration,
    life: Option<usize>,
) -> Shift {
    let (mut worker, mut reported) = (StandIn::join(&access, instance).await, Vec::new());
    while let Some(assignment) = worker.next_task().await {
        let due = Instant::now() + duration;
        if life == Some(reported.len()) {
            tokio::time::sleep(duration / 2).await;
            return Shift { reported, died: Some(Instant::now()) };
        }
        let v1::Assignment { projects, scenario, demand_scale, seed, screen, .. } =
            assignment.clone();
        let portfolio = projects.into_iter().map(ProjectId).collect();
        let task = Task { portfolio, scenario: ScenarioId(scenario), demand_scale, seed, screen };
        let Outcome::Solved(sample) = evaluator.evaluate(&task).outcome else { panic!("{task:?}") };
        let guesses = sample.guesses.into_iter().map(|savings| v1::Guesses { savings }).collect();
        let sample = v1::Sample {
            values: sample.values,
            cost: sample.cost,
            gap: sample.gap,
            guesses,
            flows: Vec::new(),
        };
        tokio::time::sleep_until(due).await;
        worker.report(&assignment, sample, duration.as_secs_f64()).await;
        reported.push(Instant::now());
    }
    Shift { reported, died: None }
}

/// A process's processor seconds, and its peak memory in kilobytes.
fn usage(process: u32) -> Option<(f64, u64)> {
    const TICKS_A_SECOND: f64 = 100.0;
    let [stat, status] =
        ["stat", "status"].map(|file| fs::read_to_string(format!("/proc/{process}/{file}")));
    let ticks: f64 =
        stat.ok()?.split(' ').skip(13).take(2).filter_map(|n| n.parse::<f64>().ok()).sum();
    let peak = status.ok()?.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some((ticks / TICKS_A_SECOND, peak))
}
