//! Demand as CSV: long, with a row a pair, or square, with a row an origin.

use std::collections::BTreeSet;

use super::{
    Selection,
    cells::{Cells, Ends},
    names,
    number::Range,
    table::{self, Column, Table},
    text::Text,
};
use crate::wording::{choose, counted, listed, quoted};

pub(super) const ORIGINS: [&str; 19] = [
    "otaz",
    "o_zone_id",
    "origin",
    "orig_taz",
    "origin_taz",
    "o_taz",
    "origin_zone",
    "origin_zone_id",
    "origin_id",
    "from_zone_id",
    "from_zone",
    "from_taz",
    "o_zone",
    "o_node_id",
    "from_node_id",
    "orig",
    "from",
    "o",
    "i",
];
pub(super) const DESTINATIONS: [&str; 19] = [
    "dtaz",
    "d_zone_id",
    "destination",
    "dest_taz",
    "destination_taz",
    "d_taz",
    "destination_zone",
    "destination_zone_id",
    "destination_id",
    "to_zone_id",
    "to_zone",
    "to_taz",
    "d_zone",
    "d_node_id",
    "to_node_id",
    "dest",
    "to",
    "d",
    "j",
];
const TRIPS: [&str; 8] =
    ["trips", "volume", "demand", "flow", "total", "vehicles", "value", "count"];

/// Finds the header of a table in either shape.
pub(super) fn open<'a>(text: Text<'a>, ends: &Ends) -> Option<Table<'a>> {
    let remedy = "Name the columns origin, destination and trips, or put zone ids above a square \
        matrix and to its left";
    Table::find(text, |cells| is_long(cells, ends) || is_square(cells, ends), remedy)
}

fn is_long(header: &[String], ends: &Ends) -> bool {
    // Zones may be lettered, and so be called D, I, J and O.
    table::matches(header, &ORIGINS) > 0
        && table::matches(header, &DESTINATIONS) > 0
        && !is_square(header, ends)
}

/// After its corner cell, a square matrix's header is mostly the network's ids.
fn is_square(header: &[String], ends: &Ends) -> bool {
    let known = header.iter().skip(1).filter(|cell| ends.find(cell).is_some()).count();
    let numbers = header.iter().skip(1).filter(|cell| cell.parse::<u64>().is_ok()).count();
    header.len() > 2 && (2 * known >= header.len() || numbers + 1 == header.len())
}

pub(super) fn read(mut table: Table, selections: &[&Selection], ends: &Ends) -> Option<Vec<Cells>> {
    let mut tables = if is_long(&table.header, ends) {
        long(&mut table, selections, ends)?
    } else if selections.iter().all(|selection| selection.matrices.is_empty()) {
        vec![square(&mut table, ends)?]
    } else {
        let cause = "a square matrix has no matrices or columns to choose from";
        return table.diagnostics.stop(&table.file, cause, "Leave out matrix and column");
    };
    tables.iter_mut().for_each(|cells| cells.close_matrix(ends, &table.file, table.diagnostics));
    Some(tables)
}

fn long(table: &mut Table, selections: &[&Selection], ends: &Ends) -> Option<Vec<Cells>> {
    let pair = [table.require(&ORIGINS), table.require(&DESTINATIONS)];
    let columns = selections.iter().map(|selection| trip_columns(table, selection, pair));
    let columns: Vec<_> = columns.collect::<Option<_>>()?;
    let mut tables: Vec<_> = selections.iter().map(|_| Cells::default()).collect();
    while table.advance() {
        for (cells, columns) in tables.iter_mut().zip(&columns) {
            let trips = columns.iter().filter_map(|&column| table.number(column, Range::FromZero));
            cells
                .add(ends, pair.map(|column| table.text(column)), trips.sum(), || table.location());
        }
    }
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
    match (&usual[..], &others.collect::<Vec<_>>()[..]) {
        (&[column], _) | (_, &[column]) => Some(vec![Some(column)]),
        (_, []) => {
            table.diagnostics.stop(&table.location(), "there is no column of trips", "Add one")
        }
        _ => {
            let cause = format!("any of these columns could hold the trips: {}", listed(names));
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
            let trips = table.optional(Some(column), Range::FromZero).unwrap_or(0.0);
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
    let remedy = "Put each zone's id above its column and before its row; copy the file again if it \
        is cut short; or, if it lists pairs, add the header origin,destination,trips";
    table.diagnostics.stop(&header, format!("read as a square matrix, {cause}"), remedy)
}
