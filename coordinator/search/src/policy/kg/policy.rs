//! The steps of `kg`, in order.

use std::{cell::Cell, collections::BTreeSet};

use braess_model::{Portfolio, Settings};
use rand::{Rng, rngs::ChaCha8Rng};

use super::{front, initial_design, optimiser::MeanOptimiser, pick, shortlist::Shortlist};
use crate::{
    belief::{GaussianProcess, Knowledge},
    policy::{interface::Policy, random, round::Round},
    problem::{Objectives, Problem, space, stream},
};

/// Up to this many portfolios are all looked at; more are searched.
const LISTED: usize = 1100;

/// The scalarisations that one pick serves.
const SCALARISATIONS: usize = 12;

/// The picks that share one shortlist.
const PICKS_A_SHORTLIST: usize = 24;

/// With one objective, the best portfolios by the quick means that are ranked by the exact ones.
const RECOMMENDED: usize = 64;

/// The belief may end the search only after this many samples and, without a guide, one more for
/// each project.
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
            listed: space::list(&problem.rules, LISTED),
            left: Cell::new(None),
        }
    }

    /// Calls `work` with the belief about each objective and their means. `None` without beliefs.
    fn with_optimiser<T>(
        &self,
        knowledge: &Knowledge,
        work: impl FnOnce(&[&GaussianProcess], &mut MeanOptimiser) -> T,
    ) -> Option<T> {
        let beliefs: Vec<_> =
            self.objectives.measures().map(|m| knowledge.belief(m)).collect::<Option<_>>()?;
        (!beliefs.is_empty()).then(|| {
            work(&beliefs, &mut MeanOptimiser::new(knowledge, &beliefs, self.listed.as_deref()))
        })
    }

    fn pick_by_gradient(&self, round: &mut Round, rng: &mut impl Rng) {
        if round.room() == 0 {
            return;
        }
        self.with_optimiser(round.knowledge(), |beliefs, optimiser| {
            while round.room() > 0 {
                let (room, count) = (round.room(), round.room().min(PICKS_A_SHORTLIST));
                let length_factor = (1.0 + (round.pending().len() + count) as f64 / 128.0).min(3.0);
                let drawn = optimiser.scalarisations(&self.objectives, SCALARISATIONS, rng);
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
        let measures: Vec<_> = self.objectives.measures().collect();
        let Some((measure, is_guided)) = initial_design::begin(round, &measures, self.screen)
        else {
            return;
        };
        let fewest = FEWEST_SAMPLES + if is_guided { 0 } else { problem.projects() };
        let trusted = self.tolerance > 0.0 && knowledge.history.samples().len() >= fewest;
        if round.room() == 0
            || trusted && self.left_to_gain(knowledge).is_some_and(|left| left < self.tolerance)
        {
            return;
        }
        initial_design::refine(round, measure, self.screen);
        self.pick_by_gradient(round, &mut round.rng());
        // The whole shortlist is solved or pending, so the rest are picked at random.
        let scenarios: Vec<_> = problem.scenario_ids().collect();
        random::fill(round, self.listed.as_deref(), &scenarios);
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let mut rng = stream(self.seed, "answer", knowledge.history.told());
        let found = self.with_optimiser(knowledge, |_, optimiser| {
            if optimiser.complete {
                return optimiser.predictions.keys().cloned().collect();
            }
            let drawn = optimiser.scalarisations(&self.objectives, 5 * SCALARISATIONS, &mut rng);
            for scalarisation in drawn.iter().cycle().take(drawn.len().max(SCALARISATIONS)) {
                optimiser.local_search(scalarisation, space::random(&optimiser.rules, &mut rng));
                optimiser.optimise(scalarisation);
            }
            match &drawn[..] {
                [only] => optimiser.best(only, RECOMMENDED).into_iter().cloned().collect(),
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
}
