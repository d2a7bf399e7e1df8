//! What an appraisal adds to `result.json`.

use braess_model::{Appraisal, Group, Programme, Scenario, Stage};
use braess_search::{Estimate, Worth};
use serde_json::{Map, Value, json};

use crate::{
    appraisal::{Appraised, FACTORS, Input, Standing, Valued},
    results::Results,
};

fn estimate(estimate: Option<Estimate>) -> Value {
    json!({"mean": estimate.map(|own| own.mean), "sd": estimate.map(|own| own.sd)})
}

/// The fields that a portfolio gains.
pub(super) fn fields(results: &Results, valued: &Valued) -> Map<String, Value> {
    let Some((appraisal, appraised)) = results.appraisal.as_ref().zip(results.appraised.as_ref())
    else {
        return Map::new();
    };
    let Valued { programme, worth, sources, stage_costs, cautious_npv } = valued;
    let mut benefits = estimate(Some(worth.benefits));
    let named = appraised.sources.iter().zip(sources);
    benefits["sources"] =
        named.map(|(source, part)| (source.name.clone(), estimate(Some(*part)))).collect();
    let stage = |(index, cost): (usize, &f64)| json!({"year": appraisal.stages[index].year, "projects": results.model.names(&programme.opening_in(index)), "cost": cost});
    let fields = [
        ("benefits", benefits),
        ("npv", estimate(Some(worth.npv()))),
        ("bcr", estimate(worth.bcr())),
        ("capital", json!(worth.outlay.capital)),
        ("upkeep", json!(worth.outlay.upkeep)),
        ("residual", json!(worth.outlay.residual)),
    ];
    let stages = appraisal
        .is_staged
        .then(|| ("stages", stage_costs.iter().enumerate().map(stage).collect()));
    let cautious = cautious_npv.map(|npv| ("cautious_npv", json!(npv)));
    fields
        .into_iter()
        .chain(cautious)
        .chain(stages)
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}

/// The terms, and the case for the recommended programme.
pub(super) fn summary(results: &Results, appraisal: &Appraisal) -> Value {
    let mut summary = terms(results, appraisal);
    summary["searched_for"] =
        json!(results.searched_appraisal.as_ref().map(|own| terms(results, own)));
    let Some(appraised) = &results.appraised else { return summary };
    let rival = |valued: &Valued| {
        let mut rival = Value::from(fields(results, valued));
        rival["projects"] = json!(results.model.names(valued.programme.last()));
        rival
    };
    summary["recommended"] = json!(appraised.recommended);
    summary["chance_of_loss"] = json!(appraised.futures.chance_of_loss);
    summary["scenarios"] = scenarios(results, appraisal, appraised);
    summary["projects"] = projects(results, appraisal, appraised);
    summary["sensitivity"] = sensitivity(appraised);
    summary["ranking"] = rival(&appraised.ranked.valued);
    summary["best_npv"] = json!(appraised.best.as_ref().map(|best| rival(&best.valued)));
    let groups = appraised.zones.as_ref().map(|zones| appraisal.groups.iter().zip(&zones.groups));
    let total =
        |(group, parts): (&Group, &Vec<f64>)| (group.name.clone(), parts.iter().sum::<f64>());
    summary["groups"] = json!(groups.map(|groups| groups.map(total).collect::<Value>()));
    summary
}

fn terms(results: &Results, appraisal: &Appraisal) -> Value {
    let named =
        |&(measure, price): &(usize, f64)| (results.model.measures[measure].name.clone(), price);
    json!({
        "value_of_time": appraisal.value_of_time,
        "prices": appraisal.class_values.iter().chain(&appraisal.prices).map(named).collect::<Value>(),
        "annual_factor": appraisal.annual_factor,
        "cost_multiplier": appraisal.cost_multiplier,
        "discount_rate": appraisal.discount_rate,
        "first_year": appraisal.first_year,
        "last_year": appraisal.last_year,
        "worst_share": appraisal.worst_share,
    })
}

fn scenarios(results: &Results, appraisal: &Appraisal, appraised: &Appraised) -> Value {
    let openings = |programme: &Programme| {
        let stage = |(index, stage): (usize, &Stage)| json!({"year": stage.year, "projects": results.model.names(&programme.opening_in(index))});
        appraisal.stages.iter().enumerate().map(stage).collect::<Value>()
    };
    let scenario = |(index, future): (usize, &Scenario)| {
        let regret = appraised.futures.regrets.get(index);
        json!({
            "name": future.name,
            "weight": future.weight,
            "npv": estimate(Some(appraised.futures.npvs[index])),
            "regret": estimate(regret.map(|regret| regret.1)),
            "best": regret.map(|regret| openings(&regret.0)),
        })
    };
    appraisal.futures.iter().enumerate().map(scenario).collect()
}

fn projects(results: &Results, appraisal: &Appraisal, appraised: &Appraised) -> Value {
    let ratio = |worth: Option<Worth>| estimate(worth.and_then(|worth| worth.bcr()));
    let cases = results.model.rules.projects().zip(&appraised.projects);
    let cases = cases.map(|(project, case)| {
        json!({
            "name": results.model.projects[project.index()].name,
            "year": appraised.recommended().programme.stage_of(project).map(|stage| appraisal.stages[stage].year),
            "bcr_alone": ratio(case.alone),
            "incremental_bcr": ratio(case.incremental),
            "chance_in_best": case.inclusion,
            "in_best": case.standing().map(Standing::name),
        })
    });
    cases.collect()
}

fn sensitivity(appraised: &Appraised) -> Value {
    let rows = appraised.sensitivities.iter().map(|row| {
        let (input, switching) = match row.input {
            Input::Price(source) => (appraised.sources[source].name.as_str(), "switching_factor"),
            Input::CapitalCost => ("capital", "switching_factor"),
            Input::DiscountRate => ("discount_rate", "internal_rate_of_return"),
        };
        json!({"input": input, "factors": FACTORS, "npvs": row.npvs, switching: row.switching})
    });
    rows.collect()
}
