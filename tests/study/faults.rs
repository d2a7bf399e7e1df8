//! Processes that die, freeze or run out of disk. No acknowledged sample may be lost.

use std::{collections::BTreeSet, thread, time::Duration};

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rustix::process::Signal;

use crate::harness::{BRAESS, Process, Sandbox, is_alive, until};

/// Long enough to be disturbed many times, and tolerant of tasks that are unlucky in it.
pub(crate) fn long_study() -> Sandbox {
    let tables = "budget_share = 0.5\n[uncertainty]\ndemand_cv = 0.1\ncost_cv = 0.1\n\
                  [search]\nevaluations = 100\n[cluster]\nlease_seconds = 1\nattempts = 20";
    Sandbox::grid(8, 14, tables)
}

fn acknowledged(worker: &Process) -> Vec<i64> {
    worker.events("acknowledged").iter().map(|event| event["task"].as_i64().unwrap()).collect()
}

#[test]
fn kills_and_freezes_at_random_moments_change_nothing() {
    let sandbox = long_study();
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let hire = || sandbox.worker("--verbose --log-format json");
    let mut coordinator = sandbox.coordinator("");
    let access = sandbox.read("out/access.json");
    let (mut workers, mut former) = (vec![hire(), hire()], Vec::new());

    for round in 0..9 {
        let target = (sandbox.stored("out").len() + random.random_range(1..6)).min(95);
        until("the study goes on", || sandbox.stored("out").len() >= target);
        thread::sleep(Duration::from_millis(random.random_range(0..20)));
        if round % 3 == 2 {
            coordinator.kill();
            let promised: BTreeSet<_> =
                workers.iter().chain(&former).flat_map(acknowledged).collect();
            let kept: BTreeSet<_> = sandbox.stored("out").into_iter().collect();
            assert!(round > 2 || kept.len() < 100, "the study ended undisturbed");
            assert!(!promised.is_empty() && promised.is_subset(&kept), "{promised:?} {kept:?}");
            coordinator = sandbox.coordinator("");
            assert_eq!(
                sandbox.read("out/access.json"),
                access,
                "the address, token and certificate stay"
            );
        } else {
            let victim = std::mem::replace(&mut workers[random.random_range(0..2)], hire());
            victim.signal(if round % 3 == 0 { Signal::KILL } else { Signal::STOP });
            former.push(victim);
        }
        if round == 6 {
            former.iter().for_each(|worker| worker.signal(Signal::CONT));
        }
    }
    coordinator.ends_with(0);
    assert_eq!(sandbox.portfolios("out"), sandbox.calm());
    assert_eq!(sandbox.json("out/result.json")["evaluations"], 100);
}

/// A batch this large takes several shortlists, between which its first tasks are solved.
#[test]
fn kills_while_a_round_is_being_picked_change_nothing() {
    let tables = "[uncertainty]\ndemand_cv = 0.1\n[search]\nevaluations = 600\nbatch = 200";
    let sandbox = Sandbox::grid(4, 16, tables);
    let mut coordinator = sandbox.coordinator("");
    let workers = [(); 3].map(|()| sandbox.worker("--verbose --log-format json"));
    for samples in [201, 401] {
        until("a round begins", || sandbox.stored("out").len() >= samples);
        coordinator.kill();
        let promised: BTreeSet<_> = workers.iter().flat_map(acknowledged).collect();
        assert!(promised.is_subset(&sandbox.stored("out").into_iter().collect()));
        coordinator = sandbox.coordinator("");
    }
    coordinator.ends_with(0);
    assert_eq!(sandbox.portfolios("out"), sandbox.calm());
}

#[test]
fn a_sample_finished_while_the_coordinator_is_down_is_delivered_later() {
    let script = "echo $task >> started\nwhile [ ! -e go ]; do sleep 0.02; done\nanswer";
    let sandbox = Sandbox::scripted(script, "[search]\nevaluations = 4\nconfirm = 0\nbatch = 1");
    let mut coordinator = sandbox.coordinator("");
    let worker = sandbox.worker("--allow-command --verbose --idle-limit 3");
    until("the first task starts", || !sandbox.read("started").is_empty());
    coordinator.kill();
    sandbox.write("go", "");
    worker.logs("task 1 took");
    // A worker that holds a sample is not idle.
    thread::sleep(Duration::from_secs(4));

    sandbox.coordinator("").ends_with(0);
    assert_eq!(sandbox.read("started"), "1\n2\n3\n4\n", "each task ran once");
    worker.ends_with(0);
}

#[test]
fn a_frozen_workers_task_moves_and_a_slow_one_is_left_alone() {
    let script = "echo $task >> started\nif [ $task = 1 ]; then sleep 3; fi\nanswer";
    let sandbox = Sandbox::scripted(
        script,
        "[search]\nevaluations = 2\nconfirm = 0\nbatch = 1\n[cluster]\nlease_seconds = 2",
    );
    let coordinator = sandbox.coordinator("");
    let frozen = sandbox.worker("--allow-command --name frozen");
    until("the first task starts", || !sandbox.read("started").is_empty());
    frozen.signal(Signal::STOP);
    let _slow = sandbox.worker("--allow-command --name slow");
    coordinator.ends_with(0).logs("worker frozen was lost: its heartbeats stopped");
    assert_eq!(sandbox.read("started"), "1\n1\n2\n");
    assert!(sandbox.csv("out/evaluations.csv").iter().all(|row| row["worker"] == "slow"));
}

#[test]
fn a_killed_worker_takes_its_model_along() {
    let sandbox = Sandbox::scripted("sleep 600 &\necho $! > child\nwait", "");
    let _coordinator = sandbox.coordinator("");
    let mut worker = sandbox.worker("--allow-command --scratch scratch");
    until("the model starts", || sandbox.read("child").ends_with('\n'));
    worker.kill();
    until("its child ends", || !is_alive(sandbox.read("child").trim().parse().unwrap()));
}

#[test]
fn a_second_coordinator_on_the_folder_is_refused() {
    let sandbox = Sandbox::small();
    let _first = sandbox.coordinator("");
    let access = sandbox.read("out/access.json");
    sandbox
        .start("run study.toml --out out")
        .ends_with(2)
        .logs("another coordinator is already running");
    assert_eq!(sandbox.read("out/access.json"), access);
}

#[test]
fn a_store_that_cannot_grow_stops_the_study_cleanly() {
    let sandbox = long_study();
    let limited = "ulimit -f 128; exec \"$0\" run study.toml --out out";
    let run = Process::start(sandbox.command("bash").args(["-c", limited, BRAESS]));
    run.ends_with(1).logs("make room on the disk");
    assert!(!sandbox.stored("out").is_empty());
    sandbox.braess("run study.toml --out out");
    assert_eq!(sandbox.portfolios("out"), sandbox.calm());
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn a_full_disk_stops_the_study_cleanly() {
    let sandbox = long_study();
    let script = "mkdir disk && mount -t tmpfs -o size=200k none disk || exit 9
                  \"$0\" run study.toml --out disk; status=$?; cp -r disk out; exit $status";
    let run =
        Process::start(sandbox.command("unshare").args(["--mount", "sh", "-c", script, BRAESS]));
    run.ends_with(1).logs("disk is full");
    assert!(!sandbox.stored("out").is_empty());
    sandbox.braess("run study.toml --out out");
    assert_eq!(sandbox.portfolios("out"), sandbox.calm());
}
