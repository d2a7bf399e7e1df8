//! The curve of the Bureau of Public Roads (1964).

use std::sync::Arc;

use super::{
    definition::DelayDefinition,
    function::{DelayFunction, MAX_DELAY},
};
use crate::network::Link;

pub(super) const DEFINITION: DelayDefinition = DelayDefinition {
    name: "bpr",
    parameters: &["alpha", "beta"],
    takes_points: false,
    build: |arguments| Ok(Arc::new(Bpr::new(&arguments.bpr_link()))),
};

/// Below this ratio of flow to capacity a link counts as empty.
const EMPTY_RATIO: f64 = 1e-100;

/// An empty link has the slope that it has at this ratio. Under a power below one its own is
/// infinite, and Newton's step would never put a trip on it.
const EMPTY_SLOPE_RATIO: f64 = 1e-9;

/// The time at flow x is `free_flow_time * (1 + b * (x / capacity)^power)`.
#[derive(Clone, Copy, Debug)]
pub struct Bpr {
    free: f64,
    /// The delay when flow equals capacity.
    at_capacity: f64,
    per_capacity: f64,
    power: f64,
}

impl Bpr {
    /// With the link's own `b` and `power`.
    #[inline]
    pub fn new(link: &Link) -> Self {
        let (free, at_capacity) = (link.free_flow_time, link.free_flow_time * link.b);
        if link.power == 0.0 || at_capacity == 0.0 {
            // A constant time, with the power that is quickest to evaluate.
            let free = free + at_capacity;
            return Self { free, at_capacity: 0.0, per_capacity: 0.0, power: 4.0 };
        }
        Self { free, at_capacity, per_capacity: link.capacity.recip(), power: link.power }
    }
}

impl DelayFunction for Bpr {
    #[inline]
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        let ratio = flow * self.per_capacity;
        let (raised, one_less) = if self.power == 4.0 {
            let cube = ratio * ratio * ratio;
            (cube * ratio, cube)
        } else if ratio > EMPTY_RATIO {
            let raised = ratio.powf(self.power);
            (raised, raised / ratio)
        } else {
            (ratio.powf(self.power), EMPTY_SLOPE_RATIO.powf(self.power - 1.0))
        };
        let slope = self.at_capacity * self.power * self.per_capacity * one_less;
        // Unlike `f64::min`, this is one instruction.
        let capped = |value: f64| if value < MAX_DELAY { value } else { MAX_DELAY };
        (self.free + capped(self.at_capacity * raised), capped(slope))
    }

    fn integral(&self, flow: f64) -> f64 {
        flow * (self.free + (self.time_and_slope(flow).0 - self.free) / (self.power + 1.0))
    }
}
