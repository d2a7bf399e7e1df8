//! The study file, its output folder and the overrides that every command on a study takes.

use std::path::PathBuf;

use braess_coordinator::search::RunBudget;
use braess_shared::{Batch, Study, figure};
use tracing::info;

use crate::{log, policies};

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
        let max_runs = study.run_plan.as_ref().and_then(|plan| plan.max_runs);
        info!(
            event = "study",
            "{}: links {}, zones {}, projects {}, scenarios {}, budget {}; policy {policy}, up to {} evaluations, batch {}",
            self.study.display(),
            figure(model.network.links.iter().filter(|link| link.open).count() as f64),
            figure(model.network.zones.len() as f64),
            model.projects.len(),
            model.scenarios.len(),
            model.rules.budget.map_or("none".to_owned(), figure),
            RunBudget::new(settings, max_runs).search,
            settings.batch,
        );
        log::remarks(&study);
        Ok(study)
    }
}
