//! `random`: portfolios by the toss of a coin, at the main scenario's demand.

use braess_model::{Portfolio, ScenarioId, Settings};
use rand::{
    rngs::ChaCha8Rng,
    seq::{IndexedRandom, SliceRandom},
};

use super::{interface::Policy, round::Round, sample_means};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem, space},
};

/// Up to this many portfolios are listed, so that the last few are found too.
const LISTED: usize = 1 << 14;

/// How many draws in a row may hit what is solved already, before the rest is given up.
const ATTEMPTS: usize = 200;

pub(super) struct Random {
    objectives: Objectives,
    listed: Option<Vec<Portfolio>>,
}

impl Random {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        Self { objectives: Objectives::new(settings), listed: space::list(&problem.rules, LISTED) }
    }
}

/// Fills `round` with random tasks in `scenarios`, from the `listed` portfolios if there is a list.
pub(super) fn fill(round: &mut Round, listed: Option<&[Portfolio]>, scenarios: &[ScenarioId]) {
    let (rules, mut rng) = (&round.knowledge().problem.rules, round.rng());
    while round.room() > 0 {
        let mut attempt = || {
            let portfolio = match listed {
                Some(listed) => listed.choose(&mut rng)?.clone(),
                None => space::random(rules, &mut rng),
            };
            round.pick(&portfolio, *scenarios.choose(&mut rng)?, false).then_some(())
        };
        if !(0..ATTEMPTS).any(|_| attempt().is_some()) {
            let mut rest: Vec<_> = listed.into_iter().flatten().collect();
            rest.shuffle(&mut rng);
            for (portfolio, &scenario) in
                rest.into_iter().flat_map(|p| scenarios.iter().map(move |s| (p, s)))
            {
                round.pick(portfolio, scenario, false);
            }
            return;
        }
    }
}

/// Fills `round` with portfolios from `propose`, each at a random demand. One that is known
/// already costs no solve and is proposed afresh; if only those come up, a random one is taken.
pub(super) fn draw_proposals(
    round: &mut Round,
    mut propose: impl FnMut(&Round, &mut ChaCha8Rng) -> Portfolio,
) {
    let rules = &round.knowledge().problem.rules;
    while round.room() > 0 {
        let mut rng = round.rng();
        let mut attempt = |attempt: usize| {
            let portfolio = if attempt < ATTEMPTS {
                propose(round, &mut rng)
            } else {
                space::random(rules, &mut rng)
            };
            round.draw(&portfolio)
        };
        if !(0..5 * ATTEMPTS).any(&mut attempt) {
            return;
        }
    }
}

impl Policy for Random {
    fn ask(&mut self, round: &mut Round) {
        let main = round.knowledge().problem.main_scenario;
        round.pick_once(&Portfolio::baseline(), main);
        fill(round, self.listed.as_deref(), &[main]);
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        sample_means::best(knowledge, &self.objectives, |task| {
            task.scenario == knowledge.problem.main_scenario
        })
    }
}
