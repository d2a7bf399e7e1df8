//! Runs searches on made-up studies.

use braess_model::{Objective, Outcome, Settings, Task, Tuning};

use crate::{problem::toy::Toy, search::Search};

pub(super) const TIME: &[Objective] = &[Objective::Measure(0)];
pub(super) const ALL: &[Objective] =
    &[Objective::Measure(0), Objective::Measure(1), Objective::Cost];

/// Settings that keep every policy quick.
pub(super) fn settings(objectives: &[Objective]) -> Settings {
    let tuning =
        Tuning { replications: 2, surrogate_steps: 100, nsga2_population: 4, ..Tuning::default() };
    Settings { confirm: 2, seed: 7, tuning, ..Settings::new(objectives.into()) }
}

pub(super) fn policies() -> impl Iterator<Item = &'static str> {
    crate::policy::policies().into_iter()
}

impl Toy {
    pub(super) fn search(&self, policy: &str, settings: &Settings) -> Search {
        Search::with_policy(self.problem.clone(), settings, policy).unwrap()
    }

    /// A search after up to `evaluations` solves in batches, and all that it was told.
    pub(super) fn run(
        &self,
        policy: &str,
        settings: &Settings,
        evaluations: usize,
        batch: usize,
    ) -> (Search, Vec<(Task, Outcome)>) {
        let mut search = self.search(policy, settings);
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
