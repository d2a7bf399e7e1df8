//! Chooses a worker for each queued task.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use braess_model::TaskId;

use super::{
    event::WorkerId,
    state::{Open, Worker},
};

/// A worker that could be given more.
struct Vacancy {
    worker: WorkerId,
    held: usize,
    free: usize,
}

/// Oldest task first, each to the worker with the most free slots.
pub(super) fn match_up(
    queue: &BTreeSet<TaskId>,
    tasks: &BTreeMap<TaskId, Open>,
    workers: &BTreeMap<WorkerId, Worker>,
) -> Vec<(TaskId, WorkerId)> {
    let mut matches = Vec::new();
    if queue.is_empty() {
        return matches;
    }
    let mut vacancies = vacancies(tasks, workers);
    for &task in queue {
        if vacancies.is_empty() {
            break;
        }
        let open = &tasks[&task];
        // A broken node fails everything fast, so a retry waits for another if there is one.
        let untried = workers.keys().any(|worker| !open.failed_on.contains(worker));
        let eligible = (0..vacancies.len())
            .filter(|&index| !(untried && open.failed_on.contains(&vacancies[index].worker)));
        if open.runs_alone() {
            // A worker that is not idle yet is given nothing else, so that it soon will be.
            let Some(index) = eligible.min_by_key(|&index| vacancies[index].held) else {
                continue;
            };
            let vacancy = vacancies.remove(index);
            matches.extend((vacancy.held == 0).then_some((task, vacancy.worker)));
        } else if let Some(index) = eligible.min_by_key(|&index| Reverse(vacancies[index].free)) {
            let vacancy = &mut vacancies[index];
            matches.push((task, vacancy.worker));
            (vacancy.held, vacancy.free) = (vacancy.held + 1, vacancy.free - 1);
            if vacancy.free == 0 {
                vacancies.remove(index);
            }
        }
    }
    matches
}

fn vacancies(tasks: &BTreeMap<TaskId, Open>, workers: &BTreeMap<WorkerId, Worker>) -> Vec<Vacancy> {
    workers
        .iter()
        .filter(|(_, worker)| worker.tasks.len() < worker.slots)
        .filter(|(_, worker)| !worker.tasks.iter().any(|task| tasks[task].runs_alone()))
        .map(|(&id, worker)| {
            let held = worker.tasks.len();
            Vacancy { worker: id, held, free: worker.slots - held }
        })
        .collect()
}
