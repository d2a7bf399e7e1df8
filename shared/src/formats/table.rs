//! The one place that reads tables: separators, titles, headers, empty rows and cells.

use std::{cell::OnceCell, fmt::Display, path::Path};

use super::{
    number::{self, Mark, Range},
    text::Text,
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{listed, quoted},
};

/// The header must be among this many first lines.
const TITLE_LINES: usize = 50;

/// A position in the header; `None` for a column that the table lacks, whose cells are all empty.
pub(crate) type Column = Option<usize>;

/// A CSV file, read a row at a time.
pub(crate) struct Table<'a> {
    pub(crate) diagnostics: &'a Diagnostics,
    pub(crate) file: Location,
    /// The header's cells as they are written.
    pub(crate) header: Vec<String>,
    header_line: usize,
    separator: u8,
    reader: csv::Reader<Text<'a>>,
    row: csv::StringRecord,
    line: usize,
    had_short_row: bool,
    /// For the point, then the comma.
    marks: [MarkUse; 2],
}

/// How the numbers read so far have used a point or a comma.
#[derive(Default)]
struct MarkUse {
    as_decimal: OnceCell<()>,
    doubtfully: OnceCell<(Location, String)>,
}

/// Whether `cell` is one of `names`, whatever its letter case and the marks between its words.
pub(crate) fn is_among(cell: &str, names: &[&str]) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars()
            .filter(|&c| !c.is_whitespace() && c != '_' && c != '-')
            .flat_map(char::to_lowercase)
    }
    names.iter().any(|name| letters(cell).eq(letters(name)))
}

/// How many of `cells` are among `names`.
pub(crate) fn matches(cells: &[String], names: &[&str]) -> usize {
    cells.iter().filter(|cell| is_among(cell, names)).count()
}

/// Whether `cell` is what a spreadsheet calls a row or column of sums.
pub(crate) fn is_total(cell: &str) -> bool {
    is_among(cell, &["total", "totals", "sum", "grand total"])
}

fn reader<R: std::io::Read>(source: R, separator: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).from_reader(source)
}

fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

impl<'a> Table<'a> {
    /// Opens a table whose header is the first line with two of `names`.
    pub(crate) fn open(path: &Path, names: &[&str], diagnostics: &'a Diagnostics) -> Option<Self> {
        let remedy = format!("Start the table with its column names, such as {}", listed(names));
        Self::find(Text::open(path, diagnostics)?, |cells| matches(cells, names) >= 2, &remedy)
    }

    /// Skips to the first line that `is_header` under some separator.
    pub(crate) fn find(
        mut text: Text<'a>,
        is_header: impl Fn(&[String]) -> bool,
        remedy: &str,
    ) -> Option<Self> {
        let (diagnostics, file) = (text.diagnostics, text.file.clone());
        while let Some((header_line, line)) = text.line().filter(|line| line.0 <= TITLE_LINES) {
            let split = |separator: u8| {
                let cells = reader(line.as_bytes(), separator).into_records().next()?.ok()?;
                let unquote = |cell| trim(trim(cell).trim_matches('"')).to_owned();
                let mut cells: Vec<_> = cells.iter().map(unquote).collect();
                cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
                is_header(&cells).then_some((separator, cells))
            };
            let splits = b"|\t;,".iter().copied().filter_map(split);
            if let Some((separator, header)) = splits.max_by_key(|(_, cells)| cells.len()) {
                return Some(Self {
                    diagnostics,
                    file,
                    header,
                    header_line,
                    separator,
                    reader: reader(text, separator),
                    row: csv::StringRecord::new(),
                    line: header_line,
                    had_short_row: false,
                    marks: Default::default(),
                });
            }
        }
        diagnostics.stop(&file.line(1), "no header with the columns needed was found", remedy)
    }

    /// The column with the first of `names` that the header has.
    pub(crate) fn column(&self, names: &[&str]) -> Column {
        names.iter().find_map(|name| {
            let mut found = (0..self.header.len()).filter(|&i| is_among(&self.header[i], &[name]));
            let first = found.next()?;
            if found.next().is_some() {
                let cause = format!("two columns are named {name}");
                self.diagnostics.fault(&self.file.line(self.header_line), cause, "Rename one");
            }
            Some(first)
        })
    }

    /// The same, with a fault if there is none.
    pub(crate) fn require(&self, names: &[&str]) -> Column {
        self.column(names).or_else(|| {
            let cause = format!("there is no column {}, only {}", names[0], listed(&self.header));
            self.diagnostics.stop(&self.file.line(self.header_line), cause, "Add or rename one")
        })
    }

    /// Moves to the next row that holds anything. False at the end.
    pub(crate) fn advance(&mut self) -> bool {
        let mut start = self.reader.position().line();
        while self.reader.read_record(&mut self.row).unwrap_or(false) {
            // The reader stands after the row, which may follow empty lines or span several.
            let end = self.reader.position().line();
            let within =
                if end - start > 1 { self.row.as_slice().matches('\n').count() } else { 0 };
            let unclosed = self.row.as_slice().ends_with('\n')
                && self.at_last_row()
                && !self.reader.get_ref().ends_with("\"\n");
            self.line = self.header_line + end as usize + usize::from(unclosed) - 1 - within;
            start = end;
            if unclosed {
                self.fault("a quotation mark is never closed", "Close it, or remove it");
            } else if self.row.iter().any(|cell| !trim(cell).is_empty()) && self.fits_header() {
                return true;
            }
        }
        if self.line == self.header_line && !self.reader.get_ref().failed() {
            self.fault(
                "there are no rows below the header",
                "If the file is cut short, copy it again",
            );
        }
        self.settle_marks();
        false
    }

    fn fits_header(&mut self) -> bool {
        let (cells, columns) = (self.row.len(), self.header.len());
        let cause = format_args!("the row has {cells} cells and the header {columns}");
        if cells > columns && self.row.iter().skip(columns).any(|cell| !trim(cell).is_empty()) {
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

    /// Refuses a number such as `1,234` unless the rest of the table shows what it means.
    fn settle_marks(&mut self) {
        let [point, comma] = std::mem::take(&mut self.marks);
        let (points, commas) = (point.as_decimal.get().is_some(), comma.as_decimal.get().is_some());
        let point_is_decimal = points || !(commas || self.separator == b';');
        let comma_is_decimal = commas || (self.separator == b';' && !points);
        for (mark, settled) in [(point, point_is_decimal), (comma, comma_is_decimal)] {
            if let Some((location, text)) = mark.doubtfully.get().filter(|_| !settled) {
                let cause =
                    format!("{} may have a decimal mark or a thousands separator", quoted(text));
                let remedy =
                    "Write numbers without thousands separators, or add a zero to a decimal";
                self.diagnostics.fault(location, cause, remedy);
            }
        }
    }

    /// How many cells the current row has.
    pub(crate) fn width(&self) -> usize {
        self.row.len()
    }

    /// The current row.
    pub(crate) fn location(&self) -> Location {
        self.file.line(self.line)
    }

    /// Records a fault in the current row.
    pub(crate) fn fault(&self, cause: impl Display, remedy: impl Display) {
        self.diagnostics.fault(&self.location(), cause, remedy);
    }

    /// A cell of the current row.
    #[inline]
    pub(crate) fn text(&self, column: Column) -> &str {
        column.and_then(|index| self.row.get(index)).map_or("", trim)
    }

    /// Whether a cell is empty, or holds one of the words that programs write for that.
    pub(crate) fn is_blank(&self, column: Column) -> bool {
        matches!(self.text(column), "" | "NA" | "N/A" | "n/a" | "NULL" | "null")
    }

    /// A cell that must hold a number.
    pub(crate) fn number(&self, column: Column, range: Range) -> Option<f64> {
        let text = self.text(column);
        let read = number::localised(text);
        let Some((value, mark)) = read.filter(|&(value, _)| range.holds(value)) else {
            let what = self.name(column);
            range.refuse(&what, text, read.map(|read| read.0), &self.location(), self.diagnostics);
            return None;
        };
        let used = |mark: char| &self.marks[usize::from(mark == ',')];
        match mark {
            Mark::None => {}
            Mark::Certain(mark) => _ = used(mark).as_decimal.set(()),
            Mark::Doubtful(mark) => {
                used(mark).doubtfully.get_or_init(|| (self.location(), text.to_owned()));
            }
        }
        Some(value)
    }

    /// A cell that holds a number or is blank.
    pub(crate) fn optional(&self, column: Column, range: Range) -> Option<f64> {
        if self.is_blank(column) { None } else { self.number(column, range) }
    }

    /// Whether a cell is blank, or `NaN`, which GMNS also takes for a missing value.
    pub(crate) fn is_missing(&self, column: Column) -> bool {
        self.is_blank(column) || self.text(column) == "NaN"
    }

    /// A cell that holds a number or is missing.
    pub(crate) fn given(&self, column: Column, range: Range) -> Option<f64> {
        if self.is_missing(column) { None } else { self.number(column, range) }
    }

    /// A cell that holds yes or no, or is blank.
    pub(crate) fn flag(&self, column: Column) -> Option<bool> {
        match self.text(column).to_lowercase().as_str() {
            "yes" | "y" | "true" | "t" | "1" | "1.0" => Some(true),
            "no" | "n" | "false" | "f" | "0" | "0.0" => Some(false),
            _ if self.is_blank(column) => None,
            _ => {
                let cause = format!("{} is {}", self.name(column), quoted(self.text(column)));
                self.diagnostics.stop(&self.location(), cause, "Write yes or no")
            }
        }
    }

    fn name(&self, column: Column) -> String {
        match column.map(|index| &self.header[index]) {
            Some(name) if name.starts_with(char::is_alphabetic) => name.clone(),
            Some(name) => format!("the cell in column {}", quoted(name)),
            None => "a value".into(),
        }
    }
}
