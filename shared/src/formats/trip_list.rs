//! ActivitySim trip lists: a row a person trip, streamed into vehicle trip tables.
//!
//! A row counts as one over its household's sample rate, divided by its mode's occupancy.

use std::{collections::HashMap, path::Path};

use super::{
    DemandOptions, Selection,
    cells::{Cells, Ends},
    csv_demand::{DESTINATIONS, ORIGINS},
    names::{self, Names},
    number::Range,
    table::{Column, Table},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{choose, counted, listed, quoted, rounded},
};

/// People in a vehicle, by how the names of ActivitySim's example modes start. Zero loads no road:
/// that includes driving to transit, since the list does not say where the car is left.
const OCCUPANCY: [(&[&str], f64); 5] = [
    (&["DRIVEALONE", "DRIVE_ALONE", "SOV", "TAXI", "TNC_SINGLE"], 1.0),
    (&["SHARED2", "HOV2", "TNC_SHARED"], 2.0),
    (&["SHARED3", "HOV3"], 3.33),
    (&["WALK", "BIKE", "EBIKE", "ESCOOTER", "SCHOOL", "SCH_BUS", "PNR", "KNR", "TNC_TRANSIT"], 0.0),
    (&["DRIVE_LOC", "DRIVE_LRF", "DRIVE_EXP", "DRIVE_HVY", "DRIVE_COM", "DRIVE_TRANSIT"], 0.0),
];

const SAMPLE_RATES: Range = Range::Between(1e-9, 1.0);

pub(super) fn is_trip_list(table: &Table) -> bool {
    table.column(&["trip_mode"]).is_some()
}

/// A mode that the list holds.
struct Mode {
    name: String,
    occupancy: f64,
    /// For each selection, whether it takes this mode.
    wanted: Vec<bool>,
    rows: usize,
}

pub(super) fn read(
    mut table: Table,
    path: &Path,
    selections: &[&Selection],
    options: &DemandOptions,
    ends: &Ends,
) -> Option<Vec<Cells>> {
    let (diagnostics, file) = (table.diagnostics, table.file.clone());
    if selections.iter().any(|selection| !selection.matrices.is_empty()) {
        return diagnostics.stop(
            &file,
            "a trip list has no matrices or columns of trips",
            "Choose with modes and depart",
        );
    }
    let (mode_column, depart) = (
        table.column(&["trip_mode"]),
        match selections.iter().any(|s| s.depart.is_some()) {
            true => Some(table.require(&["depart"])?),
            false => None,
        },
    );
    let pair = match options.microzones {
        Some(_) => [table.require(&["origin"]), table.require(&["destination"])],
        None => [table.require(&ORIGINS), table.require(&DESTINATIONS)],
    };
    pair[0].and(pair[1])?;
    let microzones = match &options.microzones {
        Some(path) => Some(Microzones::read(path, diagnostics)?),
        None => None,
    };
    let rates = SampleRates::find(&table, path, options)?;
    let mut tables: Vec<_> = selections.iter().map(|_| Cells::default()).collect();
    let (mut modes, mut positions) = (Vec::new(), Names::default());
    let (mut unclaimed, mut reused) = (0.0, 0.0);
    while table.advance() {
        let name = table.text(mode_column);
        let position = positions.find(name).unwrap_or_else(|| {
            positions.insert(name, modes.len());
            modes.push(Mode::new(name, selections, options, &table));
            modes.len() - 1
        });
        let mode = &mut modes[position];
        mode.rows += 1;
        if mode.occupancy == 0.0 {
            continue;
        }
        let zones = pair.map(|column| match &microzones {
            Some(microzones) => microzones.zone(&table, column),
            None => Some(table.text(column)),
        });
        let ([Some(origin), Some(destination)], Some(rate)) = (zones, rates.of_row(&table)) else {
            continue;
        };
        let vehicles = 1.0 / rate / mode.occupancy;
        let time = depart.and_then(|_| table.number(depart, Range::Any));
        let mut takers = 0;
        for ((cells, selection), &wanted) in tables.iter_mut().zip(selections).zip(&mode.wanted) {
            if wanted
                && selection.depart.is_none_or(|span| time.is_some_and(|time| within(span, time)))
            {
                cells.add(ends, [origin, destination], vehicles, || table.location());
                takers += 1;
            }
        }
        match takers {
            0 => unclaimed += vehicles,
            1 => {}
            _ => reused += vehicles,
        }
    }
    account(&mut modes, selections, &file, diagnostics);
    for (vehicles, fate) in [
        (unclaimed, "no class and period, and are left out"),
        (reused, "several classes or periods"),
    ] {
        if vehicles > 0.0 {
            diagnostics.warn(&file, format!("{} vehicle trips fall in {fate}", rounded(vehicles)));
        }
    }
    tables.iter_mut().for_each(|cells| cells.close(ends, &file, diagnostics));
    Some(tables)
}

/// A span whose first value is the larger runs through the night.
fn within([first, last]: [f64; 2], time: f64) -> bool {
    if first <= last { first <= time && time <= last } else { first <= time || time <= last }
}

impl Mode {
    fn new(name: &str, selections: &[&Selection], options: &DemandOptions, table: &Table) -> Self {
        let given = options.occupancy.iter().find(|(mode, _)| mode.eq_ignore_ascii_case(name));
        let usual = || {
            OCCUPANCY.iter().find(|(starts, _)| {
                starts.iter().any(|start| name.to_uppercase().starts_with(start))
            })
        };
        let occupancy =
            given.map(|given| given.1).or_else(|| Some(usual()?.1)).unwrap_or_else(|| {
                let remedy =
                    "Give its people a vehicle under [demand.occupancy], or 0 if it is not driven";
                table.fault(format!("the mode {} is unknown", quoted(name)), remedy);
                0.0
            });
        let takes = |modes: &[String]| {
            modes.is_empty() || modes.iter().any(|mode| mode.eq_ignore_ascii_case(name))
        };
        let wanted = selections.iter().map(|selection| takes(&selection.modes)).collect();
        Self { name: name.to_owned(), occupancy, wanted, rows: 0 }
    }
}

/// Says what became of every row.
fn account(
    modes: &mut [Mode],
    selections: &[&Selection],
    file: &Location,
    diagnostics: &Diagnostics,
) {
    modes.sort_by(|a, b| a.name.cmp(&b.name));
    let (driven, other): (Vec<_>, Vec<_>) = modes.iter().partition(|mode| mode.occupancy > 0.0);
    let rows = |modes: &[&Mode]| counted(modes.iter().map(|mode| mode.rows).sum(), "row");
    let people = listed(driven.iter().map(|mode| format!("{} {}", mode.name, mode.occupancy)));
    diagnostics
        .note(format!("{file}: driven, with these people a vehicle ({}): {people}", rows(&driven)));
    if !other.is_empty() {
        let names = listed(other.iter().map(|mode| &mode.name));
        diagnostics.note(format!("{file}: not driven, so on no road ({}): {names}", rows(&other)));
    }
    for name in selections.iter().flat_map(|selection| &selection.modes) {
        if !driven.iter().any(|mode| mode.name.eq_ignore_ascii_case(name)) {
            let hint = choose(name, driven.iter().map(|mode| mode.name.as_str()));
            diagnostics
                .warn(file, format!("no trip is driven by the mode {}. {hint}", quoted(name)));
        }
    }
}

/// Where a row's sample rate is found.
enum SampleRates {
    Same(f64),
    InRow(Column),
    ByHousehold(Column, HashMap<Box<str>, f64>),
}

impl SampleRates {
    fn find(table: &Table, path: &Path, options: &DemandOptions) -> Option<Self> {
        let diagnostics = table.diagnostics;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let beside = Some(path.with_file_name(name.replace("trips", "households")));
        let beside = beside.filter(|file| {
            file != path && file.is_file() && table.column(&["household_id"]).is_some()
        });
        match (options.sample_rate, &options.households, table.column(&["sample_rate"]), &beside) {
            (Some(rate), ..) => Some(Self::Same(rate)),
            (_, None, column @ Some(_), _) => Some(Self::InRow(column)),
            (_, Some(households), ..) | (.., Some(households)) => {
                let column = Some(table.require(&["household_id"])?);
                diagnostics.note(format!(
                    "{}: sample rates are from {}",
                    table.file,
                    households.display()
                ));
                Some(Self::ByHousehold(column, Self::read(households, diagnostics)?))
            }
            _ => {
                let text = "no sample rate is given, so each row counts as one person trip; if it \
                    is a sample, set sample_rate or households under [demand]";
                diagnostics.warn(&table.file, text);
                Some(Self::Same(1.0))
            }
        }
    }

    fn read(path: &Path, diagnostics: &Diagnostics) -> Option<HashMap<Box<str>, f64>> {
        let mut table = Table::open(path, &["household_id", "sample_rate"], diagnostics)?;
        let (id, rate) = (table.column(&["household_id"]), table.column(&["sample_rate"]));
        let mut rates = HashMap::new();
        while table.advance() {
            let rate = table.number(rate, SAMPLE_RATES).unwrap_or(1.0);
            if rates
                .insert(names::bare(table.text(id)).into(), rate)
                .is_some_and(|other| other != rate)
            {
                table.fault("the household has another sample rate above", "List each once");
            }
        }
        Some(rates)
    }

    fn of_row(&self, table: &Table) -> Option<f64> {
        match self {
            Self::Same(rate) => Some(*rate),
            Self::InRow(column) => table.number(*column, SAMPLE_RATES),
            Self::ByHousehold(column, rates) => {
                rates.get(names::bare(table.text(*column))).copied().or_else(|| {
                    let cause = format!("household {} is unknown", quoted(table.text(*column)));
                    table.diagnostics.stop(
                        &table.location(),
                        cause,
                        "Use the households of the same run",
                    )
                })
            }
        }
    }
}

/// The zone of each microzone.
struct Microzones {
    positions: Names,
    zones: Vec<String>,
}

impl Microzones {
    fn read(path: &Path, diagnostics: &Diagnostics) -> Option<Self> {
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
        Some(map)
    }

    fn zone(&self, table: &Table, column: Column) -> Option<&str> {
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
