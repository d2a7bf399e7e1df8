//! `sa`: the simulated annealing of section 2.3.1 of Wang (2014).

use braess_model::{Portfolio, Rules, Settings, Tuning};
use rand::{Rng, RngExt, seq::IteratorRandom};

use super::{interface::Policy, random, round::Round, sample_means};
use crate::{
    belief::Knowledge,
    problem::{Objectives, space, stream},
};

/// How often a step is drawn again because it breaks the budget or a rule.
const ATTEMPTS: usize = 100;

pub(super) struct Sa {
    objectives: Objectives,
    tuning: Tuning,
    seed: u64,
}

impl Sa {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            objectives: Objectives::new(settings),
            tuning: settings.tuning.clone(),
            seed: settings.seed,
        }
    }
}

impl Policy for Sa {
    fn ask(&mut self, round: &mut Round) {
        let (knowledge, rules) = (round.knowledge(), &round.knowledge().problem.rules);
        // Each sample that came in was a proposed step.
        let (mut chain, mut rng) =
            (MarkovChain::new(&self.tuning), stream(self.seed, "annealing", 0));
        for (task, sample) in
            sample_means::drawn(knowledge).filter(|(task, _)| rules.allows(&task.portfolio))
        {
            chain.offer(&task.portfolio, self.objectives.primary(sample), &mut rng);
        }
        random::draw_proposals(round, |_, rng| chain.propose(rules, rng));
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        sample_means::best_drawn(knowledge, &self.objectives)
    }
}

/// Where annealing stands.
struct MarkovChain<'a> {
    tuning: &'a Tuning,
    temperature: f64,
    here: Option<(Portfolio, f64)>,
}

impl<'a> MarkovChain<'a> {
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
    let (mut chain, mut best) = (MarkovChain::new(tuning), (f64::INFINITY, space::least(rules)));
    for _ in 0..tuning.surrogate_steps {
        let next = chain.propose(rules, rng);
        let loss = loss(&next);
        chain.offer(&next, loss, rng);
        if loss < best.0 {
            best = (loss, next);
        }
    }
    best.1
}
