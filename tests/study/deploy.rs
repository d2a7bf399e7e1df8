//! The shipped Slurm script, Compose file and Kubernetes manifests.

use std::{fs, thread, time::Duration};

use rustix::process::Signal;

use crate::harness::{BRAESS, Process, Sandbox, source, until};

/// Runs a program to a good end, and returns what it printed.
#[track_caller]
fn output(command: &mut std::process::Command) -> String {
    Process::start(command).ends_with(0).output().trim().to_owned()
}

/// A one-node Slurm in a network namespace of its own.
struct Slurm<'a> {
    sandbox: &'a Sandbox,
    daemons: Process,
}

impl<'a> Slurm<'a> {
    fn start(sandbox: &'a Sandbox) -> Self {
        let mut command = sandbox.command("unshare");
        let daemons = Process::start(
            command
                .args(["--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"])
                .arg(source("tests/study/slurm-node.sh")),
        );
        daemons.logs("ready");
        Self { sandbox, daemons }
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> std::process::Command {
        let mut command = self.sandbox.command("nsenter");
        command.arg(format!("--net=/proc/{}/ns/net", self.daemons.id())).arg(program);
        command.env("SLURM_CONF", self.sandbox.path("slurm/slurm.conf"));
        command
    }
}

#[test]
#[ignore = "needs Slurm and root"]
fn slurm_runs_the_script_to_the_end_with_a_worker_cancelled() {
    let script =
        "echo $task >> started\nwhile [ $task -gt 8 ] && [ ! -e go ]; do sleep 0.1; done\nanswer";
    let sandbox = Sandbox::scripted(script, "[search]\nevaluations = 24");
    let slurm = Slurm::start(&sandbox);
    let mut submit = slurm.command(source("deploy/slurm.sh"));
    submit
        .env("BRAESS", BRAESS)
        .env("LISTEN", "127.0.0.1:0")
        .env("SBATCH_EXPORT", "NONE")
        .env("WORKER_FLAGS", "--allow-command");
    let submitted = output(submit.args(["study.toml", "out", "3"]));
    assert!(submitted.starts_with("coordinator job 1, worker array 2"), "{submitted}");

    let log = || sandbox.read("out/coordinator.log");
    until("three workers are busy", || sandbox.read("started").lines().count() == 11);
    output(slurm.command("scancel").arg("2_1"));
    until("its task is given back", || log().contains("its task goes back in the queue"));
    // The signal that Slurm sends a minute before the time limit.
    output(slurm.command("scancel").args(["--batch", "--signal=USR1", "1"]));
    until("the coordinator is requeued", || log().contains("resuming"));
    // The last element shares its id with the array, and must requeue no other.
    let departures =
        |worker: u8| sandbox.read(&format!("out/worker-{worker}.log")).matches("leaving").count();
    output(slurm.command("scancel").args(["--batch", "--signal=USR1", "2_3"]));
    until("a worker leaves for the queue", || departures(3) == 1);
    thread::sleep(Duration::from_secs(1));
    assert_eq!(departures(2), 0);
    sandbox.write("go", "");
    until("every job ends", || output(slurm.command("squeue").arg("--noheader")).is_empty());
    assert_eq!(sandbox.portfolios("out"), sandbox.calm(), "{}", log());
}

#[test]
#[ignore = "needs Slurm and root"]
fn slurm_leaves_no_coordinator_without_workers() {
    let sandbox = Sandbox::small();
    let slurm = Slurm::start(&sandbox);
    let submit = |key: &str, value: &str| {
        let mut submit = slurm.command(source("deploy/slurm.sh"));
        submit.env("BRAESS", BRAESS).env(key, value).env("COORDINATOR_SBATCH", "--hold");
        Process::start(submit.env("WORKER_FLAGS", "--wait 1").args(["study.toml", "out", "1"]))
    };
    submit("WORKER_SBATCH", "--partition=none").ends_with(1).logs("coordinator job 1");
    until("it is cancelled", || output(slurm.command("squeue").arg("--noheader")).is_empty());

    // The coordinator is held, so a worker that does not depend on it gives up.
    submit("WORKER_SBATCH", "--dependency=singleton").ends_with(0);
    let waits = || sandbox.read("out/worker-1.log").matches("no coordinator answered").count();
    until("the worker has waited twice", || waits() >= 2);
}

/// A Compose project, with an image of its own, that is taken down when dropped.
struct Compose<'a> {
    sandbox: &'a Sandbox,
    name: String,
}

impl Compose<'_> {
    fn command(&self, arguments: &[&str]) -> std::process::Command {
        let mut command = self.sandbox.command("docker-compose");
        let owner = format!(
            "{}:{}",
            rustix::process::getuid().as_raw(),
            rustix::process::getgid().as_raw()
        );
        command.env("STUDY", self.sandbox.path("")).env("OWNER", owner).env("IMAGE", &self.name);
        command
            .args(["--project-name", &self.name, "--file"])
            .arg(source("deploy/compose.yaml"))
            .args(arguments);
        command
    }

    fn docker(&self, arguments: &[&str]) -> String {
        output(self.sandbox.command("docker").args(arguments))
    }
}

impl Drop for Compose<'_> {
    fn drop(&mut self) {
        drop(self.command(&["down", "--timeout", "1", "--rmi", "all"]).output());
    }
}

#[test]
#[ignore = "needs Docker"]
fn compose_runs_to_the_end_with_a_worker_cut_off_and_brought_back() {
    let sandbox = crate::faults::long_study();
    let compose =
        Compose { sandbox: &sandbox, name: format!("braess-test-{}", std::process::id()) };
    output(sandbox.command(source("deploy/image.sh")).args([&compose.name, BRAESS]));
    // Slow workers, so that the study outlasts what is done to it.
    output(compose.command(&["up", "--detach"]).env("WORKER_CPUS", "0.02"));
    let coordinator = output(&mut compose.command(&["ps", "--quiet", "coordinator"]));
    let workers = output(&mut compose.command(&["ps", "--quiet", "worker"]));
    let [cut, spared] = workers.lines().collect::<Vec<_>>()[..] else { panic!("{workers}") };
    let log = Process::start(sandbox.command("docker").args(["logs", "--follow", &coordinator]));
    // A container's host name is the start of its id.
    let joined =
        |worker: &str| log.log().matches(&format!("worker {}:1 joined", &worker[..12])).count();
    until("both workers join", || joined(cut) > 0 && joined(spared) > 0);

    let network = format!("{}_default", compose.name);
    // A throttled worker may also have been lost, and have come back, before it is cut off.
    let lost = || log.log().matches(&format!("worker {}:1 was lost", &cut[..12])).count();
    compose.docker(&["network", "disconnect", &network, cut]);
    until("it is lost", || lost() >= joined(cut));
    compose.docker(&["kill", "--signal=STOP", spared]);
    let before = joined(cut);
    thread::sleep(Duration::from_secs(1));
    compose.docker(&["network", "connect", &network, cut]);
    compose.docker(&["update", "--cpus", "1", cut]);
    until("it joins again", || joined(cut) > before);
    assert_eq!(compose.docker(&["wait", &coordinator, cut]), "0\n0", "{}", log.log());
    compose.docker(&["kill", "--signal=CONT", spared]);
    log.signal(Signal::TERM);
    assert_eq!(sandbox.portfolios("results"), sandbox.calm());
}

#[test]
#[ignore = "needs kubernetes-validate"]
fn the_kubernetes_manifests_are_valid_by_the_strict_schemas() {
    let files = fs::read_dir(source("deploy/kubernetes")).unwrap().map(|file| file.unwrap().path());
    let manifests =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "yaml"));
    let sandbox = Sandbox::new();
    let validation =
        Process::start(sandbox.command("kubernetes-validate").arg("--strict").args(manifests))
            .ends_with(0);
    let said = validation.output() + &validation.log();
    assert!(
        said.lines().count() == 6 && said.lines().all(|line| line.starts_with("INFO")),
        "{said}"
    );
}
