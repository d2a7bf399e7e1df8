//! Tells the tables that are not text from one another.

use std::{io::Read, path::Path};

use super::dbf;

pub(super) enum Binary {
    Dbf,
    Shapefile,
    GeoPackage,
}

pub(super) fn binary_kind(path: &Path) -> Option<Binary> {
    let mut start = [0; 16];
    path.is_file().then_some(())?;
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).ok()?;
    match &start {
        b"SQLite format 3\0" => Some(Binary::GeoPackage),
        [0, 0, 0x27, 0x0a, ..] => Some(Binary::Shapefile),
        // A version, a date, and a count whose last byte is zero.
        [_, _, ..=12, ..=31, _, _, _, 0, ..] if dbf::has_its_name(path) => Some(Binary::Dbf),
        _ => None,
    }
}

/// Whether the file at `path` is a table, and not text.
pub(crate) fn is_binary(path: &Path) -> bool {
    binary_kind(path).is_some()
}

/// Whether it is of a kind whose rows have shapes.
pub(crate) fn has_shapes(path: &Path) -> bool {
    matches!(binary_kind(path), Some(Binary::Shapefile | Binary::GeoPackage))
}
