//! What is believed of the portfolios looked at so far, and the best programmes among them.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Appraisal, Objective, Portfolio, Programme, Rules, ScenarioId};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::{chain, criterion::Criterion};
use crate::{
    belief::{GaussianProcess, Knowledge},
    problem::{Staging, space},
};

/// The weightings of the futures that are tried for a cautious answer. Each is the mean of the worst
/// futures of the answers to those before it, as in fictitious play.
const CAUTIOUS_ROUNDS: usize = 6;

/// The correlation between a project's errors in two stages, where they are drawn at random.
const STAGE_CORRELATION: f64 = 0.8;

/// What is believed of a portfolio.
struct Prediction {
    /// `rises[measure][scenario]`: its total less the baseline's. Empty for a measure that is not sought.
    rises: Vec<Vec<f64>>,
    cost: f64,
}

/// The posterior means, and every portfolio looked at so far.
pub(crate) struct Planner<'a> {
    knowledge: &'a Knowledge,
    pub(super) staging: &'a Staging,
    pub(super) appraisal: &'a Appraisal,
    /// The belief about each measure that is priced or an objective.
    pub(super) beliefs: BTreeMap<usize, &'a GaussianProcess>,
    /// Those of each stage, with the costs that are believed.
    pub(super) rules: Vec<Rules>,
    /// Projects that the model may be unable to solve. No programme has one.
    pub(super) suspects: Portfolio,
    baseline: Vec<Vec<f64>>,
    predictions: BTreeMap<Portfolio, Prediction>,
    /// Those that may stand in each stage.
    pools: Vec<BTreeSet<Portfolio>>,
    /// For each sought measure, the standard deviation of each project's effect, once asked for.
    flip_sds: BTreeMap<usize, Vec<f64>>,
}

impl<'a> Planner<'a> {
    /// For `objectives` and the prices of `appraisal`. `None` without stages or beliefs.
    pub(crate) fn new(
        knowledge: &'a Knowledge,
        appraisal: &'a Appraisal,
        objectives: &[Objective],
    ) -> Option<Self> {
        let staging = knowledge.problem.staging.as_deref()?;
        let belief = |measure| Some((measure, knowledge.belief(measure)?));
        let costs = knowledge.believed_rules().costs;
        let mut planner = Self {
            knowledge,
            staging,
            appraisal,
            beliefs: Self::sought(appraisal, objectives).map(belief).collect::<Option<_>>()?,
            rules: staging
                .stage_rules
                .iter()
                .map(|rules| Rules { costs: costs.clone(), ..rules.clone() })
                .collect(),
            suspects: knowledge.suspects(),
            baseline: Vec::new(),
            predictions: BTreeMap::new(),
            pools: vec![BTreeSet::new(); appraisal.stages.len()],
            flip_sds: BTreeMap::new(),
        };
        planner.baseline = planner.totals(&Portfolio::baseline());
        let least = appraisal.least(&staging.rules);
        for (stage, least) in least.portfolios().iter().enumerate() {
            let listed = staging.listed.iter().flat_map(|listed| &listed[stage]);
            let of_guide =
                knowledge.guide().into_iter().flat_map(|guide| guide.history.portfolios());
            for portfolio in
                listed.chain(knowledge.history.portfolios()).chain(of_guide).chain([least])
            {
                planner.visit(stage, portfolio);
            }
        }
        Some(planner)
    }

    /// The measures that are priced or among `objectives`, some perhaps twice.
    pub(crate) fn sought(
        appraisal: &Appraisal,
        objectives: &[Objective],
    ) -> impl Iterator<Item = usize> {
        let measure = |objective: &Objective| {
            if let Objective::Measure(m) = *objective { Some(m) } else { None }
        };
        appraisal
            .all_prices()
            .map(|(measure, _)| measure)
            .chain(objectives.iter().filter_map(measure))
    }

    /// The NPV, as a loss.
    pub(crate) fn npv(&self) -> Criterion {
        Criterion::npv(self.appraisal, self.knowledge.problem.measures, &self.rules[0].costs)
    }

    /// The loss of each objective but cost: the NPV's first, if it is one.
    pub(crate) fn criteria(&self, objectives: &[Objective]) -> Vec<Criterion> {
        let of = |objective: &Objective| match *objective {
            Objective::Measure(m) => {
                Some(Criterion::measure(self.appraisal, self.knowledge.problem.measures, m))
            }
            Objective::Cost => None,
        };
        self.appraisal
            .npv_objective
            .map(|_| self.npv())
            .into_iter()
            .chain(objectives.iter().filter_map(of))
            .collect()
    }

    /// The one criterion of a study with one objective, or else `count` that are spread over its front.
    pub(crate) fn scalarisations(
        &mut self,
        objectives: &[Objective],
        count: usize,
        rng: &mut impl Rng,
    ) -> Vec<Criterion> {
        let (criteria, has_cost) =
            (self.criteria(objectives), objectives.contains(&Objective::Cost));
        if criteria.len() + usize::from(has_cost) == 1 {
            return criteria;
        }
        let ends: Vec<_> =
            criteria.iter().flat_map(|criterion| self.optimise(criterion, 1)).collect();
        let range = |criterion: &Criterion| {
            ends.iter().map(|end| self.loss(criterion, end).abs()).fold(1e-100, f64::max)
        };
        let ranges: Vec<_> = criteria.iter().map(range).collect();
        let most = ends.iter().map(|end| self.cost(end)).fold(0.0, f64::max);
        let draw = |index: usize| {
            let mut sum = Criterion::zero(self.appraisal, self.knowledge.problem.measures);
            // The first ones are the ends of the front.
            let is_end = index < criteria.len();
            for (position, (criterion, range)) in criteria.iter().zip(&ranges).enumerate() {
                let share = if is_end {
                    f64::from(position == index)
                } else {
                    -(1.0 - rng.random::<f64>()).ln()
                };
                sum.add(share / range, criterion);
            }
            if has_cost && !is_end {
                sum.cap = most * (index as f64 + rng.random::<f64>()) / count as f64;
            }
            sum
        };
        (0..count.max(criteria.len())).map(draw).collect()
    }

    /// `criterion` with each project's effect moved at random, by `scale` standard deviations of what
    /// is believed of it beside `reference`.
    pub(crate) fn perturbed(
        &mut self,
        criterion: &Criterion,
        reference: &Portfolio,
        scale: f64,
        rng: &mut impl Rng,
    ) -> Criterion {
        let mut perturbed = criterion.clone();
        for (&measure, belief) in
            self.beliefs.iter().filter(|(measure, _)| criterion.weighs(**measure))
        {
            let sds = self.flip_sds.entry(measure).or_insert_with(|| belief.flip_sds(reference));
            for (project, sd) in sds.iter().enumerate() {
                let mut normal =
                    |variance: f64| variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
                let common = normal(STAGE_CORRELATION);
                for (losses, weights) in perturbed.projects.iter_mut().zip(&criterion.measures) {
                    losses[project] +=
                        scale * weights[measure] * sd * (common + normal(1.0 - STAGE_CORRELATION));
                }
            }
        }
        perturbed
    }

    /// The best `count` programmes among the portfolios seen that `admits` lets into each stage.
    pub(crate) fn chains(
        &self,
        criterion: &Criterion,
        count: usize,
        admits: impl Fn(usize, &Portfolio) -> bool,
    ) -> Vec<Programme> {
        let (mut linear, mut found) = (criterion.clone(), Vec::new());
        for round in 1..=if criterion.is_cautious { CAUTIOUS_ROUNDS } else { 1 } {
            let nodes = |(stage, pool): (usize, &BTreeSet<Portfolio>)| {
                let pool = pool
                    .iter()
                    .filter(|p| admits(stage, p))
                    .filter_map(|p| self.predictions.get_key_value(p));
                let affordable =
                    pool.filter(|(_, prediction)| space::fits(prediction.cost, criterion.cap));
                affordable
                    .map(|(p, prediction)| {
                        (
                            p,
                            linear.of_projects(stage, p)
                                + self.rise(&linear, stage, prediction, &linear.futures),
                        )
                    })
                    .collect()
            };
            let best = chain::best(
                self.appraisal,
                &Vec::from_iter(self.pools.iter().enumerate().map(nodes)),
                count,
            );
            let Some(first) = best.first() else { break };
            let worst = self.futures(criterion, first);
            linear
                .futures
                .iter_mut()
                .zip(worst)
                .for_each(|(mean, new)| *mean += (new - *mean) / round as f64);
            found.extend(best);
        }
        let mut ranked: Vec<_> =
            BTreeSet::from_iter(found).into_iter().map(|p| (self.loss(criterion, &p), p)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(count).map(|(_, programme)| programme).collect()
    }

    /// The loss of a programme that the planner has given.
    pub(crate) fn loss(&self, criterion: &Criterion, programme: &Programme) -> f64 {
        let futures = self.futures(criterion, programme);
        let stages = programme.portfolios().iter().enumerate();
        stages
            .map(|(k, p)| {
                criterion.of_projects(k, p)
                    + self.rise(criterion, k, &self.predictions[p], &futures)
            })
            .sum()
    }

    /// What such a programme is believed to cost.
    pub(crate) fn cost(&self, programme: &Programme) -> f64 {
        self.predictions[programme.last()].cost
    }

    /// The weights of the futures by which `criterion` judges `programme`.
    pub(super) fn futures(&self, criterion: &Criterion, programme: &Programme) -> Vec<f64> {
        if !criterion.is_cautious {
            return criterion.futures.clone();
        }
        let value = |future: usize| {
            let only = self.appraisal.only(future);
            let stages = programme.portfolios().iter().enumerate();
            -stages.map(|(k, p)| self.rise(criterion, k, &self.predictions[p], &only)).sum::<f64>()
        };
        self.appraisal.judging_weights(&Vec::from_iter((0..criterion.futures.len()).map(value)))
    }

    /// The measures' part of the loss in `stage`.
    fn rise(
        &self,
        criterion: &Criterion,
        stage: usize,
        prediction: &Prediction,
        futures: &[f64],
    ) -> f64 {
        let first = self.appraisal.scenario(stage, 0).index();
        let of_measure = |&measure: &usize| {
            let rises = prediction.rises[measure][first..].iter().zip(futures);
            criterion.measures[stage][measure]
                * rises.map(|(rise, weight)| rise * weight).sum::<f64>()
        };
        self.beliefs.keys().map(of_measure).sum()
    }

    /// `totals[measure][scenario]`: exact where they can be, and otherwise as believed.
    fn totals(&self, portfolio: &Portfolio) -> Vec<Vec<f64>> {
        let of_measure = |measure: usize| {
            let believed = self
                .beliefs
                .get(&measure)
                .into_iter()
                .flat_map(|belief| belief.in_every_scenario(portfolio));
            let total = |(s, mean)| {
                self.knowledge.exact_in(portfolio, ScenarioId::new(s), measure).unwrap_or(mean)
            };
            believed.enumerate().map(total).collect()
        };
        (0..self.knowledge.problem.measures).map(of_measure).collect()
    }

    /// Whether `portfolio` may stand in `stage`. If so it joins the stage's pool.
    pub(super) fn visit(&mut self, stage: usize, portfolio: &Portfolio) -> bool {
        if self.pools[stage].contains(portfolio) {
            return true;
        }
        let (listed, cost) = (&self.staging.stage_rules[stage], self.knowledge.cost(portfolio));
        let is_allowed = listed.allows(portfolio)
            && listed.affords(cost)
            && self.staging.could_stand(portfolio, stage)
            && (portfolio.is_empty() || !self.knowledge.history.excludes(portfolio))
            && !self.suspects.iter().any(|project| portfolio.contains(project));
        if is_allowed && !self.predictions.contains_key(portfolio) {
            let mut rises = self.totals(portfolio);
            rises
                .iter_mut()
                .flatten()
                .zip(self.baseline.iter().flatten())
                .for_each(|(total, baseline)| *total -= baseline);
            self.predictions.insert(portfolio.clone(), Prediction { rises, cost });
        }
        is_allowed && self.pools[stage].insert(portfolio.clone())
    }
}
