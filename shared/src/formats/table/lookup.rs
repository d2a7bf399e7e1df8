//! Adds to each row of a table the cells of a lookup's row of the same class.

use std::collections::{BTreeSet, HashMap};

use csv::StringRecord;

use super::{
    rows::{Opened, Rows},
    words::{is_among, is_blank, trim},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::names,
    wording::listed,
};

pub(super) struct Lookup {
    file: Location,
    header: Vec<String>,
    keys: Vec<usize>,
    rows: HashMap<Vec<String>, Vec<String>>,
}

fn key(row: &StringRecord, columns: &[usize]) -> Vec<String> {
    columns
        .iter()
        .map(|&index| names::in_digits(row.get(index).map_or("", trim)).to_lowercase())
        .collect()
}

impl Lookup {
    pub(super) fn new(file: Location, header: Vec<String>, keys: Vec<usize>) -> Self {
        Self { file, header, keys, rows: HashMap::new() }
    }

    /// Keeps `cells` for the class of `row`. False if that class has other cells already.
    pub(super) fn insert(&mut self, row: &StringRecord, cells: Vec<String>) -> bool {
        *self.rows.entry(key(row, &self.keys)).or_insert_with(|| cells.clone()) == cells
    }

    /// `table`, whose class is in the columns `keys`, with this lookup's columns.
    pub(super) fn join<'a>(
        self,
        mut table: Opened<'a>,
        keys: Vec<usize>,
        diagnostics: &'a Diagnostics,
    ) -> Opened<'a> {
        let width = table.header.len();
        let mut sources = vec![None; width];
        for (index, name) in self.header.iter().enumerate().filter(|(i, _)| !self.keys.contains(i))
        {
            match table.header.iter().position(|own| is_among(own, &[name])) {
                Some(own) => sources[own] = Some(index),
                None => {
                    table.header.push(name.clone());
                    sources.push(Some(index));
                }
            }
        }
        let (own, missing) = Default::default();
        let rows = Joined {
            lookup: self,
            rows: table.rows,
            keys,
            width,
            sources,
            own,
            missing,
            diagnostics,
        };
        Opened { rows: Box::new(rows), ..table }
    }
}

struct Joined<'a> {
    lookup: Lookup,
    rows: Box<dyn Rows + 'a>,
    keys: Vec<usize>,
    /// How many columns are the table's own.
    width: usize,
    /// For each column, the lookup's that fills it.
    sources: Vec<Option<usize>>,
    own: StringRecord,
    /// The classes that the lookup lacks.
    missing: BTreeSet<Vec<String>>,
    diagnostics: &'a Diagnostics,
}

impl Rows for Joined<'_> {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        let Some(line) = self.rows.next(&mut self.own) else {
            self.warn_of_missing();
            return None;
        };
        let class = key(&self.own, &self.keys);
        let found = self.lookup.rows.get(&class);
        self.missing.extend(found.is_none().then_some(class));
        row.clear();
        for (index, source) in self.sources.iter().enumerate() {
            let own = self.own.get(index).filter(|_| index < self.width).map_or("", trim);
            let is_unset = is_blank(own) || names::bare(own) == "0";
            let looked_up =
                source.filter(|_| is_unset).map(|at| found.map_or("", |cells| &cells[at]));
            row.push_field(looked_up.unwrap_or(own));
        }
        Some(line)
    }

    fn shape(&self) -> &[[f64; 2]] {
        self.rows.shape()
    }
}

impl Joined<'_> {
    fn warn_of_missing(&self) {
        let Lookup { file, header, keys, .. } = &self.lookup;
        let describe = |class: &Vec<String>| {
            let parts =
                keys.iter().zip(class).map(|(&key, value)| format!("{} {value}", header[key]));
            parts.collect::<Vec<_>>().join(" with ")
        };
        if !self.missing.is_empty() {
            let classes = listed(self.missing.iter().map(describe));
            self.diagnostics.warn(file, format!("there is no row for {classes}"));
        }
    }
}
