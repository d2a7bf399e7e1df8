//! Tables as text: separators, titles, headers, and files that are cut short.

use std::{fmt::Display, path::Path};

use csv::StringRecord;

use super::{
    rows::{Opened, Rows},
    words::trim,
};
use crate::{diagnostics::Diagnostics, formats::text::Text, limits};

/// The header must be among this many first lines.
const TITLE_LINES: usize = 50;
/// A square matrix of twice the most zones is still recognised, and refused for its size.
const MOST_COLUMNS: usize = 2 * limits::ZONES.most;

fn reader<R: std::io::Read>(source: R, separator: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).from_reader(source)
}

/// Skips to the first line that `is_header` under some separator.
pub(super) fn open<'a>(
    mut text: Text<'a>,
    is_header: &dyn Fn(&[String]) -> bool,
    remedy: &str,
) -> Option<Opened<'a>> {
    let (diagnostics, file) = (text.diagnostics, text.file.clone());
    while let Some((header_line, line)) = text.line().filter(|line| line.0 <= TITLE_LINES) {
        let split = |separator: u8| {
            let cells = reader(line.as_bytes(), separator).into_records().next()?.ok()?;
            (cells.len() <= MOST_COLUMNS).then_some(())?;
            let unquote = |cell| trim(trim(cell).trim_matches('"')).to_owned();
            let mut cells: Vec<_> = cells.iter().map(unquote).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
            is_header(&cells).then_some((separator, cells))
        };
        let splits = b"|\t;,".iter().copied().filter_map(split);
        if let Some((separator, header)) = splits.max_by_key(|(_, cells)| cells.len()) {
            let rows = CsvRows {
                reader: reader(text, separator),
                columns: header.len(),
                header_line,
                line: header_line,
                had_short_row: false,
            };
            return Some(Opened {
                file,
                header,
                header_line,
                separator: Some(separator),
                rows: Box::new(rows),
            });
        }
    }
    if text.failed() {
        return None;
    }
    diagnostics.stop(&file.line(1), "no header with the columns needed was found", remedy)
}

/// The first thing that `find` gives for a row from line `first` on, in a reading of its own.
pub(super) fn look_ahead<T>(
    path: &Path,
    first: usize,
    separator: u8,
    find: impl Fn(&StringRecord) -> Option<T>,
) -> Option<T> {
    let unheard = Diagnostics::default();
    let mut text = Text::open(path, &unheard)?;
    (1..first).for_each(|_| _ = text.line());
    let (mut rows, mut row) = (reader(text, separator), StringRecord::new());
    while rows.read_record(&mut row).ok()? {
        rows.get_mut().begin_row(0);
        if let Some(found) = find(&row) {
            return Some(found);
        }
    }
    None
}

struct CsvRows<'a> {
    reader: csv::Reader<Text<'a>>,
    columns: usize,
    header_line: usize,
    line: usize,
    had_short_row: bool,
}

impl Rows for CsvRows<'_> {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        loop {
            let start = self.reader.position().line();
            self.reader.get_mut().begin_row(self.line);
            if !self.reader.read_record(row).unwrap_or(false) || self.reader.get_ref().failed() {
                return None;
            }
            // The reader stands after the row, which may follow empty lines or span several.
            let end = self.reader.position().line();
            let within = if end - start > 1 { row.as_slice().matches('\n').count() } else { 0 };
            let unclosed = row.as_slice().ends_with('\n')
                && self.at_last_row()
                && !self.reader.get_ref().ends_with("\"\n");
            self.line = self.header_line + end as usize + usize::from(unclosed) - 1 - within;
            if unclosed {
                self.fault("a quotation mark is never closed", "Close it, or remove it");
            } else if self.fits_header(row) {
                return Some(self.line);
            }
        }
    }
}

impl CsvRows<'_> {
    fn fault(&self, cause: impl Display, remedy: &str) {
        let text = self.reader.get_ref();
        text.diagnostics.fault(&text.file.line(self.line), cause, remedy);
    }

    fn fits_header(&mut self, row: &StringRecord) -> bool {
        if row.iter().all(|cell| trim(cell).is_empty()) {
            return false;
        }
        let (cells, columns) = (row.len(), self.columns);
        let cause = format_args!("the row has {cells} cells and the header {columns}");
        if cells > columns && row.iter().skip(columns).any(|cell| !trim(cell).is_empty()) {
            self.fault(cause, "Put quotes around a cell that holds the separator");
            return false;
        }
        // People leave out a row's last empty cells, but a lone short row that lacks its line end
        // is where a copy stopped.
        if cells < columns
            && !self.had_short_row
            && self.at_last_row()
            && self.reader.get_ref().ended_mid_line()
        {
            self.fault(cause, "The file looks cut short: copy it again, or complete the row");
            return false;
        }
        self.had_short_row |= cells < columns;
        true
    }

    fn at_last_row(&self) -> bool {
        self.reader.get_ref().length() == Some(self.reader.position().byte())
    }
}
