//! The rows of a trip list. Each counts as its person trips over its mode's occupancy.

use super::{microzones::Microzones, weights::Weights};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        cells::Cells,
        demand_file::{DemandFile, Selection},
        names::Names,
        number::Range,
        options::InputOptions,
        pair_columns,
        table::{self, Table},
    },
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

/// Parts of the names of columns that would weigh a row. `trip_count` does not.
const WEIGHING: [&str; 7] =
    ["weight", "wgt", "expansion", "fac", "occupancy", "participants", "party"];

pub(in crate::formats) fn recognises(table: &Table) -> bool {
    table.has(&["trip_mode"])
}

/// A mode that the list holds.
struct Mode {
    name: String,
    occupancy: f64,
    /// For each selection, whether it takes this mode.
    wanted: Vec<bool>,
    rows: usize,
}

pub(in crate::formats) fn read(mut table: Table, demand: &DemandFile) -> Option<Vec<Cells>> {
    let DemandFile { selections, options, ends, diagnostics, .. } = *demand;
    let file = table.file.clone();
    if demand.names_matrices() {
        let cause = "a trip list has no matrices or columns of trips";
        return demand.stop(cause, "Choose with modes and depart");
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
        None => pair_columns::find(&table)?,
    };
    pair[0].and(pair[1])?;
    let microzones = match &options.microzones {
        Some(path) => Some(Microzones::read(path, diagnostics)?),
        None => None,
    };
    let weights = Weights::find(&table, options)?;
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
        let ([Some(origin), Some(destination)], Some(people)) = (zones, weights.of_row(&table))
        else {
            continue;
        };
        let vehicles = people / mode.occupancy;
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
    table.account(|name, _| table::holds(name, &WEIGHING));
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
    fn new(name: &str, selections: &[&Selection], options: &InputOptions, table: &Table) -> Self {
        let given = options.occupancy.iter().find(|(mode, _)| mode.eq_ignore_ascii_case(name));
        let usual = || {
            OCCUPANCY.iter().find(|(starts, _)| {
                starts.iter().any(|start| name.to_uppercase().starts_with(start))
            })
        };
        let occupancy =
            given.map(|given| given.1).or_else(|| Some(usual()?.1)).unwrap_or_else(|| {
                let remedy =
                    "Give its people a vehicle under [demand.occupancy], or with --occupancy MODE=N; 0 if it is not driven";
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
