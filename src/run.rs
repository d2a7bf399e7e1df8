//! `braess run`: a coordinator, and worker processes that cannot outlive it.

use std::{
    ffi::OsString,
    num::NonZeroUsize,
    path::PathBuf,
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
use braess_coordinator::{Coordinator, Reopening};
use tokio::{process::Command, sync::watch, task::JoinSet, time};
use tracing::warn;

use crate::{
    answer,
    coordinator::{ServingArgs, follow},
    log, output, runtime,
    usage::Usage,
    worker,
};

/// A worker that dies this often in a row, each time within a second, is not started again.
const MOST_QUICK_EXITS: u32 = 100;

/// Find the best portfolios, on this machine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  braess run study.toml --out results
  braess run study.toml --out results --evaluations 400    Carry it on")]
pub(crate) struct Args {
    #[command(flatten)]
    serving: ServingArgs,
    /// How many worker processes share the cores
    #[arg(long, value_name = "N", default_value = "1", value_parser = worker::count)]
    workers: NonZeroUsize,
    /// How many tasks each solves at once [default: its share of the cores]
    #[arg(long, value_name = "N", value_parser = worker::count)]
    threads: Option<NonZeroUsize>,
    /// Let the study start its external model
    #[arg(long)]
    allow_command: bool,
    /// Stop when standard input closes: for Python, which the study must not outlive
    #[arg(long, hide = true)]
    stop_on_eof: bool,
}

pub(crate) fn run(args: &Args, log: &log::Args, executable: PathBuf) -> anyhow::Result<()> {
    let options = args.serving.options();
    let reopening = Reopening::begin(&options.out);
    let study = args.serving.study.load()?;
    let program = study.inputs.model.external.as_ref().filter(|model| !model.command.is_empty());
    if let Some(model) = program.filter(|_| !args.allow_command) {
        let command = &model.command;
        bail!(Usage(format!(
            "this study runs the command {command:?}; add --allow-command if you trust it"
        )));
    }
    let findings = runtime::block_on(async {
        let stop = runtime::stop_signal()?;
        let coordinator = Coordinator::open(study, &options).await?;
        reopening.confirm();
        let arguments = args.for_worker(&coordinator, log);
        let (shutdown, _) = watch::channel(());
        let mut workers = JoinSet::new();
        for _ in 0..args.workers.get() {
            workers.spawn(keep_worker(executable.clone(), arguments.clone(), shutdown.subscribe()));
        }
        let mut trouble = None;
        let stop = async {
            tokio::select! {
                () = stop => {}
                () = runtime::input_closed(), if args.stop_on_eof => {}
                Some(Ok(Err(error))) = workers.join_next() => trouble = Some(error),
            }
        };
        let ended = follow(coordinator, stop).await;
        drop(shutdown);
        workers.join_all().await;
        ended.map_err(|error| trouble.unwrap_or(error))
    })?;
    Ok(output::print(&answer::conclude(&findings, &options.out, answer::RETRY_FAILED))?)
}

impl Args {
    fn for_worker(&self, coordinator: &Coordinator, log: &log::Args) -> Vec<OsString> {
        let threads =
            self.threads.map_or((worker::cores().get() / self.workers).max(1), usize::from);
        let flag =
            |name: &str, path: PathBuf| [name.into(), path.into_os_string()].join("=".as_ref());
        let mut arguments: Vec<OsString> = vec![
            "worker".into(),
            flag("--access", coordinator.access_file()),
            flag("--scratch", self.serving.study.out.join("scratch")),
            format!("--threads={threads}").into(),
            "--no-cache".into(),
            "--stop-on-eof".into(),
        ];
        arguments.extend(self.allow_command.then(|| "--allow-command".into()));
        arguments.extend(log.for_child().map(OsString::from));
        arguments
    }
}

/// Keeps one worker running until the sender of `shutdown` is dropped.
///
/// The worker ends when its standard input closes, which also happens if this process is killed.
/// It has its own process group, so that Ctrl-C reaches only the coordinator.
async fn keep_worker(
    executable: PathBuf,
    arguments: Vec<OsString>,
    mut shutdown: watch::Receiver<()>,
) -> anyhow::Result<()> {
    let mut quick_exits = 0;
    loop {
        let start = Instant::now();
        let mut child = Command::new(&executable)
            .args(&arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .process_group(0)
            .kill_on_drop(true)
            .spawn()
            .context("cannot start a worker")?;
        let pipe = child.stdin.take();
        let status = tokio::select! {
            status = child.wait() => status?,
            _ = shutdown.changed() => {
                drop(pipe);
                if time::timeout(Duration::from_secs(2), child.wait()).await.is_err() {
                    child.kill().await?;
                }
                return Ok(());
            }
        };
        quick_exits = if start.elapsed() < Duration::from_secs(1) { quick_exits + 1 } else { 0 };
        if status.code() == Some(2) || quick_exits == MOST_QUICK_EXITS {
            bail!("a worker cannot run: it ended with {status}");
        }
        // One that ended well was told to stop, or has heard that the study is over.
        let pause = Duration::from_millis(if status.success() { 500 } else { 20 });
        if time::timeout(pause, shutdown.changed()).await.is_ok() {
            return Ok(());
        }
        if !status.success() {
            warn!(event = "worker_restarted", "a worker ended with {status}; starting another");
        }
    }
}
