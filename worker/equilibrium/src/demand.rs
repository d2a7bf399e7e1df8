//! Who travels.

use braess_model::{TripTable, VehicleClass};

/// The trips of one vehicle class.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Demand<'a> {
    /// How its vehicles choose routes and how much room they take.
    pub class: &'a VehicleClass,
    /// `None` for a class that does not travel, but whose costs or skims are wanted.
    pub trips: Option<&'a TripTable>,
    /// Multiplies `trips`.
    pub factor: f64,
}

impl<'a> Demand<'a> {
    /// A vehicle of `class` for each of `trips`, which is a table or `None`.
    pub fn new(class: &'a VehicleClass, trips: impl Into<Option<&'a TripTable>>) -> Self {
        Self { class, trips: trips.into(), factor: 1.0 }
    }

    /// With `factor` vehicles for each trip.
    pub fn with_factor(self, factor: f64) -> Self {
        Self { factor, ..self }
    }
}
