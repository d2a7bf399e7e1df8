//! `enumerate`: every portfolio in every scenario, the smallest first.

use braess_model::{Portfolio, Settings};

use super::{
    interface::{Policy, Refusal},
    round::Round,
};
use crate::{
    belief::Knowledge,
    problem::{Objectives, Problem, space},
};

const MOST_PORTFOLIOS: usize = 1 << 20;

pub(super) struct Enumerate {
    objectives: Objectives,
    /// The baseline, then every allowed portfolio.
    listed: Vec<Portfolio>,
    /// All before this one are told in every scenario. It only saves looking at them again.
    settled: usize,
}

impl Enumerate {
    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self, Refusal> {
        let listed = space::list(&problem.rules, MOST_PORTFOLIOS).ok_or_else(|| {
            Refusal(format!(
                "enumerate takes at most {MOST_PORTFOLIOS} portfolios, and this study allows more. Use the policy kg, or fewer projects or a lower budget"
            ))
        })?;
        let listed = [Portfolio::baseline()].into_iter().chain(listed).collect();
        Ok(Self { objectives: Objectives::new(settings), listed, settled: 0 })
    }
}

impl Policy for Enumerate {
    fn ask(&mut self, round: &mut Round) {
        let knowledge = round.knowledge();
        let rest = self.listed[self.settled..].iter();
        let is_settled = |p: &&Portfolio| {
            knowledge.is_solved_everywhere(p) || !p.is_empty() && knowledge.history.excludes(p)
        };
        self.settled += rest.take_while(is_settled).count();
        for portfolio in &self.listed[self.settled..] {
            if round.room() == 0 {
                return;
            }
            for scenario in knowledge.problem.scenario_ids() {
                round.pick_once(portfolio, scenario);
            }
        }
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.listed
            .iter()
            .all(|p| knowledge.is_solved_everywhere(p) || knowledge.history.excludes(p))
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let solved = knowledge.history.portfolios().filter(|p| knowledge.may_answer(p));
        knowledge.by_belief(&self.objectives, solved.cloned().collect())
    }
}
