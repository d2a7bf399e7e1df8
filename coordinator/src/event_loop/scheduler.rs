//! When to ask the search for what, and in which order to tell it. There is no I/O.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Batch, Outcome, Portfolio, Record, Settings, Task, TaskId};

use crate::store::Phase;

/// The most tasks picked at once for `batch = "auto"`, so that the first do not wait for the last.
const LARGEST_PICK: usize = 32;

/// A study with no sample gives up once this many of its first tasks have all been set aside.
const FIRST_FAILURES: u64 = 8;

/// Work for the search thread.
#[derive(Debug, PartialEq)]
pub(super) enum Request {
    Tell(Task, Outcome),
    Ask {
        count: usize,
        pending: Vec<Task>,
    },
    /// `done` answers have been picked for confirmation since the search ended.
    Confirm {
        done: usize,
    },
    Summarise,
}

/// How many tasks are in each state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TaskCounts {
    pub(super) picked: usize,
    pub(super) confirmations: usize,
    pub(super) settled: usize,
    pub(super) samples: usize,
    pub(super) failed: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Searching,
    /// The search thread is picking; `informed` if no outcome that it has not seen can still come.
    Asking {
        informed: bool,
        settled: usize,
    },
    /// The search had nothing to offer when this many tasks were settled.
    Waiting {
        settled: usize,
    },
    /// The search has ended, and confirmations may be asked for.
    Exhausted,
    /// The search thread is picking them.
    Confirming,
    Closed,
}

pub(super) struct Scheduler {
    batch: Batch,
    evaluations: usize,
    stage: Stage,
    /// As the store has it.
    phase: Phase,
    /// The answers picked for confirmation since the last task of the search.
    confirmed: BTreeSet<Portfolio>,
    counts: TaskCounts,
    /// The highest number given to a task. A salvaged store has gaps below it.
    last_id: u64,
    pending: BTreeMap<TaskId, Task>,
    untold: BTreeMap<TaskId, (Task, Outcome)>,
}

impl Scheduler {
    pub(super) fn new(settings: &Settings, phase: Phase) -> Self {
        Self {
            batch: settings.batch,
            evaluations: settings.evaluations,
            stage: match phase {
                Phase::Searching => Stage::Searching,
                Phase::Confirming => Stage::Exhausted,
                Phase::Closed => Stage::Closed,
            },
            phase,
            confirmed: BTreeSet::new(),
            counts: TaskCounts::default(),
            last_id: 0,
            pending: BTreeMap::new(),
            untold: BTreeMap::new(),
        }
    }

    pub(super) fn counts(&self) -> TaskCounts {
        self.counts
    }

    /// How many tasks the study will have had in all, as far as is known.
    pub(super) fn total(&self) -> usize {
        match self.stage {
            Stage::Exhausted | Stage::Confirming | Stage::Closed => self.counts.picked,
            _ => self.counts.picked + self.evaluations_left(),
        }
    }

    pub(super) fn task(&self, id: TaskId) -> Option<&Task> {
        self.pending.get(&id)
    }

    pub(super) fn pending(&self) -> usize {
        self.pending.len()
    }

    pub(super) fn is_finished(&self) -> bool {
        self.stage == Stage::Closed && self.pending.is_empty()
    }

    /// Whether the model seems unable to solve anything at all.
    pub(super) fn has_only_failures(&self) -> bool {
        let first_open = self.pending.keys().next().map_or(self.last_id + 1, |id| id.0);
        self.counts.samples == 0 && first_open > FIRST_FAILURES
    }

    /// Numbers what the search thread picked. The records are to be stored and then added.
    pub(super) fn number(&mut self, tasks: Vec<Task>) -> Vec<Record> {
        let confirmation = self.stage == Stage::Confirming;
        if confirmation {
            self.phase = if tasks.is_empty() { Phase::Closed } else { Phase::Confirming };
        }
        self.stage = match self.stage {
            Stage::Confirming if tasks.is_empty() => Stage::Closed,
            Stage::Confirming => Stage::Exhausted,
            Stage::Asking { informed: true, .. } if tasks.is_empty() => Stage::Exhausted,
            Stage::Asking { settled, .. } if tasks.is_empty() => Stage::Waiting { settled },
            _ => Stage::Searching,
        };
        let ids = (self.last_id + 1..).map(TaskId);
        ids.zip(tasks).map(|(id, task)| Record::new(id, task, confirmation)).collect()
    }

    pub(super) fn phase(&self) -> Phase {
        self.phase
    }

    /// Takes up a task, newly picked or read from the store.
    pub(super) fn add(&mut self, record: Record) {
        self.last_id = record.id.0;
        self.counts.picked += 1;
        self.counts.confirmations += usize::from(record.confirmation);
        if !record.confirmation {
            self.confirmed.clear();
        } else if !record.task.portfolio.is_empty() {
            self.confirmed.insert(record.task.portfolio.clone());
        }
        self.pending.insert(record.id, record.task);
        if let Some(completion) = record.completion {
            self.settle(record.id, completion.outcome);
        }
    }

    /// The one way in which an outcome is applied, live or replayed.
    pub(super) fn settle(&mut self, id: TaskId, outcome: Outcome) {
        let Some(task) = self.pending.remove(&id) else { return };
        self.counts.settled += 1;
        self.counts.samples += usize::from(matches!(outcome, Outcome::Solved(_)));
        self.counts.failed += usize::from(matches!(outcome, Outcome::Failed(_)));
        self.untold.insert(id, (task, outcome));
    }

    /// What the search thread should do now. `target_open` is how many open tasks keep the workers busy.
    pub(super) fn requests(&mut self, target_open: usize) -> Vec<Request> {
        // Telling in the order picked is what makes a fixed batch blind to the order of replies.
        let held_back = match (self.batch, self.pending.keys().next()) {
            (Batch::Fixed(_), Some(first_open)) => self.untold.split_off(first_open),
            _ => BTreeMap::new(),
        };
        let told = std::mem::replace(&mut self.untold, held_back).into_values();
        let mut requests: Vec<_> =
            told.map(|(task, outcome)| Request::Tell(task, outcome)).collect();
        requests.extend(self.question(target_open));
        requests
    }

    fn question(&mut self, target_open: usize) -> Option<Request> {
        let (informed, settled) = (self.pending.is_empty(), self.counts.settled);
        match self.stage {
            Stage::Searching => {}
            Stage::Exhausted if informed => {}
            Stage::Waiting { settled: then } if settled > then => {}
            _ => return None,
        }
        if informed && (self.stage == Stage::Exhausted || self.evaluations_left() == 0) {
            self.stage = Stage::Confirming;
            return Some(Request::Confirm { done: self.confirmed.len() });
        }
        let wanted = match self.batch {
            Batch::Fixed(size) if informed => size.get(),
            Batch::Fixed(_) => 0,
            Batch::Auto => target_open.max(1).saturating_sub(self.pending.len()).min(LARGEST_PICK),
        };
        let count = wanted.min(self.evaluations_left());
        (count > 0).then(|| {
            self.stage = Stage::Asking { informed, settled };
            Request::Ask { count, pending: self.pending.values().cloned().collect() }
        })
    }

    /// How many more tasks the search may pick.
    fn evaluations_left(&self) -> usize {
        self.evaluations.saturating_sub(self.counts.picked - self.counts.confirmations)
    }
}

#[cfg(test)]
mod tests {
    use braess_model::ScenarioId;

    use super::*;

    fn scheduler(batch: &str, evaluations: usize) -> Scheduler {
        Scheduler {
            batch: batch.parse().unwrap(),
            evaluations,
            stage: Stage::Searching,
            phase: Phase::Searching,
            confirmed: BTreeSet::new(),
            counts: TaskCounts::default(),
            last_id: 0,
            pending: BTreeMap::new(),
            untold: BTreeMap::new(),
        }
    }

    fn task(seed: u64) -> Task {
        let portfolio = Portfolio::baseline();
        Task { portfolio, scenario: ScenarioId(0), demand_scale: 1.0, seed, screen: false }
    }

    fn outcome() -> Outcome {
        Outcome::Failed(String::new())
    }

    fn pick(scheduler: &mut Scheduler, seeds: &[u64]) {
        for record in scheduler.number(seeds.iter().copied().map(task).collect()) {
            scheduler.add(record);
        }
    }

    fn ask(count: usize, pending: &[u64]) -> Request {
        Request::Ask { count, pending: pending.iter().copied().map(task).collect() }
    }

    fn tell(seed: u64) -> Request {
        Request::Tell(task(seed), outcome())
    }

    #[test]
    fn a_fixed_batch_is_told_in_the_order_picked_before_the_next_is_asked_for() {
        let mut scheduler = scheduler("3", 4);
        assert_eq!(scheduler.requests(100), [ask(3, &[])]);
        pick(&mut scheduler, &[1, 2, 3]);
        for id in [3, 2] {
            scheduler.settle(TaskId(id), outcome());
            assert_eq!(scheduler.requests(100), []);
        }
        scheduler.settle(TaskId(1), outcome());
        assert_eq!(scheduler.requests(100), [tell(1), tell(2), tell(3), ask(1, &[])]);
        pick(&mut scheduler, &[4]);
        scheduler.settle(TaskId(4), outcome());
        assert_eq!(scheduler.requests(100), [tell(4), Request::Confirm { done: 0 }]);
        pick(&mut scheduler, &[5]);
        assert_eq!((scheduler.requests(100), scheduler.phase()), (vec![], Phase::Confirming));
        scheduler.settle(TaskId(5), outcome());
        assert_eq!(scheduler.requests(100), [tell(5), Request::Confirm { done: 0 }]);
        pick(&mut scheduler, &[]);
        assert!(scheduler.is_finished());
    }

    #[test]
    fn auto_refills_at_once_and_stops_only_when_an_informed_search_offers_nothing() {
        let mut scheduler = scheduler("auto", 100);
        assert_eq!(scheduler.requests(2), [ask(2, &[])]);
        pick(&mut scheduler, &[1, 2]);
        scheduler.settle(TaskId(2), outcome());
        assert_eq!(scheduler.requests(2), [tell(2), ask(1, &[1])]);
        scheduler.settle(TaskId(1), outcome());
        pick(&mut scheduler, &[]);
        assert_eq!(scheduler.requests(2), [tell(1), ask(2, &[])]);
        pick(&mut scheduler, &[]);
        assert_eq!(scheduler.requests(2), [Request::Confirm { done: 0 }]);
    }
}
