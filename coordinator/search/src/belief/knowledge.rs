//! A problem, the outcomes told about it, and what is believed from them.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, OnceLock},
};

use braess_model::{Outcome, Portfolio, ProjectId, Rules, ScenarioId, Task};

use super::{
    cost::CostBelief,
    process::{Ensemble, GaussianProcess, Guide},
};
use crate::problem::{Fidelity, History, Job, Objectives, Problem, pareto};

/// The tasks that a project must fail in before it is a suspect.
const FAILURES_TO_SUSPECT: usize = 3;

/// What is believed of one measure. Each part is worked out when it is first read, and on one thread:
/// one that waited for others meanwhile might be handed work that reads it.
#[derive(Default)]
struct Beliefs {
    current: OnceLock<Option<Arc<GaussianProcess>>>,
    /// One from before the latest samples, which saves work on the current one.
    earlier: Mutex<Option<GaussianProcess>>,
    ensemble: OnceLock<Option<Ensemble>>,
}

impl Beliefs {
    fn outdate(&mut self) {
        self.ensemble.take();
        if let Some(belief) = self.current.take() {
            // A guided belief is never reused, and must let go of the guide's, which is.
            self.earlier = belief.and_then(Arc::into_inner).filter(|b| !b.is_guided()).into();
        }
    }
}

/// All that a policy may base a pick on.
pub(crate) struct Knowledge {
    pub(crate) problem: Problem,
    pub(crate) history: History,
    beliefs: Vec<Beliefs>,
    /// Only an external model can report costs.
    costs: Option<CostBelief>,
    /// The same of the guide, or why it gave no baseline.
    guide: Option<Result<Box<Knowledge>, String>>,
}

impl Knowledge {
    pub(crate) fn new(problem: Problem) -> Self {
        Self {
            beliefs: (0..problem.measures).map(|_| Beliefs::default()).collect(),
            costs: problem.external.then(|| CostBelief::new(&problem)),
            guide: problem.guide.clone().map(|guide| Ok(Box::new(Self::new(*guide)))),
            history: History::default(),
            problem,
        }
    }

    pub(crate) fn record(&mut self, job: &Job, outcome: &Outcome) {
        match job.fidelity {
            Fidelity::Model => self.record_own(&job.task, job.common_seed, outcome),
            Fidelity::Guide => self.record_of_guide(&job.task, outcome),
        }
    }

    /// A sample that lacks a finite value for some measure counts as a failure.
    fn record_own(&mut self, task: &Task, common_seed: Option<u64>, outcome: &Outcome) {
        if let Outcome::Solved(sample) = outcome {
            let values = &sample.values;
            if values.len() < self.problem.measures || !values.iter().all(|v| v.is_finite()) {
                return self.history.record(task, common_seed, &Outcome::Failed(String::new()));
            }
            self.beliefs.iter_mut().for_each(Beliefs::outdate);
            if let Some(costs) = &mut self.costs {
                costs.observe(&task.portfolio, sample.cost);
            }
        }
        self.history.record(task, common_seed, outcome);
    }

    fn record_of_guide(&mut self, task: &Task, outcome: &Outcome) {
        let Some(Ok(guide)) = &mut self.guide else { return };
        self.beliefs.iter_mut().for_each(Beliefs::outdate);
        match outcome {
            Outcome::Failed(reason) | Outcome::Infeasible(reason)
                if task.portfolio.is_empty() && task.scenario == self.problem.main_scenario =>
            {
                self.guide = Some(Err(reason.clone()));
            }
            _ => guide.record_own(task, None, outcome),
        }
    }

    /// What is known of the guide, if there is one and it works.
    pub(crate) fn guide(&self) -> Option<&Self> {
        self.guide.as_ref()?.as_deref().ok()
    }

    /// Why the guide was given up.
    pub(crate) fn guide_failure(&self) -> Option<&str> {
        self.guide.as_ref()?.as_ref().err().map(String::as_str)
    }

    fn shared_belief(&self, measure: usize) -> Option<&Arc<GaussianProcess>> {
        let guide_of = |measure| {
            let guide = self.guide()?;
            let belief = guide.shared_belief(self.problem.guide_measure(measure)?)?;
            Guide::new(belief.clone(), &guide.problem, &guide.history)
        };
        let guide = || Some(guide_of(measure)?.after((0..measure).find_map(guide_of)));
        let Beliefs { current, earlier, .. } = &self.beliefs[measure];
        let (problem, history) = (&self.problem, &self.history);
        let earlier = || earlier.lock().ok()?.take();
        let after = || GaussianProcess::after(earlier(), problem, history, measure, guide());
        current.get_or_init(|| after().map(Arc::new)).as_ref()
    }

    /// The belief about `measure`, once there is a sample or a guide to found one on.
    pub(crate) fn belief(&self, measure: usize) -> Option<&GaussianProcess> {
        self.shared_belief(measure).map(Arc::as_ref)
    }

    /// The same averaged over its hyperparameters, which the results of a costly model come from.
    pub(super) fn ensemble(&self, measure: usize) -> Option<&Ensemble> {
        let new = || self.belief(measure).map(Ensemble::new);
        self.problem.costly.then(|| self.beliefs[measure].ensemble.get_or_init(new).as_ref())?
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
            && !self.history.rules_out(portfolio)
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

    /// Whether some reported cost is so unlike the others that it counts for its portfolio alone.
    pub(crate) fn has_odd_cost(&self) -> bool {
        self.costs.as_ref().is_some_and(|costs| costs.has_outlier(&self.problem.rules))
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

    pub(crate) fn is_solved_in(&self, portfolio: &Portfolio, scenario: ScenarioId) -> bool {
        self.solved_in(portfolio, scenario).is_some()
    }

    pub(crate) fn is_solved_everywhere(&self, portfolio: &Portfolio) -> bool {
        self.problem.scenario_ids().all(|scenario| self.is_solved_in(portfolio, scenario))
    }

    /// Whether `portfolio` was solved in every scenario and, where runs come in replications, in
    /// more than one of those.
    pub(crate) fn is_confirmed(&self, portfolio: &Portfolio) -> bool {
        self.is_solved_everywhere(portfolio) && self.is_replicated(portfolio)
    }

    /// Whether `portfolio` was run in more than one replication, if runs come in those.
    pub(crate) fn is_replicated(&self, portfolio: &Portfolio) -> bool {
        let replications: BTreeSet<_> =
            self.history.runs_of(portfolio).map(|run| run.replication).collect();
        replications.len() > 1 || !self.problem.is_replicated()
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
        let believed = || match self.ensemble(measure) {
            Some(ensemble) => ensemble.mean(portfolio),
            None => self.belief(measure).map_or(0.0, |belief| belief.expected(portfolio).0),
        };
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
