//! Any delay function, under traffic that is always there.

use std::sync::Arc;

use super::function::DelayFunction;

#[derive(Debug)]
pub(crate) struct Preloaded {
    pub(crate) function: Arc<dyn DelayFunction>,
    /// In passenger cars.
    pub(crate) preload: f64,
}

impl DelayFunction for Preloaded {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        self.function.time_and_slope(self.preload + flow)
    }

    /// The preload's own time is left out.
    fn integral(&self, flow: f64) -> f64 {
        self.function.integral(self.preload + flow) - self.function.integral(self.preload)
    }
}
