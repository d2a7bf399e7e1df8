//! `ga`: the elitist genetic algorithm of section 2.3.1 of Wang (2014).

use braess_model::{Portfolio, Settings, Tuning};

use super::{breeding, interface::Policy, random, round::Round, tried};
use crate::{
    belief::Evidence,
    problem::{Goal, Problem},
};

pub(super) struct Ga {
    goal: Goal,
    tuning: Tuning,
    population: usize,
}

impl Ga {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        let size = settings.tuning.ga_population;
        let population = if size == 0 { problem.projects().max(2) } else { size };
        Self { goal: Goal::new(settings), tuning: settings.tuning.clone(), population }
    }

    /// The last full generation and the best of all before it, best first. A generation is the
    /// next `population` samples to come in, so tasks may return in any order.
    fn parents<'a>(&self, evidence: &'a Evidence) -> Vec<&'a Portfolio> {
        let mut samples: Vec<_> = tried::drawn(evidence).collect();
        samples.truncate(samples.len() - samples.len() % self.population);
        let (earlier, last) = samples.split_at(samples.len().saturating_sub(self.population));
        let judged = |samples| {
            let (portfolios, points) = tried::means(evidence, &self.goal, samples);
            points.into_iter().map(|point| point[0]).zip(portfolios)
        };
        let elite = judged(earlier).min_by(|a, b| a.0.total_cmp(&b.0));
        let mut parents: Vec<_> = judged(last).chain(elite).collect();
        parents.sort_by(|a, b| a.0.total_cmp(&b.0));
        parents.into_iter().map(|(_, portfolio)| portfolio).collect()
    }
}

impl Policy for Ga {
    fn ask(&mut self, round: &mut Round) {
        let (parents, rules) = (self.parents(round.evidence()), &round.evidence().problem.rules);
        random::draw_proposals(round, |_, rng| breeding::child(rules, &self.tuning, &parents, rng));
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        tried::best_drawn(evidence, &self.goal)
    }
}
