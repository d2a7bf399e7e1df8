//! Whether capacities look like those of a lane or of a whole link.

use std::collections::BTreeMap;

use braess_model::LinkTypeId;

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{number::median, options::CapacityPer},
    proposal::Proposal,
};

/// Vehicles an hour that no lane carries: the Highway Capacity Manual's most is 2,400.
const MOST_PER_LANE: f64 = 3000.0;
/// Fewer than a lane of any road with several carries.
const LEAST_PER_LANE: f64 = 650.0;

/// The capacities of the links whose lanes are known, as they are written.
#[derive(Default)]
pub(super) struct Capacities {
    /// With their lanes.
    of_several_lanes: Vec<(f64, f64)>,
    /// The first capacity and number of lanes of each type.
    firsts: BTreeMap<LinkTypeId, (f64, f64)>,
    /// Whether links of one type differ in capacity, and whether in lanes.
    differ: (bool, bool),
}

impl Capacities {
    pub(super) fn add(&mut self, link_type: LinkTypeId, capacity: f64, lanes: Option<f64>) {
        let Some(lanes) = lanes else { return };
        self.of_several_lanes.extend((lanes > 1.0).then_some((capacity, lanes)));
        let first = *self.firsts.entry(link_type).or_insert((capacity, lanes));
        self.differ = (self.differ.0 || first.0 != capacity, self.differ.1 || first.1 != lanes);
    }

    /// Warns if they do not look as they were `taken`, unless the user `insisted`.
    pub(super) fn check(
        &self,
        taken: CapacityPer,
        insisted: bool,
        file: &Location,
        diagnostics: &Diagnostics,
    ) {
        let typical = median(self.of_several_lanes.iter().map(|link| link.0)).unwrap_or(0.0);
        let shared = median(self.of_several_lanes.iter().map(|link| link.0 / link.1));
        let (cause, other) = match taken {
            CapacityPer::Lane if typical > MOST_PER_LANE => {
                (format!("for one lane, but is {typical} on the median link of several"), "link")
            }
            CapacityPer::Link
                if self.differ == (false, true)
                    || shared.is_some_and(|each| each < LEAST_PER_LANE) =>
            {
                ("for the whole link, but does not grow with the lanes".to_owned(), "lane")
            }
            _ => return,
        };
        let reason = format!("Capacity was first taken to be {cause}");
        diagnostics.propose(Proposal::text("capacity_per", other, reason));
        if insisted {
            return;
        }
        let text = format!(
            "capacity is taken to be {cause}. If it is for the {other}, set capacity_per = \
             \"{other}\" under [network], or --capacity-per {other}"
        );
        diagnostics.warn(file, text);
    }
}
