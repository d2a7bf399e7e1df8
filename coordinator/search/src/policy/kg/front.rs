//! Traces the believed Pareto front where there are too many portfolios to list.

use std::collections::BTreeSet;

use braess_model::Portfolio;

use super::optimiser::{MeanOptimiser, Prediction, Scalarisation, of, swapped, swaps};
use crate::problem::{Objectives, pareto};

/// The most portfolios in a front that has to be searched for.
const MOST_ANSWERS: usize = 600;

/// The most that each of its [`edges`] adds.
const MOST_ON_AN_EDGE: usize = 100;

/// Rounds of looking around the front's new members.
const ROUNDS: usize = 6;

/// The most new portfolios that are worked out around one member.
const NEIGHBOURS: usize = 8;

/// A sweep lowers the budget by this share for the first measure, and by the next for the others.
/// Savings mostly grow more slowly than budgets, so a budget between two loses less than that.
const BUDGET_STEP: f64 = 0.01;
const LATER_BUDGET_STEP: f64 = 0.05;

/// No step of a sweep is below this share of the whole range of budgets.
const LEAST_BUDGET_STEP: f64 = 5e-4;

fn point(objectives: &Objectives, totals: impl Iterator<Item = f64>, cost: f64) -> Vec<f64> {
    totals.chain(objectives.include_cost().then_some(cost)).collect()
}

/// The portfolios seen that no other dominates, with their points: the least crowded, if many.
fn front(
    optimiser: &MeanOptimiser,
    objectives: &Objectives,
    most: usize,
) -> Vec<(Portfolio, Vec<f64>)> {
    let at = |p: &Prediction| point(objectives, p.totals.iter().copied(), p.cost);
    let (portfolios, points): (Vec<_>, Vec<_>) =
        optimiser.predictions.iter().map(|(p, prediction)| (p, at(prediction))).unzip();
    let kept = pareto::thinned_front(&points, most);
    kept.into_iter().map(|index| (portfolios[index].clone(), points[index].clone())).collect()
}

/// Pareto local search: tries the flips and swaps of each member that look undominated.
pub(super) fn trace(optimiser: &mut MeanOptimiser, objectives: &Objectives) -> Vec<Portfolio> {
    let mut expanded = BTreeSet::new();
    for _ in 0..ROUNDS {
        let front = front(optimiser, objectives, MOST_ANSWERS);
        for (here, at) in front.iter().filter(|(here, _)| expanded.insert(here.clone())) {
            let (effects, rules) = (optimiser.flip_effects(here), &optimiser.rules);
            let (cost, mut dominator) = (rules.cost(here), 0);
            let promising = swaps(rules, here).filter(|&(out, into)| {
                let totals =
                    effects.iter().zip(at).map(|(e, total)| total + of(e, out) + of(e, into));
                let cost = cost - of(&rules.costs, out) + of(&rules.costs, into);
                let point = point(objectives, totals, cost);
                // What dominated the last swap most likely dominates this one too.
                let mut members = [dominator].into_iter().chain(0..front.len());
                rules.affords(cost)
                    && !pareto::covers(at, &point)
                    && members
                        .find(|&m| pareto::covers(&front[m].1, &point))
                        .map(|m| dominator = m)
                        .is_none()
            });
            let next = promising.filter_map(|(out, into)| swapped(rules, here, out, into));
            let next: Vec<_> =
                next.filter(|p| !optimiser.predictions.contains_key(p)).take(NEIGHBOURS).collect();
            for portfolio in &next {
                optimiser.visit(portfolio);
            }
        }
    }
    front(optimiser, objectives, MOST_ANSWERS).into_iter().map(|(portfolio, _)| portfolio).collect()
}

/// For each measure alone, the portfolios seen that are best in it at their cost. Where few runs leave
/// one measure in doubt the front is wide, and thinning would drop these though they are the surest.
pub(super) fn edges(optimiser: &MeanOptimiser, objectives: &Objectives) -> Vec<Portfolio> {
    let portfolios: Vec<_> = optimiser.predictions.keys().collect();
    let edge = |index: usize| {
        let at = |p: &Prediction| point(objectives, [p.totals[index]].into_iter(), p.cost);
        let points: Vec<_> = optimiser.predictions.values().map(at).collect();
        pareto::thinned_front(&points, MOST_ON_AN_EDGE)
    };
    (0..objectives.measures().len()).flat_map(edge).map(|index| portfolios[index].clone()).collect()
}

/// With many projects: for each measure, the best portfolio at one budget after another, each found
/// from the last. The rest of the front is thinned from all that was seen on the way.
pub(super) fn sweep(optimiser: &mut MeanOptimiser, objectives: &Objectives) -> Vec<Portfolio> {
    let mut found = BTreeSet::new();
    let (least, most) = optimiser.cost_range();
    let finest = LEAST_BUDGET_STEP * (most - least);
    for measure in 0..objectives.measures().len() * usize::from(objectives.include_cost()) {
        let mut scalarisation = Scalarisation { budget: most, ..optimiser.end_of_front(measure) };
        let share = if measure == 0 { BUDGET_STEP } else { LATER_BUDGET_STEP };
        let mut here = Portfolio::baseline();
        while scalarisation.budget >= least && most > least {
            optimiser.knapsack_step(&scalarisation, &Portfolio::baseline());
            optimiser.knapsack_step(&scalarisation, &here);
            optimiser.optimise(&scalarisation);
            let Some(best) = optimiser.best(&scalarisation, 1).pop() else { break };
            let step = (share * (scalarisation.budget - least)).max(finest);
            // It stays the best for as long as it can be paid for.
            let too_little = optimiser.predictions[best].cost - finest;
            scalarisation.budget = too_little.min(scalarisation.budget - step);
            here = best.clone();
            found.insert(here.clone());
        }
    }
    let room = MOST_ANSWERS.saturating_sub(found.len()).max(MOST_ON_AN_EDGE);
    found.extend(front(optimiser, objectives, room).into_iter().map(|(portfolio, _)| portfolio));
    found.into_iter().collect()
}
