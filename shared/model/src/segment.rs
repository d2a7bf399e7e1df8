//! Some of the travellers, whose hours are a measure of their own.

use serde::{Deserialize, Serialize};

use crate::ids::ZoneId;

/// The trips of a class or a group. Their measure is their travel time or, where demand responds,
/// their user cost less the tolls that they pay, which are transfers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    measure: usize,
    class: Option<usize>,
    shares: Vec<f64>,
}

impl Segment {
    /// The measure at this position counts the trips of `class`, or of all classes. `shares` has the
    /// share of each zone's trips that count, or is empty if all do.
    pub fn new(measure: usize, class: Option<usize>, shares: Vec<f64>) -> Self {
        Self { measure, class, shares }
    }

    /// The position of its measure.
    pub fn measure(&self) -> usize {
        self.measure
    }

    /// The share of a class's trips from `origin` that count or, without an origin, the mean share.
    pub fn share(&self, class: usize, origin: Option<ZoneId>) -> f64 {
        match origin {
            _ if self.class.is_some_and(|own| own != class) => 0.0,
            _ if self.shares.is_empty() => 1.0,
            Some(origin) => self.shares[origin.index()],
            None => self.shares.iter().sum::<f64>() / self.shares.len() as f64,
        }
    }
}
