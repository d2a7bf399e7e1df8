//! `enumerate`: every portfolio in every scenario, the smallest first.

use braess_model::{Portfolio, Settings};

use super::{
    interface::{Policy, Refusal},
    round::Round,
};
use crate::{
    belief::Evidence,
    problem::{Goal, Problem, space},
};

const MOST_PORTFOLIOS: usize = 1 << 20;

pub(super) struct Enumerate {
    goal: Goal,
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
        Ok(Self { goal: Goal::new(settings), listed, settled: 0 })
    }
}

impl Policy for Enumerate {
    fn ask(&mut self, round: &mut Round) {
        let evidence = round.evidence();
        let rest = self.listed[self.settled..].iter();
        let is_settled = |p: &&Portfolio| {
            evidence.is_solved_everywhere(p) || !p.is_empty() && evidence.history.bars(p)
        };
        self.settled += rest.take_while(is_settled).count();
        for portfolio in &self.listed[self.settled..] {
            if round.room() == 0 {
                return;
            }
            for scenario in evidence.problem.scenario_ids() {
                round.pick_once(portfolio, scenario);
            }
        }
    }

    fn is_prepared(&self, evidence: &Evidence) -> bool {
        self.listed.iter().all(|p| evidence.is_solved_everywhere(p) || evidence.history.bars(p))
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        let solved = evidence.history.portfolios().filter(|p| evidence.may_answer(p));
        evidence.by_belief(&self.goal, solved.cloned().collect())
    }
}
