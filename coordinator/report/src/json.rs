//! `result.json`.

use braess_model::{Outcome, Record};
use braess_search::{Choice, Estimate};
use serde_json::{Map, Value, json};

use crate::results::Results;

/// The answer for a program.
pub fn result_json(results: &Results) -> Value {
    let (model, settings, answer) = (&results.model, &results.settings, &results.answer);
    let samples = |confirmation| {
        let counts =
            |record: &&Record| record.confirmation == confirmation && record.sample().is_some();
        results.records.iter().filter(counts).count()
    };
    let choices =
        |choices: &[Choice]| choices.iter().map(|c| choice(results, c)).collect::<Value>();
    json!({
        "format": 1,
        "finished": results.finished,
        "policy": results.policy,
        "seed": settings.seed,
        "objectives": results.objective_names(),
        "budget": model.rules.budget,
        "evaluations": samples(false),
        "confirmations": samples(true),
        "baseline": estimates(results, &answer.baseline),
        "portfolios": choices(&answer.portfolios),
        "alternatives": choices(&answer.alternatives),
        "caveats": results.caveats().collect::<Value>(),
        "failed": results.records.iter().filter_map(|record| failure(results, record)).collect::<Value>(),
    })
}

fn estimates(results: &Results, values: &[Estimate]) -> Map<String, Value> {
    let named = results.model.measures.iter().zip(values);
    named
        .map(|(measure, value)| (measure.name.clone(), json!({"mean": value.mean, "sd": value.sd})))
        .collect()
}

fn choice(results: &Results, choice: &Choice) -> Value {
    let mut fields = Map::new();
    fields.insert("projects".into(), json!(results.model.names(&choice.portfolio)));
    fields.insert("cost".into(), json!(choice.cost));
    fields.extend(estimates(results, &choice.values));
    fields.insert("evidence".into(), json!(results.evidence(choice).name()));
    fields.into()
}

fn failure(results: &Results, record: &Record) -> Option<Value> {
    let (infeasible, reason) = match record.outcome()? {
        Outcome::Solved(_) => return None,
        Outcome::Infeasible(reason) => (true, reason),
        Outcome::Failed(reason) => (false, reason),
    };
    let model = &results.model;
    Some(json!({
        "task": record.id.0,
        "projects": model.names(&record.task.portfolio),
        "scenario": model.scenarios[record.task.scenario.index()].name,
        "infeasible": infeasible,
        "reason": reason,
    }))
}
