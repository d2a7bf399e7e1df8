//! Tables of emission rate by speed, plain or as MOVES and EMFAC write them.

use std::path::PathBuf;

use braess_model::{LengthUnit, SpeedUnit};

use super::{
    names::bare,
    number::Range,
    table::{self, Column, Table},
    text::Text,
};
use crate::{
    diagnostics::Diagnostics,
    wording::{listed, quoted},
};

/// MOVES numbers its speed bins: the first is 2.5 miles an hour, and bin n is 5 (n - 1).
const SPEED_BIN: &str = "avgspeedbinid";
const SPEEDS: [&str; 7] =
    ["speed", "speed_mph", "speed_kph", "avgbinspeed", SPEED_BIN, "speed_time", "speed_bin"];
const RATES: [&str; 5] =
    ["rate", "rateperdistance", "emission_rate", "grams_per_mile", "grams_per_km"];

/// Which rates to take from which table.
pub(crate) struct RateTable {
    pub(crate) file: PathBuf,
    pub(crate) pollutant: String,
    pub(crate) column: Option<String>,
    /// Only rows with one of these values in each of these columns count.
    pub(crate) filters: Vec<(String, Vec<String>)>,
    pub(crate) speed_unit: Option<SpeedUnit>,
    /// The distance that a rate is for.
    pub(crate) per: Option<LengthUnit>,
}

struct Row {
    speed: f64,
    rate: f64,
    cells: Vec<String>,
}

impl RateTable {
    /// `(miles an hour, grams a vehicle-mile)` by rising speed.
    pub(crate) fn read(&self, diagnostics: &Diagnostics) -> Option<Vec<(f64, f64)>> {
        let is_header = |cells: &[String]| cells.len() > 1 && table::matches(cells, &SPEEDS) > 0;
        let mut table = Table::find(
            Text::open(&self.file, diagnostics)?,
            is_header,
            "Name the columns speed and rate",
        )?;
        let (speed, emfac) = (table.column(&SPEEDS), format!("{}_runex", self.pollutant));
        let rate = match &self.column {
            Some(name) => table.require(&[name]),
            None => table.column(&[&self.pollutant, &emfac]).or_else(|| table.require(&RATES)),
        };
        let mut filters = Vec::new();
        for (name, values) in &self.filters {
            filters.push((Some(table.require(&[name])?), values.as_slice()));
        }
        let own = table
            .column(&["pollutant"])
            .filter(|&own| filters.iter().all(|filter| filter.0 != Some(own)));
        filters.extend(own.map(|own| (Some(own), std::slice::from_ref(&self.pollutant))));
        let named = |column: usize, name| table::is_among(&table.header[column], &[name]);
        let (binned, kph, per_km) =
            (named(speed?, SPEED_BIN), named(speed?, "speed_kph"), named(rate?, "grams_per_km"));
        let mph = self.speed_unit.or(kph.then_some(SpeedUnit::Kph)).map_or(1.0, SpeedUnit::mph);
        let miles =
            self.per.or(per_km.then_some(LengthUnit::Kilometres)).map_or(1.0, LengthUnit::miles);
        let mut rows = Vec::new();
        while table.advance() {
            let holds =
                |column, value: &String| bare(table.text(column)).eq_ignore_ascii_case(bare(value));
            if !filters
                .iter()
                .all(|&(column, values)| values.iter().any(|value| holds(column, value)))
            {
                continue;
            }
            let speed = if binned {
                table
                    .number(speed, Range::Between(1.0, 16.0))
                    .map(|bin| (5.0 * (bin - 1.0)).max(2.5))
            } else {
                table.number(speed, Range::FromZero).map(|speed| speed * mph)
            };
            if let Some((speed, rate)) = speed.zip(table.number(rate, Range::FromZero)) {
                let cells = (0..table.header.len()).map(|index| table.text(Some(index)).to_owned());
                rows.push(Row { speed, rate: rate / miles, cells: cells.collect() });
            }
        }
        if rows.is_empty() {
            let cause = format!("no row gives a rate for {}", quoted(&self.pollutant));
            return diagnostics.stop(
                &table.file,
                cause,
                "Check pollutant and where under [[emissions.rates]]",
            );
        }
        let chosen = |column: &usize| filters.iter().any(|filter| filter.0 == Some(*column));
        if let Some(id) = table.column(&["pollutantid"]).filter(|id| !chosen(id))
            && rows.iter().any(|row| row.cells[id] != rows[0].cells[id])
        {
            let cause = format!("the rows differ in {}", table.header[id]);
            return diagnostics.stop(
                &table.file,
                cause,
                "Choose with where under [[emissions.rates]]",
            );
        }
        rows.sort_by(|a, b| a.speed.total_cmp(&b.speed));
        rows.chunk_by(|a, b| a.speed == b.speed).map(|rows| total(rows, rate, &table)).collect()
    }
}

/// The rate at one speed. Processes, such as exhaust and brake wear, add up; nothing else does.
fn total(rows: &[Row], rate: Column, table: &Table) -> Option<(f64, f64)> {
    let process = table.column(&["processid", "process"]);
    let mut processes = std::collections::BTreeSet::new();
    let distinct =
        rows.iter().all(|row| processes.insert(process.map(|column| &row.cells[column])));
    if distinct {
        return Some((rows[0].speed, rows.iter().map(|row| row.rate).sum()));
    }
    let varies =
        |&column: &usize| rows.iter().any(|row| row.cells[column] != rows[0].cells[column]);
    let differing = (0..table.header.len())
        .filter(|&column| ![rate, process].contains(&Some(column)))
        .filter(varies);
    let remedy = match listed(differing.map(|column| &table.header[column])) {
        names if names.is_empty() => "Keep one row for each speed".into(),
        names => format!("They differ in {names}: choose with where under [[emissions.rates]]"),
    };
    table.diagnostics.stop(
        &table.file,
        format!("{} rows give a rate at {} miles an hour", rows.len(), rows[0].speed),
        remedy,
    )
}
