//! What defines a measure.

use crate::{network::Link, units::Units};

/// A measure that is a sum over all vehicles and links, and needs no data but the network.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LinkMeasure {
    /// Its key in the study file and the results.
    pub name: &'static str,
    /// Its unit, on a network with these units.
    pub unit: fn(Units) -> &'static str,
    /// What one vehicle adds by driving a link in a time, which is in the network's unit.
    pub per_vehicle: fn(&Link, f64, Units) -> f64,
}
