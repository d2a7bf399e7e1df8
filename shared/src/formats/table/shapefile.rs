//! ESRI shapefiles: the table in the `.dbf`, and a point or a line for each record in the `.shp`.

use std::{io::Read, path::Path};

use csv::StringRecord;

use super::{
    dbf,
    rows::{Opened, Rows},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        geometry::{Bytes, Shape},
        text,
    },
    limits,
};

const FILE_HEADER: usize = 100;
/// The four numbers that bound a shape.
const BOX: usize = 32;

struct Features<'a> {
    records: Box<dyn Rows + 'a>,
    shapes: Vec<Shape>,
    current: usize,
}

pub(super) fn open<'a>(path: &Path, diagnostics: &'a Diagnostics) -> Option<Opened<'a>> {
    let (mut source, file) = (text::open(path, diagnostics)?, Location::file(path));
    let Some(table) = dbf::beside(path, "dbf") else {
        return diagnostics.stop(
            &file,
            "its .dbf file is missing",
            "Copy that into the same folder",
        );
    };
    let (mut opened, count) = dbf::open_counted(&table, diagnostics)?;
    let size = source.metadata().map_or(0, |file| file.len().try_into().unwrap_or(usize::MAX));
    let mut bytes = Vec::with_capacity(limits::DOCUMENT.admit(size, &file, diagnostics)?);
    let shapes = source.read_to_end(&mut bytes).ok().and_then(|_| shapes(&bytes));
    let Some(shapes) = shapes.filter(|shapes| shapes.len() == count) else {
        let cause =
            format!("it does not hold a shape for each of the {count} records of its .dbf file");
        return diagnostics.stop(&file, cause, dbf::COPY_AGAIN);
    };
    opened.rows = Box::new(Features { records: opened.rows, shapes, current: 0 });
    Some(opened)
}

fn shapes(bytes: &[u8]) -> Option<Vec<Shape>> {
    let (mut rest, mut shapes) = (Bytes::new(bytes.get(FILE_HEADER..)?, true), Vec::new());
    while !rest.is_empty() {
        let (_number, words) = (rest.integer()?, rest.integer()?);
        shapes.push(shape(Bytes::new(rest.take(words.checked_mul(2)?)?, false))?);
    }
    Some(shapes)
}

/// The tens of a type say whether heights or measures follow the points.
fn shape(mut bytes: Bytes) -> Option<Shape> {
    match bytes.integer()? {
        1 | 11 | 21 => bytes.points(1, 2),
        3 | 13 | 23 => {
            bytes.take(BOX)?;
            let (parts, points) = (bytes.integer()?, bytes.integer()?);
            bytes.take(parts.checked_mul(4)?)?;
            bytes.points(points, 2)
        }
        _ => Some(Shape::new()),
    }
}

impl Rows for Features<'_> {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        self.records.next(row).inspect(|record| self.current = record - 1)
    }

    fn shape(&self) -> &[[f64; 2]] {
        &self.shapes[self.current]
    }
}
