//! Further columns of numbers by link, which the study names: from the network's own table, and
//! from a link table beside it.

use std::{collections::HashSet, path::Path};

use braess_model::{LinkId, Network};

use super::{
    link_index::LinkIndex,
    number::Range,
    table::{Column, Table},
};
use crate::{diagnostics::Diagnostics, wording::counted};

/// Some columns, in the order that they were asked for.
#[derive(Default)]
pub(crate) struct LinkColumns(Vec<LinkColumn>);

struct LinkColumn {
    name: String,
    /// `None` until a file has it. It may stop short of the last link.
    values: Option<Vec<Option<f64>>>,
}

impl LinkColumns {
    pub(super) fn new(names: &[String]) -> Self {
        Self(names.iter().map(|name| LinkColumn { name: name.clone(), values: None }).collect())
    }

    /// Where a file has each, by a function that finds one.
    pub(super) fn locate(&mut self, find: impl Fn(&str) -> Column) -> Vec<Column> {
        let locate = |column: &mut LinkColumn| {
            find(&column.name).inspect(|_| _ = column.values.get_or_insert_default())
        };
        self.0.iter_mut().map(locate).collect()
    }

    /// Gives `link` those of `values` that are not blank.
    pub(super) fn set(&mut self, link: usize, values: &[Option<f64>]) {
        for (column, value) in self.0.iter_mut().zip(values).filter(|(_, value)| value.is_some()) {
            let values = column.values.get_or_insert_default();
            values.resize(values.len().max(link + 1), None);
            values[link] = *value;
        }
    }

    /// The column called `name`, if a file has it.
    pub(crate) fn get(&self, name: &str) -> Option<&[Option<f64>]> {
        self.0.iter().find(|column| column.name == name)?.values.as_deref()
    }

    /// Reads a link table. Its values take the place of the network's own.
    pub(crate) fn read_table(
        &mut self,
        path: &Path,
        network: &Network,
        diagnostics: &Diagnostics,
    ) -> Option<()> {
        const ENDS: [[&str; 2]; 2] = [["from", "from_node_id"], ["to", "to_node_id"]];
        let mut table = Table::open(path, ENDS.as_flattened(), diagnostics)?;
        let [from, to] = ENDS.map(|names| table.require(&names));
        let (id, columns) =
            (table.column(&["link", "link_id"]), self.locate(|n| table.column(&[n])));
        let (index, mut seen) = (LinkIndex::new(network), HashSet::<LinkId>::new());
        while from.and(to).is_some() && table.advance() {
            match index.between(&table, [from, to], id).as_deref() {
                Some(&[link]) if seen.insert(link) => {
                    self.set(link.index(), &row(&table, &columns))
                }
                Some([_]) => table.fault("the link has a row already", "Keep one"),
                Some(links) => table.fault(
                    format!("{} run between these nodes", counted(links.len(), "link")),
                    format!("Give each a row, with one of {} in a column link", index.ids(links)),
                ),
                None => {}
            }
        }
        table.account(|_, _| false);
        Some(())
    }
}

/// The values of `columns` in the current row.
pub(super) fn row(table: &Table, columns: &[Column]) -> Vec<Option<f64>> {
    columns.iter().map(|&column| table.optional(column, Range::FromZero)).collect()
}
