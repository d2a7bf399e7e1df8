//! The time-dependent queueing function of Akçelik (1991).

use std::sync::Arc;

use super::{
    definition::{Arguments, Built, DelayDefinition},
    function::DelayFunction,
};
use crate::units::SpeedUnit;

pub(super) const DEFINITION: DelayDefinition = DelayDefinition {
    name: "akcelik",
    parameters: &["alpha", "tau", "length", "speed_at_capacity", "hours"],
    takes_points: false,
    build,
};

/// A time at capacity may be this share below the free-flow time, which files give rounded.
const TIME_ROUNDING: f64 = 0.01;

/// With x = flow / capacity, the time is `free` + `scale` × (x − 1 + √((x − 1)² + `k` x)).
#[derive(Debug)]
struct Akcelik {
    free: f64,
    per_capacity: f64,
    scale: f64,
    k: f64,
}

fn build(arguments: &Arguments) -> Built {
    let link = arguments.link;
    let length = arguments.get("length").unwrap_or(link.length);
    let given = |names: [&str; 2]| names.iter().any(|name| arguments.get(name).is_some());
    let (scale, k) = match (given(["alpha", "tau"]), given(["speed_at_capacity", "hours"])) {
        // AequilibraE's form.
        (true, false) => {
            (arguments.require("alpha")? * length, arguments.require("tau")? / link.capacity)
        }
        (false, true) => from_speed_at_capacity(arguments, length)?,
        _ => return Err("it takes either alpha and tau, or speed_at_capacity and hours".into()),
    };
    let (free, per_capacity) = (link.free_flow_time, link.capacity.recip());
    Ok(Arc::new(Akcelik { free, per_capacity, scale, k }))
}

/// Travel Model One's form: the scale is a quarter of the time that the flow lasts, and `k` gives
/// a link at capacity the speed that is stated.
fn from_speed_at_capacity(arguments: &Arguments, length: f64) -> Result<(f64, f64), String> {
    let (units, free) = (arguments.units, arguments.link.free_flow_time);
    let speed = arguments.require("speed_at_capacity")?;
    let hours = arguments.get("hours").unwrap_or(1.0);
    if speed == 0.0 || hours == 0.0 {
        return Err("speed_at_capacity and hours must be above 0".into());
    }
    let unit = if units.length.is_metric() { SpeedUnit::Kph } else { SpeedUnit::Mph };
    let at_capacity = length * units.length.miles() / (speed * unit.mph()) / units.time.hours();
    if at_capacity < free * (1.0 - TIME_ROUNDING) {
        return Err(format!("speed_at_capacity is {speed}, which is above the free-flow speed"));
    }
    let scale = 0.25 * hours / units.time.hours();
    Ok((scale, ((at_capacity - free).max(0.0) / scale).powi(2)))
}

impl Akcelik {
    /// The square root at `x`, and the whole bracket. Below capacity its two terms nearly cancel,
    /// so it is worked out as a quotient.
    fn root_and_queue(&self, x: f64) -> (f64, f64) {
        let over = x - 1.0;
        let root = (over * over + self.k * x).sqrt();
        (root, if over < 0.0 { self.k * x / (root - over) } else { over + root })
    }
}

impl DelayFunction for Akcelik {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        let (root, queue) = self.root_and_queue(flow * self.per_capacity);
        let slope = if root > 0.0 { (queue + 0.5 * self.k) / root } else { 1.0 };
        (self.free + self.scale * queue, self.scale * self.per_capacity * slope)
    }

    /// By parts, since x = q (q + 2) / (k + 2 q) for a bracket of q.
    fn integral(&self, flow: f64) -> f64 {
        let (x, k) = (flow * self.per_capacity, self.k);
        let queue = self.root_and_queue(x).1;
        let logarithm = if k > 0.0 { 0.5 * k * (2.0 * queue / k).ln_1p() } else { 0.0 };
        let inverse = 0.25 * queue * queue + (1.0 - 0.25 * k) * (queue - logarithm);
        self.free * flow + self.scale * (x * queue - inverse) / self.per_capacity
    }
}
