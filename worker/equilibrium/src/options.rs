//! How far a solve goes, and who does the work.

use std::{
    fmt,
    num::NonZeroUsize,
    sync::atomic::{AtomicBool, Ordering},
};

use crate::{error::Error, threads::ThreadBudget};

static NO_HELPERS: ThreadBudget = ThreadBudget::new(NonZeroUsize::MIN);

/// When a solve stops, which threads it may use, and whom it tells of its progress.
#[derive(Clone, Copy)]
#[must_use]
pub struct Options<'a> {
    pub(crate) gap: f64,
    pub(crate) max_iterations: usize,
    pub(crate) threads: &'a ThreadBudget,
    pub(crate) progress: &'a dyn Fn(usize, f64),
    pub(crate) stop: Option<&'a AtomicBool>,
}

impl<'a> Options<'a> {
    /// The default limit: far more iterations than any network has been seen to need.
    pub const MAX_ITERATIONS: usize = 1000;

    /// Solves to a relative `gap`, on the caller's thread and in silence.
    pub fn new(gap: f64) -> Self {
        let max_iterations = Self::MAX_ITERATIONS;
        Self { gap, max_iterations, threads: &NO_HELPERS, progress: &|_, _| (), stop: None }
    }

    /// Stops short of the gap after this many iterations.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Lets the idle threads of a budget help. The result does not depend on them.
    pub fn with_threads(self, threads: &'a ThreadBudget) -> Self {
        Self { threads, ..self }
    }

    /// Tells `progress` the iterations done and the relative gap, each time that it is measured.
    pub fn with_progress(self, progress: &'a dyn Fn(usize, f64)) -> Self {
        Self { progress, ..self }
    }

    /// Ends the solve with [`Error::Stopped`] within an iteration of `stop` being set.
    pub fn with_stop(self, stop: &'a AtomicBool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    pub(crate) fn check_stop(&self) -> Result<(), Error> {
        let is_set = self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed));
        if is_set { Err(Error::Stopped) } else { Ok(()) }
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("gap", &self.gap)
            .field("max_iterations", &self.max_iterations)
            .field("threads", self.threads)
            .finish_non_exhaustive()
    }
}
