//! What the solver asks of a volume-delay function.

use std::{fmt::Debug, panic::RefUnwindSafe};

/// A link's time stops growing here, so that sums stay finite while flows are far from settled.
pub const MAX_DELAY: f64 = 1e100;

/// The time on one link as its flow grows. Flow is in passenger cars, and never below zero.
///
/// The time must be continuous and never fall. It need not be smooth or convex.
pub trait DelayFunction: Debug + Send + Sync + RefUnwindSafe {
    /// The time at `flow`, and its derivative by flow. At a kink either side's will do.
    fn time_and_slope(&self, flow: f64) -> (f64, f64);

    /// The integral of the time from no flow to `flow`.
    fn integral(&self, flow: f64) -> f64;
}
