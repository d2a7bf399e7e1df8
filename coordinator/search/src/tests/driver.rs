//! Runs searches on made-up studies.

use std::num::NonZeroUsize;

use braess_model::{Batch, Objective, Outcome, PolicyName, Settings, Task, Tuning};

use crate::{problem::toy::Toy, search::Search};

const POLICIES: [&str; 10] =
    ["kg", "kgcb", "surrogate-kg", "mokg", "ga", "sa", "nsga2", "ranking", "random", "enumerate"];
pub(super) const TIME: &[Objective] = &[Objective::Measure(0)];
pub(super) const ALL: &[Objective] =
    &[Objective::Measure(0), Objective::Measure(1), Objective::Cost];

pub(super) fn policies() -> impl Iterator<Item = PolicyName> {
    POLICIES.into_iter().map(|name| name.parse().unwrap())
}

pub(super) fn settings(policy: PolicyName, objectives: &[Objective]) -> Settings {
    let tuning =
        Tuning { replications: 2, surrogate_steps: 100, nsga2_population: 4, ..Tuning::default() };
    Settings {
        objectives: objectives.into(),
        policy,
        evaluations: 0,
        confirm: 2,
        batch: Batch::Fixed(NonZeroUsize::MIN),
        seed: 7,
        screening: true,
        tolerance: 0.0,
        tuning,
    }
}

impl Toy {
    pub(super) fn search(&self, settings: &Settings) -> Search {
        Search::new(self.problem.clone(), settings).unwrap()
    }

    /// A search after up to `evaluations` solves in batches, and all that it was told.
    pub(super) fn run(
        &self,
        settings: &Settings,
        evaluations: usize,
        batch: usize,
    ) -> (Search, Vec<(Task, Outcome)>) {
        let mut search = self.search(settings);
        let told = drive(&mut search, evaluations, batch, |task| self.solve(task));
        (search, told)
    }
}

pub(super) fn drive(
    search: &mut Search,
    evaluations: usize,
    batch: usize,
    solve: impl Fn(&Task) -> Outcome,
) -> Vec<(Task, Outcome)> {
    let mut told = Vec::new();
    loop {
        let room = batch.min(evaluations - told.len());
        let tasks = search.ask(room, &[]);
        assert!(tasks.len() <= room);
        if tasks.is_empty() {
            return told;
        }
        for task in tasks {
            let outcome = solve(&task);
            search.tell(&task, &outcome);
            told.push((task, outcome));
        }
    }
}
