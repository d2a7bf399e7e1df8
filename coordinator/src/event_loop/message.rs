//! What the event loop hears, and what it says to workers.

use std::time::Duration;

use braess_search::{Fidelity, Job};
use tokio::sync::mpsc;

use crate::{
    lease::{Claim, Event, Ticket, WorkerId},
    progress::Summary,
    store::Delivery,
};

pub(crate) type Inbox = mpsc::Sender<Message>;

pub(crate) enum Message {
    Joined {
        worker: WorkerId,
        session: Session,
        claims: Vec<Claim>,
    },
    /// A heartbeat, a report or a departure.
    Worker(Event<Delivery>),
    /// One run of a round that the search thread is still picking.
    PickedOne(Job),
    /// All of its tasks, and how long it took over them.
    Picked(Vec<Job>, Duration),
    Summarised(Summary, Duration),
    SearchCrashed,
    Tick,
    Stop,
}

pub(crate) enum Instruction {
    Assign(Ticket, Job),
    Cancel(Ticket),
    Acknowledge(Ticket),
    Finish,
}

/// A connected worker. Dropping this closes its stream.
pub(crate) struct Session {
    pub(crate) name: String,
    pub(crate) instance: u64,
    pub(crate) slots: usize,
    pub(crate) only: Option<Fidelity>,
    pub(crate) finished: usize,
    pub(crate) instructions: mpsc::Sender<Instruction>,
}
