//! Chooses a worker for each queued task.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use braess_model::TaskId;

use super::{
    event::WorkerId,
    state::{OpenTask, Worker},
};

/// A worker that could be given more.
struct Vacancy {
    worker: WorkerId,
    held: usize,
    free: usize,
}

/// Oldest task first, each to the worker with the most free slots. At most `runs` are not the guide's.
pub(super) fn match_up(
    queue: &BTreeSet<TaskId>,
    tasks: &BTreeMap<TaskId, OpenTask>,
    workers: &BTreeMap<WorkerId, Worker>,
    mut runs: usize,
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
        if runs == 0 && !task.is_guide() {
            continue;
        }
        let (open, before) = (&tasks[&task], matches.len());
        // A broken node fails everything fast, so a retry waits for another if there is one.
        let untried =
            workers.iter().any(|(id, worker)| worker.takes(task) && !open.failed_on.contains(id));
        let eligible = (0..vacancies.len()).filter(|&index| {
            let id = &vacancies[index].worker;
            workers[id].takes(task) && !(untried && open.failed_on.contains(id))
        });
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
        runs -= usize::from(matches.len() > before && !task.is_guide());
    }
    matches
}

fn vacancies(
    tasks: &BTreeMap<TaskId, OpenTask>,
    workers: &BTreeMap<WorkerId, Worker>,
) -> Vec<Vacancy> {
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
