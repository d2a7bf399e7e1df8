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
    store::{Delivery, Header, Phase, Store},
};

/// Messages that may wait for the event loop; beyond that, senders wait.
pub(crate) const INBOX_CAPACITY: usize = 1024;

pub(crate) struct EventLoop {
    header: Arc<Header>,
    store: Store,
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
    ) -> Self {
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
        };
        event_loop.take_up(now, records);
        if let Some(left) = event_loop.scheduler.starts_left() {
            let in_doubt = event_loop.scheduler.phase() != Phase::Closed
                && event_loop.scheduler.pending_runs().any(|run| run.starts > 0);
            event_loop.leases.limit_starts(now, left, in_doubt);
        }
        event_loop.publish(now);
        event_loop
    }

    pub(crate) fn progress(&self) -> watch::Receiver<Progress> {
        self.progress.subscribe()
    }

    /// Runs until the study ends. All that arrived together is stored in one transaction.
    pub(crate) fn run(mut self, mut inbox: mpsc::Receiver<Message>) -> Result<(), Error> {
        let mut messages = Vec::new();
        while !self.scheduler.is_finished() {
            let runners = self.sessions.values().filter(|s| s.only != Some(Fidelity::Guide));
            let threads = runners.map(|session| session.slots).sum();
            let requests = self.scheduler.requests(self.throughput.target_open(threads));
            requests.into_iter().for_each(|request| self.request(Work::Search(request)));

            inbox.blocking_recv_many(&mut messages, INBOX_CAPACITY);
            let now = Instant::now();
            messages.drain(..).try_for_each(|message| self.receive(now, message))?;
            self.act(now)?;
            if self.stopping {
                return Err(Error::Interrupted { samples: self.scheduler.counts().samples });
            }
            if self.scheduler.has_only_failures() || self.circuit_breaker.is_tripped() {
                break;
            }
            if self.leases.is_out_of_starts(now) {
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
            Message::Picked(tasks, took) => {
                self.throughput.picked(took);
                self.add(now, tasks)?;
            }
            Message::Summarised(summary, took) => {
                // Summaries may take a twentieth of the search thread's time.
                self.next_summary = Some(now + Duration::from_secs(1).max(20 * took));
                self.summary = summary;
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

    fn add(&mut self, now: Instant, tasks: Vec<Job>) -> Result<(), Error> {
        let before = self.scheduler.phase();
        let records = self.scheduler.number(tasks);
        let (phase, counts) = (self.scheduler.phase(), self.scheduler.counts());
        if before == Phase::Searching && phase != before {
            progress_log::search_ended(&self.header, counts);
        }
        progress_log::confirming(records.iter().filter(|record| record.confirmation).count());
        self.store.add(&records, (phase != before).then_some(phase))?;
        self.take_up(now, records);
        Ok(())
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

    /// Does what the leases ask. No instruction leaves before the outcomes and starts are on disk.
    fn act(&mut self, now: Instant) -> Result<(), Error> {
        let (mut deliveries, mut starts, mut instructions) = (Vec::new(), Vec::new(), Vec::new());
        for action in self.leases.poll(now) {
            match action {
                Action::Assign { worker, ticket } => {
                    if !ticket.task.is_guide() {
                        self.throughput.assigned(now);
                        starts.extend(self.header.run_plan.as_ref().map(|_| ticket.task));
                    }
                    let task = self.scheduler.record(ticket.task).map(scheduler::job);
                    instructions
                        .extend(task.map(|task| (worker, Instruction::Assign(ticket, task))));
                }
                Action::Cancel { worker, ticket } => {
                    instructions.push((worker, Instruction::Cancel(ticket)))
                }
                Action::Acknowledge { worker, ticket } => {
                    instructions.push((worker, Instruction::Acknowledge(ticket)))
                }
                Action::Settle { task, result } => {
                    deliveries.push((task, result.unwrap_or_else(set_aside)));
                }
                Action::Retry { worker, task: id, reason } => {
                    if let (Some(record), Some(session)) =
                        (self.scheduler.record(id), self.sessions.get(&worker))
                    {
                        progress_log::retry(&self.header, record, &session.name, &reason);
                    }
                }
                Action::Dismiss { worker, departure, tasks } => {
                    if let Some(session) = self.sessions.remove(&worker) {
                        progress_log::left(&session.name, departure, tasks);
                    }
                }
            }
        }
        self.settle(deliveries)?;
        if !starts.is_empty() {
            self.store.start(&starts)?;
            for task in starts {
                let is_repeat = self.scheduler.record(task).is_some_and(|run| run.starts > 0);
                self.scheduler.start(task);
                if let Some(left) = self.scheduler.starts_left().filter(|_| is_repeat) {
                    progress_log::started_again(task, left);
                }
            }
        }
        for (worker, instruction) in instructions {
            let Some(session) = self.sessions.get(&worker) else { continue };
            if let Err(mpsc::error::TrySendError::Full(_)) =
                session.instructions.try_send(instruction)
            {
                self.leases.handle(now, Event::Left { worker, departure: Departure::Unresponsive });
            }
        }
        Ok(())
    }

    fn settle(&mut self, mut deliveries: Vec<(TaskId, Delivery)>) -> Result<(), Error> {
        if deliveries.is_empty() {
            return Ok(());
        }
        // Maps show the study's own model or nothing.
        let of_guide = deliveries.iter_mut().filter(|(id, _)| id.is_guide());
        of_guide.for_each(|(_, delivery)| delivery.flows.clear());
        self.store.settle(&deliveries)?;
        for (id, Delivery { completion, .. }) in deliveries {
            if let Some(record) = self.scheduler.record(id) {
                progress_log::settled(&self.header, record, &completion);
                if !id.is_guide() {
                    self.circuit_breaker.note(&record.task, &completion.outcome);
                    self.throughput.settled(completion.seconds);
                }
            }
            self.scheduler.settle(id, completion.outcome);
        }
        Ok(())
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
