//! The time spent driving, without toll and distance terms.

use super::definition::LinkMeasure;

pub(crate) const MEASURE: LinkMeasure = LinkMeasure {
    name: "travel_time",
    unit: |_| "vehicle-hours",
    per_vehicle: |_, time, units| time * units.time.hours(),
};
