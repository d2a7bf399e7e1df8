//! Reads trips from the matrices of an OMX file, a window of rows at a time.

use std::{io, panic, path::Path};

use hdf5_pure::{Dataset, File};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        Selection,
        cells::{Cells, Ends},
        number::Range,
    },
    limits,
    wording::{choose, listed, quoted},
};

/// Matrices are read about this many cells at a time.
const WINDOW: usize = 1 << 20;

/// The HDF5 filters that matrices are met with, but that cannot be read.
const UNREADABLE: [(u16, &str); 8] = [
    (4, "szip"),
    (305, "LZO"),
    (307, "bzip2"),
    (32001, "blosc"),
    (32004, "LZ4"),
    (32008, "bitshuffle"),
    (32015, "Zstandard"),
    (32026, "blosc2"),
];

pub(in crate::formats) fn is_omx(path: &Path) -> bool {
    let mut start = [0; 4];
    let read =
        std::fs::File::open(path).and_then(|mut file| io::Read::read_exact(&mut file, &mut start));
    (read.is_ok() && start == *b"\x89HDF")
        || path.extension().is_some_and(|e| e.eq_ignore_ascii_case("omx"))
}

struct Reader<'a> {
    file: File,
    location: Location,
    diagnostics: &'a Diagnostics,
}

pub(in crate::formats) fn read(
    path: &Path,
    selections: &[&Selection],
    lookup: Option<&str>,
    ends: &Ends,
    diagnostics: &Diagnostics,
) -> Option<Vec<Cells>> {
    let location = Location::file(path);
    let read = || {
        let file = intact(File::open_streaming(path), &location, diagnostics)?;
        let reader = Reader { file, location: location.clone(), diagnostics };
        let tables: Vec<_> =
            selections.iter().map(|selection| reader.table(selection, lookup, ends)).collect();
        tables.into_iter().collect()
    };
    // The HDF5 library is not ours, and a damaged file must be a fault whatever it does.
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(read));
    intact(outcome.map_err(|_| "its structure is broken"), &location, diagnostics)?
}

fn intact<T>(
    result: Result<T, impl std::fmt::Display>,
    location: &Location,
    diagnostics: &Diagnostics,
) -> Option<T> {
    let remedy = "It may be cut short or damaged: copy or export it again";
    result.map_or_else(
        |error| diagnostics.stop(location, format!("this cannot be read as OMX: {error}"), remedy),
        Some,
    )
}

impl Reader<'_> {
    fn intact<T>(&self, result: Result<T, hdf5_pure::Error>) -> Option<T> {
        intact(result, &self.location, self.diagnostics)
    }

    fn names(&self, group: &str) -> Option<Vec<String>> {
        if !self.intact(self.file.root().groups())?.iter().any(|name| name == group) {
            return Some(Vec::new());
        }
        let mut names = self.intact(self.file.group(group).and_then(|group| group.datasets()))?;
        names.sort();
        Some(names)
    }

    /// The dataset `name` of `group`, if it is there and can be read.
    fn dataset(&self, group: &str, name: &str, what: &str) -> Option<Dataset> {
        let names = self.names(group)?;
        let alike = || names.iter().find(|known| known.eq_ignore_ascii_case(name));
        let Some(name) = names.iter().find(|known| *known == name).or_else(alike) else {
            let remedy = choose(name, names.iter().map(String::as_str));
            return self.diagnostics.stop(
                &self.location,
                format!("there is no {what} {}", quoted(name)),
                remedy,
            );
        };
        let dataset = self.intact(self.file.dataset(&format!("{group}/{name}")))?;
        if let Some((_, filter)) = UNREADABLE.iter().find(|(id, _)| dataset.filters().contains(id))
        {
            let cause = format!(
                "the {what} {} is compressed with {filter}, which cannot be read",
                quoted(name)
            );
            return self.diagnostics.stop(
                &self.location,
                cause,
                "Save it with zlib, as the OMX specification asks",
            );
        }
        let chunk = self.intact(dataset.chunk_shape())?.unwrap_or_default();
        let bytes =
            chunk.into_iter().fold(self.intact(dataset.element_size())?, u64::saturating_mul);
        limits::CHUNK.admit(
            bytes.try_into().unwrap_or(usize::MAX),
            &self.location,
            self.diagnostics,
        )?;
        Some(dataset)
    }

    fn table(&self, selection: &Selection, lookup: Option<&str>, ends: &Ends) -> Option<Cells> {
        let names = if selection.matrices.is_empty() {
            self.names("data")?
        } else {
            selection.matrices.clone()
        };
        if selection.matrices.is_empty() && names.len() != 1 {
            let cause = format!("the file holds {} matrices: {}", names.len(), listed(&names));
            return self.diagnostics.stop(
                &self.location,
                cause,
                "Choose with matrix under [demand], or --matrix",
            );
        }
        let mut cells = Cells::default();
        for name in &names {
            let matrix = self.dataset("data", name, "matrix")?;
            let size = match self.intact(matrix.shape())?[..] {
                [rows, columns] if rows == columns => rows.try_into().unwrap_or(usize::MAX),
                ref shape => {
                    let cause = format!("the matrix {} has the shape {shape:?}", quoted(name));
                    return self.diagnostics.stop(&self.location, cause, "Trips need a square one");
                }
            };
            limits::ZONES.admit(size, &self.location, self.diagnostics)?;
            self.add(&matrix, name, &self.ids(lookup, size, ends)?, ends, &mut cells)?;
        }
        cells.close(ends, &self.location, self.diagnostics);
        Some(cells)
    }

    fn add(
        &self,
        matrix: &Dataset,
        name: &str,
        ids: &[String],
        ends: &Ends,
        cells: &mut Cells,
    ) -> Option<()> {
        let size = ids.len();
        let attributes = matrix.attrs().unwrap_or_default();
        let absent =
            attributes.get("NA").and_then(|na| na.as_f64().or(na.as_i64().map(|na| na as f64)));
        let is_absent =
            |cell: f64| absent.is_some_and(|na| na == cell || (na.is_nan() && cell.is_nan()));
        // A window of whole chunks is unpacked only once.
        let chunk_rows =
            self.intact(matrix.chunk_shape())?.and_then(|shape| shape.first().copied());
        let step = (WINDOW / size.max(1))
            .next_multiple_of(chunk_rows.map_or(1, |rows| rows.max(1) as usize));
        let step = step.min(limits::CHUNK.most / 8 / size.max(1));
        for first in (0..size).step_by(step) {
            let values =
                self.intact(matrix.read_f64_rows(first as u64, step.min(size - first) as u64))?;
            for (origin, row) in ids[first..].iter().zip(values.chunks(size)) {
                for (destination, &trips) in ids.iter().zip(row).filter(|cell| !is_absent(*cell.1))
                {
                    if !Range::FromZero.holds(trips) {
                        let what =
                            format!("the cell from {origin} to {destination} of {}", quoted(name));
                        Range::FromZero.refuse(
                            &what,
                            &trips.to_string(),
                            Some(trips),
                            &self.location,
                            self.diagnostics,
                        );
                        return None;
                    }
                    cells.add(ends, [origin, destination], trips, || self.location.clone());
                }
            }
        }
        Some(())
    }

    /// The zone id of each row.
    fn ids(&self, lookup: Option<&str>, size: usize, ends: &Ends) -> Option<Vec<String>> {
        let names =
            lookup.map_or_else(|| self.names("lookup"), |name| Some(vec![name.to_owned()]))?;
        let Some(first) = names.first() else { return self.numbered_rows(size, ends) };
        let ids = self.lookup(first, size)?;
        for other in &names[1..] {
            if self.lookup(other, size)? != ids {
                let cause =
                    format!("any of these lookups could hold the zone ids: {}", listed(&names));
                return self.diagnostics.stop(
                    &self.location,
                    cause,
                    "Choose with lookup under [demand], or --lookup",
                );
            }
        }
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = ids.iter().find(|id| !seen.insert(*id)) {
            let cause = format!("the lookup {} holds {} twice", quoted(first), quoted(twice));
            return self.diagnostics.stop(&self.location, cause, "Use a lookup of zone ids");
        }
        Some(ids)
    }

    fn lookup(&self, name: &str, size: usize) -> Option<Vec<String>> {
        let lookup = self.dataset("lookup", name, "lookup")?;
        if self.intact(lookup.shape())? != [size as u64]
            || self.intact(lookup.element_size())? > 1024
        {
            let cause =
                format!("the lookup {} is not an id for each of the {size} rows", quoted(name));
            return self.diagnostics.stop(
                &self.location,
                cause,
                "Choose another with lookup under [demand], or --lookup",
            );
        }
        if let Ok(texts) = lookup.read_string() {
            return Some(texts.iter().map(|id| id.trim().to_owned()).collect());
        }
        let numbers = self.intact(lookup.read_f64())?;
        // Ids beyond 2^53 are exact only as integers.
        match lookup.read_i64() {
            Ok(whole) if whole.iter().map(|&id| id as f64).eq(numbers.iter().copied()) => {
                Some(whole.iter().map(i64::to_string).collect())
            }
            _ => Some(numbers.iter().map(f64::to_string).collect()),
        }
    }

    /// Without a lookup, rows are zones 1 and up, if those are just the network's.
    fn numbered_rows(&self, size: usize, ends: &Ends) -> Option<Vec<String>> {
        let ids: Vec<_> = (1..=size).map(|id| id.to_string()).collect();
        if size != ends.zones() || ids.iter().any(|id| ends.find(id).is_none()) {
            let cause = format!(
                "there is no lookup, and the network's {} zones are not 1 to {size}",
                ends.zones()
            );
            return self.diagnostics.stop(
                &self.location,
                cause,
                "Add a lookup with the zone id of each row",
            );
        }
        self.diagnostics
            .note(format!("{}: there is no lookup, so rows are zones 1 to {size}", self.location));
        Some(ids)
    }
}
