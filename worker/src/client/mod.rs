//! A worker: takes tasks from a coordinator, and keeps each result until it is acknowledged.

mod access;
mod cache;
mod connection;
mod error;
mod jobs;
mod wire;

use std::{pin::pin, time::Duration};

use braess_proto::v1::{self, coordinator_message, worker_message::Kind};
use tokio::{
    sync::mpsc,
    task::JoinSet,
    time::{self, Instant},
};
use tracing::{debug, info};

pub use self::error::Error;
use self::{
    connection::{Connection, Event},
    jobs::Jobs,
};
use crate::options::Options;

/// How long a worker with an undelivered sample waits for its coordinator, at the least.
const SAMPLE_WAIT: Duration = Duration::from_secs(24 * 3600);
/// How long a worker that is told to stop waits for its last messages to arrive.
const GOODBYE_TIMEOUT: Duration = Duration::from_secs(3);

/// Solves tasks until the study ends, the idle limit passes, or `stop` comes.
pub async fn work(options: Options, stop: impl Future<Output = ()>) -> Result<(), Error> {
    let (sender, mut events) = mpsc::channel(64);
    let mut connector = JoinSet::new();
    connector.spawn(connection::maintain(options.clone(), sender));
    let now = Instant::now();
    let mut worker = Worker {
        options,
        instance: rand::random(),
        jobs: None,
        outbox: None,
        heartbeats: time::interval(Duration::from_secs(1)),
        last_contact: now,
        last_busy: now,
    };
    let mut stop = pin!(stop);
    let reason = loop {
        tokio::select! {
            // A result that is ready goes out before any goodbye.
            biased;
            Some(report) = async { worker.jobs.as_mut()?.next_report().await } => {
                worker.last_busy = Instant::now();
                worker.send(Kind::Report(report));
            }
            () = &mut stop => break "told to stop",
            event = events.recv() => {
                let event = event.unwrap_or(Event::Ended(Err(Error::Failed("the connection's task crashed".into()))));
                if let Some(ended) = worker.handle(event) {
                    return ended.inspect(|()| info!(event = "finished", "the study has ended"));
                }
            }
            _ = worker.heartbeats.tick() => {
                if worker.heartbeat()? == Activity::Idle {
                    break "the idle limit has passed";
                }
            }
        }
    };
    info!(event = "leaving", "{reason}; leaving, and giving back any unfinished tasks");
    worker.jobs = None;
    worker.send(Kind::Goodbye(v1::Goodbye {}));
    if worker.outbox.is_some() {
        let hung_up = async { while let Some(Event::Message(_)) = events.recv().await {} };
        // A coordinator that does not hear the goodbye lets the leases lapse.
        let _ = time::timeout(GOODBYE_TIMEOUT, hung_up).await;
    }
    Ok(())
}

#[derive(PartialEq)]
enum Activity {
    Active,
    Idle,
}

struct Worker {
    options: Options,
    instance: u64,
    /// From the first connection on. Jobs carry on while there is none.
    jobs: Option<Jobs>,
    /// While there is a connection.
    outbox: Option<mpsc::Sender<v1::WorkerMessage>>,
    heartbeats: time::Interval,
    last_contact: Instant,
    last_busy: Instant,
}

impl Worker {
    /// Acts on an event of the connection; returns how the worker ends, if it does.
    fn handle(&mut self, event: Event) -> Option<Result<(), Error>> {
        self.last_contact = Instant::now();
        match event {
            Event::Downloading => self.last_busy = self.last_contact,
            Event::Connected(connection) => self.open_session(connection),
            Event::Disconnected => self.outbox = None,
            Event::Ended(ended) => return Some(ended),
            Event::Message(dispatch) => return self.obey(dispatch),
        }
        None
    }

    fn obey(&mut self, dispatch: v1::Dispatch) -> Option<Result<(), Error>> {
        match dispatch.message?.kind? {
            coordinator_message::Kind::Finished(_) => return Some(Ok(())),
            coordinator_message::Kind::Assign(assignment) => {
                self.jobs.as_mut()?.start(assignment, dispatch.guide, dispatch.common_seed);
            }
            coordinator_message::Kind::Cancel(ticket) => self.jobs.as_mut()?.cancel(ticket),
            coordinator_message::Kind::Acknowledge(ticket) => {
                let task = ticket.task;
                debug!(event = "acknowledged", task, "task {task} is acknowledged");
                self.last_busy = self.last_contact;
                self.jobs.as_mut()?.forget(ticket);
            }
        }
        None
    }

    /// Opens a session: says what is still held, and sends again what was not acknowledged.
    fn open_session(&mut self, connection: Connection) {
        let Connection { outbox, heartbeat, study } = connection;
        let jobs = self.jobs.get_or_insert_with(|| Jobs::new(&study, &self.options));
        let hello = v1::Hello {
            name: self.options.name.clone(),
            instance: self.instance,
            slots: self.options.threads.get() as u32,
            claims: jobs.claims().collect(),
        };
        let reports: Vec<_> = jobs.reports().cloned().collect();
        self.outbox = Some(outbox);
        self.heartbeats = time::interval(heartbeat);
        self.heartbeats.set_missed_tick_behavior(time::MissedTickBehavior::Delay);
        self.send(Kind::Hello(hello));
        reports.into_iter().for_each(|report| self.send(Kind::Report(report)));
    }

    fn heartbeat(&mut self) -> Result<Activity, Error> {
        let now = Instant::now();
        let claims = self.jobs.iter().flat_map(Jobs::claims);
        let holding: Vec<_> = claims.filter_map(|claim| claim.ticket).collect();
        let undelivered = self.jobs.iter().flat_map(Jobs::reports).count();
        if holding.len() > undelivered {
            self.last_busy = now;
        }
        self.send(Kind::Heartbeat(v1::Heartbeat { holding }));
        let idle = self.options.idle_limit.is_some_and(|limit| now - self.last_busy >= limit);
        if idle && undelivered == 0 {
            return Ok(Activity::Idle);
        }
        let wait =
            if undelivered > 0 { self.options.wait.max(SAMPLE_WAIT) } else { self.options.wait };
        if self.outbox.is_none() && now - self.last_contact.max(self.last_busy) > wait {
            return Err(Error::Failed(format!(
                "no coordinator answered for {} s; the study may have ended. If not, check that one is \
                 running, or raise --wait",
                wait.as_secs()
            )));
        }
        Ok(Activity::Active)
    }

    /// If the message cannot be queued the session is closed, and the next one makes up for it.
    fn send(&mut self, kind: Kind) {
        let message = v1::WorkerMessage { kind: Some(kind) };
        self.outbox.take_if(|outbox| outbox.try_send(message).is_err());
    }
}
