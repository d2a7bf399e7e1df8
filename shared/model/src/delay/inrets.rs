//! The function of INRETS, the French transport research institute. It rises, but is not convex.

use std::sync::Arc;

use super::{
    definition::{Arguments, Built, DelayDefinition},
    function::DelayFunction,
};

pub(super) const DEFINITION: DelayDefinition =
    DelayDefinition { name: "inrets", parameters: &["alpha"], takes_points: false, build };

/// The ratio of flow to capacity at which the first part of the curve would be infinite.
const POLE: f64 = 1.1;

/// With x = flow / capacity, the time is `free` × (1.1 − α x) / (1.1 − x) up to capacity, and the
/// time at capacity × x² above it.
#[derive(Debug)]
struct Inrets {
    free: f64,
    per_capacity: f64,
    alpha: f64,
    at_capacity: f64,
}

fn build(arguments: &Arguments) -> Built {
    let (link, alpha) = (arguments.link, arguments.require("alpha")?);
    if alpha > 1.0 {
        return Err(format!("alpha is {alpha}, and above 1 the time falls as the flow grows"));
    }
    let (free, per_capacity) = (link.free_flow_time, link.capacity.recip());
    let at_capacity = free * (POLE - alpha) / (POLE - 1.0);
    Ok(Arc::new(Inrets { free, per_capacity, alpha, at_capacity }))
}

impl DelayFunction for Inrets {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        let x = flow * self.per_capacity;
        if x > 1.0 {
            return (self.at_capacity * x * x, 2.0 * self.at_capacity * x * self.per_capacity);
        }
        let per_spare = (POLE - x).recip();
        let rate = self.free * (1.0 - self.alpha) * per_spare;
        (self.free + rate * x, rate * POLE * per_spare * self.per_capacity)
    }

    fn integral(&self, flow: f64) -> f64 {
        let x = flow * self.per_capacity;
        let (within, beyond) = (x.min(1.0), x.max(1.0));
        let below = self.alpha * within - POLE * (1.0 - self.alpha) * (-within / POLE).ln_1p();
        (self.free * below + self.at_capacity * (beyond.powi(3) - 1.0) / 3.0) / self.per_capacity
    }
}
