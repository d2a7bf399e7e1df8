//! The steps of `kg`, in order.

use std::{cell::Cell, collections::BTreeSet};

use braess_model::{Portfolio, Settings};
use rand::{Rng, rngs::ChaCha8Rng};
use rayon::prelude::*;

use super::{
    elimination, front, initial_design, leaders, optimiser::MeanOptimiser, pick,
    shortlist::Shortlist,
};
use crate::{
    belief::{GaussianProcess, Knowledge},
    policy::{interface::Policy, random, round::Round},
    problem::{FEW_PROJECTS, Objectives, Problem, space, stream},
};

/// The scalarisations that one pick serves.
const SCALARISATIONS: usize = 12;

/// With many projects each takes a search of its own, so a pick adds only this many.
const SCALARISATIONS_A_PICK: usize = 6;

/// The picks that share one shortlist, or else as many as are pending, up to the next number: every
/// shortlist has to be conditioned on those.
const PICKS_A_SHORTLIST: usize = 24;
const MOST_PICKS_A_SHORTLIST: usize = 128;

/// With one objective, the best portfolios by the quick means that are ranked by the exact ones.
const RECOMMENDED: usize = 64;

/// The belief may end the search, or say what is left to gain, only after this many samples and
/// one more for each project.
const FEWEST_SAMPLES: usize = 10;

pub(crate) struct Kg {
    objectives: Objectives,
    seed: u64,
    screen: bool,
    tolerance: f64,
    listed: Option<Vec<Portfolio>>,
    /// What was left to gain when this many tasks had been told.
    left: Cell<Option<(usize, Option<f64>)>>,
}

impl Kg {
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Self {
        Self {
            objectives: Objectives::new(settings),
            seed: settings.seed,
            screen: settings.screening && !problem.external,
            tolerance: settings.tolerance,
            listed: space::list(&problem.rules, space::LISTED),
            left: Cell::new(None),
        }
    }

    /// The belief about each objective. Those that are due are fitted side by side.
    fn beliefs<'a>(&self, knowledge: &'a Knowledge) -> Option<Vec<&'a GaussianProcess>> {
        let measures: Vec<_> = self.objectives.measures().collect();
        measures.par_iter().map(|&measure| knowledge.belief(measure)).collect()
    }

    /// Calls `work` with the belief about each objective and their means. `None` without beliefs.
    fn with_optimiser<T>(
        &self,
        knowledge: &Knowledge,
        work: impl FnOnce(&[&GaussianProcess], &mut MeanOptimiser) -> T,
    ) -> Option<T> {
        let beliefs = self.beliefs(knowledge)?;
        (!beliefs.is_empty()).then(|| {
            work(&beliefs, &mut MeanOptimiser::new(knowledge, &beliefs, self.listed.as_deref()))
        })
    }

    /// What perfect knowledge of a shortlist would add, as a share of the best saving.
    fn expected_gain(&self, knowledge: &Knowledge) -> Option<f64> {
        let told = knowledge.history.told();
        if self.left.get().is_none_or(|(at, _)| at != told) {
            let mut rng = stream(self.seed, "left to gain", told);
            let left = self.with_optimiser(knowledge, |beliefs, optimiser| {
                let drawn =
                    optimiser.scalarisations(&self.objectives, 4 * SCALARISATIONS, &mut rng);
                Shortlist::new(beliefs, optimiser, drawn, 1.5, &mut rng)
                    .left_to_gain(knowledge, &mut rng)
            });
            self.left.set(Some((told, left)));
        }
        self.left.get()?.1
    }

    fn pick_by_gradient(&self, round: &mut Round, rng: &mut impl Rng) {
        if round.room() == 0 {
            return;
        }
        self.with_optimiser(round.knowledge(), |beliefs, optimiser| {
            if self.screen && optimiser.has_many_projects() {
                if self.objectives.is_single() {
                    self.objectives.measures().for_each(|only| elimination::pick(round, only));
                }
                leaders::pick(round, &self.objectives, beliefs[0], optimiser);
            }
            while round.room() > 0 {
                let most = round.pending().len().clamp(PICKS_A_SHORTLIST, MOST_PICKS_A_SHORTLIST);
                let (room, count) = (round.room(), round.room().min(most));
                let scalarisations = match optimiser.has_many_projects() {
                    true => SCALARISATIONS.min(SCALARISATIONS_A_PICK * count),
                    false => SCALARISATIONS,
                };
                let length_factor = (1.0 + (round.pending().len() + count) as f64 / 128.0).min(3.0);
                let drawn = optimiser.scalarisations(&self.objectives, scalarisations, rng);
                let shortlist = Shortlist::new(beliefs, optimiser, drawn, length_factor, rng);
                pick::pick(round, beliefs, &shortlist, count, self.screen, rng);
                if round.room() == room {
                    return;
                }
            }
        });
    }
}

impl Policy for Kg {
    fn ask(&mut self, round: &mut Round) {
        let (knowledge, problem) = (round.knowledge(), &round.knowledge().problem);
        self.beliefs(knowledge);
        let measures: Vec<_> = self.objectives.measures().collect();
        let Some((measure, _)) = initial_design::begin(round, &measures, self.screen) else {
            return;
        };
        let is_little = |left| left < self.tolerance;
        if round.room() == 0
            || self.tolerance > 0.0 && self.left_to_gain(knowledge).is_some_and(is_little)
        {
            return;
        }
        initial_design::refine(round, measure, self.screen);
        self.pick_by_gradient(round, &mut round.rng());
        // The whole shortlist is solved or pending, so the rest are picked at random.
        let scenarios: Vec<_> = problem.scenario_ids().collect();
        random::fill(round, self.listed.as_deref(), &scenarios);
    }

    fn prepare(&self, knowledge: &Knowledge) {
        self.beliefs(knowledge);
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let mut rng = stream(self.seed, "answer", knowledge.history.told());
        let found = self.with_optimiser(knowledge, |_, optimiser| {
            if optimiser.complete {
                return optimiser.predictions.keys().cloned().collect();
            }
            let drawn = optimiser.scalarisations(&self.objectives, 5 * SCALARISATIONS, &mut rng);
            for scalarisation in drawn.iter().cycle().take(drawn.len().max(SCALARISATIONS)) {
                if !optimiser.has_many_projects() || drawn.len() == 1 {
                    optimiser
                        .local_search(scalarisation, space::random(&optimiser.rules, &mut rng));
                }
                optimiser.optimise(scalarisation);
            }
            match &drawn[..] {
                [only] => optimiser.best(only, RECOMMENDED).into_iter().cloned().collect(),
                _ if optimiser.has_many_projects() => front::sweep(optimiser, &self.objectives),
                _ if knowledge.problem.costly => {
                    let traced = front::trace(optimiser, &self.objectives);
                    let edges = front::edges(optimiser, &self.objectives);
                    BTreeSet::from_iter(traced.into_iter().chain(edges)).into_iter().collect()
                }
                _ => front::trace(optimiser, &self.objectives),
            }
        });
        let found = found.unwrap_or_else(|| vec![space::least(&knowledge.problem.rules)]);
        knowledge.by_belief(&self.objectives, found)
    }

    /// By the expected improvement that each is party to.
    fn contenders(&self, knowledge: &Knowledge, rng: &mut ChaCha8Rng) -> Vec<Portfolio> {
        let ranked = self.with_optimiser(knowledge, |beliefs, optimiser| {
            let drawn = optimiser.scalarisations(&self.objectives, SCALARISATIONS, rng);
            let Shortlist { portfolios, log_improvements, .. } =
                Shortlist::new(beliefs, optimiser, drawn, 1.0, rng);
            let mut ranked: Vec<_> = log_improvements.into_iter().zip(portfolios).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked
        });
        ranked.into_iter().flatten().map(|(_, portfolio)| portfolio).collect()
    }

    fn left_to_gain(&self, knowledge: &Knowledge) -> Option<f64> {
        let is_settled = |p| knowledge.is_solved_everywhere(p) || knowledge.history.excludes(p);
        let is_complete = self.listed.as_ref().is_some_and(|listed| listed.iter().all(is_settled));
        let is_credible = self.why_no_estimate(&knowledge.problem).is_none()
            && knowledge.history.samples().len() >= FEWEST_SAMPLES + knowledge.problem.projects();
        (is_complete || is_credible).then(|| self.expected_gain(knowledge))?
    }

    /// Among many projects a shortlist holds too few of the portfolios that might be better, and a
    /// guided belief is too sure of those that it has not run. Either is often ten times too low.
    fn why_no_estimate(&self, problem: &Problem) -> Option<String> {
        let case = match problem.guide {
            _ if problem.projects() > FEW_PROJECTS => format!("with over {FEW_PROJECTS} projects"),
            Some(_) => "where the built-in model guides an external one".into(),
            None => return None,
        };
        Some(format!("what is left to gain cannot be estimated {case}"))
    }
}
