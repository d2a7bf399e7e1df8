//! Who travels, when and where: trip tables, vehicle classes, periods and scenarios.

use serde::{Deserialize, Serialize};

use crate::{LinkTypeId, ZoneId};

/// Vehicle trips between different zones, as a sparse matrix by origin.
///
/// Every stored number is finite and positive, and each row is sorted by destination.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TripTable {
    row_starts: Vec<usize>,
    destinations: Vec<ZoneId>,
    trips: Vec<f64>,
    within_zones: f64,
}

impl TripTable {
    /// Gathers `(origin, destination, trips)` cells in any order. Repeated pairs add up.
    pub fn from_cells(zones: usize, mut cells: Vec<(ZoneId, ZoneId, f64)>) -> Self {
        // Cells of one pair keep their order, and so their sum its bits. Most files are in order,
        // and then no scratch memory is taken.
        let pair = |cell: &(ZoneId, ZoneId, f64)| u64::from(cell.0.0) << 32 | u64::from(cell.1.0);
        if !cells.is_sorted_by_key(pair) {
            cells.sort_by_key(pair);
        }
        let mut table = Self {
            row_starts: vec![0; zones + 1],
            destinations: Vec::with_capacity(cells.len()),
            trips: Vec::with_capacity(cells.len()),
            within_zones: 0.0,
        };
        for pair in cells.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (origin, destination, _) = pair[0];
            let trips: f64 = pair.iter().map(|cell| cell.2).sum();
            if origin == destination {
                table.within_zones += trips;
            } else if trips > 0.0 {
                table.row_starts[origin.index() + 1] += 1;
                table.destinations.push(destination);
                table.trips.push(trips);
            }
        }
        for zone in 0..zones {
            table.row_starts[zone + 1] += table.row_starts[zone];
        }
        table
    }

    /// The number of zones.
    pub fn zones(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The destinations that `origin` sends trips to, and the trips to each.
    #[inline]
    pub fn row(&self, origin: ZoneId) -> (&[ZoneId], &[f64]) {
        let row = self.row_starts[origin.index()]..self.row_starts[origin.index() + 1];
        (&self.destinations[row.clone()], &self.trips[row])
    }

    /// The number of pairs with trips.
    pub fn pairs(&self) -> usize {
        self.trips.len()
    }

    /// The trips that load the network.
    pub fn between_zones(&self) -> f64 {
        self.trips.iter().sum()
    }

    /// The trips that start and end in one zone, and so load no link.
    pub fn within_zones(&self) -> f64 {
        self.within_zones
    }
}

/// Vehicles that choose routes alike.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VehicleClass {
    /// The user's name for it.
    pub name: String,
    /// The road space of one vehicle, in passenger cars.
    pub pce: f64,
    /// Time units that one unit of toll is worth.
    pub toll_factor: f64,
    /// Time units that one unit of length is worth.
    pub distance_factor: f64,
    /// The link types that it may not use.
    pub barred: Vec<LinkTypeId>,
}

/// A part of the day with an equilibrium of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Period {
    /// The user's name for it.
    pub name: String,
    /// Multiplies every capacity.
    pub capacity_factor: f64,
    /// Multiplies its totals in the sum over the day.
    pub weight: f64,
}

/// One future that the user named: a trip table for each period and class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    /// The user's name for it.
    pub name: String,
    /// Its probability; the forecasts' weights add up to one.
    pub weight: f64,
    /// Multiplies all its trips: the study's demand scale times its own.
    pub scale: f64,
    /// `loads[period][class]`; `None` where that class does not travel then.
    pub loads: Vec<Vec<Option<Load>>>,
}

/// A share of a stored trip table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Load {
    /// A position in the study's list of trip tables.
    pub table: usize,
    /// Multiplies that table, before any forecast's or task's scale.
    pub factor: f64,
}
