//! Traces the believed Pareto front where there are too many portfolios to list.

use std::collections::BTreeSet;

use braess_model::{Portfolio, ProjectId};

use super::landscape::{Landscape, Spot, swapped, swaps};
use crate::problem::{Goal, pareto};

/// The most portfolios in a front that has to be searched for.
const MOST_ANSWERS: usize = 600;

/// Rounds of looking around the front's new members.
const ROUNDS: usize = 6;

/// The most new portfolios that are worked out around one member.
const NEIGHBOURS: usize = 8;

fn point(goal: &Goal, totals: impl Iterator<Item = f64>, cost: f64) -> Vec<f64> {
    totals.chain(goal.weighs_cost().then_some(cost)).collect()
}

/// The portfolios seen that no other dominates, with their points: the least crowded, if many.
fn front(landscape: &Landscape, goal: &Goal) -> Vec<(Portfolio, Vec<f64>)> {
    let of = |spot: &Spot| point(goal, spot.totals.iter().copied(), spot.cost);
    let (portfolios, points): (Vec<_>, Vec<_>) =
        landscape.spots.iter().map(|(p, spot)| (p, of(spot))).unzip();
    let kept = pareto::spread_front(&points, MOST_ANSWERS);
    kept.into_iter().map(|index| (portfolios[index].clone(), points[index].clone())).collect()
}

/// Pareto local search: tries the flips and swaps of each member that look undominated.
pub(super) fn trace(landscape: &mut Landscape, goal: &Goal) -> Vec<Portfolio> {
    let mut expanded = BTreeSet::new();
    for _ in 0..ROUNDS {
        let front = front(landscape, goal);
        for (here, at) in front.iter().filter(|(here, _)| expanded.insert(here.clone())) {
            let (rises, rules) = (landscape.rises(here), &landscape.rules);
            let of = |values: &[f64], project: Option<ProjectId>| {
                project.map_or(0.0, |p| values[p.index()])
            };
            let (cost, mut blocker) = (rules.cost(here), 0);
            let promising = swaps(rules, here).filter(|&(out, into)| {
                let totals = rises
                    .iter()
                    .zip(at)
                    .map(|(rises, total)| total + of(rises, out) + of(rises, into));
                let cost = cost - of(&rules.costs, out) + of(&rules.costs, into);
                let point = point(goal, totals, cost);
                // What dominated the last swap most likely dominates this one too.
                let mut members = [blocker].into_iter().chain(0..front.len());
                rules.affords(cost)
                    && !pareto::covers(at, &point)
                    && members
                        .find(|&m| pareto::covers(&front[m].1, &point))
                        .map(|m| blocker = m)
                        .is_none()
            });
            let next = promising.filter_map(|(out, into)| swapped(rules, here, out, into));
            let next: Vec<_> =
                next.filter(|p| !landscape.spots.contains_key(p)).take(NEIGHBOURS).collect();
            for portfolio in &next {
                landscape.visit(portfolio);
            }
        }
    }
    front(landscape, goal).into_iter().map(|(portfolio, _)| portfolio).collect()
}
