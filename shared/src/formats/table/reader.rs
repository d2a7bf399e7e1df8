//! A table's columns and cells, and which of them have been used.

use std::{cell::Cell, collections::HashMap, fmt::Display, path::Path};

use super::{
    csv_rows, dbf,
    decimal::DecimalMark,
    geopackage,
    kind::{Binary, binary_kind},
    lookup, memory_rows,
    rows::{Opened, Rows},
    shapefile,
    words::{is_among, is_blank, matches, trim},
};
use crate::{
    diagnostics::{Diagnostics, Fate, Location},
    formats::{
        number::{self, Range},
        text::Text,
    },
    wording::{listed, quoted},
};

/// A position in the header; `None` for a column that the table lacks, whose cells are all empty.
pub(crate) type Column = Option<usize>;

/// A table, read a row at a time.
pub(crate) struct Table<'a> {
    pub(crate) diagnostics: &'a Diagnostics,
    pub(crate) file: Location,
    /// The header's cells as they are written.
    pub(crate) header: Vec<String>,
    header_line: usize,
    separator: Option<u8>,
    rows: Box<dyn Rows + 'a>,
    row: csv::StringRecord,
    line: usize,
    /// How many faults there were before the first row.
    faults: usize,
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

fn written(value: f64) -> String {
    let mut text = String::new();
    number::write(&mut text, value);
    text
}

fn twins(header: &[String]) -> Vec<(usize, usize)> {
    let mut firsts = HashMap::new();
    let named = header.iter().enumerate().filter(|(_, name)| name.starts_with(char::is_alphabetic));
    let pairs = named.map(|(i, name)| (*firsts.entry(name.to_lowercase()).or_insert(i), i));
    pairs.filter(|(first, other)| first != other).collect()
}

impl<'a> Table<'a> {
    /// Opens a table whose header is the first line with two of `names`.
    pub(crate) fn open(path: &Path, names: &[&str], diagnostics: &'a Diagnostics) -> Option<Self> {
        let remedy = format!("Start the table with its column names, such as {}", listed(names));
        Self::find(path, |cells| matches(cells, names) >= 2, &remedy, diagnostics)
    }

    /// Opens the table in the file at `path` whose columns are such that `is_header`.
    pub(crate) fn find(
        path: &Path,
        is_header: impl Fn(&[String]) -> bool,
        remedy: &str,
        diagnostics: &'a Diagnostics,
    ) -> Option<Self> {
        Self::find_layer(path, None, is_header, remedy, diagnostics)
    }

    /// The same, where the user may have named the `layer` of a GeoPackage.
    pub(crate) fn find_layer(
        path: &Path,
        layer: Option<&str>,
        is_header: impl Fn(&[String]) -> bool,
        remedy: &str,
        diagnostics: &'a Diagnostics,
    ) -> Option<Self> {
        let opened = match binary_kind(path) {
            Some(Binary::GeoPackage) => geopackage::open(path, layer, &is_header, diagnostics)?,
            _ if layer.is_some() => {
                return diagnostics.stop(
                    &Location::file(path),
                    "only a GeoPackage has layers",
                    "Leave out layer",
                );
            }
            _ if let Some(file) = diagnostics.in_memory(path) => {
                memory_rows::open(path, file, diagnostics)?
            }
            Some(Binary::Dbf) => dbf::open(path, diagnostics)?,
            Some(Binary::Shapefile) => shapefile::open(path, diagnostics)?,
            None => csv_rows::open(Text::open(path, diagnostics)?, &is_header, remedy)?,
        };
        if !is_header(&opened.header) {
            let cause = format!("the columns needed are not among {}", listed(&opened.header));
            return diagnostics.stop(&opened.file, cause, remedy);
        }
        Some(Self::new(opened, diagnostics))
    }

    fn new(opened: Opened<'a>, diagnostics: &'a Diagnostics) -> Self {
        let Opened { file, header, header_line, separator, rows } = opened;
        Self {
            diagnostics,
            file,
            used: vec![Cell::new(false); header.len()],
            contents: vec![Contents::Nothing; header.len()],
            watched: Vec::new(),
            twins: twins(&header),
            header,
            header_line,
            separator,
            rows,
            row: csv::StringRecord::new(),
            line: header_line,
            faults: 0,
            decimal: DecimalMark::default(),
        }
    }

    /// This table with the columns of `other`, from the row that agrees in the columns `by`.
    /// Where both have a column, `other` fills the cells that are blank or zero.
    pub(crate) fn joined(self, mut other: Table, by: &[String]) -> Option<Self> {
        let keys = |table: &Table| {
            by.iter().map(|name| table.require(&[name])).collect::<Option<Vec<_>>>()
        };
        let (own_keys, other_keys) = keys(&self).zip(keys(&other))?;
        let mut lookup = lookup::Lookup::new(other.file.clone(), other.header.clone(), other_keys);
        while other.advance() {
            // Its numbers are read here, since its decimal mark may not be this table's.
            let cell = |index| match number::localised(other.text(Some(index))) {
                Some(_) => other.number(Some(index), Range::Any).map_or_else(String::new, written),
                None => other.text(Some(index)).to_owned(),
            };
            let cells = (0..other.header.len()).map(cell).collect();
            if !lookup.insert(&other.row, cells) {
                other.fault(format!("a row above has the same {}", by.join(" and ")), "Keep one");
            }
        }
        let Self { diagnostics, file, header, header_line, separator, rows, .. } = self;
        let own = Opened { file, header, header_line, separator, rows };
        let joined = Self::new(lookup.join(own, own_keys.clone(), diagnostics), diagnostics);
        own_keys.into_iter().for_each(|index| _ = joined.column_at(index));
        Some(joined)
    }

    /// The cells of the line above the header.
    pub(crate) fn title(&self) -> Option<Vec<String>> {
        let above = self.header_line.checked_sub(1).filter(|&line| line > 0)?;
        let cells =
            |row: &csv::StringRecord| Some(row.iter().map(|cell| trim(cell).to_owned()).collect());
        csv_rows::look_ahead(self.file.path(), above, self.separator?, cells)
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
        self.account_for_zeros_too(|name, contents| {
            contents != Contents::Zeros && matters(name, contents)
        });
    }

    /// The same, where a zero may be a code that matters.
    pub(crate) fn account_for_zeros_too(&self, matters: impl Fn(&str, Contents) -> bool) {
        for ((name, used), &contents) in self.header.iter().zip(&self.used).zip(&self.contents) {
            let fate = match contents {
                _ if name.is_empty() => continue,
                _ if used.get() => Fate::Used,
                Contents::Nothing => Fate::Irrelevant,
                _ if matters(name, contents) => Fate::Unused,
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
            self.faults = self.diagnostics.count();
        }
        if let Some(line) = self.rows.next(&mut self.row) {
            self.line = line;
            self.watch();
            return true;
        }
        if self.line == self.header_line && self.faults == self.diagnostics.count() {
            self.fault(
                "there are no rows below the header",
                "If the file is cut short, copy it again",
            );
        }
        self.decimal.settle(self.diagnostics);
        false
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

    /// The mark of the first number in a used column that can only be read one way.
    fn first_decimal_mark(&self) -> Option<char> {
        csv_rows::look_ahead(self.file.path(), self.header_line + 1, self.separator?, |row| {
            let used = row.iter().zip(&self.used).filter(|(_, used)| used.get());
            used.map(|(cell, _)| trim(cell)).find_map(number::decimal_mark)
        })
    }

    /// The points of the current row's shape, in a shapefile or a GeoPackage.
    pub(crate) fn shape(&self) -> &[[f64; 2]] {
        self.rows.shape()
    }

    /// All cells of the current row.
    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.row.iter().map(trim)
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
        let held = column.and_then(|index| self.rows.number(index));
        if held.is_some_and(|value| range.holds(value)) {
            return held;
        }
        let read = number::localised(text).map(|(value, mark)| {
            let first = || self.first_decimal_mark();
            self.decimal
                .read(text, value, mark, self.separator.unwrap_or(b','), first, || self.location())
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

    /// The same, where a blank stands for a usual value. In memory a blank is a NaN, which a
    /// failed join or a division leaves as readily as a person does, and so it is a fault.
    pub(crate) fn defaulted(&self, column: Column, range: Range) -> Option<f64> {
        match self.is_blank(Some(column?)) {
            true if self.diagnostics.in_memory(self.file.path()).is_none() => None,
            _ => self.number(column, range),
        }
    }

    /// A cell that holds yes or no, or is blank.
    pub(crate) fn flag(&self, column: Column) -> Option<bool> {
        match self.text(Some(column?)).to_lowercase().as_str() {
            "yes" | "y" | "true" | "t" | "1" | "1.0" => Some(true),
            "no" | "n" | "false" | "f" | "0" | "0.0" => Some(false),
            _ if self.is_blank(column) => None,
            _ => {
                let cause = format!("{} is {}", self.name(column), quoted(self.text(column)));
                self.diagnostics.stop(&self.location(), cause, "Write yes or no")
            }
        }
    }

    /// What messages call a column.
    pub(crate) fn name(&self, column: Column) -> String {
        match column.map(|index| &self.header[index]) {
            Some(name) if name.starts_with(char::is_alphabetic) => name.clone(),
            Some(name) => format!("the cell in column {}", quoted(name)),
            None => "a value".into(),
        }
    }
}
