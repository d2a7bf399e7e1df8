//! `braess coordinator`, and the part of it that `braess run` shares.

use std::path::PathBuf;

use braess_coordinator::{Coordinator, Findings, Options};
use braess_shared::{Batch, Study, figure};
use tracing::{info, warn};

use crate::{answer, log, output, policies, runtime};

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
    #[command(flatten)]
    study: StudyArgs,
}

#[derive(clap::Args)]
pub(crate) struct StudyArgs {
    /// The study file
    study: PathBuf,
    /// The folder for the store and the results; one that holds this study resumes it
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub(crate) out: PathBuf,
    /// Override search.seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Override search.evaluations; a larger number carries a study on
    #[arg(long, value_name = "N")]
    evaluations: Option<std::num::NonZeroUsize>,
    /// Override search.batch: a number, or auto
    #[arg(long, value_name = "N")]
    batch: Option<Batch>,
    /// Override search.policy
    #[arg(long, value_name = "NAME", value_parser = policies::parser())]
    policy: Option<String>,
    /// Try the tasks that were set aside again
    #[arg(long)]
    retry_failed: bool,
    /// Serve Prometheus metrics at http://ADDR/metrics
    #[arg(long, value_name = "ADDR")]
    metrics: Option<String>,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let study = args.study.load()?;
    let mut options = args.study.options();
    (options.listen, options.advertise) = (args.listen.clone(), args.advertise.clone());
    let findings = runtime::block_on(async {
        let stop = runtime::stop_signal()?;
        let coordinator = Coordinator::open(study, &options).await?;
        let access = coordinator.access_file();
        info!(event = "access", "workers join with: braess worker --access {}", access.display());
        follow(coordinator, stop).await
    })?;
    args.study.conclude(&findings)
}

impl StudyArgs {
    pub(crate) fn load(&self) -> anyhow::Result<Study> {
        let mut study = policies::study_reader().load(&self.study)?;
        if let Some(name) = &self.policy {
            study.set_policy(name);
        }
        let policy = study.policy();
        let settings = &mut study.settings;
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.evaluations = self.evaluations.map_or(settings.evaluations, usize::from);
        settings.batch = self.batch.unwrap_or(settings.batch);

        let model = &study.inputs.model;
        info!(
            event = "study",
            "{}: links {}, zones {}, projects {}, scenarios {}, budget {}; policy {policy}, up to {} evaluations, batch {}",
            self.study.display(),
            figure(model.network.links.iter().filter(|link| link.open).count() as f64),
            figure(model.network.zones.len() as f64),
            model.projects.len(),
            model.scenarios.len(),
            model.rules.budget.map_or("none".to_owned(), figure),
            settings.evaluations,
            settings.batch,
        );
        study.notes.iter().for_each(|note| info!(event = "input_note", "{note}"));
        log::input_warnings(&study.warnings);
        Ok(study)
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = Options::local(&self.out);
        (options.metrics, options.retry_failed) = (self.metrics.clone(), self.retry_failed);
        options
    }

    pub(crate) fn conclude(&self, findings: &Findings) -> anyhow::Result<()> {
        let (samples, failed) = (findings.samples(), findings.failed());
        if failed > 0 {
            warn!(
                event = "failures",
                failed,
                "tasks set aside: {failed}; result.json says why, and --retry-failed tries them again"
            );
        }
        findings.caveats().for_each(|caveat| warn!(event = "caveat", "{caveat}"));
        let report = self.out.join("report.html");
        info!(
            event = "finished",
            samples,
            "finished with {samples} samples; the report is {}",
            report.display()
        );
        Ok(output::print(&answer::table(findings))?)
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
