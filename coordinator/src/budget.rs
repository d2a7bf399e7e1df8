//! Says how many runs of an external model a study may take, and what guides them.

use braess_model::{Model, RunPlan, Settings, counted};
use braess_search::RunBudget;
use braess_shared::Study;
use tracing::info;

use crate::store::Header;

/// A sentence on the runs and one on the guide. None for a study of the built-in model.
pub fn describe_runs(study: &Study) -> Vec<String> {
    let Some(plan) = &study.run_plan else { return Vec::new() };
    vec![runs(plan, &study.settings, study.cluster.attempts), guidance(plan, &study.inputs.model)]
}

/// A warning, if the study has a `tolerance` that cannot stop its search.
pub fn tolerance_warning(study: &Study) -> Option<String> {
    (study.settings.tolerance > 0.0)
        .then(|| Header::new(study).search().ok()?.tolerance_warning())?
}

pub(crate) fn log(header: &Header, attempts: u32) {
    let Some(plan) = &header.run_plan else { return };
    let runs_planned = RunBudget::new(&header.settings, plan.max_runs).total();
    info!(event = "run_budget", runs_planned, "{}", runs(plan, &header.settings, attempts));
    info!(event = "guidance", "{}", guidance(plan, &header.model));
}

fn runs(plan: &RunPlan, settings: &Settings, attempts: u32) -> String {
    let budget = RunBudget::new(settings, plan.max_runs);
    let retries = match plan.max_runs {
        _ if plan.manual => String::new(),
        Some(most) => {
            format!(" With retries it is never started more than {}.", counted(most, "time"))
        }
        None => format!(
            " Retries come on top, with up to {} at each; max_runs under [model] caps them all.",
            counted(attempts as usize, "attempt")
        ),
    };
    format!(
        "The external model may take {}: {} to search and {} to confirm.{retries}",
        counted(budget.total(), "run"),
        budget.search,
        budget.confirmation
    )
}

fn guidance(plan: &RunPlan, model: &Model) -> String {
    let Some(guide) = &plan.guide else {
        return "No objective is guided by the built-in model, so the search learns from the runs alone.".into();
    };
    let (mut guided, mut unguided) = (Vec::new(), Vec::new());
    for (index, measure) in model.measures.iter().enumerate() {
        match guide.measure_for(index) {
            Some(theirs) if theirs.name == measure.name => guided.push(measure.name.clone()),
            Some(theirs) => guided.push(format!("{} by its {}", measure.name, theirs.name)),
            None => unguided.push(measure.name.as_str()),
        }
    }
    let rest = match unguided.as_slice() {
        [] => String::new(),
        names => {
            format!(" There is no guide for {}, which the runs alone must teach.", names.join(", "))
        }
    };
    format!(
        "The built-in model guides {}, and its solves count as no runs.{rest}",
        guided.join(", ")
    )
}
