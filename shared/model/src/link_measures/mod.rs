//! The measures that need no data but the network. Each is a file, and an entry in [`ALL`].

pub(crate) mod definition;
pub(crate) mod distance;
pub(crate) mod travel_time;

use definition::LinkMeasure;

/// A study has `travel_time` and `distance` always, and any other if it is an objective.
pub(crate) const ALL: &[LinkMeasure] = &[travel_time::MEASURE, distance::MEASURE];
