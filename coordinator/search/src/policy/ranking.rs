//! `ranking`: what agencies do. Each project is solved alone at the main scenario's demand, and
//! they are taken by benefit over cost until the money runs out.

use braess_model::{Portfolio, ProjectId, Settings};

use super::{interface::Policy, round::Round};
use crate::{
    belief::Knowledge,
    problem::{Objectives, space},
};

pub(super) struct Ranking {
    objectives: Objectives,
}

impl Ranking {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { objectives: Objectives::new(settings) }
    }

    /// The portfolios on the way down the ranking, the last first.
    fn prefixes(&self, knowledge: &Knowledge) -> Vec<Portfolio> {
        let (problem, rules) = (&knowledge.problem, &knowledge.problem.rules);
        let total = |portfolio: &Portfolio| {
            let mut samples = knowledge.history.samples_of(portfolio);
            let (_, sample) = samples.find(|(task, _)| task.scenario == problem.main_scenario)?;
            Some(self.objectives.primary(sample))
        };
        let least = space::least(rules);
        let ratio = |(project, alone): (ProjectId, Portfolio)| {
            let benefit = total(&least)? - total(&alone)?;
            let cost = (knowledge.cost(&alone) - knowledge.cost(&least)).max(0.0);
            (benefit > 0.0).then_some((benefit / cost, project))
        };
        let mut ranked: Vec<_> = space::singles(rules).filter_map(ratio).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let prefix = |count| {
            space::filled(rules, least.iter().chain(ranked[..count].iter().map(|entry| entry.1)))
        };
        let mut prefixes: Vec<_> =
            (0..=ranked.len()).rev().map(prefix).filter(|p| knowledge.may_answer(p)).collect();
        prefixes.dedup();
        prefixes
    }
}

impl Policy for Ranking {
    fn ask(&mut self, round: &mut Round) {
        let knowledge = round.knowledge();
        let main = knowledge.problem.main_scenario;
        let first = [Portfolio::baseline(), space::least(&knowledge.problem.rules)];
        for portfolio in first
            .into_iter()
            .chain(space::singles(&knowledge.problem.rules).map(|(_, alone)| alone))
        {
            round.pick_once(&portfolio, main);
        }
        if round.pending().is_empty() {
            let wanted = if self.objectives.is_single() { 1 } else { usize::MAX };
            for portfolio in self.prefixes(knowledge).iter().take(wanted) {
                round.pick_once(portfolio, main);
            }
        }
    }

    fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        let history = &knowledge.history;
        space::singles(&knowledge.problem.rules).all(|(_, alone)| {
            history.samples_of(&alone).next().is_some() || history.excludes(&alone)
        })
    }

    fn recommendations(&mut self, knowledge: &Knowledge) -> Vec<Portfolio> {
        self.prefixes(knowledge)
    }
}
