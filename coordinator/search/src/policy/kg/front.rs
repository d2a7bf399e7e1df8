//! Traces the believed Pareto front where there are too many portfolios to list.

use std::collections::BTreeSet;

use braess_model::Portfolio;

use super::optimiser::{MeanOptimiser, Prediction, of, swapped, swaps};
use crate::problem::{Objectives, pareto};

/// The most portfolios in a front that has to be searched for.
const MOST_ANSWERS: usize = 600;

/// The most that each of its [`edges`] adds.
const MOST_ON_AN_EDGE: usize = 100;

/// Rounds of looking around the front's new members.
const ROUNDS: usize = 6;

/// The most new portfolios that are worked out around one member.
const NEIGHBOURS: usize = 8;

fn point(objectives: &Objectives, totals: impl Iterator<Item = f64>, cost: f64) -> Vec<f64> {
    totals.chain(objectives.include_cost().then_some(cost)).collect()
}

/// The portfolios seen that no other dominates, with their points: the least crowded, if many.
fn front(optimiser: &MeanOptimiser, objectives: &Objectives) -> Vec<(Portfolio, Vec<f64>)> {
    let at = |p: &Prediction| point(objectives, p.totals.iter().copied(), p.cost);
    let (portfolios, points): (Vec<_>, Vec<_>) =
        optimiser.predictions.iter().map(|(p, prediction)| (p, at(prediction))).unzip();
    let kept = pareto::thinned_front(&points, MOST_ANSWERS);
    kept.into_iter().map(|index| (portfolios[index].clone(), points[index].clone())).collect()
}

/// Pareto local search: tries the flips and swaps of each member that look undominated.
pub(super) fn trace(optimiser: &mut MeanOptimiser, objectives: &Objectives) -> Vec<Portfolio> {
    let mut expanded = BTreeSet::new();
    for _ in 0..ROUNDS {
        let front = front(optimiser, objectives);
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
    front(optimiser, objectives).into_iter().map(|(portfolio, _)| portfolio).collect()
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
