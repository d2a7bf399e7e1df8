//! Backward elimination: a few solves that start from every project and drop the weakest.
//!
//! Two projects that help only together each look useless from below, and dear where cost counts.
//! From above, taking either out shows what both are worth.

use braess_model::{Portfolio, ProjectId, Sample};

use super::criterion::Criterion;
use crate::{
    policy::{
        kg::elimination::{KEPT, MOST_SOLVES},
        round::Round,
    },
    problem::{Staging, space},
};

/// Picks the next step, once the one before it has given its guesses. It ends with a portfolio that
/// the first stage can afford.
pub(super) fn pick(round: &mut Round, staging: &Staging, criterion: &Criterion) {
    let (knowledge, appraisal) = (round.knowledge(), &staging.appraisal);
    let rules = &knowledge.problem.rules;
    let future = knowledge.problem.main_scenario.index() % appraisal.futures.len();
    let mut portfolio = space::fullest(rules);
    for _ in 0..MOST_SOLVES {
        let cost = rules.cost(&portfolio);
        let affords = |&stage: &usize| staging.stage_rules[stage].affords(cost);
        let stage = (0..appraisal.stages.len()).find(affords).unwrap_or(appraisal.stages.len() - 1);
        let mut samples = knowledge.history.samples_of(&portfolio).map(|(_, sample)| sample);
        let Some(sample) = samples.find(|sample| !sample.guesses.is_empty()) else {
            round.pick_screened(&portfolio, appraisal.scenario(stage, future));
            return;
        };
        let first = &staging.stage_rules[0];
        if first.budget.is_some() && first.affords(cost) {
            return;
        }
        for project in weakest_first(&portfolio, sample, &criterion.measures[stage], &rules.costs) {
            if portfolio.contains(project) && rules.cost(&portfolio) > KEPT * cost {
                portfolio = space::toggled(rules, &portfolio, project).unwrap_or(portfolio);
            }
        }
    }
}

/// By how much its loss would rise without each, for the money.
fn weakest_first(
    portfolio: &Portfolio,
    sample: &Sample,
    weights: &[f64],
    costs: &[f64],
) -> Vec<ProjectId> {
    let ratio = |project: &ProjectId| {
        let rises = weights
            .iter()
            .zip(&sample.guesses)
            .map(|(weight, falls)| -weight * falls[project.index()]);
        rises.sum::<f64>() / costs[project.index()].max(f64::MIN_POSITIVE)
    };
    let mut order: Vec<_> = portfolio.iter().collect();
    order.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    order
}
