//! The table that gives each microzone its zone.

use std::path::Path;

use crate::{
    diagnostics::Diagnostics,
    formats::{
        names::Names,
        table::{Column, Table},
    },
    wording::quoted,
};

pub(super) struct Microzones {
    positions: Names,
    zones: Vec<String>,
}

impl Microzones {
    pub(super) fn read(path: &Path, diagnostics: &Diagnostics) -> Option<Self> {
        let mut table = Table::open(
            path,
            &["maz", "taz", "zone_id", "maz_id", "taz_id", "microzone", "zone"],
            diagnostics,
        )?;
        let small = table.require(&["maz", "maz_id", "microzone", "zone_id"]);
        let large = table.require(&["taz", "taz_id", "zone"]);
        small.and(large)?;
        let mut map = Self { positions: Names::default(), zones: Vec::new() };
        while table.advance() {
            if map.positions.insert(table.text(small), map.zones.len()) {
                map.zones.push(table.text(large).to_owned());
            } else {
                table.fault(
                    format!("microzone {} is listed twice", quoted(table.text(small))),
                    "List each once",
                );
            }
        }
        table.account(|_, _| false);
        Some(map)
    }

    pub(super) fn zone(&self, table: &Table, column: Column) -> Option<&str> {
        self.positions.find(table.text(column)).map(|position| &*self.zones[position]).or_else(
            || {
                let cause = format!("microzone {} is unknown", quoted(table.text(column)));
                table.diagnostics.stop(
                    &table.location(),
                    cause,
                    "Add it to the table of microzones",
                )
            },
        )
    }
}
