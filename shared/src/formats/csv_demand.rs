//! Demand as CSV: long, with a row a pair, or square, with a row an origin.

use std::{collections::BTreeSet, path::Path};

use super::{
    cells::{Cells, Ends},
    demand_file::{DemandFile, Selection},
    names,
    number::Range,
    pair_columns,
    row_count::RowCount,
    table::{self, Column, Table},
    trip_list,
};
use crate::{
    diagnostics::Diagnostics,
    proposal::Proposal,
    wording::{choose, counted, listed, quoted},
};

const TRIPS: [&str; 8] =
    ["trips", "volume", "demand", "flow", "total", "vehicles", "value", "count"];
/// Words in the names of columns that describe a pair, and hold no trips.
const DESCRIBING: [&str; 14] = [
    "time",
    "cost",
    "name",
    "id",
    "index",
    "unnamed",
    "geometry",
    "dist",
    "distance",
    "length",
    "accessibility",
    "note",
    "notes",
    "comment",
];
const NO_HEADER: &str = "Name the columns origin, destination and trips, or put zone ids above a \
    square matrix and to its left";

/// Whether the file at `path` is a table whose header says that its trips run between nodes.
pub(crate) fn names_nodes(path: &Path, diagnostics: &Diagnostics) -> bool {
    let unheard = diagnostics.for_trial();
    let table = Table::find(path, pair_columns::are_in, "", &unheard);
    table.is_some_and(|table| pair_columns::are_nodes(&table.header))
}

pub(super) fn read(demand: &DemandFile) -> Option<Vec<Cells>> {
    let DemandFile { path, selections, ends, diagnostics, .. } = *demand;
    let is_header = |cells: &[String]| is_long(cells, ends) || is_square(cells, ends);
    let mut table = Table::find(path, is_header, NO_HEADER, diagnostics)?;
    if trip_list::recognises(&table) {
        return trip_list::read(table, demand);
    }
    demand.require_no_modes()?;
    let mut tables = if is_long(&table.header, ends) {
        long(&mut table, selections, ends)?
    } else if demand.names_matrices() {
        let cause = "a square matrix has no matrices or columns to choose from";
        return demand.stop(cause, "Leave out matrix and column");
    } else {
        vec![square(&mut table, ends)?]
    };
    tables.iter_mut().for_each(|cells| cells.close_matrix(ends, &table.file, diagnostics));
    Some(tables)
}

fn is_long(header: &[String], ends: &Ends) -> bool {
    // Zones may be lettered, and so be called D, I, J and O.
    pair_columns::are_in(header) && !is_square(header, ends)
}

/// After its corner cell, a square matrix's header is mostly the network's ids.
fn is_square(header: &[String], ends: &Ends) -> bool {
    let known = header.iter().skip(1).filter(|cell| ends.find(cell).is_some()).count();
    let numbers = header.iter().skip(1).filter(|cell| cell.parse::<u64>().is_ok()).count();
    header.len() > 2 && (2 * known >= header.len() || numbers + 1 == header.len())
}

fn long(table: &mut Table, selections: &[&Selection], ends: &Ends) -> Option<Vec<Cells>> {
    let pair = pair_columns::find(table)?;
    let columns = selections.iter().map(|selection| trip_columns(table, selection, pair));
    let columns: Vec<_> = columns.collect::<Option<_>>()?;
    let mut tables: Vec<_> = selections.iter().map(|_| Cells::default()).collect();
    let mut blanks = RowCount::default();
    while table.advance() {
        if columns.iter().flatten().any(|&column| table.is_blank(column)) {
            blanks.add(table.line());
        }
        for (cells, columns) in tables.iter_mut().zip(&columns) {
            let trips = columns.iter().filter_map(|&c| table.defaulted(c, Range::FromZero));
            cells.add(ends, pair.map(|c| table.text(c)), trips.sum(), || table.location());
        }
    }
    blanks.warn(&table.file, "a blank or NaN is taken as no trips", "row", table.diagnostics);
    // Whoever names a column has seen the others.
    let has_chosen = selections.iter().all(|selection| !selection.matrices.is_empty());
    table.account(|name, _| !has_chosen && !table::mentions(name, &DESCRIBING));
    Some(tables)
}

/// The columns that `selection` names, or else the only one that can hold trips.
fn trip_columns(table: &Table, selection: &Selection, pair: [Column; 2]) -> Option<Vec<Column>> {
    let others = (0..table.header.len())
        .filter(|&i| !pair.contains(&Some(i)) && !table.header[i].is_empty());
    let names = others.clone().map(|index| table.header[index].as_str());
    if !selection.matrices.is_empty() {
        let find = |name: &String| {
            table.column(&[name]).map(Some).or_else(|| {
                let cause = format!("there is no column {}", quoted(name));
                table.diagnostics.stop(&table.location(), cause, choose(name, names.clone()))
            })
        };
        return selection.matrices.iter().map(find).collect();
    }
    let usual: Vec<_> =
        others.clone().filter(|&i| table::is_among(&table.header[i], &TRIPS)).collect();
    let possible: Vec<_> =
        others.filter(|&i| !table::mentions(&table.header[i], &DESCRIBING)).collect();
    match (&usual[..], &possible[..]) {
        (&[column], _) | (_, &[column]) => Some(vec![table.column_at(column)]),
        (_, []) => {
            let remedy = "Add one, or choose with column under [demand], or --matrix";
            table.diagnostics.stop(&table.location(), "there is no column of trips", remedy)
        }
        _ => {
            let cause = format!("any of these columns could hold the trips: {}", listed(names));
            if let Some(&first) = usual.first().or(possible.first()) {
                let reason = format!("The first is taken, but {cause}. A list adds them up");
                let proposal = Proposal::text("column", &table.header[first], reason);
                table.diagnostics.propose(proposal.under("demand"));
            }
            table.diagnostics.stop(
                &table.location(),
                cause,
                "Choose with column under [demand], or --matrix",
            )
        }
    }
}

fn square(table: &mut Table, ends: &Ends) -> Option<Cells> {
    let is_total = |name: &str| ends.find(name).is_none() && table::is_total(name);
    let header = table.location();
    let destinations: Vec<_> =
        (1..table.header.len()).filter(|&i| !is_total(&table.header[i])).collect();
    let (mut cells, mut origins) = (Cells::default(), Vec::new());
    (0..table.header.len()).for_each(|index| _ = table.column_at(index));
    while table.advance() {
        let origin = table.text(Some(0));
        if is_total(origin) {
            continue;
        }
        // Nothing shows which cell is missing, so the others may be under the wrong zones.
        if destinations.last().is_some_and(|&last| table.width() <= last) {
            let cause = format!(
                "the row has {} cells and the header {}",
                table.width(),
                table.header.len()
            );
            table.fault(cause, "Give it a cell for each zone, empty or 0 where there are no trips");
        }
        origins.push(names::bare(origin).to_owned());
        for &column in &destinations {
            let trips = table.defaulted(Some(column), Range::FromZero).unwrap_or(0.0);
            cells.add(ends, [origin, &table.header[column]], trips, || table.location());
        }
    }
    let (rows, columns) = (origins.len(), destinations.len());
    let above: BTreeSet<_> = destinations.iter().map(|&i| names::bare(&table.header[i])).collect();
    let cause = if rows != columns {
        format!("it has {} for {}", counted(rows, "row"), counted(columns, "zone"))
    } else if let Some(id) =
        above.symmetric_difference(&origins.iter().map(String::as_str).collect()).next()
    {
        format!("zone {} has a row or a column, but not both", quoted(id))
    } else if above.len() < columns {
        "it lists a zone twice".into()
    } else {
        return Some(cells);
    };
    let cause = format!("read as a square matrix, {cause}");
    if let Some(above) = table.title().filter(|title| title.len() == table.header.len()) {
        let remedy = format!(
            "If it lists pairs under the header {}, rename those columns origin, destination and trips",
            listed(above)
        );
        return table.diagnostics.stop(&header, cause, remedy);
    }
    let remedy = "Put each zone's id above its column and before its row; copy the file again if it \
        is cut short; or, if it lists pairs, add the header origin,destination,trips";
    table.diagnostics.stop(&header, cause, remedy)
}
