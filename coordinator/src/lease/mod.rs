//! Which worker holds which task. Events and the time go in, actions come out; there is no I/O.
//!
//! Messages may be lost, late or repeated. Whatever happens, each task is settled exactly once,
//! and a report is acknowledged only after the action that settles it.

mod dispatch;
mod event;
#[cfg(test)]
mod simulation;
mod state;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    time::{Duration, Instant},
};

use braess_model::TaskId;
use braess_search::Fidelity;

pub(crate) use self::event::{Action, Claim, Departure, Event, Ticket, WorkerId};
use self::state::{Lease, OpenTask, Worker};

/// How long a worker that was cut off may take to come back and claim its task: its longest pause
/// between tries, and a second to connect.
const RECONNECT_GRACE: Duration = Duration::from_secs(6);

/// A limited number of starts. None is spent while a run that seems lost may still be claimed.
struct Starts {
    left: usize,
    paused_until: Instant,
}

/// The leases of every open task. `R` is a result, which is passed on unread.
pub(crate) struct Leases<R> {
    term: Duration,
    attempts: u32,
    workers: BTreeMap<WorkerId, Worker>,
    tasks: BTreeMap<TaskId, OpenTask>,
    /// The open tasks that have no lease.
    queue: BTreeSet<TaskId>,
    last_tick: Instant,
    /// `None` if the model may be started any number of times.
    starts: Option<Starts>,
    actions: Vec<Action<R>>,
}

impl<R> Leases<R> {
    /// A lease lapses after `term` without a heartbeat; a task is set aside after `attempts`.
    pub(crate) fn new(term: Duration, attempts: u32, now: Instant) -> Self {
        Self {
            term,
            attempts,
            workers: BTreeMap::new(),
            tasks: BTreeMap::new(),
            queue: BTreeSet::new(),
            last_tick: now,
            starts: None,
            actions: Vec::new(),
        }
    }

    /// Assigns tasks other than the guide's only `left` more times. Some of them may be running
    /// already if `in_doubt`.
    pub(crate) fn limit_starts(&mut self, now: Instant, left: usize, in_doubt: bool) {
        let paused_until = if in_doubt { now + RECONNECT_GRACE } else { now };
        self.starts = Some(Starts { left, paused_until });
    }

    /// Whether tasks are open, and none can end because no start is left.
    pub(crate) fn is_out_of_starts(&self, now: Instant) -> bool {
        self.starts.as_ref().is_some_and(|starts| starts.left == 0 && now >= starts.paused_until)
            && !self.tasks.is_empty()
            && self.tasks.iter().all(|(task, open)| !task.is_guide() && open.lease.is_none())
    }

    /// Whether there is a task of this kind that no connected worker takes.
    pub(crate) fn lacks_worker_for(&self, kind: Fidelity) -> bool {
        let task = if kind == Fidelity::Guide { self.queue.last() } else { self.queue.first() };
        task.filter(|task| task.is_guide() == (kind == Fidelity::Guide))
            .is_some_and(|&task| !self.workers.values().any(|worker| worker.takes(task)))
    }

    pub(crate) fn handle(&mut self, now: Instant, event: Event<R>) {
        match event {
            Event::Added(task) => {
                self.tasks.insert(task, OpenTask::default());
                self.queue.insert(task);
            }
            Event::Joined { worker, slots, only, claims } => {
                let joined = Worker { slots, only, tasks: BTreeSet::new(), heard: now };
                self.workers.entry(worker).or_insert(joined);
                claims.into_iter().for_each(|claim| self.claim(now, worker, claim));
            }
            Event::Heartbeat { worker, holding } => self.renew(now, worker, &holding),
            Event::Reported { worker, ticket, result } => {
                match result {
                    Ok(result) => self.settle(ticket, Ok(result)),
                    Err(reason) => self.fail(worker, ticket, reason),
                }
                self.actions.push(Action::Acknowledge { worker, ticket });
            }
            Event::Left { worker, departure } => self.remove(now, worker, departure),
            Event::Tick => self.expire(now),
        }
    }

    /// Hands out what can be handed out, and returns all that is to be done, in order.
    pub(crate) fn poll(&mut self, now: Instant) -> Vec<Action<R>> {
        let runs = match &self.starts {
            Some(starts) if now < starts.paused_until => 0,
            Some(starts) => starts.left,
            None => usize::MAX,
        };
        for (task, worker) in dispatch::match_up(&self.queue, &self.tasks, &self.workers, runs) {
            if let Some(starts) = self.starts.as_mut().filter(|_| !task.is_guide()) {
                starts.left -= 1;
            }
            let Some(open) = self.tasks.get_mut(&task) else { continue };
            let ticket = Ticket { task, attempt: open.last_attempt.wrapping_add(1) };
            self.grant(now, worker, Claim { ticket, worked: Duration::ZERO });
            self.actions.push(Action::Assign { worker, ticket });
        }
        std::mem::take(&mut self.actions)
    }

    /// How many tasks are not settled.
    pub(crate) fn open(&self) -> usize {
        self.tasks.len()
    }

    /// How many tasks `worker` holds.
    pub(crate) fn load(&self, worker: WorkerId) -> usize {
        self.workers.get(&worker).map_or(0, |worker| worker.tasks.len())
    }

    fn grant(&mut self, now: Instant, worker: WorkerId, Claim { ticket, worked }: Claim) {
        let (Some(open), Some(holder)) =
            (self.tasks.get_mut(&ticket.task), self.workers.get_mut(&worker))
        else {
            return;
        };
        let attempt = ticket.attempt;
        open.last_attempt = open.last_attempt.max(attempt);
        open.lease =
            Some(Lease { worker, attempt, granted: now, head_start: worked, renewed: now });
        holder.tasks.insert(ticket.task);
        self.queue.remove(&ticket.task);
    }

    /// Puts a task back in the queue, and tells its holder to stop unless it is at `spared`.
    fn revoke(&mut self, task: TaskId, spared: Option<u32>) {
        let Some(lease) = self.tasks.get_mut(&task).and_then(|open| open.lease.take()) else {
            return;
        };
        self.queue.insert(task);
        let Some(holder) = self.workers.get_mut(&lease.worker) else { return };
        holder.tasks.remove(&task);
        if spared != Some(lease.attempt) {
            let ticket = Ticket { task, attempt: lease.attempt };
            self.actions.push(Action::Cancel { worker: lease.worker, ticket });
        }
    }

    /// Of two workers on one task, the one further along keeps it.
    fn claim(&mut self, now: Instant, worker: WorkerId, claim: Claim) {
        let Claim { ticket, worked } = claim;
        let ahead = |lease: Lease| {
            let progress = lease.head_start.saturating_add(now - lease.granted);
            lease.attempt == ticket.attempt || worked > progress
        };
        match self.tasks.get_mut(&ticket.task) {
            Some(open) if open.lease.is_none_or(ahead) => {
                // It is alive, so this task did not kill it.
                open.losses = open.losses.saturating_sub(1);
                self.revoke(ticket.task, Some(ticket.attempt));
                self.grant(now, worker, claim);
            }
            _ => self.actions.push(Action::Cancel { worker, ticket }),
        }
    }

    fn renew(&mut self, now: Instant, worker: WorkerId, holding: &[Ticket]) {
        let Some(holder) = self.workers.get_mut(&worker) else { return };
        holder.heard = now;
        for &ticket in holding {
            match self.tasks.get_mut(&ticket.task).and_then(|open| open.lease.as_mut()) {
                Some(lease) if (lease.worker, lease.attempt) == (worker, ticket.attempt) => {
                    lease.renewed = now;
                }
                _ => self.actions.push(Action::Cancel { worker, ticket }),
            }
        }
    }

    /// A sample depends on its task alone, so the first to arrive counts, whoever holds the lease.
    fn settle(&mut self, ticket: Ticket, result: Result<R, String>) {
        self.revoke(ticket.task, Some(ticket.attempt));
        self.queue.remove(&ticket.task);
        if self.tasks.remove(&ticket.task).is_some() {
            self.actions.push(Action::Settle { task: ticket.task, result });
        }
    }

    fn fail(&mut self, worker: WorkerId, ticket: Ticket, reason: String) {
        let Some(open) = self.tasks.get_mut(&ticket.task) else { return };
        let is_new = open.failed_attempts.insert(ticket.attempt);
        open.failed_on.insert(worker);
        let is_last = !ticket.task.is_guide()
            && self.starts.as_ref().is_some_and(|starts| starts.left == 0)
            && open.lease.is_none_or(|lease| lease.attempt == ticket.attempt);
        if is_last || open.failures() >= self.attempts {
            return self.settle(ticket, Err(reason));
        }
        if open.lease.is_some_and(|lease| lease.attempt == ticket.attempt) {
            self.revoke(ticket.task, Some(ticket.attempt));
        }
        if is_new {
            self.actions.push(Action::Retry { worker, task: ticket.task, reason });
        }
    }

    fn remove(&mut self, now: Instant, worker: WorkerId, departure: Departure) {
        let Some(gone) = self.workers.remove(&worker) else { return };
        self.actions.push(Action::Dismiss { worker, departure, tasks: gone.tasks.len() });
        let in_doubt = departure.is_loss() && gone.tasks.iter().any(|task| !task.is_guide());
        if let Some(starts) = self.starts.as_mut().filter(|_| in_doubt) {
            starts.paused_until = now + RECONNECT_GRACE;
        }
        for task in gone.tasks {
            self.revoke(task, None);
            let Some(open) = self.tasks.get_mut(&task) else { continue };
            open.losses += u32::from(departure.is_loss());
            if open.failures() >= self.attempts {
                let reason = format!("{} workers were lost while solving it", open.losses);
                let ticket = Ticket { task, attempt: open.last_attempt };
                self.settle(ticket, Err(reason));
            }
        }
    }

    fn expire(&mut self, now: Instant) {
        // If this process was the one that stood still, its workers' silence proves nothing.
        if now - std::mem::replace(&mut self.last_tick, now) > self.term / 2 {
            self.workers.values_mut().for_each(|worker| worker.heard = now);
            let leases = self.tasks.values_mut().filter_map(|open| open.lease.as_mut());
            leases.for_each(|lease| lease.renewed = now);
        }
        let silent = self.workers.iter().filter(|(_, worker)| now - worker.heard > self.term);
        for worker in silent.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.remove(now, worker, Departure::Silent);
        }
        // A worker that is heard from and does not mention a task never got it.
        let forgotten = |lease: Lease| {
            self.workers.get(&lease.worker).is_none_or(|w| w.heard - lease.renewed > self.term)
        };
        let lapsed = self.tasks.iter().filter(|(_, open)| open.lease.is_some_and(forgotten));
        for task in lapsed.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.revoke(task, None);
        }
    }
}
