//! Searches the posterior means for good portfolios, without listing them all.

use std::collections::BTreeMap;

use braess_model::{Portfolio, ProjectId, Rules};
use rand::{Rng, RngExt};

use super::knapsack;
use crate::{
    belief::{Belief, Evidence, Surface},
    problem::{Goal, space},
};

/// How many of the steps that look best are worked out exactly, at each stage of a climb.
const TRIED_STEPS: usize = 6;

/// The share of aims that weigh one measure alone.
const ENDS: f64 = 0.6;

/// One way to weigh the objectives, with a budget: the part of the front that one user might want.
#[derive(Clone)]
pub(super) struct Aim {
    /// For each measure that is an objective, over its range.
    pub(super) weights: Vec<f64>,
    pub(super) budget: f64,
}

impl Aim {
    /// What the aim minimises.
    pub(super) fn loss(&self, totals: impl IntoIterator<Item = f64>) -> f64 {
        self.weights.iter().zip(totals).map(|(weight, total)| weight * total).sum()
    }

    pub(super) fn affords(&self, cost: f64) -> bool {
        space::fits(cost, self.budget)
    }
}

/// What is believed of an allowed portfolio.
pub(super) struct Spot {
    pub(super) totals: Vec<f64>,
    pub(super) cost: f64,
}

/// The posterior means of the objectives, and every allowed portfolio looked at so far.
pub(super) struct Landscape<'a> {
    evidence: &'a Evidence,
    /// With the costs that are believed.
    pub(super) rules: Rules,
    /// Projects that the model may be unable to solve. No spot has one.
    suspects: Portfolio,
    surfaces: Vec<Surface<'a>>,
    pub(super) spots: BTreeMap<Portfolio, Spot>,
    /// Whether `spots` holds every allowed portfolio, so that climbing finds nothing new.
    pub(super) complete: bool,
    /// The most that each objective can be lowered from the baseline.
    ranges: Vec<f64>,
}

impl<'a> Landscape<'a> {
    pub(super) fn new(
        evidence: &'a Evidence,
        beliefs: &[&'a Belief],
        listed: Option<&[Portfolio]>,
    ) -> Self {
        let samples = evidence.history.samples();
        let reference = samples.last().map(|(task, _)| task.portfolio.clone()).unwrap_or_default();
        let mut landscape = Self {
            evidence,
            rules: evidence.believed_rules(),
            suspects: evidence.suspects(),
            surfaces: beliefs.iter().map(|belief| Surface::new(belief, &reference)).collect(),
            spots: BTreeMap::new(),
            complete: listed.is_some(),
            ranges: Vec::new(),
        };
        let recent = samples.iter().rev().take(400).map(|(task, _)| &task.portfolio);
        let least = space::least(&landscape.rules);
        for portfolio in listed.into_iter().flatten().chain(recent).chain([&least]) {
            landscape.visit(portfolio);
        }
        for (index, belief) in beliefs.iter().enumerate() {
            let weights = (0..beliefs.len()).map(|other| f64::from(other == index)).collect();
            landscape
                .explore(&Aim { weights, budget: landscape.rules.budget.unwrap_or(f64::INFINITY) });
            let baseline = landscape.surfaces[index].at(&Portfolio::baseline());
            let totals = landscape.spots.values().map(|spot| spot.totals[index]);
            let saving = baseline - totals.fold(baseline, f64::min);
            // Where nothing is believed to help, what might sets the scale, or else the least
            // that the solver can tell.
            let least = 100.0 * evidence.problem.gap.min(1e-5) * baseline.abs();
            landscape.ranges.push(saving.max(0.1 * belief.typical_effect()).max(least).max(1e-100));
        }
        landscape
    }

    /// The one aim of a study with one objective, or else `count` that are spread over its front.
    pub(super) fn aims(&self, goal: &Goal, count: usize, rng: &mut impl Rng) -> Vec<Aim> {
        let cost = |portfolio: &Portfolio| self.rules.cost(portfolio);
        let least = cost(&space::least(&self.rules));
        let most =
            cost(&self.rules.projects().collect()).min(self.rules.budget.unwrap_or(f64::INFINITY));
        let count = if goal.is_single() { 1 } else { count };
        let aim = |index: usize| {
            // A hypervolume owes most to the portfolios that are best in one measure at their cost.
            let end = rng.random_bool(ENDS).then(|| rng.random_range(0..self.ranges.len()));
            let share = |measure| {
                end.map_or(-(1.0 - rng.random::<f64>()).ln(), |end| f64::from(end == measure))
            };
            let shares: Vec<_> = (0..self.ranges.len()).map(share).collect();
            let sum: f64 = shares.iter().sum();
            let weights =
                shares.iter().zip(&self.ranges).map(|(share, range)| share / sum / range).collect();
            let level = if goal.weighs_cost() {
                1.05 * (index as f64 + rng.random::<f64>()) / count as f64
            } else {
                1.0
            };
            let top = self.rules.budget.unwrap_or(f64::INFINITY);
            Aim { weights, budget: if level < 1.0 { least + level * (most - least) } else { top } }
        };
        (0..count).map(aim).collect()
    }

    /// `None` if `portfolio` may not be an answer.
    pub(super) fn visit(&mut self, portfolio: &Portfolio) -> Option<&Spot> {
        if !self.spots.contains_key(portfolio)
            && self.evidence.may_answer(portfolio)
            && !self.suspects.iter().any(|project| portfolio.contains(project))
        {
            let totals = self.surfaces.iter().map(|surface| surface.at(portfolio)).collect();
            self.spots
                .insert(portfolio.clone(), Spot { totals, cost: self.evidence.cost(portfolio) });
        }
        self.spots.get(portfolio)
    }

    /// `rises[objective][project]`: what flipping each project alone does to `portfolio`.
    pub(super) fn rises(&self, portfolio: &Portfolio) -> Vec<Vec<f64>> {
        self.surfaces.iter().map(|surface| surface.rises(portfolio)).collect()
    }

    /// The best `count` portfolios seen for `aim`, with `tilt` added to the loss for each project.
    pub(super) fn best(&self, aim: &Aim, tilt: &[f64], count: usize) -> Vec<&Portfolio> {
        let affordable = self.spots.iter().filter(|(_, spot)| aim.affords(spot.cost));
        let mut ranked: Vec<_> =
            affordable.map(|(p, spot)| (tilted(aim, tilt, p, spot), p)).collect();
        let order =
            |a: &(f64, &Portfolio), b: &(f64, &Portfolio)| a.0.total_cmp(&b.0).then(a.1.cmp(b.1));
        if ranked.len() > count {
            ranked.select_nth_unstable_by(count, order);
            ranked.truncate(count);
        }
        ranked.sort_unstable_by(order);
        ranked.into_iter().map(|(_, portfolio)| portfolio).collect()
    }

    /// Climbs from the best portfolio seen for `aim`.
    pub(super) fn explore(&mut self, aim: &Aim) {
        if let Some(&start) = self.best(aim, &[], 1).first() {
            self.climb(aim, &[], start.clone());
        }
    }

    /// Moves to better portfolios for as long as there are any nearby. At each stage the loss is
    /// taken as additive, which suggests a whole new portfolio and the best flips and swaps.
    pub(super) fn climb(&mut self, aim: &Aim, tilt: &[f64], mut here: Portfolio) {
        if self.complete {
            return;
        }
        let within = Rules { budget: Some(aim.budget), ..self.rules.clone() };
        let mut loss = f64::INFINITY;
        for _ in 0..20 + self.rules.costs.len() {
            let rises = self.rises(&here);
            let gain = |project: ProjectId| {
                let rise = aim.loss(rises.iter().map(|rises| rises[project.index()]));
                (if here.contains(project) { rise } else { -rise })
                    - tilt.get(project.index()).unwrap_or(&0.0)
            };
            let mut gains: Vec<_> = within.projects().map(gain).collect();
            self.suspects.iter().for_each(|project| gains[project.index()] = f64::MIN);
            let mut options = steps(&within, &here, &gains);
            options.extend([repacked(&within, &gains), here.clone()]);
            let before = here.clone();
            for option in options.into_iter().rev() {
                let spot = self.visit(&option).filter(|spot| aim.affords(spot.cost));
                if let Some(lower) =
                    spot.map(|spot| tilted(aim, tilt, &option, spot)).filter(|&l| l < loss)
                {
                    (loss, here) = (lower, option);
                }
            }
            if here == before {
                return;
            }
        }
    }
}

fn tilted(aim: &Aim, tilt: &[f64], portfolio: &Portfolio, spot: &Spot) -> f64 {
    let lean = if tilt.is_empty() { 0.0 } else { portfolio.iter().map(|p| tilt[p.index()]).sum() };
    aim.loss(spot.totals.iter().copied()) + lean
}

/// The best portfolio if `gains` added up. The knapsack knows no rules, so what they turn down
/// makes room for the next best.
fn repacked(rules: &Rules, gains: &[f64]) -> Portfolio {
    let least = rules.completed([]);
    let mut gains = gains.to_vec();
    least.iter().for_each(|project| gains[project.index()] = 0.0);
    let room = rules.budget.unwrap_or(f64::INFINITY) * (1.0 + 1e-12) - rules.cost(&least);
    let packed = knapsack::pack(&gains, &rules.costs, room);
    let others = (0..gains.len()).filter(|&index| gains[index] > 0.0);
    space::filled(rules, packed.into_iter().chain(others).map(ProjectId::new))
}

/// The flips and swaps from `here` that look best by `gains`.
fn steps(rules: &Rules, here: &Portfolio, gains: &[f64]) -> Vec<Portfolio> {
    let of =
        |values: &[f64], project: Option<ProjectId>| project.map_or(0.0, |p| values[p.index()]);
    let cost = rules.cost(here);
    let mut steps = Vec::new();
    for (out, into) in swaps(rules, here) {
        if rules.affords(cost - of(&rules.costs, out) + of(&rules.costs, into)) {
            steps.push((of(gains, into) - of(gains, out), out, into));
        }
    }
    steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let swapped = steps.into_iter().filter_map(|(_, out, into)| swapped(rules, here, out, into));
    swapped.filter(|next| rules.affords(rules.cost(next))).take(TRIED_STEPS).collect()
}

/// Each way to take at most one project out of `here` and put at most one in.
pub(super) fn swaps(
    rules: &Rules,
    here: &Portfolio,
) -> impl Iterator<Item = (Option<ProjectId>, Option<ProjectId>)> {
    let side = move |built: bool| {
        rules
            .projects()
            .filter(move |&project| here.contains(project) == built)
            .map(Some)
            .chain([None])
    };
    side(true)
        .flat_map(move |out| side(false).map(move |into| (out, into)))
        .filter(|&swap| swap != (None, None))
}

/// `here` after one of its [`swaps`], if the rules let it be made.
pub(super) fn swapped(
    rules: &Rules,
    here: &Portfolio,
    out: Option<ProjectId>,
    into: Option<ProjectId>,
) -> Option<Portfolio> {
    // Adding first lets a project take over from one that the routes depend on.
    let added = into.map_or(Some(here.clone()), |project| space::toggled(rules, here, project))?;
    match out.filter(|&project| added.contains(project)) {
        Some(project) => space::toggled(rules, &added, project),
        None => Some(added),
    }
}
