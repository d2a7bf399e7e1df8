//! What every kind of file gives a table.

use csv::StringRecord;

use crate::diagnostics::Location;

/// The rows of a file, in order.
pub(super) trait Rows {
    /// Reads a row, and gives its line or record. `None` at the end, or after a fault.
    fn next(&mut self, row: &mut StringRecord) -> Option<usize>;

    /// A cell of the last row, if it is held as a number, and so need not be parsed.
    fn number(&self, _column: usize) -> Option<f64> {
        None
    }

    /// The points of the last row's shape, if the file has shapes.
    fn shape(&self) -> &[[f64; 2]] {
        &[]
    }
}

/// A file whose header has been read.
pub(super) struct Opened<'a> {
    pub(super) file: Location,
    pub(super) header: Vec<String>,
    pub(super) header_line: usize,
    /// What parts the cells, if the file is text.
    pub(super) separator: Option<u8>,
    pub(super) rows: Box<dyn Rows + 'a>,
}
