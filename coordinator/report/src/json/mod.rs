//! `result.json`.

mod appraisal;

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
    let mut result = json!({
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
    });
    if let Some(appraisal) = &results.appraisal {
        result["appraisal"] = appraisal::summary(results, appraisal);
    }
    if let Some(plan) = &results.run_plan {
        result["runs_spent"] = json!(results.runs_spent());
        result["max_runs"] = json!(plan.max_runs);
        result["guide_solves"] =
            json!(results.guide_solves.iter().filter_map(Record::sample).count());
        result["guide_failure"] = json!(results.guide_failure);
        result["guidance"] = by_measure(results, &results.guidance, |measure, guidance| {
            let disputed = guidance.projects.iter().filter(|effect| effect.disagree);
            json!({
                "measure": plan.guide.as_ref().and_then(|guide| guide.measure_for(measure)).map(|m| &m.name),
                "slope": {"mean": guidance.slope.mean, "sd": guidance.slope.sd},
                "disagreements": model.names(&disputed.map(|effect| effect.project).collect()),
            })
        });
        result["noise"] = by_measure(
            results,
            &results.noise,
            |_, noise| json!({"sd": noise.sd, "shared": noise.shared}),
        );
    }
    result
}

/// An object with a field for each measure that has one of `values`.
fn by_measure<T>(
    results: &Results,
    values: &[Option<T>],
    write: impl Fn(usize, &T) -> Value,
) -> Value {
    let named = results.model.measures.iter().zip(values).enumerate();
    named
        .filter_map(|(index, (measure, value))| {
            Some((measure.name.clone(), write(index, value.as_ref()?)))
        })
        .collect()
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
    fields.extend(
        results.valued(choice).map(|valued| appraisal::fields(results, valued)).unwrap_or_default(),
    );
    fields.insert("evidence".into(), json!(results.evidence(choice).name()));
    if results.model.external.is_some() {
        // A measure of this name keeps it.
        fields.entry("runs").or_insert(json!(results.runs(choice)));
    }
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
