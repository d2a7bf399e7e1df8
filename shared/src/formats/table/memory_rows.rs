//! Tables that a program holds, as columns.

use std::path::Path;

use csv::StringRecord;

use super::rows::{Opened, Rows};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::number,
    memory::{MemoryColumn, MemoryFile},
};

pub(super) fn open<'a>(
    path: &Path,
    file: &'a MemoryFile,
    diagnostics: &Diagnostics,
) -> Option<Opened<'a>> {
    let location = Location::rows(path);
    let MemoryFile::Table(columns) = file else {
        return diagnostics.stop(&location, "this is a matrix", "Give a table with named columns");
    };
    let length = |(_, column): &(_, MemoryColumn)| match column {
        MemoryColumn::Numbers(cells) => cells.len(),
        MemoryColumn::Texts(cells) => cells.len(),
    };
    let count = columns.first().map_or(0, length);
    if columns.iter().any(|column| length(column) != count) {
        return diagnostics.stop(&location, "its columns differ in length", "Make them alike");
    }
    Some(Opened {
        file: location,
        header: columns.iter().map(|(name, _)| name.trim().to_owned()).collect(),
        header_line: 0,
        separator: None,
        rows: Box::new(MemoryRows { columns, rows: 0..count, cell: String::new() }),
    })
}

struct MemoryRows<'a> {
    columns: &'a [(String, MemoryColumn)],
    rows: std::ops::Range<usize>,
    cell: String,
}

impl Rows for MemoryRows<'_> {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        let index = self.rows.next()?;
        row.clear();
        for (_, column) in self.columns {
            match column {
                MemoryColumn::Texts(cells) => row.push_field(&cells[index]),
                MemoryColumn::Numbers(cells) => {
                    self.cell.clear();
                    number::write(&mut self.cell, cells[index]);
                    row.push_field(&self.cell);
                }
            }
        }
        Some(index + 1)
    }

    fn number(&self, column: usize) -> Option<f64> {
        let MemoryColumn::Numbers(cells) = &self.columns[column].1 else { return None };
        // Adding zero turns -0 into 0.
        Some(cells.get(self.rows.start.checked_sub(1)?)? + 0.0)
    }
}
