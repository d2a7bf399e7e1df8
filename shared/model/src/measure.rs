//! The totals that a solve gives, and which of them a study minimises.

use serde::{Deserialize, Serialize};

use crate::link_measures::{self, definition::LinkMeasure, distance, travel_time};

/// A total that every sample holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    /// Its key in the study file and the results, such as `travel_time`.
    pub name: String,
    /// How it is worked out.
    pub kind: MeasureKind,
}

impl Measure {
    /// The name of what elastic demand gains against the baseline, by the rule of a half.
    pub const USER_BENEFIT: &str = "user_benefit";

    /// The name of what the baseline's trips cost there, less that benefit. A search maximises the
    /// benefit by minimising this, which behaves as travel time does.
    pub const USER_COST: &str = "user_cost";

    /// How the built-in model works it out. `None` for a pollutant, which has its own sources, and
    /// for what only an external model knows.
    pub fn definition(&self) -> Option<&'static LinkMeasure> {
        match self.kind {
            MeasureKind::TravelTime => Some(&travel_time::MEASURE),
            MeasureKind::Distance => Some(&distance::MEASURE),
            MeasureKind::Pollutant(_) => None,
            MeasureKind::External => LinkMeasure::all().find(|known| known.name == self.name),
        }
    }
}

impl LinkMeasure {
    /// All that the built-in model knows.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        link_measures::ALL.iter()
    }
}

/// How a measure follows from an equilibrium.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum MeasureKind {
    /// Vehicle-hours.
    TravelTime,
    /// Vehicle-miles, or vehicle-kilometres on a network in metric units.
    Distance,
    /// Kilograms: the sum over all its sources.
    Pollutant(Vec<Source>),
    /// Known by its name alone: whatever an external model returns under it, or with the built-in
    /// model, the [`LinkMeasure`] of that name.
    External,
}

/// One way in which traffic emits a pollutant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// Road dust, by the dissertation's equation 4.30.
    RoadDust {
        /// Grams a square metre, for each link type.
        silt_loading: Vec<f64>,
        /// Tons, for each class.
        vehicle_weight: Vec<f64>,
    },
    /// Rates by speed.
    Rates {
        /// `curves[class][link type]`: `(miles an hour, grams a vehicle-mile)` by rising speed,
        /// linear in between and level beyond the ends. An empty curve emits nothing.
        curves: Vec<Vec<Vec<(f64, f64)>>>,
    },
}

/// Something to minimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Objective {
    /// The expected value of the measure at this position in [`Model::measures`](crate::Model).
    Measure(usize),
    /// What the portfolio costs.
    Cost,
}
