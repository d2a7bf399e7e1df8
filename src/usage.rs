//! The error of a command that was given wrongly.

/// A mistake in what the user typed or gave, which exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub(crate) String);

/// Whether `error` is such a mistake, whichever crate found it.
pub(crate) fn is_usage(error: &anyhow::Error) -> bool {
    error.is::<Usage>()
        || error.is::<braess_shared::Faults>()
        || matches!(error.downcast_ref(), Some(braess_bench::Error::Refused(_)))
        || matches!(error.downcast_ref(), Some(braess_coordinator::Error::Refused(_)))
        || matches!(error.downcast_ref(), Some(braess_worker::Error::Refused(_)))
}
