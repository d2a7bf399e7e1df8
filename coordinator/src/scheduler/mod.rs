//! When to ask the search for what, and in which order to tell it. There is no I/O.

mod request;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Batch, Outcome, Portfolio, Record, TaskId};
use braess_search::{Fidelity, Job, RunBudget};

pub(crate) use self::request::{Request, job};
use crate::store::{Header, OpenRound, Phase};

/// The most tasks picked at once for `batch = "auto"`, so that the first do not wait for the last.
/// Many workers may have half of their open tasks at once, since larger picks take less time a task.
const LARGEST_PICK: usize = 32;

/// A study with no sample gives up once this many of its first tasks have all been set aside.
const FIRST_FAILURES: u64 = 8;

/// How many tasks of the study's own model are in each state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TaskCounts {
    pub(crate) picked: usize,
    pub(crate) confirmations: usize,
    pub(crate) settled: usize,
    pub(crate) samples: usize,
    pub(crate) failed: usize,
    /// Starts of the model, retries included.
    pub(crate) runs_spent: usize,
    /// The guide's settled tasks, which none of the others count.
    pub(crate) guide_solves: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Searching,
    /// A coordinator stopped while it was picking this round, so the search is asked for it again.
    Interrupted(OpenRound),
    /// The search thread is picking; `informed` if no outcome that it has not seen can still come.
    Asking {
        round: OpenRound,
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

pub(crate) struct Scheduler {
    batch: Batch,
    /// The most tasks of the search.
    evaluations: usize,
    /// The most runs that confirm an answer, where that is limited in runs and not in portfolios.
    confirmation_runs: Option<usize>,
    max_runs: Option<usize>,
    stage: Stage,
    /// As the store has it.
    phase: Phase,
    /// The portfolio of each run that was picked for confirmation since the last of the search.
    confirming: Vec<Portfolio>,
    /// The runs that have a number, of the round that is being picked.
    numbered: Vec<Job>,
    counts: TaskCounts,
    /// The highest numbers given to a run and to a solve of the guide. There may be gaps below.
    last_ids: [TaskId; 2],
    pending: BTreeMap<TaskId, Record>,
    untold: BTreeMap<TaskId, (Job, Outcome)>,
}

impl Scheduler {
    pub(crate) fn new(header: &Header, batch: Batch) -> Self {
        let settings = &header.settings;
        let budget = header.run_plan.as_ref().map(|plan| RunBudget::new(settings, plan.max_runs));
        Self {
            confirmation_runs: budget.map(|budget| budget.confirmation),
            max_runs: header.max_runs(),
            ..Self::unlimited(batch, settings.evaluations, header.phase)
        }
    }

    fn unlimited(batch: Batch, evaluations: usize, phase: Phase) -> Self {
        Self {
            batch,
            evaluations,
            confirmation_runs: None,
            max_runs: None,
            stage: match phase {
                Phase::Searching => Stage::Searching,
                Phase::Confirming => Stage::Exhausted,
                Phase::Closed => Stage::Closed,
            },
            phase,
            confirming: Vec::new(),
            numbered: Vec::new(),
            counts: TaskCounts::default(),
            last_ids: [TaskId(0), TaskId::GUIDE_BASE],
            pending: BTreeMap::new(),
            untold: BTreeMap::new(),
        }
    }

    pub(crate) fn counts(&self) -> TaskCounts {
        self.counts
    }

    /// How many tasks the study will have had in all, as far as is known.
    pub(crate) fn total(&self) -> usize {
        match self.stage {
            Stage::Exhausted | Stage::Confirming | Stage::Closed => self.counts.picked,
            _ => self.counts.picked + self.evaluations_left(),
        }
    }

    /// An open task.
    pub(crate) fn record(&self, id: TaskId) -> Option<&Record> {
        self.pending.get(&id)
    }

    /// The open tasks, the guide's last.
    pub(crate) fn pending(&self) -> impl ExactSizeIterator<Item = &Record> {
        self.pending.values()
    }

    pub(crate) fn pending_runs(&self) -> impl Iterator<Item = &Record> {
        self.pending.range(..=TaskId::GUIDE_BASE).map(|(_, record)| record)
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.stage == Stage::Closed && self.pending.is_empty()
    }

    /// Whether the search thread is picking.
    pub(crate) fn is_asking(&self) -> bool {
        matches!(self.stage, Stage::Asking { .. })
    }

    /// Whether the model seems unable to solve anything at all.
    pub(crate) fn has_only_failures(&self) -> bool {
        let first_open = self.pending_runs().next().map_or(self.last_ids[0].0 + 1, |run| run.id.0);
        self.counts.samples == 0 && first_open > FIRST_FAILURES
    }

    /// How many more times the model may be started, if that is limited.
    pub(crate) fn starts_left(&self) -> Option<usize> {
        self.max_runs.map(|most| most.saturating_sub(self.counts.runs_spent))
    }

    /// The round that the store must know to be incomplete. Only a numeric batch has to be repeatable.
    pub(crate) fn open_round(&self) -> Option<OpenRound> {
        let Stage::Asking { round, .. } = self.stage else { return None };
        (self.batch != Batch::Auto && !self.numbered.is_empty()).then_some(round)
    }

    /// Goes on with a stored [open round](Self::open_round), once every stored task is added. It stays
    /// as short as it is if a task from before it is open again.
    pub(crate) fn resume(&mut self, round: OpenRound) {
        let own = |id: &TaskId| !id.is_guide() && *id >= round.first;
        if self.batch == Batch::Auto
            || self.stage != Stage::Searching
            || !self.pending.keys().all(own)
        {
            return;
        }
        let settled = self.untold.iter().map(|(id, (job, _))| (id, job.clone()));
        let open = self.pending.iter().map(|(id, record)| (id, job(record)));
        let jobs: BTreeMap<_, _> = settled.chain(open).filter(|(id, _)| own(id)).collect();
        self.numbered = jobs.into_values().collect();
        let size = round.size.min(self.numbered.len() + self.evaluations_left());
        self.stage = Stage::Interrupted(OpenRound { size, ..round });
    }

    /// Numbers those of a round's first `runs` that have no number yet. The records are to be stored
    /// and added.
    pub(crate) fn number_first(&mut self, runs: &[Job]) -> Vec<Record> {
        let new = self.unnumbered(runs);
        self.numbered.extend_from_slice(new);
        self.records(new, false)
    }

    /// The same for all that the search picked, which ends the round.
    pub(crate) fn number(&mut self, jobs: &[Job]) -> Vec<Record> {
        let confirmation = self.stage == Stage::Confirming;
        if confirmation {
            self.phase = if jobs.is_empty() { Phase::Closed } else { Phase::Confirming };
        }
        self.stage = match self.stage {
            Stage::Confirming if jobs.is_empty() => Stage::Closed,
            Stage::Confirming => Stage::Exhausted,
            Stage::Asking { informed: true, .. } if jobs.is_empty() => Stage::Exhausted,
            Stage::Asking { settled, .. } if jobs.is_empty() => Stage::Waiting { settled },
            _ => Stage::Searching,
        };
        let new = self.unnumbered(jobs);
        self.numbered.clear();
        self.records(new, confirmation)
    }

    /// None if an interrupted round now begins otherwise, as it may under another release.
    fn unnumbered<'a>(&self, jobs: &'a [Job]) -> &'a [Job] {
        jobs.strip_prefix(&self.numbered[..]).unwrap_or_default()
    }

    fn records(&self, jobs: &[Job], confirmation: bool) -> Vec<Record> {
        let mut ids = self.last_ids;
        let record = |job: &Job| {
            let id = &mut ids[usize::from(job.fidelity == Fidelity::Guide)];
            id.0 += 1;
            let mut record = Record::new(*id, job.task.clone(), confirmation && !id.is_guide());
            record.common_seed = job.common_seed;
            record
        };
        jobs.iter().map(record).collect()
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    /// Takes up a task, newly picked or read from the store.
    pub(crate) fn add(&mut self, mut record: Record) {
        let (id, completion) = (record.id, record.completion.take());
        self.last_ids[usize::from(id.is_guide())] = id;
        if !id.is_guide() {
            self.counts.picked += 1;
            self.counts.confirmations += usize::from(record.confirmation);
            self.counts.runs_spent += record.starts;
            if record.confirmation {
                self.confirming.push(record.task.portfolio.clone());
            } else {
                self.confirming.clear();
            }
        }
        self.pending.insert(id, record);
        if let Some(completion) = completion {
            self.settle(id, completion.outcome);
        }
    }

    /// Counts a start of the external model.
    pub(crate) fn start(&mut self, id: TaskId) {
        self.counts.runs_spent += 1;
        self.pending.entry(id).and_modify(|record| record.starts += 1);
    }

    /// The one way in which an outcome is applied, live or replayed.
    pub(crate) fn settle(&mut self, id: TaskId, outcome: Outcome) {
        let Some(record) = self.pending.remove(&id) else { return };
        if id.is_guide() {
            self.counts.guide_solves += 1;
        } else {
            self.counts.settled += 1;
            self.counts.samples += usize::from(matches!(outcome, Outcome::Solved(_)));
            self.counts.failed += usize::from(matches!(outcome, Outcome::Failed(_)));
            self.counts.runs_spent += usize::from(record.starts == 0);
        }
        self.untold.insert(id, (job(&record), outcome));
    }

    /// What the search should do now. `target_open` is how many open runs keep the workers busy.
    pub(crate) fn requests(&mut self, target_open: usize) -> Vec<Request> {
        if let Stage::Interrupted(round) = self.stage {
            return self.ask_again(round);
        }
        let mut requests = self.outcomes();
        let has_news = self.batch != Batch::Auto && !requests.is_empty();
        requests.extend(self.question(target_open));
        if has_news && self.stage == Stage::Searching && self.evaluations_left() > 0 {
            requests.push(Request::Prepare { awaited: self.pending.len() + self.untold.len() });
        }
        requests
    }

    /// Tells all that was known when `round` was first asked for, and no more, and asks for it.
    fn ask_again(&mut self, round: OpenRound) -> Vec<Request> {
        let earlier = self.untold.extract_if(.., |&id, _| id < round.first || id.is_guide());
        let told = earlier.map(|(_, (job, outcome))| Request::Tell(job, outcome));
        let requests =
            told.chain([Request::Ask { count: round.size, pending: Vec::new() }]).collect();
        self.stage = Stage::Asking { round, informed: true, settled: 0 };
        requests
    }

    /// The outcomes that the search may be told now.
    pub(crate) fn outcomes(&mut self) -> Vec<Request> {
        // Telling in the order picked is what makes a fixed batch blind to the order of replies.
        let held_back = match (self.batch, self.pending.keys().next()) {
            (Batch::Fixed(_), Some(first_open)) => self.untold.split_off(first_open),
            _ => BTreeMap::new(),
        };
        let told = std::mem::replace(&mut self.untold, held_back).into_values();
        told.map(|(job, outcome)| Request::Tell(job, outcome)).collect()
    }

    fn question(&mut self, target_open: usize) -> Option<Request> {
        let informed = self.pending.is_empty();
        let settled = self.counts.settled + self.counts.guide_solves;
        match self.stage {
            Stage::Searching => {}
            Stage::Exhausted if informed => {}
            Stage::Waiting { settled: then } if settled > then => {}
            _ => return None,
        }
        if informed && (self.stage == Stage::Exhausted || self.evaluations_left() == 0) {
            self.stage = Stage::Confirming;
            return Some(self.confirmation());
        }
        let wanted = match self.batch {
            Batch::Fixed(size) if informed => size.get(),
            Batch::Fixed(_) => 0,
            Batch::Auto => {
                let lacking = target_open.max(1).saturating_sub(self.pending_runs().count());
                lacking.min(LARGEST_PICK.max(target_open / 2))
            }
        };
        let count = wanted.min(self.evaluations_left());
        (count > 0).then(|| {
            let round = OpenRound { first: TaskId(self.last_ids[0].0 + 1), size: count };
            self.stage = Stage::Asking { round, informed, settled };
            Request::Ask { count, pending: self.pending().map(job).collect() }
        })
    }

    fn confirmation(&self) -> Request {
        let Some(most) = self.confirmation_runs else {
            let answers = self.confirming.iter().filter(|portfolio| !portfolio.is_empty());
            return Request::Confirm { done: answers.collect::<BTreeSet<_>>().len(), runs: 0 };
        };
        let done = self.confirming.len();
        Request::Confirm { done, runs: most.saturating_sub(done).min(self.runs_left()) }
    }

    /// How many more tasks the search may pick. Retries come out of its share, not confirmation's.
    fn evaluations_left(&self) -> usize {
        let left = self.evaluations.saturating_sub(self.counts.picked - self.counts.confirmations);
        left.min(self.runs_left().saturating_sub(self.confirmation_runs.unwrap_or(0)))
    }

    /// The starts that are neither spent nor due to an open task.
    fn runs_left(&self) -> usize {
        let due = || self.pending_runs().filter(|run| run.starts == 0).count();
        self.starts_left().map_or(usize::MAX, |left| left.saturating_sub(due()))
    }
}
