//! Reads trips from the matrices of an OMX file, a window of rows at a time.

use std::{io, panic, path::Path};

use hdf5_pure::{Dataset, Datatype, File, FormatError, Layout};

use super::numbers::Numbers;
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        cells::{Cells, Ends},
        demand_file::{DemandFile, Selection},
        matrix::{self, MatrixRows},
        number,
    },
    limits,
    proposal::Proposal,
    wording::{choose, counted, listed, quoted},
};

/// Matrices are read about this many cells at a time.
const WINDOW: usize = 1 << 20;

/// The HDF5 filters that can be read: zlib, shuffle, Fletcher32, scale-offset and LZF.
const READABLE: [u16; 5] = [1, 2, 3, 6, 32000];
/// The names of others that matrices are met with.
const UNREADABLE: [(u16, &str); 10] = [
    (4, "szip"),
    (5, "n-bit"),
    (32013, "ZFP"),
    (305, "LZO"),
    (307, "bzip2"),
    (32001, "blosc"),
    (32004, "LZ4"),
    (32008, "bitshuffle"),
    (32015, "Zstandard"),
    (32026, "blosc2"),
];

pub(in crate::formats) fn recognises(path: &Path, _: &str) -> bool {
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

pub(in crate::formats) fn read(demand: &DemandFile) -> Option<Vec<Cells>> {
    let DemandFile { path, selections, options, ends, diagnostics } = *demand;
    demand.require_no_modes()?;
    let location = Location::file(path);
    let read = || {
        let file = intact(File::open_streaming(path), &location, diagnostics)?;
        let reader = Reader { file, location: location.clone(), diagnostics };
        // Whoever names a matrix has seen the others.
        for name in reader.names("data")? {
            diagnostics.account(&location, &name, Fate::Irrelevant);
        }
        let table =
            |selection: &&Selection| reader.table(selection, options.lookup.as_deref(), ends);
        selections.iter().map(table).collect::<Vec<_>>().into_iter().collect()
    };
    // The HDF5 library is not ours, and a damaged file must be a fault whatever it does.
    panic::catch_unwind(panic::AssertUnwindSafe(read)).unwrap_or_else(|_| {
        demand.stop("this cannot be read as OMX: its structure is broken", COPY_AGAIN)
    })
}

const COPY_AGAIN: &str = "If it is cut short or damaged, copy it again; if not, save it with a fixed \
    size and no filter but zlib";

fn intact<T>(
    result: Result<T, hdf5_pure::Error>,
    location: &Location,
    diagnostics: &Diagnostics,
) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(hdf5_pure::Error::Format(FormatError::InvalidLayoutVersion(5))) => diagnostics.stop(
            location,
            "this is in the newest format of HDF5 2 (data layout version 5), which cannot be read",
            "Save it in the older format: leave out libver=\"latest\" in h5py, or run h5repack --high=4",
        ),
        Err(hdf5_pure::Error::Format(FormatError::UnsupportedExternalStorage)) => diagnostics.stop(location, "its values are in external files", "Save it with its values"),
        Err(error) => {
            diagnostics.stop(location, format!("this cannot be read as OMX: {error}"), COPY_AGAIN)
        }
    }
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
        self.diagnostics.account(&self.location, name, Fate::Used);
        if let Some(id) = dataset.filters().into_iter().find(|id| !READABLE.contains(id)) {
            let known = UNREADABLE.iter().find(|known| known.0 == id);
            let filter = known.map_or_else(|| format!("filter {id}"), |known| known.1.into());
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
        if matches!(self.intact(dataset.layout())?, Layout::Virtual) {
            let cause =
                format!("the {what} {} is virtual: its values are in other files", quoted(name));
            return self.diagnostics.stop(&self.location, cause, "Save it with its values");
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
            self.propose_first("matrix", &names, &format!("{cause}. A list adds them up"));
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

    fn propose_first(&self, key: &'static str, names: &[String], doubt: &str) {
        if let Some(first) = names.first() {
            let reason = format!("The first is taken, but {doubt}");
            self.diagnostics.propose(Proposal::text(key, first, reason).under("demand"));
        }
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
        let numbers = self.numbers(matrix, "matrix", name)?;
        let absent = self.absent(matrix, name)?;
        let mut unset = 0;
        let is_marked = |cell: f64| {
            absent.is_some_and(|na| numbers.is_stored(na, cell) || (na.is_nan() && cell.is_nan()))
        };
        let Self { location, diagnostics, .. } = self;
        let of = format!(" of {}", quoted(name));
        let rows = MatrixRows { of, ids, ends, location, diagnostics };
        // A window of whole chunks is unpacked only once.
        let chunk_rows =
            self.intact(matrix.chunk_shape())?.and_then(|shape| shape.first().copied());
        let step = (WINDOW / size.max(1))
            .next_multiple_of(chunk_rows.map_or(1, |rows| rows.max(1) as usize));
        let step = step.min(limits::CHUNK.most / 8 / size.max(1));
        for first in (0..size).step_by(step) {
            let values =
                self.intact(numbers.rows(matrix, first as u64, step.min(size - first) as u64))?;
            unset += values.iter().filter(|&&cell| cell.is_nan() && !is_marked(cell)).count();
            rows.add(first, &values, |cell| cell.is_nan() || is_marked(cell), cells)?;
        }
        if unset > 0 {
            let text = format!(
                "{} has NaN in {}, taken as no trips",
                quoted(name),
                counted(unset, "cell")
            );
            self.diagnostics.warn(&self.location, text);
        }
        Some(())
    }

    fn numbers(&self, dataset: &Dataset, what: &str, name: &str) -> Option<Numbers> {
        Numbers::of(&self.intact(dataset.datatype())?).map_or_else(
            |kind| {
                let cause =
                    format!("the {what} {} holds {kind}, which cannot be read", quoted(name));
                self.diagnostics.stop(
                    &self.location,
                    cause,
                    "Save it as float64, float32 or plain integers",
                )
            },
            Some,
        )
    }

    /// The value that stands for no trips, if the matrix has one.
    fn absent(&self, matrix: &Dataset, name: &str) -> Option<Option<f64>> {
        let types = matrix.attr_datatypes().unwrap_or_default();
        let Some(datatype) = types.get("NA") else { return Some(None) };
        let is_misread = matches!(datatype, Datatype::FloatingPoint { .. })
            && !matches!(Numbers::of(datatype), Ok(Numbers::Single | Numbers::Double));
        let attributes = matrix.attrs().unwrap_or_default();
        let value = attributes.get("NA").filter(|_| !is_misread).and_then(|na| {
            let whole = na.as_i64().map(|na| na as f64).or(na.as_u64().map(|na| na as f64));
            // Text that is no number, such as a pickled None, marks no cell.
            let text = || na.as_str().map(|text| number::plain(text.trim()));
            na.as_f64().or(whole).map(Some).or_else(text)
        });
        value.or(matches!(datatype, Datatype::String { .. }).then_some(None)).or_else(|| {
            let cause = format!("the attribute NA of {} cannot be read", quoted(name));
            self.diagnostics.stop(&self.location, cause, "Save it as one float64, or leave it out")
        })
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
                self.propose_first("lookup", &names, &cause);
                return self.diagnostics.stop(
                    &self.location,
                    cause,
                    "Choose with lookup under [demand], or --lookup",
                );
            }
        }
        if let Some(twice) = matrix::repeated(&ids) {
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
        let datatype = self.intact(lookup.datatype())?;
        if matches!(datatype, Datatype::String { .. } | Datatype::VariableLength { .. })
            && let Ok(texts) = lookup.read_string()
        {
            return Some(texts.iter().map(|id| id.trim().to_owned()).collect());
        }
        // Ids beyond 2^53 are exact only as integers.
        match self.numbers(&lookup, "lookup", name)? {
            Numbers::Signed => self.intact(lookup.read_i64()).map(written),
            Numbers::Unsigned => self.intact(lookup.read_u64()).map(written),
            floats => self.intact(floats.rows(&lookup, 0, size as u64)).map(written),
        }
    }

    /// Without a lookup, rows are zones 1 and up, if those are just the network's.
    fn numbered_rows(&self, size: usize, ends: &Ends) -> Option<Vec<String>> {
        let Some(ids) = matrix::numbered_rows(size, ends) else {
            ends.propose_zones(size, self.diagnostics);
            let cause = format!(
                "there is no lookup, and the network's {} zones are not 1 to {size}",
                ends.zones()
            );
            return self.diagnostics.stop(
                &self.location,
                cause,
                "Add a lookup with the zone id of each row",
            );
        };
        self.diagnostics
            .note(format!("{}: there is no lookup, so rows are zones 1 to {size}", self.location));
        Some(ids)
    }
}

fn written(ids: Vec<impl ToString>) -> Vec<String> {
    ids.iter().map(ToString::to_string).collect()
}
