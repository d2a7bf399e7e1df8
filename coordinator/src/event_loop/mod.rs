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
mod scheduler;
mod search_thread;
mod throughput;

use std::{
    collections::BTreeMap,
    sync::{Arc, mpsc::Sender},
    time::{Duration, Instant},
};

use braess_model::{Completion, Outcome, Record, Task, TaskId};
use braess_search::Search;
use braess_shared::Cluster;
use tokio::sync::{mpsc, watch};

pub(crate) use message::{Inbox, Instruction, Message, Session};

use self::{
    circuit_breaker::CircuitBreaker,
    progress_log::ProgressLog,
    scheduler::{Request, Scheduler},
    throughput::Throughput,
};
use crate::{
    error::Error,
    lease::{Action, Departure, Event, Leases, WorkerId},
    progress::{Progress, Summary, WorkerProgress},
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
    search_thread: Sender<Request>,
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
            scheduler: Scheduler::new(&header.settings, header.phase),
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
            let threads = self.sessions.values().map(|session| session.slots).sum();
            let requests = self.scheduler.requests(self.throughput.target_open(threads));
            requests.into_iter().for_each(|request| self.request(request));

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
        }
        self.publish(Instant::now());
        self.circuit_breaker.check(self.scheduler.counts().samples)?;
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
                self.leases.handle(now, Event::Joined { worker, slots: session.slots, claims });
                self.sessions.insert(worker, session);
            }
            Message::Worker(event) => {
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

    fn add(&mut self, now: Instant, tasks: Vec<Task>) -> Result<(), Error> {
        let before = self.scheduler.phase();
        let records = self.scheduler.number(tasks);
        let (phase, counts) = (self.scheduler.phase(), self.scheduler.counts());
        if before == Phase::Searching && phase != before {
            progress_log::search_ended(&self.header, counts.picked - counts.confirmations);
        }
        if phase == Phase::Confirming {
            progress_log::confirming(records.len());
        }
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
            self.request(Request::Summarise);
        }
        self.publish(now);
        self.progress_log.tick(now, self.header.settings.batch, &self.progress.borrow());
    }

    /// Does what the leases ask. No instruction leaves before the outcomes are on disk.
    fn act(&mut self, now: Instant) -> Result<(), Error> {
        let (mut deliveries, mut instructions) = (Vec::new(), Vec::new());
        for action in self.leases.poll(now) {
            match action {
                Action::Assign { worker, ticket } => {
                    self.throughput.assigned(now);
                    let task = self.scheduler.task(ticket.task).cloned();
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
                    if let (Some(task), Some(session)) =
                        (self.scheduler.task(id), self.sessions.get(&worker))
                    {
                        progress_log::retry(&self.header, id, task, &session.name, &reason);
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

    fn settle(&mut self, deliveries: Vec<(TaskId, Delivery)>) -> Result<(), Error> {
        if deliveries.is_empty() {
            return Ok(());
        }
        self.store.settle(&deliveries)?;
        for (id, Delivery { completion, .. }) in deliveries {
            if let Some(task) = self.scheduler.task(id) {
                progress_log::settled(&self.header, id, task, &completion);
                self.circuit_breaker.note(task, &completion.outcome);
            }
            self.throughput.settled(completion.seconds);
            self.scheduler.settle(id, completion.outcome);
        }
        Ok(())
    }

    fn request(&self, request: Request) {
        // A search thread that has gone says so through the inbox.
        let _ = self.search_thread.send(request);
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
            queued: self.scheduler.pending().saturating_sub(running),
            seconds_left: self.throughput.seconds_left(now, total - counts.settled),
            workers,
            summary: self.summary.clone(),
        });
    }
}

fn set_aside(reason: String) -> Delivery {
    Delivery { completion: Completion::new(Outcome::Failed(reason), "", 0.0), flows: Vec::new() }
}
