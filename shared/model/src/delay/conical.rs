//! The conical function of Spiess (1990).

use std::sync::Arc;

use super::{
    definition::{Arguments, Built, DelayDefinition},
    function::DelayFunction,
};

pub(super) const DEFINITION: DelayDefinition =
    DelayDefinition { name: "conical", parameters: &["alpha", "beta"], takes_points: false, build };

/// With u = α (1 − flow / capacity), the time is `free` × (2 − β + √(u² + β²) − u).
#[derive(Debug)]
struct Conical {
    free: f64,
    alpha: f64,
    beta: f64,
    /// How fast u falls with flow.
    rate: f64,
}

fn build(arguments: &Arguments) -> Built {
    let (link, alpha) = (arguments.link, arguments.require("alpha")?);
    if alpha <= 1.0 {
        return Err(format!("alpha is {alpha}, but must be above 1"));
    }
    // Spiess's value, which gives an empty link its free-flow time.
    let beta = arguments.get("beta").unwrap_or((2.0 * alpha - 1.0) / (2.0 * alpha - 2.0));
    if beta <= 0.0 || 2.0 - beta + alpha.hypot(beta) - alpha < 0.0 {
        return Err(format!("beta is {beta}, but must be above 0 and leave no time below zero"));
    }
    Ok(Arc::new(Conical { free: link.free_flow_time, alpha, beta, rate: alpha / link.capacity }))
}

impl Conical {
    /// √(u² + β²), and that less u.
    fn root_and_excess(&self, u: f64) -> (f64, f64) {
        let root = (u * u + self.beta * self.beta).sqrt();
        (root, root - u)
    }
}

impl DelayFunction for Conical {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        let (root, excess) = self.root_and_excess(self.alpha - self.rate * flow);
        (self.free * (2.0 - self.beta + excess), self.free * self.rate * excess / root)
    }

    fn integral(&self, flow: f64) -> f64 {
        let primitive = |u: f64| {
            0.5 * (u * self.root_and_excess(u).1 + self.beta.powi(2) * (u / self.beta).asinh())
        };
        let excess = primitive(self.alpha) - primitive(self.alpha - self.rate * flow);
        self.free * ((2.0 - self.beta) * flow + excess / self.rate)
    }
}
