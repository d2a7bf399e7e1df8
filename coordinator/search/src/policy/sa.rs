//! `sa`: the simulated annealing of section 2.3.1 of Wang (2014).

use braess_model::{Portfolio, Rules, Settings, Tuning};
use rand::{Rng, RngExt, seq::IteratorRandom};

use super::{interface::Policy, random, round::Round, tried};
use crate::{
    belief::Evidence,
    problem::{Goal, space, stream},
};

/// How often a step is drawn again because it breaks the budget or a rule.
const ATTEMPTS: usize = 100;

pub(super) struct Sa {
    goal: Goal,
    tuning: Tuning,
    seed: u64,
}

impl Sa {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { goal: Goal::new(settings), tuning: settings.tuning.clone(), seed: settings.seed }
    }
}

impl Policy for Sa {
    fn ask(&mut self, round: &mut Round) {
        let (evidence, rules) = (round.evidence(), &round.evidence().problem.rules);
        // Each sample that came in was a proposed step.
        let (mut walk, mut rng) = (Walk::new(&self.tuning), stream(self.seed, "annealing", 0));
        for (task, sample) in
            tried::drawn(evidence).filter(|(task, _)| rules.allows(&task.portfolio))
        {
            walk.offer(&task.portfolio, self.goal.lead(sample), &mut rng);
        }
        random::draw_proposals(round, |_, rng| walk.propose(rules, rng));
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        tried::best_drawn(evidence, &self.goal)
    }
}

/// Where annealing stands.
struct Walk<'a> {
    tuning: &'a Tuning,
    temperature: f64,
    here: Option<(Portfolio, f64)>,
}

impl<'a> Walk<'a> {
    fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, temperature: tuning.temperature, here: None }
    }

    /// An allowed portfolio up to `flips` projects away.
    fn propose(&self, rules: &Rules, rng: &mut impl Rng) -> Portfolio {
        let step = |here: &Portfolio| {
            let count = rng.random_range(1..=self.tuning.flips);
            let flips = rules.projects().sample(rng, count);
            let next =
                flips.into_iter().try_fold(here.clone(), |next, p| space::toggled(rules, &next, p));
            next.filter(|next| rules.allows(next))
        };
        let starts = self.here.iter().flat_map(|(here, _)| std::iter::repeat_n(here, ATTEMPTS));
        starts.into_iter().find_map(step).unwrap_or_else(|| space::random(rules, rng))
    }

    /// Moves to `portfolio` by the Metropolis rule, and cools.
    fn offer(&mut self, portfolio: &Portfolio, loss: f64, rng: &mut impl Rng) {
        let slack = -self.temperature * (1.0 - rng.random::<f64>()).ln();
        if self.here.as_ref().is_none_or(|(_, here)| loss <= here + slack) {
            self.here = Some((portfolio.clone(), loss));
        }
        self.temperature *= 1.0 - self.tuning.cooling;
    }
}

/// The best portfolio that annealing finds for a `loss` that is cheap to work out.
pub(super) fn anneal(
    rules: &Rules,
    tuning: &Tuning,
    loss: impl Fn(&Portfolio) -> f64,
    rng: &mut impl Rng,
) -> Portfolio {
    let (mut walk, mut best) = (Walk::new(tuning), (f64::INFINITY, space::least(rules)));
    for _ in 0..tuning.surrogate_steps {
        let next = walk.propose(rules, rng);
        let loss = loss(&next);
        walk.offer(&next, loss, rng);
        if loss < best.0 {
            best = (loss, next);
        }
    }
    best.1
}
