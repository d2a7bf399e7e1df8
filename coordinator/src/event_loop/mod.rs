//! A running study: one thread that owns the store and the leases, and acts on messages.
//!
//! ```text
//! service ──Message──▶ event loop ──Request──▶ search thread
//!    ▲                  │     ▲                    │
//!    └───Instruction────┘     └──────Message───────┘
//! ```

mod circuit_breaker;
mod message;
mod progress_log;
mod search_thread;
mod soundness;
mod throughput;

use std::{
    collections::BTreeMap,
    sync::{Arc, mpsc::Sender},
    time::{Duration, Instant},
};

use braess_model::{Completion, Outcome, Record, TaskId};
use braess_search::{Fidelity, Job, Search};
use braess_shared::Cluster;
use tokio::sync::{mpsc, watch};

pub(crate) use message::{Inbox, Instruction, Message, Session};

use self::{
    circuit_breaker::CircuitBreaker, progress_log::ProgressLog, search_thread::Work,
    throughput::Throughput,
};
use crate::{
    error::Error,
    lease::{Action, Departure, Event, Leases, WorkerId},
    progress::{Progress, Summary, WorkerProgress},
    scheduler::{self, Scheduler},
    store::{Delivery, Header, Phase, Store, Update},
};

/// Messages that may wait for the event loop; beyond that, senders wait.
pub(crate) const INBOX_CAPACITY: usize = 1024;

pub(crate) struct EventLoop {
    header: Arc<Header>,
    store: Store,
    /// What the messages at hand add to it.
    update: Update,
    /// The runs so far of the round that is being picked.
    picks: Vec<Job>,
    scheduler: Scheduler,
    leases: Leases<Delivery>,
    sessions: BTreeMap<WorkerId, Session>,
    search_thread: Sender<Work>,
    throughput: Throughput,
    progress_log: ProgressLog,
    summary: Summary,
    /// When the search thread may next be asked for its summary; `None` while it is on that.
    next_summary: Option<Instant>,
    /// How many tasks were settled when it was last asked.
    summary_settled: usize,
    circuit_breaker: CircuitBreaker,
    /// Whether to stop once the messages at hand are stored.
    stopping: bool,
    progress: watch::Sender<Progress>,
}

impl EventLoop {
    /// Replays the store, so that a resumed study is where it stopped.
    pub(crate) fn new(
        header: Arc<Header>,
        (store, records): (Store, Vec<Record>),
        search: Search,
        cluster: Cluster,
        inbox: Inbox,
    ) -> Result<Self, Error> {
        let now = Instant::now();
        let done = records.iter().filter(|record| record.completion.is_some()).count();
        let mut event_loop = Self {
            scheduler: Scheduler::new(&header, header.settings.batch),
            leases: Leases::new(
                Duration::from_secs_f64(cluster.lease_seconds),
                cluster.attempts,
                now,
            ),
            sessions: BTreeMap::new(),
            search_thread: search_thread::spawn(search, Arc::clone(&header), inbox),
            throughput: Throughput::default(),
            progress_log: ProgressLog::new(now, done),
            summary: Summary::default(),
            next_summary: Some(now),
            summary_settled: 0,
            circuit_breaker: CircuitBreaker::default(),
            stopping: false,
            progress: watch::Sender::default(),
            header,
            store,
            update: Update::default(),
            picks: Vec::new(),
        };
        event_loop.take_up(now, records);
        if let Some(round) = event_loop.store.open_round()? {
            event_loop.scheduler.resume(round);
        }
        if let Some(left) = event_loop.scheduler.starts_left() {
            let in_doubt = event_loop.scheduler.phase() != Phase::Closed
                && event_loop.scheduler.pending_runs().any(|run| run.starts > 0);
            event_loop.leases.limit_starts(now, left, in_doubt);
        }
        event_loop.publish(now);
        Ok(event_loop)
    }

    pub(crate) fn progress(&self) -> watch::Receiver<Progress> {
        self.progress.subscribe()
    }

    /// Runs until the study ends. All that arrived together is stored in one transaction.
    pub(crate) fn run(mut self, mut inbox: mpsc::Receiver<Message>) -> Result<(), Error> {
        let mut messages = Vec::new();
        self.drive_search();
        while !self.scheduler.is_finished() {
            inbox.blocking_recv_many(&mut messages, INBOX_CAPACITY);
            let now = Instant::now();
            messages.drain(..).try_for_each(|message| self.receive(now, message))?;
            self.add_first_picks(now);
            self.act(now)?;
            if self.stopping {
                return Err(Error::Interrupted { samples: self.scheduler.counts().samples });
            }
            if self.scheduler.has_only_failures() || self.circuit_breaker.is_tripped() {
                break;
            }
            if self.leases.is_out_of_starts(now) && !self.scheduler.is_asking() {
                progress_log::out_of_runs(self.scheduler.pending().len());
                self.store.add(&[], Some(Phase::Closed))?;
                break;
            }
        }
        self.publish(Instant::now());
        let samples = self.scheduler.counts().samples;
        if samples == 0 && self.scheduler.starts_left() == Some(0) {
            let failure = self.circuit_breaker.check(samples).err();
            let cause = failure.map(|error| format!(". {error}")).unwrap_or_default();
            return Err(Error::Failed(format!(
                "max_runs is spent without a sample; raise it{cause}"
            )));
        }
        self.circuit_breaker.check(samples)?;
        self.sessions
            .values()
            .for_each(|session| drop(session.instructions.try_send(Instruction::Finish)));
        Ok(())
    }

    fn receive(&mut self, now: Instant, message: Message) -> Result<(), Error> {
        match message {
            Message::Joined { worker, session, claims } => {
                if let Some((&old, _)) =
                    self.sessions.iter().find(|(_, s)| s.instance == session.instance)
                {
                    self.leases.handle(
                        now,
                        Event::Left { worker: old, departure: Departure::Reconnected },
                    );
                }
                progress_log::joined(&session.name, session.slots);
                let Session { slots, only, .. } = session;
                self.leases.handle(now, Event::Joined { worker, slots, only, claims });
                self.sessions.insert(worker, session);
            }
            Message::Worker(mut event) => {
                if let Event::Reported { ticket, result, .. } = &mut event
                    && let Ok(delivery) = result
                    && let Err(reason) = soundness::check(delivery, ticket.task, &self.header)
                {
                    *result = Err(reason);
                }
                if let Event::Reported { worker, result: Ok(_), .. } = &event
                    && let Some(session) = self.sessions.get_mut(worker)
                {
                    session.finished += 1;
                }
                self.leases.handle(now, event);
            }
            Message::PickedOne(run) => self.picks.push(run),
            Message::Picked(jobs, took) => {
                self.throughput.picked(took);
                self.add_round(now, &jobs);
            }
            Message::Summarised(summary, took) => {
                // Summaries may take a twentieth of the search thread's time.
                self.next_summary = Some(now + Duration::from_secs(1).max(20 * took));
                self.summary = summary;
                self.throughput.picked(took);
            }
            Message::Tick => self.tick(now),
            Message::Stop => self.stopping = true,
            Message::SearchCrashed => {
                return Err(Error::Failed(
                    "the search crashed, which is a bug; every sample is kept".into(),
                ));
            }
        }
        Ok(())
    }

    /// The threads of the workers that solve the study's own model.
    fn threads(&self) -> usize {
        let runners = self.sessions.values().filter(|s| s.only != Some(Fidelity::Guide));
        runners.map(|session| session.slots).sum()
    }

    fn drive_search(&mut self) {
        let target_open =
            self.throughput.target_open(self.threads(), self.scheduler.pending_runs().count());
        let requests = self.scheduler.requests(target_open);
        requests.into_iter().for_each(|request| self.request(Work::Search(request)));
    }

    /// Takes up a round's first runs, unless they could only queue: storing them takes time too.
    fn add_first_picks(&mut self, now: Instant) {
        if self.picks.is_empty() || self.leases.open() >= self.threads() {
            return;
        }
        let records = self.scheduler.number_first(&self.picks);
        if !records.is_empty() {
            self.add(now, records);
        }
    }

    fn add_round(&mut self, now: Instant, jobs: &[Job]) {
        self.picks.clear();
        let before = self.scheduler.phase();
        let records = self.scheduler.number(jobs);
        let (phase, counts) = (self.scheduler.phase(), self.scheduler.counts());
        if before == Phase::Searching && phase != before {
            progress_log::search_ended(&self.header, counts);
        }
        progress_log::confirming(records.iter().filter(|record| record.confirmation).count());
        self.update.phase = (phase != before).then_some(phase);
        self.add(now, records);
    }

    fn add(&mut self, now: Instant, records: Vec<Record>) {
        self.update.open_round = Some(self.scheduler.open_round());
        self.update.tasks.extend_from_slice(&records);
        self.take_up(now, records);
    }

    fn take_up(&mut self, now: Instant, records: Vec<Record>) {
        for record in records {
            if record.completion.is_none() {
                self.leases.handle(now, Event::Added(record.id));
            }
            self.scheduler.add(record);
        }
    }

    fn tick(&mut self, now: Instant) {
        self.leases.handle(now, Event::Tick);
        let settled = self.scheduler.counts().settled;
        if settled > self.summary_settled && self.next_summary.take_if(|due| *due <= now).is_some()
        {
            self.summary_settled = settled;
            self.request(Work::Summarise);
        }
        self.publish(now);
        let kinds = [Fidelity::Model, Fidelity::Guide];
        let unserved = kinds.into_iter().find(|&kind| self.leases.lacks_worker_for(kind));
        self.progress_log.unserved(now, unserved.filter(|_| !self.sessions.is_empty()));
        self.progress_log.tick(now, self.header.settings.batch, &self.progress.borrow());
    }

    /// Does what the leases ask. The search, and workers that can, go on while the store is written.
    fn act(&mut self, now: Instant) -> Result<(), Error> {
        let actions = self.leases.poll(now).into_iter();
        let instructions: Vec<_> = actions.filter_map(|action| self.apply(now, action)).collect();
        let (early, late) =
            instructions.into_iter().partition(|(_, each)| self.needs_no_store(each));
        self.instruct(now, early);
        let update = std::mem::take(&mut self.update);
        let settled: Vec<_> =
            update.deliveries.iter().filter_map(|each| self.settle(each)).collect();
        update.starts.iter().for_each(|&task| self.start(task));
        self.drive_search();
        self.store.update(&update)?;
        for (record, completion) in settled {
            progress_log::settled(&self.header, &record, completion);
        }
        self.instruct(now, late);
        Ok(())
    }

    /// Notes what `action` adds to the store, and gives what it has a worker do.
    fn apply(&mut self, now: Instant, action: Action<Delivery>) -> Option<(WorkerId, Instruction)> {
        match action {
            Action::Assign { worker, ticket } => {
                if !ticket.task.is_guide() {
                    self.throughput.assigned(now);
                    self.update.starts.extend(self.header.run_plan.as_ref().map(|_| ticket.task));
                }
                let job = scheduler::job(self.scheduler.record(ticket.task)?);
                Some((worker, Instruction::Assign(ticket, job)))
            }
            Action::Cancel { worker, ticket } => Some((worker, Instruction::Cancel(ticket))),
            Action::Acknowledge { worker, ticket } => {
                Some((worker, Instruction::Acknowledge(ticket)))
            }
            Action::Settle { task, result } => {
                let mut delivery = result.unwrap_or_else(set_aside);
                // Maps show the study's own model or nothing.
                if task.is_guide() {
                    delivery.flows.clear();
                }
                self.update.deliveries.push((task, delivery));
                None
            }
            Action::Retry { worker, task, reason } => {
                let (record, session) = (self.scheduler.record(task)?, self.sessions.get(&worker)?);
                progress_log::retry(&self.header, record, &session.name, &reason);
                None
            }
            Action::Dismiss { worker, departure, tasks } => {
                progress_log::left(&self.sessions.remove(&worker)?.name, departure, tasks);
                None
            }
        }
    }

    /// Only a task of the built-in model that is on disk already may go out before the update is.
    fn needs_no_store(&self, instruction: &Instruction) -> bool {
        let Instruction::Assign(ticket, _) = instruction else { return false };
        self.header.model.external.is_none()
            && self.update.tasks.first().is_none_or(|new| ticket.task < new.id)
    }

    fn instruct(&mut self, now: Instant, instructions: Vec<(WorkerId, Instruction)>) {
        for (worker, instruction) in instructions {
            let Some(session) = self.sessions.get(&worker) else { continue };
            if let Err(mpsc::error::TrySendError::Full(_)) =
                session.instructions.try_send(instruction)
            {
                self.leases.handle(now, Event::Left { worker, departure: Departure::Unresponsive });
            }
        }
    }

    fn settle<'a>(
        &mut self,
        (id, delivery): &'a (TaskId, Delivery),
    ) -> Option<(Record, &'a Completion)> {
        let (record, completion) = (self.scheduler.record(*id)?.clone(), &delivery.completion);
        if !id.is_guide() {
            self.circuit_breaker.note(&record.task, &completion.outcome);
            self.throughput.settled(completion.seconds);
        }
        self.scheduler.settle(*id, completion.outcome.clone());
        Some((record, completion))
    }

    fn start(&mut self, task: TaskId) {
        let is_repeat = self.scheduler.record(task).is_some_and(|run| run.starts > 0);
        self.scheduler.start(task);
        if let Some(left) = self.scheduler.starts_left().filter(|_| is_repeat) {
            progress_log::started_again(task, left);
        }
    }

    fn request(&self, work: Work) {
        // A search thread that has gone says so through the inbox.
        let _ = self.search_thread.send(work);
    }

    fn publish(&self, now: Instant) {
        let worker = |(&id, session): (&WorkerId, &Session)| WorkerProgress {
            name: session.name.clone(),
            threads: session.slots,
            running: self.leases.load(id),
            finished: session.finished,
        };
        let workers: Vec<_> = self.sessions.iter().map(worker).collect();
        let running: usize = workers.iter().map(|worker| worker.running).sum();
        let (counts, total) = (self.scheduler.counts(), self.scheduler.total());
        self.progress.send_replace(Progress {
            done: counts.settled,
            total,
            samples: counts.samples,
            failed: counts.failed,
            guide_solves: counts.guide_solves,
            queued: self.scheduler.pending().len().saturating_sub(running),
            seconds_left: self.throughput.seconds_left(now, total - counts.settled),
            workers,
            summary: self.summary.clone(),
        });
    }
}

fn set_aside(reason: String) -> Delivery {
    Completion::new(Outcome::Failed(reason), "", 0.0).into()
}
