//! Why a coordinator stops, or will not start.

use std::{io, path::Path};

use braess_model::counted;
use braess_search::Refusal;

/// What went wrong, in words for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What the user asked for cannot be done as asked.
    #[error("{0}")]
    Refused(String),
    /// The machine, the disk or the model let the study down.
    #[error("{0}")]
    Failed(String),
    /// The study was told to stop. All that was acknowledged is stored.
    #[error("interrupted with {} stored; run the same command again to resume", counted(*.samples, "sample"))]
    Interrupted {
        /// How many samples the store holds.
        samples: usize,
    },
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal.to_string())
    }
}

impl Error {
    /// For `map_err`: the failure to `verb` the file at `path`.
    pub(crate) fn file(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Failed(format!("cannot {verb} {}: {error}", path.display()))
    }
}
