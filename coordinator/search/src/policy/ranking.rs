//! `ranking`: what agencies do. Each project is solved alone at the main scenario's demand, and
//! they are taken by benefit over cost until the money runs out.

use braess_model::{Portfolio, ProjectId, Settings};

use super::{interface::Policy, round::Round};
use crate::{
    belief::Evidence,
    problem::{Goal, space},
};

pub(super) struct Ranking {
    goal: Goal,
}

impl Ranking {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { goal: Goal::new(settings) }
    }

    /// The portfolios on the way down the ranking, the last first.
    fn ladder(&self, evidence: &Evidence) -> Vec<Portfolio> {
        let (problem, rules) = (&evidence.problem, &evidence.problem.rules);
        let total = |portfolio: &Portfolio| {
            let mut samples = evidence.history.samples_of(portfolio);
            let (_, sample) = samples.find(|(task, _)| task.scenario == problem.main_scenario)?;
            Some(self.goal.lead(sample))
        };
        let least = space::least(rules);
        let ratio = |(project, alone): (ProjectId, Portfolio)| {
            let benefit = total(&least)? - total(&alone)?;
            let cost = (evidence.cost(&alone) - evidence.cost(&least)).max(0.0);
            (benefit > 0.0).then_some((benefit / cost, project))
        };
        let mut ranked: Vec<_> = space::singles(rules).filter_map(ratio).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let rung = |count| {
            space::filled(rules, least.iter().chain(ranked[..count].iter().map(|entry| entry.1)))
        };
        let mut ladder: Vec<_> =
            (0..=ranked.len()).rev().map(rung).filter(|p| evidence.may_answer(p)).collect();
        ladder.dedup();
        ladder
    }
}

impl Policy for Ranking {
    fn ask(&mut self, round: &mut Round) {
        let evidence = round.evidence();
        let main = evidence.problem.main_scenario;
        let first = [Portfolio::baseline(), space::least(&evidence.problem.rules)];
        for portfolio in
            first.into_iter().chain(space::singles(&evidence.problem.rules).map(|(_, alone)| alone))
        {
            round.pick_once(&portfolio, main);
        }
        if round.awaited().is_empty() {
            let wanted = if self.goal.is_single() { 1 } else { usize::MAX };
            for portfolio in self.ladder(evidence).iter().take(wanted) {
                round.pick_once(portfolio, main);
            }
        }
    }

    fn is_prepared(&self, evidence: &Evidence) -> bool {
        let history = &evidence.history;
        space::singles(&evidence.problem.rules)
            .all(|(_, alone)| history.samples_of(&alone).next().is_some() || history.bars(&alone))
    }

    fn favourites(&mut self, evidence: &Evidence) -> Vec<Portfolio> {
        self.ladder(evidence)
    }
}
