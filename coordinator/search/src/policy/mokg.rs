//! `mokg`: chapter 4 of Wang (2014), a knowledge gradient for each objective.

use braess_model::{Portfolio, Settings, Tuning};
use rand::Rng;

use super::{
    interface::Policy,
    nsga2,
    parametric::{Parametric, Savings},
    round::Round,
    tried,
};
use crate::{
    belief::Evidence,
    problem::{Goal, Problem, pareto, space, stream},
};

pub(super) struct Mokg {
    goal: Goal,
    seed: u64,
    beliefs: Parametric,
    field: Field,
}

/// Where the portfolios to weigh come from.
struct Field {
    tuning: Tuning,
    /// Every allowed portfolio, if there are few enough for the exact policy.
    listed: Option<Vec<Portfolio>>,
}

fn point(beliefs: &[Savings], portfolio: &Portfolio) -> Vec<f64> {
    beliefs.iter().map(|savings| -savings.mean(portfolio)).collect()
}

impl Field {
    /// All portfolios for Algorithm 4.3, or those that NSGA-II ends with for Algorithm 4.4.
    fn portfolios(
        &self,
        evidence: &Evidence,
        beliefs: &[Savings],
        rng: &mut impl Rng,
    ) -> Vec<Portfolio> {
        let evolve =
            || nsga2::evolve(&evidence.problem.rules, &self.tuning, |p| point(beliefs, p), rng);
        let mut portfolios = self.listed.clone().unwrap_or_else(evolve);
        portfolios.retain(|portfolio| evidence.may_answer(portfolio));
        portfolios
    }
}

impl Mokg {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Self {
        let (tuning, goal) = (settings.tuning.clone(), Goal::new(settings));
        let beliefs = Parametric::new(problem, &tuning, goal.objectives().collect());
        let field = Field { listed: space::list(&problem.rules, tuning.exact_limit), tuning };
        Self { goal, seed: settings.seed, beliefs, field }
    }
}

impl Policy for Mokg {
    fn ask(&mut self, round: &mut Round) {
        self.beliefs.ask(round, |round, beliefs| {
            let field = self.field.portfolios(round.evidence(), beliefs, &mut round.rng());
            let rivals: Vec<_> = field.iter().collect();
            let candidates: Vec<_> =
                field.iter().filter(|portfolio| round.can_draw(portfolio)).collect();
            let gradients: Vec<_> =
                beliefs.iter().map(|b| b.log_gradients(&candidates, &rivals)).collect();
            let vector =
                |index: usize| gradients.iter().map(|each| -each[index]).collect::<Vec<_>>();
            let best =
                pareto::non_dominated(&(0..candidates.len()).map(vector).collect::<Vec<_>>());
            let points: Vec<_> =
                best.iter().map(|&index| point(beliefs, candidates[index])).collect();
            for index in pareto::by_crowding(&points).into_iter().take(self.field.tuning.s_max) {
                round.draw(candidates[best[index]]);
            }
        });
    }

    fn is_prepared(&self, evidence: &Evidence) -> bool {
        self.beliefs.is_prepared(evidence)
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        let Some(beliefs) = self.beliefs.catch_up(evidence) else {
            return tried::best_drawn(evidence, &self.goal);
        };
        let mut rng = stream(self.seed, "answer", evidence.history.told());
        let field = self.field.portfolios(evidence, beliefs, &mut rng);
        let points: Vec<_> = field.iter().map(|portfolio| point(beliefs, portfolio)).collect();
        pareto::best(&points).into_iter().map(|index| field[index].clone()).collect()
    }
}
