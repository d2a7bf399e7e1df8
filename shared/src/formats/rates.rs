//! Tables of emission rate by speed, plain or as MOVES and EMFAC write them.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

use braess_model::{LengthUnit, SpeedUnit};

use super::{
    names::bare,
    number::Range,
    table::{self, Column, Table},
    text,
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

/// EMFAC writes about this many lines above its header.
const TITLE_LINES: usize = 12;
const PROCESS: [&str; 3] = ["processid", "process", "process_name"];
/// Processes whose rates are for a start, an hour or a day: EMFAC's names, and MOVES's numbers.
const NOT_PER_MILE: [&str; 14] = [
    "STREX", "IDLEX", "DIURN", "HOTSOAK", "HTSK", "RESTLOSS", "RESTL", "RUNLOSS", "RUNLS", "2",
    "16", "17", "90", "91",
];
/// Columns that part a table into curves of which only one can be meant.
const CLASSES: [&str; 15] = [
    "pollutantid",
    "pollutant_name",
    "sourcetypeid",
    "source_type_name",
    "roadtypeid",
    "fueltypeid",
    "regclassid",
    "vehicle_class",
    "vehicle_category",
    "vehicle_type",
    "class",
    "fuel",
    "calendar_year",
    "yearid",
    "units",
];
/// MOVES's numbers for the pollutants that studies name.
const POLLUTANT_IDS: [(&str, &[&str]); 8] = [
    ("co", &["2"]),
    ("nox", &["3"]),
    ("ch4", &["5"]),
    ("so2", &["31"]),
    ("voc", &["87"]),
    ("co2", &["90", "98"]),
    ("pm10", &["100", "106", "107"]),
    ("pm25", &["110", "116", "117"]),
];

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
    /// `None` for a rate that holds at every speed.
    speed: Option<f64>,
    rate: f64,
    cells: Vec<String>,
}

/// `(miles an hour, grams a vehicle-mile)` by rising speed.
type Curve = Vec<(f64, f64)>;
type Filter<'a> = (Column, &'a [String]);

impl RateTable {
    /// The rates of all processes that are per mile, added up.
    pub(crate) fn read(&self, diagnostics: &Diagnostics) -> Option<Curve> {
        let is_header = |cells: &[String]| cells.len() > 1 && table::matches(cells, &SPEEDS) > 0;
        let remedy = "Name the columns speed and rate";
        let mut table = Table::find(&self.file, is_header, remedy, diagnostics)?;
        let start = text::start(&self.file);
        let title = start
            .lines()
            .take_while(|line| !table::holds(line, &["speed,", "speed;"]))
            .take(TITLE_LINES);
        if title.into_iter().any(|line| table::holds(line, &["emissions inventory", "tons/"])) {
            let remedy = "Export Emission Rates from EMFAC, which are in grams a mile";
            return diagnostics.stop(
                &table.file,
                "by its title this is an inventory, in tons",
                remedy,
            );
        }
        let emfac = format!("{}_runex", self.pollutant);
        let rate = match &self.column {
            Some(name) => table.require(&[name]),
            None => table.column(&[&self.pollutant, &emfac]).or_else(|| table.require(&RATES)),
        };
        let mut filters = Vec::new();
        for (name, values) in &self.filters {
            filters.push((Some(table.require(&[name])?), values.as_slice()));
        }
        let is_chosen = |column| filters.iter().any(|filter| filter.0 == Some(column));
        let [own, id] = ["pollutant", "pollutantid"]
            .map(|name| table.column(&[name]).filter(|&column| !is_chosen(column)));
        filters.extend(own.map(|own| (Some(own), std::slice::from_ref(&self.pollutant))));
        let faults = diagnostics.count();
        let rows = self.rows(&mut table, rate?, &filters)?;
        // EMFAC's wide tables give brake and tyre wear columns of their own.
        let wear = ["pmbw", "pmtw"].map(|process| format!("{}_{process}", self.pollutant));
        table.account(|name, _| {
            self.column.is_none() && table::is_among(name, &[&wear[0], &wear[1]])
        });
        let Some(first) = rows.first() else {
            let cause = format!("no row gives a rate for {}", quoted(&self.pollutant));
            let remedy = "Check pollutant and where under [[emissions.rates]]";
            return (diagnostics.count() == faults)
                .then(|| diagnostics.stop(&table.file, cause, remedy))?;
        };
        let varies = |&column: &usize| {
            table::is_among(&table.header[column], &CLASSES)
                && filters.iter().all(|filter| filter.0 != Some(column))
                && rows.iter().any(|row| row.cells[column] != first.cells[column])
        };
        // Pollutants that are listed by number add up, under whatever names.
        let has_ids = id.is_none() && table.has(&["pollutantid"]);
        let is_name = |column: &usize| table::is_among(&table.header[*column], &["pollutant_name"]);
        if let Some(column) =
            (0..table.header.len()).filter(varies).find(|c| !(has_ids && is_name(c)))
        {
            let cause = format!("the rows differ in {}", table.header[column]);
            return diagnostics.stop(
                &table.file,
                cause,
                "Choose with where under [[emissions.rates]]",
            );
        }
        id.inspect(|&id| self.check_id(&first.cells[id], &table));
        self.check_labels(&rows, &table);
        total(rows, rate, &table)
    }

    /// Warns where the table says that it is for another pollutant, unit or kind of speed.
    fn check_labels(&self, rows: &[Row], table: &Table) {
        let cell = |name| table.column(&[name]).map(|column| &rows[0].cells[column]);
        let warn = |text: String| table.diagnostics.warn(&table.file, text);
        let is_chosen = self.filters.iter().any(|filter| table::holds(&filter.0, &["pollutant"]));
        if let Some(name) = cell("pollutant_name")
            .filter(|name| !is_chosen && !plain(name).contains(&plain(&self.pollutant)))
        {
            warn(format!(
                "its rates for {} are taken as {}; where can confirm that",
                quoted(name),
                self.pollutant
            ));
        }
        let is_per_mile = |unit: &&String| unit.starts_with('g') && table::holds(unit, &["mi"]);
        if let Some(unit) =
            cell("units").or(cell("unit")).filter(|unit| !is_per_mile(unit) && self.per.is_none())
        {
            warn(format!(
                "its rates in {} are taken as grams a mile; length_unit under [[emissions.rates]] sets the distance",
                quoted(unit)
            ));
        }
        if table.has(&["speed_bin"])
            && rows.iter().all(|row| row.speed.is_some_and(|mph| mph <= 16.0))
        {
            warn(
                "speed_bin is taken as a speed; if it is MOVES's bin, name it avgSpeedBinID".into(),
            );
        }
    }

    /// The rows that pass `filters` and are per mile.
    fn rows(&self, table: &mut Table, rate: usize, filters: &[Filter]) -> Option<Vec<Row>> {
        let (speed, process) = (table.column(&SPEEDS), table.column(&PROCESS));
        let named = |column: usize, name| table::is_among(&table.header[column], &[name]);
        let (binned, kph, per_km) =
            (named(speed?, SPEED_BIN), named(speed?, "speed_kph"), named(rate, "grams_per_km"));
        let mph = self.speed_unit.or(kph.then_some(SpeedUnit::Kph)).map_or(1.0, SpeedUnit::mph);
        let miles =
            self.per.or(per_km.then_some(LengthUnit::Kilometres)).map_or(1.0, LengthUnit::miles);
        if table::mentions(&table.header[rate], &NOT_PER_MILE[..9]) {
            let cause = format!("{} is not in grams a mile", table.header[rate]);
            table.fault_in_header(cause, "Choose a running process, such as RUNEX");
        }
        let is_process_chosen = filters.iter().any(|filter| filter.0 == process);
        let (mut rows, mut left_out) = (Vec::new(), BTreeSet::new());
        while table.advance() {
            let holds = |column, value: &String| {
                let cell = bare(table.text(column));
                cell.eq_ignore_ascii_case(bare(value))
                    || (value.starts_with(char::is_alphabetic) && plain(cell) == plain(value))
            };
            if !filters.iter().all(|&(column, values)| values.iter().any(|v| holds(column, v))) {
                continue;
            }
            let name = bare(table.text(process));
            if is_not_per_mile(name) {
                if is_process_chosen && left_out.is_empty() {
                    let cause = format!("the process {} is not in grams a mile", quoted(name));
                    table.fault(cause, "Take it out of where under [[emissions.rates]]");
                }
                left_out.insert(format!("process {name}"));
                continue;
            }
            let speed = match binned {
                true if bare(table.text(speed)) == "0" => {
                    left_out.insert("speed bin 0".to_owned());
                    continue;
                }
                _ if table.is_blank(speed) && process.is_some() => Some(None),
                true => table
                    .number(speed, Range::Between(1.0, 16.0))
                    .map(|bin| Some((5.0 * (bin - 1.0)).max(2.5))),
                false => table.number(speed, Range::FromZero).map(|speed| Some(speed * mph)),
            };
            if let Some((speed, rate)) = speed.zip(table.number(Some(rate), Range::FromZero)) {
                let cells = (0..table.header.len()).map(|index| table.text(Some(index)).to_owned());
                rows.push(Row { speed, rate: rate / miles, cells: cells.collect() });
            }
        }
        if !left_out.is_empty() {
            let (file, names) = (&table.file, listed(left_out));
            table
                .diagnostics
                .note(format!("{file}: not in grams a mile, and so left out: {names}"));
        }
        Some(rows)
    }

    /// Warns if MOVES means another pollutant by `id` than the study does.
    fn check_id(&self, id: &str, table: &Table) {
        let name = plain(&self.pollutant);
        let known = POLLUTANT_IDS.iter().find(|known| known.0 == name);
        if let Some((_, ids)) = known.filter(|known| !known.1.contains(&bare(id))) {
            let text = format!("pollutantID is {id}, but in MOVES {name} is {}", ids.join(" or "));
            table.diagnostics.warn(&table.file, text);
        }
    }
}

/// One spelling for `PM2_5` and `pm2.5`.
fn plain(name: &str) -> String {
    name.replace(['.', '_'], "").to_lowercase()
}

/// Also by MOVES's names, such as "Start Exhaust" and "Extended Idle Exhaust".
fn is_not_per_mile(process: &str) -> bool {
    table::is_among(process, &NOT_PER_MILE)
        || table::mentions(
            process,
            &["start", "starts", "idle", "idling", "auxiliary", "soak", "diurnal"],
        )
}

/// Processes, such as exhaust and brake wear, add up; nothing else does.
fn total(mut rows: Vec<Row>, rate: Column, table: &Table) -> Option<Curve> {
    let parts = [table.column(&PROCESS), table.column(&["pollutantid"])];
    rows.sort_by(|a, b| a.speed.unwrap_or(-1.0).total_cmp(&b.speed.unwrap_or(-1.0)));
    let mut speeds: Vec<_> = rows.iter().filter_map(|row| row.speed).collect();
    speeds.dedup();
    if speeds.is_empty() {
        speeds.push(0.0);
    }
    let (mut positions, mut processes) = (BTreeMap::new(), Vec::<Vec<&Row>>::new());
    for row in &rows {
        let position = *positions
            .entry(parts.map(|part| part.map(|at| &row.cells[at])))
            .or_insert(processes.len());
        processes.resize(processes.len().max(position + 1), Vec::new());
        processes[position].push(row);
    }
    let clash = |a: &&Row, b: &&Row| a.speed == b.speed || a.speed.is_none();
    if let Some(rows) = processes.iter().flat_map(|rows| rows.chunk_by(clash)).find(|r| r.len() > 1)
    {
        return refuse_repeats(rows, rate, table);
    }
    // MOVES writes no row for a bin in which a process emits nothing.
    let is_binned = table.has(&[SPEED_BIN]);
    let emits = |rows: &[&Row], speed| {
        !is_binned || rows.iter().any(|row| row.speed.is_none_or(|own| own == speed))
    };
    let total = |speed| {
        processes.iter().filter(|rows| emits(rows, speed)).map(|rows| rate_at(rows, speed)).sum()
    };
    Some(speeds.into_iter().map(|speed| (speed, total(speed))).collect())
}

/// One process's rate: linear between its speeds, and level beyond them.
fn rate_at(rows: &[&Row], speed: f64) -> f64 {
    let above = rows.partition_point(|row| row.speed.is_none_or(|own| own <= speed));
    let (low, high) = (rows[above.saturating_sub(1)], rows[above.min(rows.len() - 1)]);
    match low.speed.zip(high.speed) {
        Some((from, to)) if from < to => {
            low.rate + (high.rate - low.rate) * (speed - from) / (to - from)
        }
        _ => low.rate,
    }
}

fn refuse_repeats(rows: &[&Row], rate: Column, table: &Table) -> Option<Curve> {
    let varies =
        |&column: &usize| rows.iter().any(|row| row.cells[column] != rows[0].cells[column]);
    let differing = (0..table.header.len()).filter(|&column| rate != Some(column)).filter(varies);
    let remedy = match listed(differing.map(|column| &table.header[column])) {
        names if names.is_empty() => "Keep one row for each speed".into(),
        names => format!("They differ in {names}: choose with where under [[emissions.rates]]"),
    };
    let speed = rows[0].speed.map_or("every speed".into(), |mph| format!("{mph} miles an hour"));
    table.diagnostics.stop(
        &table.file,
        format!("{} rows give a rate at {speed}", rows.len()),
        remedy,
    )
}
