//! A reader for each input format, and the choice among them.

pub(crate) mod cells;
pub(crate) mod coordinates;
mod csv_demand;
mod geojson;
mod gmns;
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod omx;
pub(crate) mod projects;
pub(crate) mod rates;
mod table;
pub(crate) mod text;
mod tntp;
mod trip_list;

use std::{
    io,
    path::{Path, PathBuf},
};

use braess_model::{LengthUnit, Link, LinkId, Network, SpeedUnit, TimeUnit, Units};

use self::{
    cells::{Cells, Ends},
    text::Text,
};
use crate::diagnostics::{Diagnostics, Location};

/// The type of a link that is given none.
const NO_TYPE: &str = "none";

/// The delay curve of a link that is given none: b and the power of the Bureau of Public Roads.
const USUAL_CURVE: (f64, f64) = (0.15, 4.0);

/// A network, and what else its file says.
pub(crate) struct Roads {
    pub(crate) network: Network,
    pub(crate) file: Location,
    pub(crate) factors: Factors,
    /// Links that are projects of their own, with their costs.
    pub(crate) candidates: Vec<(LinkId, f64)>,
    /// Zones that lie on several nodes, and so are not in the network.
    pub(crate) spread_zones: Vec<String>,
    /// The length unit that the file states.
    pub(crate) length_unit: Option<LengthUnit>,
    /// Whether any time was worked out from a length and a speed.
    pub(crate) derived_times: bool,
}

impl Roads {
    fn new(file: Location) -> Self {
        Self {
            network: Network::default(),
            file,
            factors: Factors::default(),
            candidates: Vec::new(),
            spread_zones: Vec::new(),
            length_unit: None,
            derived_times: false,
        }
    }
}

/// What tolls and lengths are worth in time, where that is stated.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Factors {
    pub(crate) toll: Option<f64>,
    pub(crate) distance: Option<f64>,
}

impl Factors {
    pub(crate) fn or(self, other: Self) -> Self {
        Self { toll: self.toll.or(other.toll), distance: self.distance.or(other.distance) }
    }
}

/// The units that the user states, which overrule a file's own.
#[derive(Clone, Copy, Default)]
pub(crate) struct StatedUnits {
    pub(crate) time: Option<TimeUnit>,
    pub(crate) length: Option<LengthUnit>,
    pub(crate) speed: Option<SpeedUnit>,
}

/// The part of a demand file that makes one trip table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// The matrices of an OMX file, or the columns of a long table, to add up.
    pub(crate) matrices: Vec<String>,
    /// The modes to take from a trip list; all that are driven, if empty.
    pub(crate) modes: Vec<String>,
    /// The first and last `depart` to take from a trip list.
    pub(crate) depart: Option<[f64; 2]>,
}

/// How to read every demand file of a study.
#[derive(Clone, Default)]
pub(crate) struct DemandOptions {
    pub(crate) lookup: Option<String>,
    pub(crate) sample_rate: Option<f64>,
    pub(crate) households: Option<PathBuf>,
    pub(crate) microzones: Option<PathBuf>,
    pub(crate) occupancy: Vec<(String, f64)>,
}

/// Reads a network in any format.
pub(crate) fn network(path: &Path, units: StatedUnits, diagnostics: &Diagnostics) -> Option<Roads> {
    let mut roads = match gmns::folder(path) {
        Some(folder) => gmns::read(folder, units, diagnostics)?,
        None => tntp::network::read(Text::open(path, diagnostics)?)?,
    };
    let length = units.length.or(roads.length_unit).unwrap_or_default();
    roads.network.units = Units { time: units.time.unwrap_or_default(), length };
    roads.network.links_in_file = roads.network.links.len();
    Some(roads)
}

/// Reads a demand file in any format: a table for each of `selections`.
pub(crate) fn demand(
    path: &Path,
    selections: &[&Selection],
    options: &DemandOptions,
    ends: &Ends,
    diagnostics: &Diagnostics,
) -> Option<Vec<Cells>> {
    let file = Location::file(path);
    // A period's `depart` is for the trip lists beside this file, unless nothing else parts its trips.
    let no_trip_list = || {
        let alike = |a: &Selection| selections.iter().filter(|b| b.matrices == a.matrices).count();
        if selections.iter().all(|selection| selection.modes.is_empty() && alike(selection) == 1) {
            return Some(());
        }
        let cause = "this is no trip list, so modes and depart cannot choose its trips";
        diagnostics.stop(&file, cause, "Give each class and period a file or a matrix of its own")
    };
    text::open(path, diagnostics)?;
    if omx::is_omx(path) {
        no_trip_list()?;
        return omx::read(path, selections, options.lookup.as_deref(), ends, diagnostics);
    }
    let text = Text::open(path, diagnostics)?;
    if tntp::is_tntp(text.peek()) {
        no_trip_list()?;
        if selections.iter().any(|selection| !selection.matrices.is_empty()) {
            return diagnostics.stop(
                &file,
                "a TNTP file has one table of trips",
                "Leave out matrix and column",
            );
        }
        return Some(vec![tntp::trips::read(text, ends)?]);
    }
    let table = csv_demand::open(text, ends)?;
    if trip_list::is_trip_list(&table) {
        return trip_list::read(table, path, selections, options, ends);
    }
    no_trip_list()?;
    csv_demand::read(table, selections, ends)
}

/// Writes the open ones of `links` into `folder`, and gives the path that reads them back with
/// the same ids: a TNTP file where the ids allow, and otherwise a GMNS folder.
pub fn write_network(network: &Network, links: &[Link], folder: &Path) -> io::Result<PathBuf> {
    if tntp::write::fits(network) {
        let path = folder.join("network.tntp");
        tntp::write::write(network, links, &path).map(|()| path)
    } else {
        let path = folder.join("network");
        gmns::write::write(network, links, &path).map(|()| path)
    }
}
