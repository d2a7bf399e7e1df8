//! What the lease logic is told, and what it asks for.

use std::{fmt, time::Duration};

use braess_model::TaskId;
use braess_search::Fidelity;

/// One session of one worker. A worker that reconnects gets a new id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WorkerId(pub(crate) u64);

/// One attempt at one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket {
    pub(crate) task: TaskId,
    pub(crate) attempt: u32,
}

/// A task that a worker brings along from an earlier session.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub(crate) ticket: Ticket,
    pub(crate) worked: Duration,
}

/// Why a worker's session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Departure {
    Goodbye,
    Reconnected,
    Disconnected,
    Silent,
    Unresponsive,
}

impl Departure {
    /// Whether one of its tasks might have been the cause.
    pub(crate) fn is_loss(self) -> bool {
        !matches!(self, Self::Goodbye | Self::Reconnected)
    }
}

impl fmt::Display for Departure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Goodbye => "it was told to stop",
            Self::Reconnected => "it opened a new connection",
            Self::Disconnected => "its connection closed",
            Self::Silent => "its heartbeats stopped",
            Self::Unresponsive => "it does not read its messages",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Event<R> {
    Added(TaskId),
    Joined {
        worker: WorkerId,
        slots: usize,
        /// The one kind of task that it takes, if not both.
        only: Option<Fidelity>,
        claims: Vec<Claim>,
    },
    Heartbeat {
        worker: WorkerId,
        holding: Vec<Ticket>,
    },
    Reported {
        worker: WorkerId,
        ticket: Ticket,
        result: Result<R, String>,
    },
    Left {
        worker: WorkerId,
        departure: Departure,
    },
    /// Time has passed. Due several times a term.
    Tick,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Action<R> {
    Assign {
        worker: WorkerId,
        ticket: Ticket,
    },
    Cancel {
        worker: WorkerId,
        ticket: Ticket,
    },
    Acknowledge {
        worker: WorkerId,
        ticket: Ticket,
    },
    /// Store this task's result, or the reason why it is set aside, before any later action.
    Settle {
        task: TaskId,
        result: Result<R, String>,
    },
    /// An attempt failed, and the task will be tried again.
    Retry {
        worker: WorkerId,
        task: TaskId,
        reason: String,
    },
    /// Close this worker's session. It held this many tasks.
    Dismiss {
        worker: WorkerId,
        departure: Departure,
        tasks: usize,
    },
}
