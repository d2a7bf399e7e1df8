//! `kg`, the default policy: the knowledge gradient on a Gaussian process.
//!
//! A pick draws some aims, each a weighting of the objectives and a budget (`landscape`); finds
//! the portfolios that might be best for each (`shortlist`); and takes the task whose sample is
//! expected to improve those choices most (`pick`).

mod front;
mod knapsack;
mod landscape;
mod pick;
mod shortlist;
mod start;

use std::cell::Cell;

use braess_model::{Portfolio, Settings};
use rand::Rng;

use self::{landscape::Landscape, shortlist::Shortlist, start::Knowledge};
use super::{interface::Policy, random, round::Round};
use crate::{
    belief::{Belief, Evidence},
    problem::{Goal, Problem, space, stream},
};

/// Up to this many portfolios are all looked at; more are searched.
const LISTED: usize = 1100;

/// The aims that one pick serves.
const AIMS: usize = 12;

/// The picks that share one shortlist.
const PICKS_A_SHORTLIST: usize = 24;

/// With fewer samples than this and one for each project, the belief cannot be trusted to call the search off.
const FEWEST_SAMPLES: usize = 10;

pub(super) struct Kg {
    goal: Goal,
    seed: u64,
    screen: bool,
    tolerance: f64,
    listed: Option<Vec<Portfolio>>,
    /// What was left to gain when this many tasks had been told.
    left: Cell<Option<(usize, Option<f64>)>>,
}

impl Kg {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        Self {
            goal: Goal::new(settings),
            seed: settings.seed,
            screen: settings.screening && !problem.external,
            tolerance: settings.tolerance,
            listed: space::list(&problem.rules, LISTED),
            left: Cell::new(None),
        }
    }

    /// Calls `work` with the belief about each objective and their means. `None` without beliefs.
    fn survey<T>(
        &self,
        evidence: &Evidence,
        work: impl FnOnce(&[&Belief], &mut Landscape) -> T,
    ) -> Option<T> {
        let held: Vec<_> =
            self.goal.measures().map(|m| evidence.belief(m)).collect::<Option<_>>()?;
        let beliefs: Vec<&Belief> = held.iter().map(|belief| &**belief).collect();
        (!beliefs.is_empty()).then(|| {
            work(&beliefs, &mut Landscape::new(evidence, &beliefs, self.listed.as_deref()))
        })
    }

    fn pick_by_gradient(&self, round: &mut Round, rng: &mut impl Rng) {
        if round.room() == 0 {
            return;
        }
        self.survey(round.evidence(), |beliefs, landscape| {
            while round.room() > 0 {
                let (room, count) = (round.room(), round.room().min(PICKS_A_SHORTLIST));
                let depth = (1.0 + (round.awaited().len() + count) as f64 / 128.0).min(3.0);
                let aims = landscape.aims(&self.goal, AIMS, rng);
                let shortlist = Shortlist::new(beliefs, landscape, aims, depth, rng);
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
        let evidence = round.evidence();
        start::anchor(round, self.screen);
        let Some(measure) = self.goal.measures().next() else {
            round.pick_once(&space::least(&evidence.problem.rules), evidence.problem.main_scenario);
            return;
        };
        start::try_suspects(round, self.screen);
        let knowledge = match evidence.belief(measure) {
            None => Knowledge::Nothing,
            Some(belief) if belief.is_screened() => Knowledge::Guesses,
            Some(_) => Knowledge::Samples,
        };
        while round.room() > 0 && start::cover(round, knowledge, self.screen) {}
        let trusted = self.tolerance > 0.0
            && evidence.history.samples().len() >= FEWEST_SAMPLES + evidence.problem.projects();
        if round.room() == 0
            || trusted && self.left_to_gain(evidence).is_some_and(|left| left < self.tolerance)
        {
            return;
        }
        if let Some(belief) = evidence.belief(measure) {
            start::level(round, &belief, self.screen);
        }
        self.pick_by_gradient(round, &mut round.rng());
        // Every rival is solved or awaited, so what is left of the budget goes to the outsiders.
        let scenarios: Vec<_> = evidence.problem.scenario_ids().collect();
        random::fill(round, self.listed.as_deref(), &scenarios);
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        let mut rng = stream(self.seed, "answer", evidence.history.told());
        let found = self.survey(evidence, |_, landscape| {
            if landscape.complete {
                return landscape.spots.keys().cloned().collect();
            }
            let aims = landscape.aims(&self.goal, 5 * AIMS, &mut rng);
            for aim in aims.iter().cycle().take(aims.len().max(AIMS)) {
                landscape.climb(aim, &[], space::random(&landscape.rules, &mut rng));
                landscape.explore(aim);
            }
            match &aims[..] {
                [aim] => landscape.best(aim, &[], 64).into_iter().cloned().collect(),
                _ => front::trace(landscape, &self.goal),
            }
        });
        evidence.by_belief(
            &self.goal,
            found.unwrap_or_else(|| vec![space::least(&evidence.problem.rules)]),
        )
    }

    fn left_to_gain(&self, evidence: &Evidence) -> Option<f64> {
        let told = evidence.history.told();
        if self.left.get().is_none_or(|(at, _)| at != told) {
            let mut rng = stream(self.seed, "left to gain", told);
            let left = self.survey(evidence, |beliefs, landscape| {
                let aims = landscape.aims(&self.goal, 4 * AIMS, &mut rng);
                Shortlist::new(beliefs, landscape, aims, 1.5, &mut rng)
                    .left_to_gain(evidence, &mut rng)
            });
            self.left.set(Some((told, left)));
        }
        self.left.get()?.1
    }
}
