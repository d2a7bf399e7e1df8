//! How many person trips a row stands for: its party, over its household's sample rate.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use crate::{
    diagnostics::Diagnostics,
    formats::{
        names,
        number::Range,
        options::InputOptions,
        table::{Column, Table},
        text,
    },
    wording::quoted,
};

/// A number that each row has, in a column of its own or by way of another table.
struct Attribute {
    column: &'static str,
    range: Range,
    /// What the other table lists, which is also its key in a study.
    table: &'static str,
    one: &'static str,
    id: &'static str,
}

const SAMPLE_RATE: Attribute = Attribute {
    column: "sample_rate",
    range: Range::Between(1e-9, 1.0),
    table: "households",
    one: "household",
    id: "household_id",
};
const PARTY: Attribute = Attribute {
    column: "number_of_participants",
    range: Range::Between(1.0, 100.0),
    table: "tours",
    one: "tour",
    id: "tour_id",
};

enum Source {
    Same(f64),
    InRow(Column),
    ById(Column, HashMap<Box<str>, f64>),
}

pub(super) struct Weights {
    sample_rate: Source,
    party: Source,
}

impl Weights {
    pub(super) fn find(table: &Table, options: &InputOptions) -> Option<Self> {
        let (file, diagnostics) = (&table.file, table.diagnostics);
        let sample_rate = match options.sample_rate {
            Some(rate) => Source::Same(rate),
            None => SAMPLE_RATE.source(table, options.households.as_deref(), || {
                let text = "no sample rate is given, so each row counts as one person trip; if it \
                    is a sample, set sample_rate or households under [demand], or --sample-rate";
                diagnostics.warn(file, text);
            })?,
        };
        let party = PARTY.source(table, options.tours.as_deref(), || {
            if table.has(&[PARTY.id]) {
                let text = "the size of each tour's party is not given, so a joint trip counts as \
                    one person's; name the tours table with tours under [demand], or --tours";
                diagnostics.warn(file, text);
            }
        })?;
        Some(Self { sample_rate, party })
    }

    pub(super) fn of_row(&self, table: &Table) -> Option<f64> {
        let party = match self.party {
            // Only joint trips have a size in some lists.
            Source::InRow(column) if table.is_blank(column) => Some(1.0),
            _ => PARTY.of_row(&self.party, table),
        };
        Some(party? / SAMPLE_RATE.of_row(&self.sample_rate, table)?)
    }
}

impl Attribute {
    /// The table that is `named`, else the list's own column, else the table beside the list.
    fn source(&self, list: &Table, named: Option<&Path>, lacking: impl Fn()) -> Option<Source> {
        if named.is_none() && list.has(&[self.column]) {
            return Some(Source::InRow(list.column(&[self.column])));
        }
        let Some(path) = named.map(Path::to_owned).or_else(|| self.beside(list)) else {
            lacking();
            return Some(Source::Same(1.0));
        };
        let id = Some(list.require(&[self.id])?);
        list.diagnostics.note(format!("{}: {} is from {}", list.file, self.column, path.display()));
        Some(Source::ById(id, self.read(&path, list.diagnostics)?))
    }

    /// `final_tours.csv` for `final_trips.csv`, if it has what is needed.
    fn beside(&self, list: &Table) -> Option<PathBuf> {
        let own = list.file.path();
        let path = own.with_file_name(own.file_name()?.to_str()?.replace("trips", self.table));
        let has_column = || text::start(&path).to_lowercase().contains(self.column);
        (path != own && list.has(&[self.id]) && has_column()).then_some(path)
    }

    fn read(&self, path: &Path, diagnostics: &Diagnostics) -> Option<HashMap<Box<str>, f64>> {
        let mut table = Table::open(path, &[self.id, self.column], diagnostics)?;
        let (id, column) = (table.column(&[self.id]), table.column(&[self.column]));
        let mut values = HashMap::new();
        while table.advance() {
            let value = table.number(column, self.range).unwrap_or(1.0);
            if values.insert(names::bare(table.text(id)).into(), value).is_some_and(|v| v != value)
            {
                let cause = format!("the {} has another {} above", self.one, self.column);
                table.fault(cause, "List each once");
            }
        }
        table.account(|_, _| false);
        Some(values)
    }

    fn of_row(&self, source: &Source, list: &Table) -> Option<f64> {
        match source {
            Source::Same(value) => Some(*value),
            Source::InRow(column) => list.number(*column, self.range),
            Source::ById(id, values) => {
                values.get(names::bare(list.text(*id))).copied().or_else(|| {
                    let cause = format!("{} {} is unknown", self.one, quoted(list.text(*id)));
                    let remedy = format!("Use the {} of the same run", self.table);
                    list.diagnostics.stop(&list.location(), cause, remedy)
                })
            }
        }
    }
}
