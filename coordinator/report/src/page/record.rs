//! The study's own record: what failed, and all that is needed to repeat it.

use braess_model::Outcome;

use crate::results::Results;

pub(super) struct Appendix<'a> {
    pub(super) external: bool,
    pub(super) elastic: bool,
    pub(super) is_appraised: bool,
    /// Projects, scenario and reason.
    pub(super) failures: Vec<[String; 3]>,
    pub(super) settings: Vec<(&'static str, String)>,
    pub(super) command: String,
    pub(super) files: &'a [(String, String)],
    pub(super) text: &'a str,
}

impl<'a> Appendix<'a> {
    pub(super) fn new(results: &'a Results) -> Self {
        let (origin, model, settings) = (&results.provenance, &results.model, &results.settings);
        let failures = results.records.iter().filter_map(|record| {
            let reason = match record.outcome()? {
                Outcome::Solved(_) => return None,
                Outcome::Infeasible(reason) => format!("Infeasible: {reason}"),
                Outcome::Failed(reason) => format!("Set aside: {reason}"),
            };
            let task = &record.task;
            let projects = if task.portfolio.is_empty() {
                "(nothing)".into()
            } else {
                model.names(&task.portfolio).join(", ")
            };
            Some([projects, model.scenarios[task.scenario.index()].name.clone(), reason])
        });
        let network = &model.network;
        let links = network.links.iter().filter(|link| link.open).count();
        let engine = match &model.external {
            Some(external) if external.command.is_empty() => "run by hand".to_owned(),
            Some(external) => external.command.join(" "),
            None => format!("built-in user equilibrium, to a relative gap of {:e}", model.gap),
        };
        let manual = results.run_plan.as_ref().is_some_and(|plan| plan.manual);
        Self {
            external: model.external.is_some(),
            elastic: results.cost_and_benefit().is_some(),
            is_appraised: results.appraisal.is_some(),
            failures: failures.collect(),
            settings: vec![
                (
                    "Network",
                    format!(
                        "{} nodes, {links} links, {} zones",
                        network.nodes.len(),
                        network.zones.len()
                    ),
                ),
                ("Traffic model", engine),
                ("Objectives", results.objective_names().join(", ")),
                ("Begun with", format!("braess {}", origin.version)),
                ("Reported by", format!("braess {}", env!("CARGO_PKG_VERSION"))),
                ("Study id", origin.id.clone()),
            ],
            command: format!(
                "braess {} study.toml --policy {} --seed {} --evaluations {} --batch {}{}",
                if manual { "ask" } else { "run" },
                results.policy,
                settings.seed,
                settings.evaluations,
                settings.batch,
                if model.external.is_some() && !manual { " --allow-command" } else { "" }
            ),
            files: &origin.files,
            text: &origin.text,
        }
    }
}
