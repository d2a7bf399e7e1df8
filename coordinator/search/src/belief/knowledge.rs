//! A problem, the outcomes told about it, and what is believed from them.

use std::cell::{Ref, RefCell};

use braess_model::{Outcome, Portfolio, ProjectId, Rules, ScenarioId, Task};

use super::{cost::CostBelief, process::GaussianProcess};
use crate::problem::{History, Objectives, Problem, pareto};

/// The tasks that a project must fail in before it is a suspect.
const FAILURES_TO_SUSPECT: usize = 3;

/// All that a policy may base a pick on.
pub(crate) struct Knowledge {
    pub(crate) problem: Problem,
    pub(crate) history: History,
    /// For each measure, the belief after some number of samples. It catches up when it is read.
    beliefs: Vec<RefCell<(usize, Option<GaussianProcess>)>>,
    /// Only an external model can report costs.
    costs: Option<CostBelief>,
}

impl Knowledge {
    pub(crate) fn new(problem: Problem) -> Self {
        Self {
            beliefs: (0..problem.measures).map(|_| RefCell::default()).collect(),
            costs: problem.external.then(|| CostBelief::new(&problem)),
            history: History::default(),
            problem,
        }
    }

    pub(crate) fn record(&mut self, task: &Task, outcome: &Outcome) {
        self.history.record(task, outcome);
        if let (Some(costs), Outcome::Solved(sample)) = (&mut self.costs, outcome) {
            costs.observe(&self.problem.rules, &task.portfolio, sample.cost);
        }
    }

    /// The belief about `measure`, once there is a sample to found one on.
    pub(crate) fn belief(&self, measure: usize) -> Option<Ref<'_, GaussianProcess>> {
        let (cell, samples) = (&self.beliefs[measure], self.history.samples());
        if cell.borrow().0 != samples.len() {
            let earlier = cell.take().1;
            cell.replace((
                samples.len(),
                GaussianProcess::after(earlier, &self.problem, samples, measure),
            ));
        }
        Ref::filter_map(cell.borrow(), |(_, belief)| belief.as_ref()).ok()
    }

    /// Whether `portfolio` keeps the rules, budget aside, and has never failed.
    pub(crate) fn may_solve(&self, portfolio: &Portfolio) -> bool {
        self.problem.rules.is_consistent(portfolio) && !self.history.excludes(portfolio)
    }

    /// Whether `portfolio` may be an answer: it keeps the budget at its listed cost and at the
    /// one believed.
    pub(crate) fn may_answer(&self, portfolio: &Portfolio) -> bool {
        let rules = &self.problem.rules;
        rules.allows(portfolio)
            && !self.history.excludes(portfolio)
            && (self.costs.is_none() || rules.affords(self.cost(portfolio)))
    }

    /// The projects that have been in several tasks without a sample, and in none with one.
    pub(crate) fn suspects(&self) -> Portfolio {
        let is_suspect = |&project: &ProjectId| {
            let unsolved =
                self.history.unsolved().iter().filter(|task| task.portfolio.contains(project));
            unsolved.count() >= FAILURES_TO_SUSPECT
                && !self.history.portfolios().any(|portfolio| portfolio.contains(project))
                && !self.problem.rules.completed([]).contains(project)
        };
        self.problem.rules.projects().filter(is_suspect).collect()
    }

    pub(crate) fn cost(&self, portfolio: &Portfolio) -> f64 {
        let rules = &self.problem.rules;
        self.costs
            .as_ref()
            .map_or_else(|| rules.cost(portfolio), |costs| costs.cost(rules, portfolio))
    }

    /// The rules, with each project at the cost that is believed.
    pub(crate) fn believed_rules(&self) -> Rules {
        let (rules, none) = (&self.problem.rules, Portfolio::baseline());
        let cost = |project| (self.cost(&none.flipped(project)) - self.cost(&none)).max(0.0);
        Rules { costs: rules.projects().map(cost).collect(), ..rules.clone() }
    }

    /// The values that `portfolio` gave in `scenario`.
    fn solved_in(&self, portfolio: &Portfolio, scenario: ScenarioId) -> Option<&[f64]> {
        let mut samples = self.history.samples_of(portfolio);
        let found = samples.find(|(task, _)| {
            task.scenario == scenario && self.problem.is_at_scenario_demand(task)
        });
        found.map(|(_, sample)| &sample.values[..])
    }

    pub(crate) fn is_solved_everywhere(&self, portfolio: &Portfolio) -> bool {
        self.problem.scenario_ids().all(|scenario| self.solved_in(portfolio, scenario).is_some())
    }

    /// The total in `scenario`, if it is known for sure.
    pub(crate) fn exact_in(
        &self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
        measure: usize,
    ) -> Option<f64> {
        self.solved_in(portfolio, scenario)
            .filter(|_| !self.problem.noisy)
            .map(|values| values[measure])
    }

    /// The weighted mean over scenarios, if it is known for sure.
    pub(crate) fn exact(&self, portfolio: &Portfolio, measure: usize) -> Option<f64> {
        let scenarios = self.problem.scenario_ids().zip(&self.problem.scenarios);
        scenarios
            .map(|(id, scenario)| Some(scenario.weight * self.exact_in(portfolio, id, measure)?))
            .sum()
    }

    /// The expected total: exact where it can be, and otherwise as believed.
    pub(crate) fn mean(&self, portfolio: &Portfolio, measure: usize) -> f64 {
        let believed = || self.belief(measure).map_or(0.0, |belief| belief.expected(portfolio).0);
        self.exact(portfolio, measure).unwrap_or_else(believed)
    }

    pub(crate) fn point(&self, objectives: &Objectives, portfolio: &Portfolio) -> Vec<f64> {
        objectives.point(|measure| self.mean(portfolio, measure), self.cost(portfolio))
    }

    /// The best of `portfolios` by their means: all in order for one objective, else their front.
    pub(crate) fn by_belief(
        &self,
        objectives: &Objectives,
        portfolios: Vec<Portfolio>,
    ) -> Vec<Portfolio> {
        let points: Vec<_> =
            portfolios.iter().map(|portfolio| self.point(objectives, portfolio)).collect();
        pareto::best(&points).into_iter().map(|index| portfolios[index].clone()).collect()
    }
}
