//! `nsga2`: NSGA-II (Deb et al. 2002), as in section 4.3.1 of Wang (2014).

use braess_model::{Portfolio, Rules, Settings, Tuning};
use rand::Rng;

use super::{genetic, interface::Policy, random, round::Round, sample_means};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem, pareto},
};

pub(super) struct Nsga2 {
    objectives: Objectives,
    tuning: Tuning,
    /// The samples that each child gets.
    samples: usize,
}

impl Nsga2 {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        let samples = if problem.is_certain() { 1 } else { settings.tuning.nsga2_samples };
        Self { objectives: Objectives::new(settings), tuning: settings.tuning.clone(), samples }
    }
}

impl Policy for Nsga2 {
    fn ask(&mut self, round: &mut Round) {
        let (knowledge, population) = (round.knowledge(), self.tuning.nsga2_population);
        let mut samples: Vec<_> = sample_means::drawn(knowledge).collect();
        let latest = samples.last().map(|(task, _)| &task.portfolio);
        // The survivors of all full generations are the best of everything in them.
        samples.truncate(samples.len() - samples.len() % (population * self.samples));
        let (portfolios, points) = sample_means::means(knowledge, &self.objectives, &samples);
        let parents: Vec<_> =
            pareto::ranked(&points, population).into_iter().map(|i| portfolios[i]).collect();
        random::draw_proposals(round, |round, rng| {
            let last = round.pending().last().map(|task| &task.portfolio).or(latest);
            match last
                .filter(|last| round.tasks_of(last).count() < self.samples && round.can_draw(last))
            {
                Some(unfinished) => unfinished.clone(),
                None => genetic::child(&knowledge.problem.rules, &self.tuning, &parents, rng),
            }
        });
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        sample_means::best_drawn(knowledge, &self.objectives)
    }
}

/// The last generation of NSGA-II on a function that is cheap to work out.
pub(super) fn evolve(
    rules: &Rules,
    tuning: &Tuning,
    point: impl Fn(&Portfolio) -> Vec<f64>,
    rng: &mut impl Rng,
) -> Vec<Portfolio> {
    let mut population: Vec<Portfolio> = Vec::new();
    for _ in 0..tuning.surrogate_generations {
        let parents: Vec<_> = population.iter().collect();
        let child = |_| genetic::child(rules, tuning, &parents, rng);
        let mut all: Vec<_> = (0..tuning.surrogate_population).map(child).collect();
        all.append(&mut population);
        all.sort();
        all.dedup();
        let points: Vec<_> = all.iter().map(&point).collect();
        let survivors = pareto::ranked(&points, tuning.surrogate_population);
        population = survivors.into_iter().map(|index| all[index].clone()).collect();
    }
    population
}
