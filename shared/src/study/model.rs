//! The `[model]` table.

use braess_model::{ExternalModel, Guide, Measure, RunPlan};

use super::{
    keys::{Given, Keys},
    measures,
};
use crate::{
    diagnostics::Diagnostics,
    formats::number::Range,
    limits,
    wording::{choose, quoted},
};

const COMMAND: &str =
    "the program and its arguments as a list, such as [\"python3\", \"model.py\"]";

/// What a study says of its external model.
pub(super) struct ModelKeys {
    pub(super) external: ExternalModel,
    /// Without its guide, which is resolved once the measures are known.
    plan: RunPlan,
    /// The objectives that are given a guide, each with that built-in measure. Any other is guided
    /// by the one of its own name. `None` for no guidance.
    guides: Option<Vec<(Given<String>, Given<String>)>>,
}

impl ModelKeys {
    /// `None` if the study has no such table.
    pub(super) fn read(keys: &Keys) -> Option<Self> {
        let mut plan = RunPlan::default();
        plan.manual = keys.flag("manual").unwrap_or(false);
        plan.max_runs = keys.count("max_runs", 1, limits::EVALUATIONS.most);
        plan.noise = keys.number("noise", Range::Between(0.0, 1.0));
        let time_limit = keys.number("time_limit", Range::Between(0.001, 1e9));
        let deterministic = keys.flag("deterministic").unwrap_or(false);
        if deterministic && plan.noise.is_some_and(|noise| noise > 0.0) {
            keys.refuse::<()>("noise", "A deterministic model has none: leave one of the two out");
        }
        let (command, guides) = (command(keys, plan.manual), guides(keys));
        let external = ExternalModel { command: command?, time_limit, deterministic };
        Some(Self { external, plan, guides })
    }

    /// The plan for a model that returns `measures`.
    pub(super) fn plan(
        &self,
        measures: &[Measure],
        mut built_in: Vec<Measure>,
        diagnostics: &Diagnostics,
    ) -> RunPlan {
        let mut plan = self.plan.clone();
        let Some(guides) = &self.guides else { return plan };
        let named = guides.iter().map(|(_, guide)| &guide.value);
        for name in named.chain(measures.iter().map(|measure| &measure.name)) {
            measures::request(name, &mut built_in);
        }
        let mut guided_by: Vec<_> =
            measures.iter().map(|measure| position(&built_in, &measure.name)).collect();
        for (objective, guide) in guides {
            let find = |among: &[Measure], name: &Given<String>, what: &str| {
                position(among, &name.value).or_else(|| {
                    let remedy = choose(&name.value, among.iter().map(|known| known.name.as_str()));
                    diagnostics.stop(
                        &name.location,
                        format!("{} is not {what}", quoted(&name.value)),
                        remedy,
                    )
                })
            };
            let objective = find(measures, objective, "an objective that the model returns");
            let guide = find(&built_in, guide, "a measure of the built-in model");
            objective.inspect(|&objective| guided_by[objective] = guide);
        }
        plan.guide = Guide::new(built_in, guided_by);
        plan
    }
}

fn position(measures: &[Measure], name: &str) -> Option<usize> {
    measures.iter().position(|measure| measure.name == name)
}

fn command(keys: &Keys, manual: bool) -> Option<Vec<String>> {
    match (keys.raw("command"), manual) {
        (None, true) => Some(Vec::new()),
        (Some(_), true) => keys.refuse("manual", "Leave out either it or command"),
        (None, false) if keys.exists() => keys.diagnostics.stop(
            &keys.location,
            "[model] has no command",
            "Add command = ... under [model], or manual = true for a model that people run",
        ),
        _ => match keys.get::<Vec<String>>("command", COMMAND)? {
            command if command.first().is_some_and(|program| !program.is_empty()) => Some(command),
            _ => keys.refuse("command", format!("Write {COMMAND}")),
        },
    }
}

fn guides(keys: &Keys) -> Option<Vec<(Given<String>, Given<String>)>> {
    match keys.raw("guide") {
        None => Some(Vec::new()),
        Some(table) if table.get_ref().is_table() => {
            Some(keys.entries("guide", |guides, objective| guides.given_text(objective)))
        }
        Some(_) => {
            let expected = "true, false or a table such as { crashes = \"distance\" }";
            keys.get::<bool>("guide", expected)?.then(Vec::new)
        }
    }
}
