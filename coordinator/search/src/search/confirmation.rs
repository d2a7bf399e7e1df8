//! The runs that confirm a costly model's answer, and how many a study may take in all.

use std::collections::BTreeSet;

use braess_model::{Portfolio, ScenarioId, Settings};

use crate::policy::Round;

/// Confirmation takes at most one in this many of a limited number of runs.
const RUNS_A_CONFIRMATION: usize = 5;

/// The most runs that a [costly](crate::Problem::costly) model is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunBudget {
    /// By the search.
    pub search: usize,
    /// To confirm its answer: one for each of `Settings::confirm`, and one for the baseline.
    pub confirmation: usize,
}

impl RunBudget {
    /// What `settings` ask for, as far as `max_runs` allows.
    pub fn new(settings: &Settings, max_runs: Option<usize>) -> Self {
        let wanted = settings.confirm.saturating_add(usize::from(settings.confirm > 0));
        let most = max_runs.unwrap_or(usize::MAX);
        let spare = most.saturating_sub(settings.evaluations);
        let confirmation = wanted.min(spare.max(most / RUNS_A_CONFIRMATION));
        Self { search: settings.evaluations.min(most - confirmation), confirmation }
    }

    /// Both together.
    pub fn total(self) -> usize {
        self.search.saturating_add(self.confirmation)
    }
}

/// Fills `round` with the runs that confirm most of `answers`, the first of which leads.
///
/// Each portfolio that is not confirmed yet gets one run before any gets a second, in the heaviest
/// scenario that it lacks. A noisy model runs them in a replication that had no part in choosing the
/// leader, beside the baseline, so that the saving is measured afresh with common random numbers.
pub(super) fn pick(round: &mut Round, answers: &[&Portfolio], is_first: bool) {
    let (knowledge, baseline) = (round.knowledge(), Portfolio::baseline());
    let problem = &knowledge.problem;
    let mut scenarios: Vec<_> = problem.scenario_ids().collect();
    scenarios.sort_by(|a, b| {
        problem.scenarios[b.index()].weight.total_cmp(&problem.scenarios[a.index()].weight)
    });
    let lacking = |round: &Round, portfolio: &Portfolio| -> Option<ScenarioId> {
        scenarios
            .iter()
            .copied()
            .find(|&id| !round.has(portfolio, id) && round.is_open(portfolio, id))
    };
    let mut order = answers.to_vec();
    order.insert(answers.len().min(1), &baseline);
    let mut seen = BTreeSet::new();
    order.retain(|&portfolio| seen.insert(portfolio));
    if !problem.noisy {
        for _ in &scenarios {
            for portfolio in &order {
                lacking(round, portfolio).map(|scenario| round.pick(portfolio, scenario, false));
            }
        }
        return;
    }
    let (used, main) = (round.common_seeds(), problem.main_scenario);
    for (rank, portfolio) in order.into_iter().enumerate() {
        if is_first && (rank < 2 || !knowledge.is_confirmed(portfolio)) {
            round.pick_in(portfolio, main, Some(round.fresh_seed(&used)), false);
        } else if !is_first && !knowledge.is_confirmed(portfolio) {
            round.pick(portfolio, lacking(round, portfolio).unwrap_or(main), false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn confirmation_gets_what_the_search_leaves_or_else_a_fifth() {
        let budget = |evaluations, confirm, max_runs| {
            let settings = Settings { evaluations, confirm, ..Settings::new(Vec::new()) };
            let budget = RunBudget::new(&settings, max_runs);
            (budget.search, budget.confirmation)
        };
        assert_eq!(budget(160, 3, None), (160, 4));
        assert_eq!(budget(160, 3, Some(40)), (36, 4));
        assert_eq!(budget(160, 3, Some(10)), (8, 2));
        assert_eq!(budget(7, 3, Some(10)), (7, 3));
        assert_eq!(budget(160, 3, Some(1)), (1, 0));
        assert_eq!(budget(160, 0, Some(40)), (40, 0));
    }
}
