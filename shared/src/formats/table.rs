//! The one place that reads tables: separators, titles, headers, empty rows and cells.

use std::{cell::Cell, collections::HashMap, fmt::Display, path::Path};

use super::{
    decimal::DecimalMark,
    number::{self, Range},
    text::Text,
};
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    limits,
    wording::{listed, quoted},
};

/// The header must be among this many first lines.
const TITLE_LINES: usize = 50;
/// A square matrix of twice the most zones is still recognised, and refused for its size.
const MOST_COLUMNS: usize = 2 * limits::ZONES.most;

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
    decimal: DecimalMark,
    /// Whether a reader has asked for each column.
    used: Vec<Cell<bool>>,
    /// What each column has held, kept for those that no reader asked for before the first row.
    contents: Vec<Contents>,
    /// The columns among those that have not held different values yet.
    watched: Vec<usize>,
    /// Pairs of columns with one name, which will do while they agree.
    twins: Vec<(usize, usize)>,
}

/// What the cells of a column hold, blanks aside.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contents {
    Nothing,
    Zeros,
    Ones,
    Values,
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

/// Whether one of the words of `name`, a column's, is among `words`.
pub(crate) fn mentions(name: &str, words: &[&str]) -> bool {
    name.split(|c: char| !c.is_alphanumeric()).any(|word| is_among(word, words))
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

/// Whether `cell` is empty, or holds one of the words that programs write for that.
fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "NA" | "N/A" | "n/a" | "NULL" | "null" | "NaN" | "nan" | "NAN" | "<NA>")
}

fn twins(header: &[String]) -> Vec<(usize, usize)> {
    let mut firsts = HashMap::new();
    let named = header.iter().enumerate().filter(|(_, name)| name.starts_with(char::is_alphabetic));
    let pairs = named.map(|(i, name)| (*firsts.entry(name.to_lowercase()).or_insert(i), i));
    pairs.filter(|(first, other)| first != other).collect()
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
                (cells.len() <= MOST_COLUMNS).then_some(())?;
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
                    used: vec![Cell::new(false); header.len()],
                    contents: vec![Contents::Nothing; header.len()],
                    watched: Vec::new(),
                    twins: twins(&header),
                    header,
                    header_line,
                    separator,
                    reader: reader(text, separator),
                    row: csv::StringRecord::new(),
                    line: header_line,
                    had_short_row: false,
                    decimal: DecimalMark::default(),
                });
            }
        }
        if text.failed() {
            return None;
        }
        diagnostics.stop(&file.line(1), "no header with the columns needed was found", remedy)
    }

    /// The cells of the line above the header.
    pub(crate) fn title(&self) -> Option<Vec<String>> {
        let unheard = Diagnostics::default();
        let mut text = Text::open(self.file.path(), &unheard)?;
        (2..self.header_line).for_each(|_| _ = text.line());
        let (_, line) = text.line().filter(|line| line.0 < self.header_line)?;
        let cells = reader(line.as_bytes(), self.separator).into_records().next()?.ok()?;
        Some(cells.iter().map(|cell| trim(cell).to_owned()).collect())
    }

    /// Whether the header has one of `names`. Asking does not count as using the column.
    pub(crate) fn has(&self, names: &[&str]) -> bool {
        matches(&self.header, names) > 0
    }

    /// The column with the first of `names` that the header has, which is thereby used. Of two
    /// that are nearly alike, such as `zone_id` and `_zone_id`, it is the one spelt as asked.
    pub(crate) fn column(&self, names: &[&str]) -> Column {
        names.iter().find_map(|name| {
            let spelling = |index: usize| self.header[index].to_lowercase();
            let mut found: Vec<_> =
                (0..self.header.len()).filter(|&i| is_among(&self.header[i], &[name])).collect();
            if found.iter().any(|&index| spelling(index) == name.to_lowercase()) {
                found.retain(|&index| spelling(index) == name.to_lowercase());
            }
            let first = *found.first()?;
            if found.iter().any(|&index| spelling(index) != spelling(first)) {
                let names = listed(found.iter().map(|&index| &self.header[index]));
                self.fault_in_header(
                    format!("any of {names} could be {name}"),
                    "Rename all but one",
                );
            }
            found.iter().for_each(|&index| self.used[index].set(true));
            Some(first)
        })
    }

    /// The column at `index`, which is thereby used.
    pub(crate) fn column_at(&self, index: usize) -> Column {
        self.used[index].set(true);
        Some(index)
    }

    /// Records what became of each column, once the rows are read. One that is not used and holds
    /// more than zeros gets a warning if it `matters`.
    pub(crate) fn account(&self, matters: impl Fn(&str, Contents) -> bool) {
        for ((name, used), &contents) in self.header.iter().zip(&self.used).zip(&self.contents) {
            let fate = match contents {
                _ if name.is_empty() => continue,
                _ if used.get() => Fate::Used,
                Contents::Ones | Contents::Values if matters(name, contents) => Fate::Unused,
                _ => Fate::Irrelevant,
            };
            self.diagnostics.account(&self.file, name, fate);
        }
    }

    pub(crate) fn fault_in_header(&self, cause: impl Display, remedy: impl Display) {
        self.diagnostics.fault(&self.file.line(self.header_line), cause, remedy);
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
        if self.line == self.header_line {
            self.watched = (0..self.header.len()).filter(|&i| !self.used[i].get()).collect();
        }
        let mut start = self.reader.position().line();
        while self.read_row() {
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
                self.watch();
                return true;
            }
        }
        if self.line == self.header_line && !self.reader.get_ref().failed() {
            self.fault(
                "there are no rows below the header",
                "If the file is cut short, copy it again",
            );
        }
        self.decimal.settle(self.diagnostics);
        false
    }

    fn read_row(&mut self) -> bool {
        self.reader.get_mut().begin_row(self.line);
        self.reader.read_record(&mut self.row).unwrap_or(false) && !self.reader.get_ref().failed()
    }

    fn watch(&mut self) {
        self.watched.retain(|&index| {
            let cell = self.row.get(index).map_or("", trim);
            if is_blank(cell) {
                return true;
            }
            let now = match number::localised(cell) {
                Some((0.0, _)) => Contents::Zeros,
                Some((1.0, _)) => Contents::Ones,
                _ => Contents::Values,
            };
            let steady = [Contents::Nothing, now].contains(&self.contents[index]);
            self.contents[index] = if steady { now } else { Contents::Values };
            self.contents[index] != Contents::Values
        });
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

    /// The mark of the first number in a used column that can only be read one way.
    fn first_decimal_mark(&self) -> Option<char> {
        let unheard = Diagnostics::default();
        let mut text = Text::open(self.file.path(), &unheard)?;
        while text.line()?.0 < self.header_line {}
        let (mut rows, mut row) = (reader(text, self.separator), csv::StringRecord::new());
        while rows.read_record(&mut row).ok()? {
            rows.get_mut().begin_row(0);
            let used = row.iter().zip(&self.used).filter(|(_, used)| used.get());
            if let Some(mark) = used.map(|(cell, _)| trim(cell)).find_map(number::decimal_mark) {
                return Some(mark);
            }
        }
        None
    }

    /// How many cells the current row has.
    pub(crate) fn width(&self) -> usize {
        self.row.len()
    }

    /// The line of the current row.
    pub(crate) fn line(&self) -> usize {
        self.line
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
        if !self.twins.is_empty() {
            self.compare_twins(column);
        }
        column.and_then(|index| self.row.get(index)).map_or("", trim)
    }

    #[cold]
    fn compare_twins(&self, column: Column) {
        for &(first, other) in self.twins.iter().filter(|twins| Some(twins.0) == column) {
            let [a, b] = [first, other].map(|index| self.row.get(index).map_or("", trim));
            if a != b && number::localised(a).is_none_or(|a| Some(a) != number::localised(b)) {
                let cause =
                    format!("two columns are named {}, and they differ", self.header[first]);
                self.fault_in_header(cause, "Rename the one that is not meant");
            }
        }
    }

    /// Whether a cell is empty, or holds one of the words that programs write for that.
    pub(crate) fn is_blank(&self, column: Column) -> bool {
        is_blank(self.text(column))
    }

    /// A cell that must hold a number.
    pub(crate) fn number(&self, column: Column, range: Range) -> Option<f64> {
        let text = self.text(column);
        let read = number::localised(text).map(|(value, mark)| {
            let first = || self.first_decimal_mark();
            self.decimal.read(text, value, mark, self.separator, first, || self.location())
        });
        if read.is_some_and(|value| range.holds(value)) {
            return read;
        }
        range.refuse(&self.name(column), text, read, &self.location(), self.diagnostics);
        None
    }

    /// A cell that holds a number or is blank.
    pub(crate) fn optional(&self, column: Column, range: Range) -> Option<f64> {
        if self.is_blank(column) { None } else { self.number(column, range) }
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
