//! Workers that come and go.

use std::{
    fs,
    io::Write,
    os::{fd::OwnedFd, unix::net::UnixStream},
};

use braess_proto::v1::Sample;
use rustix::process::Signal;

use crate::harness::{BRAESS, Process, Sandbox, stand_in::StandIn, until};

#[test]
fn a_worker_may_start_before_its_coordinator_and_ends_with_the_study() {
    let sandbox = Sandbox::small();
    let worker = sandbox.worker("");
    worker.logs("cannot read out/access.json yet");
    sandbox.coordinator("").ends_with(0);
    worker.ends_with(0).logs("the study has ended");
    assert_eq!(sandbox.portfolios("out"), sandbox.calm());
}

#[test]
fn a_worker_without_a_coordinator_leaves_at_its_limit() {
    let sandbox = Sandbox::new();
    let (idle, waiting) = (sandbox.worker("--idle-limit 1"), sandbox.worker("--wait 1"));
    idle.ends_with(0).logs("the idle limit has passed");
    waiting.ends_with(1).logs("no coordinator answered");
}

#[test]
fn a_late_worker_with_a_copy_of_the_access_file_learns_that_the_study_has_ended() {
    let sandbox = Sandbox::small();
    let coordinator = sandbox.coordinator("--linger 600");
    fs::create_dir(sandbox.path("node")).unwrap();
    let copy = || sandbox.write("node/access.json", &sandbox.read("out/access.json"));
    let late = |flags| sandbox.braess(&format!("worker --access node/access.json {flags}"));
    copy();
    sandbox.worker("").ends_with(0);
    coordinator.logs("sending late workers away");
    late("--wait 600").logs("the study has ended");
    coordinator.signal(Signal::TERM);
    coordinator.ends_with(0);
    copy();
    late("--wait 6").logs("the study has ended");
}

#[test]
fn a_finished_study_does_not_count_as_ended_while_its_inputs_load_again() {
    let sandbox = Sandbox::small();
    sandbox.braess("run study.toml --out out --evaluations 8");
    let is_marked = || {
        [sandbox.path("out/finished").exists(), sandbox.json("out/access.json")["finished"] == true]
    };
    assert_eq!(is_marked(), [true; 2]);
    // Loading does not end until its first log line is read, and this socket is already full.
    let (mut log, reader) = UnixStream::pair().unwrap();
    log.set_nonblocking(true).unwrap();
    while log.write(&[b' '; 1024]).is_ok() {}
    log.set_nonblocking(false).unwrap();
    let mut run = sandbox.command(BRAESS);
    run.args(["run", "study.toml", "--out", "out", "--seed", "9"]).stderr(OwnedFd::from(log));
    let mut run = run.spawn().unwrap();
    until("the marks go", || is_marked() == [false; 2]);
    drop(reader);
    assert_eq!(run.wait().unwrap().code(), Some(2), "another seed is another study");
    assert_eq!(is_marked(), [true; 2], "it was not carried on after all");
}

#[test]
fn sigterm_gives_a_task_back_without_blame() {
    let script = "echo $task >> started\nif [ ! -e go ]; then sleep 600; fi\nanswer";
    let sandbox =
        Sandbox::scripted(script, "[search]\nevaluations = 4\nbatch = 1\n[cluster]\nattempts = 1");
    let coordinator = sandbox.coordinator("");
    coordinator.logs("no workers are connected");
    for (round, (flag, status)) in
        [("", 0), ("", 0), ("--fail-on-signal", 1)].into_iter().enumerate()
    {
        let worker = sandbox.worker(&format!("--allow-command {flag}"));
        until("the task starts", || sandbox.read("started").lines().count() > round);
        worker.signal(Signal::TERM);
        worker.ends_with(status);
    }
    sandbox.write("go", "");
    let _worker = sandbox.worker("--allow-command");
    coordinator.ends_with(0).logs("it was told to stop; its task goes back in the queue");
    assert_eq!(sandbox.json("out/result.json")["failed"], serde_json::json!([]));
}

#[test]
fn inputs_come_in_chunks_and_are_cached_unless_the_copy_is_damaged() {
    // 729 zones make more trips than one gRPC message holds by default.
    let sandbox =
        Sandbox::grid(27, 2, "[model]\ncommand = [\"sh\", \"-c\", \"sleep 600\"]\nguide = false");
    let _coordinator = sandbox.coordinator("");
    let join = |expected| {
        sandbox.worker("--allow-command --scratch scratch").logs("joined the study").logs(expected);
    };
    join("bytes of inputs");
    join("found the inputs in the cache");
    let cached =
        fs::read_dir(sandbox.path("cache/braess")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = fs::read(&cached).unwrap();
    assert!(bytes.len() > 4 << 20);
    bytes[1 << 20] ^= 1;
    fs::write(&cached, bytes).unwrap();
    join("bytes of inputs");
}

#[test]
#[ignore = "needs 4 GB of memory"]
fn half_a_gigabyte_of_inputs_reaches_a_worker() {
    const ZONES: usize = 7200;
    let sandbox = Sandbox::scripted("answer", "[search]\nevaluations = 1\nconfirm = 0");
    let next = |node: usize| node % ZONES + 1;
    let ring: Vec<_> =
        (1..=ZONES).map(|node| format!("{node} {} 9 1 1 0.15 4", next(node))).collect();
    let sizes = format!("<NUMBER OF ZONES> {ZONES}\n<NUMBER OF NODES> {ZONES}\n<END OF METADATA>");
    sandbox.write("net.tntp", &format!("{sizes}\n{}\n", ring.join("\n")));
    sandbox.write("projects.csv", "project,cost,from,to,capacity\nwiden-1,1,1,2,18\n");
    let zones: Vec<_> = (1..=ZONES).map(|zone| zone.to_string()).collect();
    let row = ",1".repeat(ZONES) + "\n";
    sandbox.write("trips.tntp", &format!("zone,{}\n{}{row}", zones.join(","), zones.join(&row)));

    let coordinator = sandbox.coordinator("");
    let worker = sandbox.worker("--allow-command --scratch scratch --no-cache --log-format json");
    coordinator.ends_with(0);
    let received = worker.ends_with(0).events("inputs_received");
    assert!(received[0]["bytes"].as_u64().unwrap() > 500_000_000);
    assert_eq!(sandbox.stored("out"), [1]);
}

#[test]
fn a_worker_keeps_to_the_cores_that_slurm_gave_it() {
    let sandbox = Sandbox::small();
    let coordinator = sandbox.coordinator("");
    let mut command = sandbox.command(BRAESS);
    let _worker = Process::start(
        command.args(["worker", "--access", "out/access.json"]).env("SLURM_CPUS_PER_TASK", "1"),
    );
    coordinator.logs("joined with 1 thread");
}

#[tokio::test]
async fn unsound_samples_are_failures_and_repeated_ones_count_once() {
    let sandbox =
        Sandbox::grid(3, 6, "[search]\nevaluations = 12\nconfirm = 0\npolicy = \"enumerate\"");
    let coordinator = sandbox.coordinator("");
    let mut worker = StandIn::join(&sandbox.path("out/access.json"), 1).await;
    while let Some(task) = worker.next_task().await {
        let mut sample =
            Sample { values: vec![100.0 - task.projects.len() as f64; 3], ..Sample::default() };
        match task.ticket.unwrap().task {
            5 => sample.values[1] = f64::NAN,
            6 => sample.gap = 0.01,
            7 => sample.values.clear(),
            _ => {}
        }
        worker.report(&task, sample.clone(), 0.0).await;
        worker.report(&task, sample, 0.0).await;
    }
    drop(worker);
    tokio::task::spawn_blocking(|| coordinator.ends_with(0)).await.unwrap();
    let result = sandbox.json("out/result.json");
    assert_eq!(result["evaluations"], 9);
    for (index, reason) in ["not finite", "gap of 1.0e-2", "shape"].into_iter().enumerate() {
        assert!(
            result["failed"][index]["reason"].as_str().unwrap().contains(reason),
            "{}",
            result["failed"]
        );
    }
}
