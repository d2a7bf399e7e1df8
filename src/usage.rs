//! The error of a command that was given wrongly.

/// A mistake in what the user typed or gave, which exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub(crate) String);
