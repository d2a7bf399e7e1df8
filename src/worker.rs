//! `braess worker`.

use std::{env, num::NonZeroUsize, path::PathBuf, thread, time::Duration};

use braess_worker::{Only, Options};

use crate::runtime;

/// Join a coordinator and solve its tasks until the study ends
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  braess worker --access results/access.json
  braess worker --access access.json --threads 8 --idle-limit 600")]
pub(crate) struct Args {
    /// The coordinator's access.json; the worker waits if it is not there yet
    #[arg(long, value_name = "FILE")]
    access: PathBuf,
    /// How many tasks to solve at once [default: the cores that this process was given]
    #[arg(long, value_name = "N", value_parser = count)]
    threads: Option<NonZeroUsize>,
    /// What logs and results call this worker [default: HOST:PID]
    #[arg(long)]
    name: Option<String>,
    /// Leave after this long without a task
    #[arg(long, value_name = "SECONDS")]
    idle_limit: Option<u32>,
    /// Give up after this long without a coordinator
    #[arg(long, value_name = "SECONDS", default_value_t = 3600)]
    wait: u32,
    /// Where to keep the inputs for later workers [default: ~/.cache/braess]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Keep no copy of the inputs
    #[arg(long, conflicts_with = "cache")]
    no_cache: bool,
    /// Let the study start its external model
    #[arg(long)]
    allow_command: bool,
    /// Take only runs of that model, or only solves of its guide
    #[arg(long, value_name = "KIND")]
    only: Option<Kind>,
    /// Where that model starts [default: the study's folder, as the coordinator names it]
    #[arg(long, value_name = "DIR")]
    model_dir: Option<PathBuf>,
    /// Where its tasks get their folders [default: the temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Exit with 1 on SIGTERM, for a scheduler that replaces only workers that failed
    #[arg(long)]
    fail_on_signal: bool,
    /// Stop when standard input closes: for the workers of `run`
    #[arg(long, hide = true, alias = "leashed")]
    stop_on_eof: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Model,
    Guide,
}

pub(crate) fn run(args: &Args, executable: PathBuf) -> anyhow::Result<()> {
    let seconds = |seconds: u32| Duration::from_secs(seconds.into());
    let mut options = Options::new(args.access.clone(), args.threads.unwrap_or_else(cores));
    options.name = args.name.clone().unwrap_or(options.name);
    options.idle_limit = args.idle_limit.map(seconds);
    options.wait = seconds(args.wait);
    options.cache = args.cache.clone().or_else(default_cache).filter(|_| !args.no_cache);
    options.allow_command = args.allow_command;
    options.only = args.only.map(|kind| match kind {
        Kind::Model => Only::Model,
        Kind::Guide => Only::Guide,
    });
    options.executable = Some(executable);
    options.model_dir.clone_from(&args.model_dir);
    options.scratch = args.scratch.clone().unwrap_or(options.scratch);
    runtime::block_on(async {
        let signal = runtime::stop_signal()?;
        let mut signalled = false;
        let stop = async {
            tokio::select! {
                () = signal => signalled = true,
                () = runtime::input_closed(), if args.stop_on_eof => {}
            }
        };
        braess_worker::work(options, stop).await?;
        anyhow::ensure!(!(signalled && args.fail_on_signal), "stopped by a signal");
        Ok(())
    })
}

/// The cores that this process may use, by its affinity, its cgroup's quota and Slurm's grant.
pub(crate) fn cores() -> NonZeroUsize {
    let system = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .into_iter()
        .find_map(|name| env::var(name).ok()?.parse().ok());
    granted.map_or(system, |granted| system.min(granted))
}

/// Parses a number of threads or processes.
pub(crate) fn count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroUsize| count.get() <= 4096)
        .ok_or("use a whole number from 1 to 4096")
}

fn default_cache() -> Option<PathBuf> {
    let base = env::var_os("XDG_CACHE_HOME").filter(|base| !base.is_empty()).map(PathBuf::from);
    Some(base.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("braess"))
}
