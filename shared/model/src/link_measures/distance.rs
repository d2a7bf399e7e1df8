//! The distance driven: in kilometres on a network in metric units, and otherwise in miles.

use super::definition::LinkMeasure;
use crate::units::LengthUnit;

pub(crate) const MEASURE: LinkMeasure = LinkMeasure {
    name: "distance",
    unit: |units| if units.length.is_metric() { "vehicle-km" } else { "vehicle-miles" },
    per_vehicle: |link, _, units| match units.length {
        LengthUnit::Feet | LengthUnit::Miles => link.length * units.length.miles(),
        LengthUnit::Metres => link.length / 1000.0,
        LengthUnit::Kilometres => link.length,
    },
};
