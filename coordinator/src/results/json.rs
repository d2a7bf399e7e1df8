//! `result.json`, and the JSON of `braess status`.

use braess_shared::Outcome;
use serde_json::{Map, Value, json};

use super::{Findings, State, objective_names};
use crate::{
    search::{Choice, Estimate},
    store::Record,
};

pub(super) fn result(findings: &Findings) -> Value {
    let (model, settings, answer) = (findings.model(), findings.settings(), findings.answer());
    let samples = |confirmation| {
        let counts =
            |record: &&Record| record.confirmation == confirmation && record.sample().is_some();
        findings.records.iter().filter(counts).count()
    };
    let choices =
        |choices: &[Choice]| choices.iter().map(|c| choice(findings, c)).collect::<Value>();
    json!({
        "format": 1,
        "finished": findings.is_finished(),
        "policy": findings.header.policy,
        "seed": settings.seed,
        "objectives": objective_names(&findings.header),
        "budget": model.rules.budget,
        "evaluations": samples(false),
        "confirmations": samples(true),
        "baseline": estimates(findings, &answer.baseline),
        "portfolios": choices(&answer.portfolios),
        "alternatives": choices(&answer.alternatives),
        "caveats": findings.caveats().collect::<Value>(),
        "failed": findings.records.iter().filter_map(|record| failure(findings, record)).collect::<Value>(),
    })
}

/// The result so far, and how the study stands. Here `evaluations` counts every stored sample.
pub(super) fn status(findings: &Findings) -> Value {
    let mut status = result(findings);
    let (state, progress) = match findings.state() {
        State::Running(progress) => ("running", progress),
        State::Stopped => ("stopped", Default::default()),
        State::Finished => ("finished", Default::default()),
    };
    status["state"] = json!(state);
    status["evaluations"] = json!(findings.samples());
    status["evaluations_planned"] = json!(findings.settings().evaluations);
    status["pending"] =
        json!(findings.records.iter().filter(|record| record.completion.is_none()).count());
    status["seconds_left"] = json!(progress.seconds_left);
    status["left_to_gain"] = json!(progress.summary.left_to_gain);
    status["workers"] = json!(progress.workers);
    status
}

fn estimates(findings: &Findings, values: &[Estimate]) -> Map<String, Value> {
    let named = findings.model().measures.iter().zip(values);
    named
        .map(|(measure, value)| (measure.name.clone(), json!({"mean": value.mean, "sd": value.sd})))
        .collect()
}

fn choice(findings: &Findings, choice: &Choice) -> Value {
    let mut fields = Map::new();
    fields.insert("projects".into(), json!(findings.model().names(&choice.portfolio)));
    fields.insert("cost".into(), json!(choice.cost));
    fields.extend(estimates(findings, &choice.values));
    fields.insert("evidence".into(), json!(findings.evidence(choice).name()));
    fields.into()
}

fn failure(findings: &Findings, record: &Record) -> Option<Value> {
    let (infeasible, reason) = match record.outcome()? {
        Outcome::Solved(_) => return None,
        Outcome::Infeasible(reason) => (true, reason),
        Outcome::Failed(reason) => (false, reason),
    };
    let model = findings.model();
    Some(json!({
        "task": record.id.0,
        "projects": model.names(&record.task.portfolio),
        "scenario": model.scenarios[record.task.scenario.index()].name,
        "infeasible": infeasible,
        "reason": reason,
    }))
}
