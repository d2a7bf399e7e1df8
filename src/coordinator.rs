//! `braess coordinator`, and the part of it that `braess run` shares.

use std::time::Duration;

use braess_coordinator::{Coordinator, Findings, Options, Reopening};
use tracing::info;

use crate::{answer, log, output, runtime, study_args::StudyArgs};

/// Run a study for workers on other machines
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  braess coordinator study.toml --listen 0.0.0.0:50051 --out results
  braess worker --access results/access.json      (on each other machine)")]
pub(crate) struct Args {
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "ADDR")]
    listen: String,
    /// Where workers connect, if that is not this machine's name and the port listened on
    #[arg(long, value_name = "HOST:PORT")]
    advertise: Option<String>,
    /// Once the results are written, go on telling late workers that the study has ended
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    linger: u32,
    #[command(flatten)]
    serving: ServingArgs,
}

/// What `coordinator` and `run` both take.
#[derive(clap::Args)]
pub(crate) struct ServingArgs {
    #[command(flatten)]
    pub(crate) study: StudyArgs,
    /// Try the tasks that were set aside again
    #[arg(long)]
    retry_failed: bool,
    /// Serve Prometheus metrics at http://ADDR/metrics
    #[arg(long, value_name = "ADDR")]
    metrics: Option<String>,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let mut options = args.serving.options();
    let reopening = Reopening::begin(&options.out);
    let study = args.serving.study.load()?;
    options.linger = Duration::from_secs(args.linger.into());
    (options.listen, options.advertise) = (args.listen.clone(), args.advertise.clone());
    let findings = runtime::block_on(async {
        let stop = runtime::stop_signal()?;
        let coordinator = Coordinator::open(study, &options).await?;
        reopening.confirm();
        let access = coordinator.access_file();
        info!(event = "access", "workers join with: braess worker --access {}", access.display());
        follow(coordinator, stop).await
    })?;
    Ok(output::print(&answer::conclude(&findings, &options.out, answer::RETRY_FAILED))?)
}

impl ServingArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::local(&self.study.out);
        (options.metrics, options.retry_failed) = (self.metrics.clone(), self.retry_failed);
        options
    }
}

/// Runs the study under a progress bar.
pub(crate) async fn follow(
    coordinator: Coordinator,
    stop: impl Future<Output = ()>,
) -> anyhow::Result<Findings> {
    let (bar, mut progress) = (log::bar(), coordinator.progress());
    let draw = async {
        while progress.changed().await.is_ok() {
            let progress = progress.borrow_and_update();
            bar.set_length(progress.total as u64);
            bar.set_position(progress.done as u64);
            bar.set_message(braess_shared::printable(&progress.to_string()).into_owned());
        }
        bar.finish_and_clear();
    };
    Ok(tokio::join!(coordinator.run(stop), draw).0?)
}
