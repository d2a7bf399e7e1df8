//! The BPR curve with its power doubled above capacity, as in Visum.

use std::sync::Arc;

use super::{
    bpr::Bpr,
    definition::{Arguments, Built, DelayDefinition},
    function::DelayFunction,
};
use crate::network::Link;

pub(super) const DEFINITION: DelayDefinition =
    DelayDefinition { name: "bpr2", parameters: &["alpha", "beta"], takes_points: false, build };

#[derive(Debug)]
struct Bpr2 {
    capacity: f64,
    below: Bpr,
    above: Bpr,
}

fn build(arguments: &Arguments) -> Built {
    let link = arguments.bpr_link();
    let above = Bpr::new(&Link { power: 2.0 * link.power, ..link });
    Ok(Arc::new(Bpr2 { capacity: link.capacity, below: Bpr::new(&link), above }))
}

impl DelayFunction for Bpr2 {
    fn time_and_slope(&self, flow: f64) -> (f64, f64) {
        if flow > self.capacity { &self.above } else { &self.below }.time_and_slope(flow)
    }

    fn integral(&self, flow: f64) -> f64 {
        let within = flow.min(self.capacity);
        self.below.integral(within) + (self.above.integral(flow) - self.above.integral(within))
    }
}
