//! Why a comparison could not be made.

/// Why a comparison could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What was asked for or given is wrong.
    #[error("{0}")]
    Refused(String),
    /// Anything else.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn failed(cause: impl ToString) -> Self {
        Self::Failed(cause.to_string())
    }

    pub(crate) fn writing(path: &std::path::Path) -> impl Fn(std::io::Error) -> Self {
        move |error| Self::Failed(format!("cannot write {}: {error}", path.display()))
    }
}

impl From<braess_search::Refusal> for Error {
    fn from(refusal: braess_search::Refusal) -> Self {
        Self::Refused(refusal.to_string())
    }
}
