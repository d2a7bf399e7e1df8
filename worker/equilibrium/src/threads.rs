//! A budget of threads, shared by all the solves of a process.
//!
//! A work-stealing pool would let a thread that waits inside one solve pick up another, and so
//! hold up the first or deadlock on a shared baseline. Here a solve runs on its caller's thread and
//! borrows helpers only while the budget has room.

use std::{
    num::NonZeroUsize,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

/// Elementary steps of work that repay starting a thread.
const MIN_WORK_PER_HELPER: usize = 100_000;

/// A budget of threads. Solves come first; what they leave idle helps them.
#[derive(Debug)]
pub struct ThreadBudget {
    size: usize,
    busy: AtomicUsize,
}

/// One thread's place in the budget, given back when dropped.
#[derive(Debug)]
#[must_use]
pub struct Permit<'a>(&'a ThreadBudget);

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

/// The caller's thread alone.
impl Default for ThreadBudget {
    fn default() -> Self {
        Self::new(NonZeroUsize::MIN)
    }
}

impl ThreadBudget {
    /// A budget of `threads`, the callers' own included.
    pub const fn new(threads: NonZeroUsize) -> Self {
        Self { size: threads.get(), busy: AtomicUsize::new(0) }
    }

    /// Counts the calling thread as busy. If that overdraws the budget, a helper leaves. A solve
    /// does this itself; call it for other work that should count.
    pub fn acquire(&self) -> Permit<'_> {
        self.busy.fetch_add(1, Relaxed);
        Permit(self)
    }

    fn try_acquire(&self) -> Option<Permit<'_>> {
        let take = |busy| (busy < self.size).then_some(busy + 1);
        self.busy.fetch_update(Relaxed, Relaxed, take).ok().map(|_| Permit(self))
    }

    /// `job` of every item, in order. The caller holds a permit. `work` is a rough count of the
    /// steps in all, and no result may depend on what earlier jobs left in the `scratch`.
    pub(super) fn map<I: Send, S, R: Send>(
        &self,
        items: impl ExactSizeIterator<Item = I> + Send,
        work: usize,
        scratch: impl Fn() -> S + Sync,
        job: impl Fn(&mut S, I) -> R + Sync,
    ) -> Vec<R> {
        let helpers = items.len().saturating_sub(1).min(work / MIN_WORK_PER_HELPER);
        let mut results: Vec<_> = (0..items.len()).map(|_| None).collect();
        let queue = Mutex::new(items.zip(&mut results));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work_while = |within_budget: &dyn Fn() -> bool| {
            let mut scratch = scratch();
            while within_budget()
                && let Some((item, result)) = next()
            {
                *result = Some(job(&mut scratch, item));
            }
        };
        thread::scope(|scope| {
            for permit in (0..helpers).map_while(|_| self.try_acquire()) {
                let help = || {
                    let _permit = permit;
                    work_while(&|| self.busy.load(Relaxed) <= self.size);
                };
                // If the system has no thread to give, the caller does the work.
                drop(thread::Builder::new().spawn_scoped(scope, help));
            }
            work_while(&|| true);
        });
        drop(queue);
        results.into_iter().flatten().collect()
    }
}
