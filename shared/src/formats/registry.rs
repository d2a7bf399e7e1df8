//! The formats of networks and of demand. The first that recognises a file reads it.

use std::{
    io,
    path::{Path, PathBuf},
};

use braess_model::{Link, Network, SpeedUnit, Units};

use super::{
    agency_table, cells::Cells, csv_demand, demand_file::DemandFile, gmns, matrix,
    network_file::NetworkFile, omx, options::InputOptions, text, tntp,
};
use crate::{diagnostics::Diagnostics, memory::MemoryFile};

/// Whether the file or folder at a path, whose text starts like this, is in a format.
type Recognise = fn(&Path, &str) -> bool;
type ReadNetwork = fn(&Path, &InputOptions, &Diagnostics) -> Option<NetworkFile>;
type ReadDemand = fn(&DemandFile) -> Option<Vec<Cells>>;

const NETWORKS: &[(Recognise, ReadNetwork)] = &[
    (gmns::recognises, gmns::read),
    (agency_table::recognises, agency_table::read),
    // Last, so that it says what any other file lacks.
    (|_, _| true, tntp::network::read),
];

const DEMANDS: &[(Recognise, ReadDemand)] = &[
    (omx::recognises, omx::read),
    (tntp::trips::recognises, tntp::trips::read),
    (|_, _| true, csv_demand::read),
];

fn reader<R: Copy>(formats: &[(Recognise, R)], path: &Path) -> Option<R> {
    let start = text::start(path);
    formats.iter().find(|(recognises, _)| recognises(path, &start)).map(|&(_, read)| read)
}

/// Reads a network in any format.
pub(crate) fn network(
    path: &Path,
    options: &InputOptions,
    diagnostics: &Diagnostics,
) -> Option<NetworkFile> {
    let read = if agency_table::is_described(options) || diagnostics.in_memory(path).is_some() {
        agency_table::read
    } else {
        reader(NETWORKS, path)?
    };
    let faults = diagnostics.count();
    let mut roads = read(path, options, diagnostics)?;
    roads.is_whole = diagnostics.count() == faults;
    let length = options.length_unit.or(roads.length_unit.map(|(unit, _)| unit));
    roads.network.units =
        Units { time: options.time_unit.unwrap_or_default(), length: length.unwrap_or_default() };
    let Units { time, length } = roads.network.units;
    let usual = if length.is_metric() { SpeedUnit::Kph } else { SpeedUnit::Mph };
    let speed = options.speed_unit.or(roads.speed_unit).unwrap_or(usual);
    roads.pace = length.miles() / speed.mph() / time.hours();
    roads.network.links_in_file = roads.network.links.len();
    Some(roads)
}

/// Whether the network at `path` is a table whose columns a study names.
pub(crate) fn is_agency_table(path: &Path) -> bool {
    let start = text::start(path);
    !gmns::recognises(path, &start) && agency_table::recognises(path, &start)
}

/// Reads a demand file in any format.
pub(crate) fn demand(file: &DemandFile) -> Option<Vec<Cells>> {
    match file.diagnostics.in_memory(file.path) {
        Some(MemoryFile::Matrix(trips)) => matrix::read(trips, file),
        Some(MemoryFile::Table(_)) => csv_demand::read(file),
        None => {
            text::open(file.path, file.diagnostics)?;
            reader(DEMANDS, file.path)?(file)
        }
    }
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
