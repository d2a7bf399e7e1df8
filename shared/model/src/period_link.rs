//! How a link differs in one period, and for each class.

use serde::{Deserialize, Serialize};

use crate::{ids::LinkId, network::Link};

/// The values of a link in one period, as it stands before any project. `None` is as usual.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodLink {
    /// Which one.
    pub link: LinkId,
    /// Whether no vehicle may use it.
    pub closed: bool,
    /// Of the whole link, before the period's capacity factor.
    pub capacity: Option<f64>,
    /// In the network's time unit.
    pub free_flow_time: Option<f64>,
    /// For each class; empty if all pay as usual.
    pub tolls: Vec<Option<f64>>,
}

/// `own` after projects have turned the usual value from `base` into `built`: in proportion, or in
/// its place where there was nothing to be in proportion to.
fn follow(own: Option<f64>, base: f64, built: f64) -> f64 {
    match own {
        Some(own) if built == base => own,
        Some(own) if base != 0.0 => own * built / base,
        _ => built,
    }
}

impl PeriodLink {
    /// The link in this period, where projects have made `built` of `base`.
    pub fn applied(&self, base: &Link, built: &Link) -> Link {
        Link {
            open: built.open && !self.closed,
            capacity: follow(self.capacity, base.capacity, built.capacity),
            free_flow_time: follow(self.free_flow_time, base.free_flow_time, built.free_flow_time),
            ..*built
        }
    }

    /// Likewise the toll of each class, if any differs.
    pub fn tolls(&self, base: &Link, built: &Link) -> impl Iterator<Item = f64> {
        self.tolls.iter().map(|&own| follow(own, base.toll, built.toll))
    }
}
