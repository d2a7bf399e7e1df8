//! What goes wrong between a worker and its coordinator, and whether trying again can help.

use tonic::{Code, Status};

/// Why a worker ends before its study does.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The coordinator will not have this worker, or the worker may not do what the study needs.
    #[error("{0}")]
    Refused(String),
    /// The coordinator could not be reached, or sent what cannot be used.
    #[error("{0}")]
    Failed(String),
}

/// Why a connection ended or never began.
pub(super) enum ConnectionError {
    Transient(String),
    Fatal(Error),
}

pub(super) fn refused(reason: String) -> ConnectionError {
    ConnectionError::Fatal(Error::Refused(reason))
}

impl From<Status> for ConnectionError {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::Unauthenticated
            | Code::FailedPrecondition
            | Code::InvalidArgument
            | Code::Unimplemented => {
                refused(format!("the coordinator refused this worker: {}", status.message()))
            }
            _ => Self::Transient(format!("lost the coordinator: {}", status.message())),
        }
    }
}
