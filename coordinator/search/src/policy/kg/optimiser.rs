//! Searches the posterior means for good portfolios, without listing them all.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Portfolio, ProjectId, Rules};
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::knapsack;
use crate::{
    belief::{GaussianProcess, Knowledge, PosteriorMean},
    problem::{Objectives, space},
};

/// How many of the steps that look best are worked out exactly, at each stage of a local search.
const TRIED_STEPS: usize = 6;

/// With many projects: the projects that are tried in place of each one taken out, and the stages
/// of one local search. The next search goes on from where it ends.
const REPLACEMENTS: usize = 4;
const STAGES: usize = 4;

/// The latest samples whose portfolios a local search may start from.
const RECENT: usize = 400;

/// The share of scalarisations that weigh one measure alone.
const SINGLE_MEASURE_SHARE: f64 = 0.6;

/// A linear scalarisation of the objectives, with a budget: the part of the front that one user
/// might want.
#[derive(Clone)]
pub(super) struct Scalarisation {
    /// For each measure that is an objective, over its range.
    pub(super) weights: Vec<f64>,
    pub(super) budget: f64,
    /// Added to the loss for each project built; or empty.
    pub(super) perturbation: Vec<f64>,
}

impl Scalarisation {
    /// What the scalarisation minimises.
    pub(super) fn loss(&self, totals: impl IntoIterator<Item = f64>) -> f64 {
        self.weights.iter().zip(totals).map(|(weight, total)| weight * total).sum()
    }

    /// The perturbed loss of `portfolio`, if it is within the budget.
    fn loss_of(&self, portfolio: &Portfolio, prediction: &Prediction) -> Option<f64> {
        let shifts = || portfolio.iter().map(|project| self.perturbation[project.index()]).sum();
        self.affords(prediction.cost).then(|| {
            let shift = if self.perturbation.is_empty() { 0.0 } else { shifts() };
            self.loss(prediction.totals.iter().copied()) + shift
        })
    }

    pub(super) fn affords(&self, cost: f64) -> bool {
        space::fits(cost, self.budget)
    }
}

/// What is believed of an allowed portfolio.
pub(super) struct Prediction {
    pub(super) totals: Vec<f64>,
    pub(super) cost: f64,
}

/// The posterior means of the objectives, and every allowed portfolio looked at so far.
pub(super) struct MeanOptimiser<'a> {
    knowledge: &'a Knowledge,
    /// With the costs that are believed.
    pub(super) rules: Rules,
    /// Projects that the model may be unable to solve. No prediction has one.
    suspects: Portfolio,
    means: Vec<PosteriorMean<'a>>,
    pub(super) predictions: BTreeMap<Portfolio, Prediction>,
    /// Whether `predictions` holds every allowed portfolio, so that none need be searched for.
    pub(super) complete: bool,
    /// The most that each objective can be lowered from the baseline.
    ranges: Vec<f64>,
}

impl<'a> MeanOptimiser<'a> {
    pub(super) fn new(
        knowledge: &'a Knowledge,
        beliefs: &[&'a GaussianProcess],
        listed: Option<&[Portfolio]>,
    ) -> Self {
        let samples = knowledge.history.samples();
        let reference = samples.last().map(|(task, _)| task.portfolio.clone()).unwrap_or_default();
        let mut optimiser = Self {
            knowledge,
            rules: knowledge.believed_rules(),
            suspects: knowledge.suspects(),
            means: beliefs.iter().map(|belief| PosteriorMean::new(belief, &reference)).collect(),
            predictions: BTreeMap::new(),
            complete: listed.is_some(),
            ranges: Vec::new(),
        };
        let of_guide = knowledge.guide().map_or(&[][..], |guide| guide.history.samples());
        let recent = [samples, of_guide].into_iter().flat_map(|all| all.iter().rev().take(RECENT));
        let recent = recent.map(|(task, _)| &task.portfolio);
        let least = space::least(&optimiser.rules);
        let known: BTreeSet<_> =
            listed.into_iter().flatten().chain(recent).chain([&least]).collect();
        let predict =
            |p: &Portfolio| optimiser.predict_if_new(p).map(|prediction| (p.clone(), prediction));
        optimiser.predictions = known.into_par_iter().filter_map(predict).collect();
        for (index, belief) in beliefs.iter().enumerate() {
            optimiser.optimise(&optimiser.end_of_front(index));
            let baseline = optimiser.means[index].at(&Portfolio::baseline());
            let totals = optimiser.predictions.values().map(|prediction| prediction.totals[index]);
            let saving = baseline - totals.fold(baseline, f64::min);
            // Where nothing is believed to help, what might sets the scale, or else the least
            // that the solver can tell.
            let least = 100.0 * knowledge.problem.gap.min(1e-5) * baseline.abs();
            optimiser.ranges.push(saving.max(0.1 * belief.typical_effect()).max(least).max(1e-100));
        }
        if knowledge.problem.costly && beliefs.len() > 1 {
            optimiser.widen_ranges();
        }
        optimiser
    }

    /// The objective at this position alone, with the whole budget.
    pub(super) fn end_of_front(&self, objective: usize) -> Scalarisation {
        let weights = (0..self.means.len()).map(|other| f64::from(other == objective)).collect();
        let budget = self.rules.budget.unwrap_or(f64::INFINITY);
        Scalarisation { weights, budget, perturbation: Vec::new() }
    }

    /// Widens each range to all that the portfolios seen span. An objective that every project makes
    /// worse, as induced traffic does emissions, would otherwise draw all runs to the baseline.
    fn widen_ranges(&mut self) {
        for (index, range) in self.ranges.iter_mut().enumerate() {
            let totals = self.predictions.values().map(|prediction| prediction.totals[index]);
            let most = totals.clone().fold(f64::NEG_INFINITY, f64::max);
            *range = range.max(most - totals.fold(f64::INFINITY, f64::min));
        }
    }

    /// The least that a portfolio costs, and the most that can be spent.
    pub(super) fn cost_range(&self) -> (f64, f64) {
        let everything = self.rules.cost(&self.rules.projects().collect());
        let most = everything.min(self.rules.budget.unwrap_or(f64::INFINITY));
        (self.rules.cost(&space::least(&self.rules)), most)
    }

    /// The one scalarisation of a study with one objective, or else `count` that are spread over
    /// its front.
    pub(super) fn scalarisations(
        &self,
        objectives: &Objectives,
        count: usize,
        rng: &mut impl Rng,
    ) -> Vec<Scalarisation> {
        let (least, most) = self.cost_range();
        let count = if objectives.is_single() { 1 } else { count };
        let scalarisation = |index: usize| {
            // A hypervolume owes most to the portfolios that are best in one measure at their cost.
            let end = rng
                .random_bool(SINGLE_MEASURE_SHARE)
                .then(|| rng.random_range(0..self.ranges.len()));
            let share = |measure| {
                end.map_or(-(1.0 - rng.random::<f64>()).ln(), |end| f64::from(end == measure))
            };
            let shares: Vec<_> = (0..self.ranges.len()).map(share).collect();
            let sum: f64 = shares.iter().sum();
            let weights =
                shares.iter().zip(&self.ranges).map(|(share, range)| share / sum / range).collect();
            let level = if objectives.include_cost() {
                // The levels reach a little past one, so that the whole budget comes up too.
                1.05 * (index as f64 + rng.random::<f64>()) / count as f64
            } else {
                1.0
            };
            let top = self.rules.budget.unwrap_or(f64::INFINITY);
            let budget = if level < 1.0 { least + level * (most - least) } else { top };
            Scalarisation { weights, budget, perturbation: Vec::new() }
        };
        (0..count).map(scalarisation).collect()
    }

    /// `None` if `portfolio` may not be an answer.
    pub(super) fn visit(&mut self, portfolio: &Portfolio) -> Option<&Prediction> {
        if let Some(prediction) = self.predict_if_new(portfolio) {
            self.predictions.insert(portfolio.clone(), prediction);
        }
        self.predictions.get(portfolio)
    }

    fn predict_if_new(&self, portfolio: &Portfolio) -> Option<Prediction> {
        let is_new = !self.predictions.contains_key(portfolio)
            && self.knowledge.may_answer(portfolio)
            && !self.suspects.iter().any(|project| portfolio.contains(project));
        is_new.then(|| Prediction {
            totals: self.means.iter().map(|mean| mean.at(portfolio)).collect(),
            cost: self.knowledge.cost(portfolio),
        })
    }

    /// `flip_effects[objective][project]`: what flipping each project alone does to `portfolio`.
    pub(super) fn flip_effects(&self, portfolio: &Portfolio) -> Vec<Vec<f64>> {
        self.means.iter().map(|mean| mean.flip_effects(portfolio)).collect()
    }

    /// The best `count` portfolios seen for `scalarisation`.
    pub(super) fn best(&self, scalarisation: &Scalarisation, count: usize) -> Vec<&Portfolio> {
        let loss = |(p, prediction)| Some((scalarisation.loss_of(p, prediction)?, p));
        let mut ranked: Vec<_> = self.predictions.iter().filter_map(loss).collect();
        let order =
            |a: &(f64, &Portfolio), b: &(f64, &Portfolio)| a.0.total_cmp(&b.0).then(a.1.cmp(b.1));
        if ranked.len() > count {
            ranked.select_nth_unstable_by(count, order);
            ranked.truncate(count);
        }
        ranked.sort_unstable_by(order);
        ranked.into_iter().map(|(_, portfolio)| portfolio).collect()
    }

    /// Searches locally from the best portfolio seen for `scalarisation`.
    pub(super) fn optimise(&mut self, scalarisation: &Scalarisation) {
        if let Some(&start) = self.best(scalarisation, 1).first() {
            self.local_search(scalarisation, start.clone());
        }
    }

    /// The same for each of `scalarisations` at once, none of which sees what the others find.
    pub(super) fn optimise_each(&mut self, scalarisations: &[Scalarisation]) {
        let search = |scalarisation: &Scalarisation| {
            Some(self.descend(scalarisation, self.best(scalarisation, 1).pop()?.clone()))
        };
        let found: Vec<_> = scalarisations.par_iter().filter_map(search).collect();
        self.predictions.extend(found.into_iter().flatten());
    }

    pub(super) fn has_many_projects(&self) -> bool {
        self.knowledge.problem.has_many_projects()
    }

    fn within(&self, scalarisation: &Scalarisation) -> Rules {
        Rules { budget: Some(scalarisation.budget), ..self.rules.clone() }
    }

    /// What having each project takes off the loss, from the effects of flipping it `here`.
    fn gains(&self, scalarisation: &Scalarisation, here: &Portfolio) -> Vec<f64> {
        let effects = |(mean, &weight): (&PosteriorMean, &f64)| match weight {
            0.0 => vec![0.0; self.rules.costs.len()],
            _ => mean.flip_effects(here),
        };
        let effects: Vec<_> = self.means.iter().zip(&scalarisation.weights).map(effects).collect();
        let gain = |project: ProjectId| {
            let effect = scalarisation.loss(effects.iter().map(|each| each[project.index()]));
            (if here.contains(project) { effect } else { -effect })
                - scalarisation.perturbation.get(project.index()).unwrap_or(&0.0)
        };
        let mut gains: Vec<_> = self.rules.projects().map(gain).collect();
        self.suspects.iter().for_each(|project| gains[project.index()] = f64::MIN);
        gains
    }

    /// Visits the best portfolio for `scalarisation` if effects added up as they do at `here`.
    pub(super) fn knapsack_step(&mut self, scalarisation: &Scalarisation, here: &Portfolio) {
        let gains = self.gains(scalarisation, here);
        self.visit(&additive_optimum(&self.within(scalarisation), &gains));
    }

    /// Moves to better portfolios for as long as there are any nearby. At each stage the loss is
    /// taken as additive, which suggests a whole new portfolio and the best flips and swaps.
    pub(super) fn local_search(&mut self, scalarisation: &Scalarisation, start: Portfolio) {
        let found = self.descend(scalarisation, start);
        self.predictions.extend(found);
    }

    /// The new portfolios that such a search sees.
    fn descend(
        &self,
        scalarisation: &Scalarisation,
        mut here: Portfolio,
    ) -> BTreeMap<Portfolio, Prediction> {
        let mut seen = BTreeMap::new();
        if self.complete {
            return seen;
        }
        let (within, mut loss) = (self.within(scalarisation), f64::INFINITY);
        for _ in 0..if self.has_many_projects() { STAGES } else { 20 + self.rules.costs.len() } {
            let gains = self.gains(scalarisation, &here);
            let mut options = match self.has_many_projects() {
                true => long_steps(&within, &here, &gains),
                false => steps(&within, &here, &gains, swaps(&within, &here)),
            };
            options.extend([additive_optimum(&within, &gains), here.clone()]);
            let before = here.clone();
            for option in options.into_iter().rev() {
                if !seen.contains_key(&option) {
                    seen.extend(self.predict_if_new(&option).map(|new| (option.clone(), new)));
                }
                let prediction = seen.get(&option).or_else(|| self.predictions.get(&option));
                let found = prediction.and_then(|p| scalarisation.loss_of(&option, p));
                if let Some(lower) = found.filter(|&found| found < loss) {
                    (loss, here) = (lower, option);
                }
            }
            if here == before {
                break;
            }
        }
        seen
    }
}

/// The best portfolio if `gains` added up. The knapsack knows no rules, so what they turn down
/// makes room for the next best.
pub(super) fn additive_optimum(rules: &Rules, gains: &[f64]) -> Portfolio {
    let least = rules.completed([]);
    let mut gains = gains.to_vec();
    least.iter().for_each(|project| gains[project.index()] = 0.0);
    let room = rules.budget.unwrap_or(f64::INFINITY) * (1.0 + 1e-12) - rules.cost(&least);
    let taken = knapsack::solve(&gains, &rules.costs, room);
    let others = (0..gains.len()).filter(|&index| gains[index] > 0.0);
    space::filled(rules, taken.into_iter().chain(others).map(ProjectId::new))
}

/// The entry of `values` for one side of a swap, which may be empty.
pub(super) fn of(values: &[f64], project: Option<ProjectId>) -> f64 {
    project.map_or(0.0, |project| values[project.index()])
}

/// With many projects, the knapsack moves too many at once for their gains to hold, and a swap too
/// few. So it is also solved with a bonus for staying, of each of these shares of a project's gain.
const STAYING_BONUSES: [f64; 3] = [0.03, 0.1, 0.3];

/// Those knapsacks, and the best flips and swaps without trying each.
fn long_steps(rules: &Rules, here: &Portfolio, gains: &[f64]) -> Vec<Portfolio> {
    let mut unbuilt: Vec<_> = rules.projects().filter(|&project| !here.contains(project)).collect();
    unbuilt.sort_by(|a, b| gains[b.index()].total_cmp(&gains[a.index()]));
    let spare = rules.budget.unwrap_or(f64::INFINITY) - rules.cost(here);
    let swaps = here.iter().map(Some).chain([None]).flat_map(|out| {
        let room = spare + of(&rules.costs, out);
        let affordable = unbuilt.iter().filter(move |into| rules.costs[into.index()] <= room);
        let into = affordable.take(REPLACEMENTS).copied().map(Some).chain(out.map(|_| None));
        into.map(move |into| (out, into))
    });
    let mut steps = steps(rules, here, gains, swaps);
    steps.truncate(TRIED_STEPS / 2);
    steps.extend(STAYING_BONUSES.map(|bonus| {
        let mut gains = gains.to_vec();
        here.iter().for_each(|built| gains[built.index()] += bonus * gains[built.index()].abs());
        additive_optimum(rules, &gains)
    }));
    steps
}

/// Those of some `swaps` from `here` that look best by `gains`.
fn steps(
    rules: &Rules,
    here: &Portfolio,
    gains: &[f64],
    swaps: impl Iterator<Item = (Option<ProjectId>, Option<ProjectId>)>,
) -> Vec<Portfolio> {
    let cost = rules.cost(here);
    let mut steps = Vec::new();
    for (out, into) in swaps {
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
