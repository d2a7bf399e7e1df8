//! `ga`: the elitist genetic algorithm of section 2.3.1 of Wang (2014).

use braess_model::{Portfolio, Settings, Tuning};

use super::{genetic, interface::Policy, random, round::Round, sample_means};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem},
};

pub(super) struct Ga {
    objectives: Objectives,
    tuning: Tuning,
    population: usize,
}

impl Ga {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        let size = settings.tuning.ga_population;
        let population = if size == 0 { problem.projects().max(2) } else { size };
        Self { objectives: Objectives::new(settings), tuning: settings.tuning.clone(), population }
    }

    /// The last full generation and the best of all before it, best first. A generation is the
    /// next `population` samples to come in, so tasks may return in any order.
    fn parents<'a>(&self, knowledge: &'a Knowledge) -> Vec<&'a Portfolio> {
        let mut samples: Vec<_> = sample_means::drawn(knowledge).collect();
        samples.truncate(samples.len() - samples.len() % self.population);
        let (earlier, last) = samples.split_at(samples.len().saturating_sub(self.population));
        let with_means = |samples| {
            let (portfolios, points) = sample_means::means(knowledge, &self.objectives, samples);
            points.into_iter().map(|point| point[0]).zip(portfolios)
        };
        let elite = with_means(earlier).min_by(|a, b| a.0.total_cmp(&b.0));
        let mut parents: Vec<_> = with_means(last).chain(elite).collect();
        parents.sort_by(|a, b| a.0.total_cmp(&b.0));
        parents.into_iter().map(|(_, portfolio)| portfolio).collect()
    }
}

impl Policy for Ga {
    fn ask(&mut self, round: &mut Round) {
        let (parents, rules) = (self.parents(round.knowledge()), &round.knowledge().problem.rules);
        random::draw_proposals(round, |_, rng| genetic::child(rules, &self.tuning, &parents, rng));
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        sample_means::best_drawn(knowledge, &self.objectives)
    }
}
