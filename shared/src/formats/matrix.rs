//! Trips as a square matrix of numbers, from an OMX file or from memory.

use std::collections::HashSet;

use super::{
    cells::{Cells, Ends},
    demand_file::DemandFile,
    number::Range,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
    memory::Matrix,
    wording::quoted,
};

/// No pair has this many trips. It is the largest 32-bit integer, which programs use for no value.
const MARKER: f64 = i32::MAX as f64;

/// Puts the rows of one matrix into a table of trips.
pub(super) struct MatrixRows<'a> {
    /// What messages call it, after "the cell from 1 to 2".
    pub(super) of: String,
    /// The zone of each row and column.
    pub(super) ids: &'a [String],
    pub(super) ends: &'a Ends<'a>,
    pub(super) location: &'a Location,
    pub(super) diagnostics: &'a Diagnostics,
}

impl MatrixRows<'_> {
    /// Adds `values`, which are whole rows from row `first` on, but for those that `is_absent`.
    pub(super) fn add(
        &self,
        first: usize,
        values: &[f64],
        is_absent: impl Fn(f64) -> bool,
        cells: &mut Cells,
    ) -> Option<()> {
        let ids = self.ids;
        let zones: Option<Vec<_>> = ids.iter().map(|id| self.ends.find(id)).collect();
        for (index, row) in (first..ids.len()).zip(values.chunks(ids.len().max(1))) {
            let is_plain =
                |all: bool, &trips: &f64| all & (0.0..MARKER).contains(&trips) & !is_absent(trips);
            if let Some(zones) = &zones
                && row.iter().fold(true, is_plain)
            {
                cells.push_row(zones[index], zones, row);
                continue;
            }
            let origin = &ids[index];
            for (destination, &trips) in ids.iter().zip(row) {
                if is_absent(trips) {
                    continue;
                }
                if !(0.0..MARKER).contains(&trips) {
                    return self.refuse([origin, destination], trips);
                }
                cells.add(self.ends, [origin, destination], trips, || self.location.clone());
            }
        }
        Some(())
    }

    #[cold]
    fn refuse(&self, [origin, destination]: [&str; 2], trips: f64) -> Option<()> {
        let Self { of, location, diagnostics, .. } = self;
        let what = format!("the cell from {origin} to {destination}{of}");
        if trips >= MARKER {
            let remedy =
                "If that marks no trips, write 0, or give it as an OMX matrix's attribute NA";
            return diagnostics.stop(location, format!("{what} is {trips:e}"), remedy);
        }
        Range::FromZero.refuse(&what, &trips.to_string(), Some(trips), location, diagnostics);
        None
    }
}

/// The ids 1 to `size`, if those are just the network's zones.
pub(super) fn numbered_rows(size: usize, ends: &Ends) -> Option<Vec<String>> {
    let ids: Vec<_> = (1..=size).map(|id| id.to_string()).collect();
    (ends.has_zones(size) && ids.iter().all(|id| ends.find(id).is_some())).then_some(ids)
}

/// The first id that stands twice.
pub(super) fn repeated(ids: &[String]) -> Option<&String> {
    let mut seen = HashSet::new();
    ids.iter().find(|id| !seen.insert(*id))
}

pub(super) fn read(matrix: &Matrix, demand: &DemandFile) -> Option<Vec<Cells>> {
    let DemandFile { path, options, ends, diagnostics, .. } = *demand;
    demand.require_no_modes()?;
    if demand.names_matrices() || options.lookup.is_some() {
        let cause = "this is one matrix, with no others and no lookups to choose from";
        return demand.stop(cause, "Leave out matrix, column and lookup");
    }
    let size = matrix.ids.as_ref().map_or(matrix.shape.first().copied().unwrap_or(0), Vec::len);
    let location = &Location::file(path);
    limits::ZONES.admit(size, location, diagnostics)?;
    if matrix.shape != [size, size] || matrix.cells.len() != size * size {
        let cause = format!("the matrix has the shape {:?}", matrix.shape);
        return demand.stop(&cause, "Trips need a square one");
    }
    let Some(ids) = &matrix.ids.clone().or_else(|| numbered_rows(size, ends)) else {
        let cause = format!(
            "the matrix has no labels, and the network's {} zones are not 1 to {size}",
            ends.zones()
        );
        return demand.stop(&cause, "Give it a row for each zone, or label it with zone ids");
    };
    if let Some(twice) = repeated(ids) {
        return demand.stop(&format!("two rows are labelled {}", quoted(twice)), "Keep one");
    }
    let mut cells = Cells::default();
    let pairs = matrix.cells.iter().filter(|&&trips| trips != 0.0).count();
    cells.list.reserve_exact(pairs.min(limits::PAIRS.most) + size);
    let rows = MatrixRows { of: String::new(), ids, ends, location, diagnostics };
    rows.add(0, &matrix.cells, |_| false, &mut cells)?;
    cells.close_matrix(ends, location, diagnostics);
    Some(vec![cells])
}
