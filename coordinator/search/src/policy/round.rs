//! One call for tasks: what is pending, what has been picked, and where randomness comes from.

use std::{cmp::Reverse, collections::BTreeMap};

use braess_model::{Portfolio, ScenarioId, Task};
use rand::{RngExt, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

use crate::{
    belief::{GaussianProcess, Knowledge},
    problem::{Job, Replication, stream},
};

/// Collects the tasks that a policy picks, and refuses those that must not be solved.
pub(crate) struct Round<'a> {
    knowledge: &'a Knowledge,
    seed: u64,
    /// The tasks that were pending, then those picked.
    tasks: Vec<Task>,
    /// That of each of `tasks`.
    common_seeds: Vec<Option<u64>>,
    /// How many were pending.
    earlier: usize,
    wanted: usize,
    /// Hears of each pick as it is made.
    on_pick: &'a (dyn Fn(Job) + Sync),
}

impl<'a> Round<'a> {
    pub(crate) fn new(
        knowledge: &'a Knowledge,
        seed: u64,
        wanted: usize,
        pending: &[&Job],
    ) -> Self {
        let (tasks, common_seeds) = pending.iter().map(|j| (j.task.clone(), j.common_seed)).unzip();
        Self {
            knowledge,
            seed,
            tasks,
            common_seeds,
            earlier: pending.len(),
            wanted,
            on_pick: &drop,
        }
    }

    /// The same, which passes each pick on as soon as it is made.
    pub(crate) fn heard_by(self, on_pick: &'a (dyn Fn(Job) + Sync)) -> Self {
        Self { on_pick, ..self }
    }

    /// What was picked, as runs of the model that the knowledge is about.
    pub(crate) fn finish(self) -> Vec<Job> {
        let jobs = self.tasks.into_iter().zip(self.common_seeds).skip(self.earlier);
        jobs.map(|(task, common_seed)| Job::run(task, common_seed)).collect()
    }

    /// Takes no more tasks than bring it to `position`.
    pub(crate) fn end_at(&mut self, position: usize) {
        self.wanted -= self.room().saturating_sub(position.saturating_sub(self.position()));
    }

    pub(crate) fn knowledge(&self) -> &'a Knowledge {
        self.knowledge
    }

    /// How many more tasks it takes.
    pub(crate) fn room(&self) -> usize {
        self.wanted - (self.tasks.len() - self.earlier)
    }

    /// The tasks whose outcomes are not known yet, those just picked included.
    pub(crate) fn pending(&self) -> &[Task] {
        &self.tasks
    }

    /// The same with their replications.
    pub(crate) fn pending_runs(&self) -> impl DoubleEndedIterator<Item = (&Task, Replication)> {
        let told = self.knowledge.history.told();
        let replication = move |index| Replication::new(self.common_seeds[index], told + index);
        self.tasks.iter().enumerate().map(move |(index, task)| (task, replication(index)))
    }

    /// The tasks that are solved or pending, in order, each with its replication.
    fn runs(&self) -> impl Iterator<Item = (&Task, Replication)> {
        let solved = self.knowledge.history.runs().map(|run| (run.task, run.replication));
        solved.chain(self.pending_runs())
    }

    /// The common seeds in use: that of the most runs first, and the earlier of two with as many.
    pub(crate) fn common_seeds(&self) -> Vec<u64> {
        let mut uses = BTreeMap::new();
        for (position, seed) in self.runs().filter_map(|run| run.1.common_seed()).enumerate() {
            uses.entry(seed).or_insert((0, position)).0 += 1;
        }
        let mut seeds: Vec<_> = uses.keys().copied().collect();
        seeds.sort_by_key(|seed| (Reverse(uses[seed].0), uses[seed].1));
        seeds
    }

    /// The first of the study's common seeds that is not among those `used`.
    pub(crate) fn fresh_seed(&self, used: &[u64]) -> u64 {
        let mut rng = stream(self.seed, "replication", 0);
        loop {
            let seed = u64::from(rng.random::<u32>());
            if !used.contains(&seed) {
                return seed;
            }
        }
    }

    /// Those of the common seeds `used` that the task has not had, in order, and then a fresh one.
    /// With the same seed again a model might only repeat itself.
    pub(crate) fn open_seeds(
        &self,
        used: &[u64],
        portfolio: &Portfolio,
        scenario: ScenarioId,
    ) -> Vec<u64> {
        let solved =
            self.knowledge.history.runs_of(portfolio).map(|run| (run.task, run.replication));
        let same =
            |(task, _): &(&Task, _)| task.scenario == scenario && task.portfolio == *portfolio;
        let had: Vec<_> = solved.chain(self.pending_runs()).filter(same).map(|run| run.1).collect();
        let open = used.iter().copied().filter(|&seed| !had.contains(&Replication::Common(seed)));
        open.chain([self.fresh_seed(used)]).collect()
    }

    /// The common seed of a task for which the policy names none.
    pub(crate) fn usual_seed(&self, portfolio: &Portfolio, scenario: ScenarioId) -> Option<u64> {
        let problem = &self.knowledge.problem;
        problem.costly.then(|| match problem.noisy {
            true => self.open_seeds(&self.common_seeds(), portfolio, scenario)[0],
            false => self.fresh_seed(&[]),
        })
    }

    /// The position of the next task in the whole study.
    pub(crate) fn position(&self) -> usize {
        self.knowledge.history.told() + self.tasks.len()
    }

    /// Random numbers for the next pick, the same after a restart.
    pub(crate) fn rng(&self) -> ChaCha8Rng {
        stream(self.seed, "pick", self.position())
    }

    /// The tasks of `portfolio` that are solved or pending.
    pub(crate) fn tasks_of(&self, portfolio: &Portfolio) -> impl Iterator<Item = &Task> {
        let solved = self.knowledge.history.samples_of(portfolio).map(|(task, _)| task);
        solved.chain(self.tasks.iter().filter(move |task| task.portfolio == *portfolio))
    }

    /// Whether `portfolio` is solved or pending in `scenario`.
    pub(crate) fn has(&self, portfolio: &Portfolio, scenario: ScenarioId) -> bool {
        let problem = &self.knowledge.problem;
        self.tasks_of(portfolio)
            .any(|task| task.scenario == scenario && problem.is_at_scenario_demand(task))
    }

    /// Whether the task may be asked for: it is sound, and its sample is not known already.
    pub(crate) fn is_open(&self, portfolio: &Portfolio, scenario: ScenarioId) -> bool {
        // Savings are measured from the baseline, so it is solved whatever the rules, and wherever
        // it can be.
        let solvable = if portfolio.is_empty() {
            let mut unsolved = self.knowledge.history.unsolved().iter();
            !unsolved.any(|task| task.portfolio.is_empty() && task.scenario == scenario)
        } else {
            self.knowledge.may_solve(portfolio)
        };
        solvable && (self.knowledge.problem.noisy || !self.has(portfolio, scenario))
    }

    /// Picks `portfolio` in `scenario`, if that is open and there is room.
    pub(crate) fn pick(
        &mut self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
        screen: bool,
    ) -> bool {
        self.pick_in(portfolio, scenario, None, screen)
    }

    /// The same with guesses, even where it is not their turn.
    pub(crate) fn pick_screened(&mut self, portfolio: &Portfolio, scenario: ScenarioId) -> bool {
        self.is_open(portfolio, scenario)
            && self.push(Task { screen: true, ..self.next_task(portfolio, scenario) }, None)
    }

    /// As [`Self::pick`], in the replication with `common_seed`, if one is named.
    pub(crate) fn pick_in(
        &mut self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
        common_seed: Option<u64>,
        screen: bool,
    ) -> bool {
        let screen =
            screen && GaussianProcess::would_hold_guesses(&self.knowledge.problem, self.position());
        self.is_open(portfolio, scenario)
            && self.push(Task { screen, ..self.next_task(portfolio, scenario) }, common_seed)
    }

    /// The same, unless it was picked before: even a noisy model solves it once only.
    pub(crate) fn pick_once(&mut self, portfolio: &Portfolio, scenario: ScenarioId) -> bool {
        !self.has(portfolio, scenario) && self.pick(portfolio, scenario, false)
    }

    /// Whether a random demand can still tell something about `portfolio`.
    pub(crate) fn can_draw(&self, portfolio: &Portfolio) -> bool {
        let problem = &self.knowledge.problem;
        if problem.demand_cv > 0.0 {
            return !self.knowledge.history.excludes(portfolio)
                && (portfolio.is_empty() || self.knowledge.may_solve(portfolio));
        }
        problem.scenario_ids().any(|scenario| self.is_open(portfolio, scenario))
    }

    /// Picks `portfolio` at a random demand, as the dissertation does.
    pub(crate) fn draw(&mut self, portfolio: &Portfolio) -> bool {
        if !self.can_draw(portfolio) {
            return false;
        }
        let problem = &self.knowledge.problem;
        let mut rng = stream(self.seed, "demand", self.position());
        let of = |id: &ScenarioId| &problem.scenarios[id.index()];
        // The least of exponential variables, each with its weight as its rate, is a draw by
        // weight.
        let keys = problem
            .scenario_ids()
            .filter(|&id| problem.demand_cv > 0.0 || self.is_open(portfolio, id))
            .map(|id| (-rng.random::<f64>().ln() / of(&id).weight, id));
        let Some((_, drawn)) = keys.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
        let forecast = of(&drawn).forecast;
        let z: f64 = rng.sample(StandardNormal);
        let scale = problem.forecast_scales[forecast] * (1.0 + problem.demand_cv * z).max(0.0);
        let nearest = problem
            .scenario_ids()
            .filter(|id| of(id).forecast == forecast)
            .min_by(|a, b| (of(a).z - z).abs().total_cmp(&(of(b).z - z).abs()));
        let task = self.next_task(portfolio, nearest.unwrap_or(drawn));
        self.push(Task { demand_scale: scale, ..task }, None)
    }

    /// An unscreened task at the scenario's own demand, with the seed of the next position.
    fn next_task(&self, portfolio: &Portfolio, scenario: ScenarioId) -> Task {
        let mut rng = stream(self.seed, "task", self.position());
        let taken = |seed: u64| {
            self.knowledge.history.has_seed(seed) || self.tasks.iter().any(|task| task.seed == seed)
        };
        let seed = loop {
            let seed = u64::from(rng.random::<u32>());
            if !taken(seed) {
                break seed;
            }
        };
        let demand_scale = self.knowledge.problem.scenarios[scenario.index()].demand_scale;
        Task { portfolio: portfolio.clone(), scenario, demand_scale, seed, screen: false }
    }

    /// Makes `task` a pick for good, if there is room.
    fn push(&mut self, task: Task, common_seed: Option<u64>) -> bool {
        if self.room() == 0 {
            return false;
        }
        let common_seed = common_seed.or_else(|| self.usual_seed(&task.portfolio, task.scenario));
        (self.on_pick)(Job::run(task.clone(), common_seed));
        self.common_seeds.push(common_seed);
        self.tasks.push(task);
        true
    }
}
