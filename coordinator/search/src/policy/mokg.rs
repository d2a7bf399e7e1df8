//! `mokg`: chapter 4 of Wang (2014), a knowledge gradient for each objective.

use braess_model::{Portfolio, Settings, Tuning};
use rand::Rng;

use super::{
    interface::Policy,
    nsga2,
    parametric::{Parametric, SavingBelief},
    round::Round,
    sample_means,
};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem, pareto, space, stream},
};

pub(super) struct Mokg {
    objectives: Objectives,
    seed: u64,
    beliefs: Parametric,
    source: CandidateSource,
}

/// Where the portfolios to weigh come from.
struct CandidateSource {
    tuning: Tuning,
    /// Every allowed portfolio, if there are few enough for the exact policy.
    listed: Option<Vec<Portfolio>>,
}

fn point(beliefs: &[SavingBelief], portfolio: &Portfolio) -> Vec<f64> {
    beliefs.iter().map(|savings| -savings.mean(portfolio)).collect()
}

impl CandidateSource {
    /// All portfolios for Algorithm 4.3, or those that NSGA-II ends with for Algorithm 4.4.
    fn portfolios(
        &self,
        knowledge: &Knowledge,
        beliefs: &[SavingBelief],
        rng: &mut impl Rng,
    ) -> Vec<Portfolio> {
        let evolve =
            || nsga2::evolve(&knowledge.problem.rules, &self.tuning, |p| point(beliefs, p), rng);
        let mut portfolios = self.listed.clone().unwrap_or_else(evolve);
        portfolios.retain(|portfolio| knowledge.may_answer(portfolio));
        portfolios
    }
}

impl Mokg {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        let (tuning, objectives) = (settings.tuning.clone(), Objectives::new(settings));
        let beliefs = Parametric::new(problem, &tuning, objectives.iter().collect());
        let source =
            CandidateSource { listed: space::list(&problem.rules, tuning.exact_limit), tuning };
        Self { objectives, seed: settings.seed, beliefs, source }
    }
}

impl Policy for Mokg {
    fn ask(&mut self, round: &mut Round) {
        self.beliefs.ask(round, |round, beliefs| {
            let portfolios = self.source.portfolios(round.knowledge(), beliefs, &mut round.rng());
            let alternatives: Vec<_> = portfolios.iter().collect();
            let candidates: Vec<_> =
                portfolios.iter().filter(|portfolio| round.can_draw(portfolio)).collect();
            let gradients: Vec<_> =
                beliefs.iter().map(|b| b.log_gradients(&candidates, &alternatives)).collect();
            let vector =
                |index: usize| gradients.iter().map(|each| -each[index]).collect::<Vec<_>>();
            let best =
                pareto::non_dominated(&(0..candidates.len()).map(vector).collect::<Vec<_>>());
            let points: Vec<_> =
                best.iter().map(|&index| point(beliefs, candidates[index])).collect();
            for index in pareto::by_crowding(&points).into_iter().take(self.source.tuning.s_max) {
                round.draw(candidates[best[index]]);
            }
        });
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.beliefs.is_prepared(knowledge)
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let Some(beliefs) = self.beliefs.update(knowledge) else {
            return sample_means::best_drawn(knowledge, &self.objectives);
        };
        let mut rng = stream(self.seed, "answer", knowledge.history.told());
        let portfolios = self.source.portfolios(knowledge, beliefs, &mut rng);
        let points: Vec<_> = portfolios.iter().map(|portfolio| point(beliefs, portfolio)).collect();
        pareto::best(&points).into_iter().map(|index| portfolios[index].clone()).collect()
    }
}
