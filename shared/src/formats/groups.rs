//! A table of zones, with the share of each zone's trips that each group makes.

use std::path::Path;

use braess_model::{Group, Network};

use super::{
    names::Names,
    number::Range,
    table::{self, Table},
};
use crate::{
    diagnostics::Diagnostics,
    limits,
    wording::{listed, quoted},
};

const ZONE: [&str; 3] = ["zone", "zone_id", "taz"];
/// Columns that people keep beside the shares, and that are no groups.
const REMARKS: [&str; 7] =
    ["name", "description", "note", "notes", "comment", "comments", "remarks"];

/// The groups, and whether some zones have no row.
pub(crate) fn read(
    path: &Path,
    network: &Network,
    diagnostics: &Diagnostics,
) -> Option<(Vec<Group>, bool)> {
    let is_header = |cells: &[String]| table::matches(cells, &ZONE) > 0;
    let remedy = "Name the first column zone, and each other one after a group";
    let mut table = Table::find(path, is_header, remedy, diagnostics)?;
    let zone = table.require(&ZONE);
    let is_group =
        |name: &str| !name.is_empty() && !table::is_among(name, &[&ZONE[..], &REMARKS].concat());
    let mut groups = Vec::<(_, Group)>::new();
    for (index, name) in table.header.iter().enumerate().filter(|(_, name)| is_group(name)) {
        if groups.iter().any(|(_, group)| group.name == *name) {
            table.fault_in_header(format!("two columns are named {}", quoted(name)), "Rename one");
        }
        let mut group = Group::default();
        (group.name, group.shares) = (name.clone(), vec![0.0; network.zones.len()]);
        groups.push((table.column_at(index), group));
    }
    if groups.is_empty() {
        return diagnostics.stop(&table.file, "there is no column for a group", remedy);
    }
    limits::GROUPS.admit(groups.len(), &table.file, diagnostics)?;
    let zones: Names = network.zones.iter().map(|zone| &zone.name).collect();
    let mut is_listed = vec![false; network.zones.len()];
    while table.advance() {
        let name = quoted(table.text(zone));
        let Some(index) = zones.find(table.text(zone)) else {
            table.fault(format!("there is no zone {name}"), "Use the ids that the trips use");
            continue;
        };
        if std::mem::replace(&mut is_listed[index], true) {
            table.fault(format!("zone {name} is in a row above too"), "Give each zone one row");
        }
        for (column, group) in &mut groups {
            if !table.is_blank(*column)
                && !table.text(*column).contains(|c: char| c.is_ascii_digit())
            {
                let cause = format!(
                    "the column {} holds text, and not a group's shares",
                    quoted(&group.name)
                );
                table.fault(cause, "Delete the column, or name it notes");
                return None;
            }
            match table.number(*column, Range::FromZero) {
                Some(share) if share > 1.0 => table.fault(
                    format!("the share of {} is {share}", quoted(&group.name)),
                    "Write shares from 0 to 1, not counts or percentages: 0.35 for 35%",
                ),
                share => group.shares[index] = share.unwrap_or(0.0),
            }
        }
    }
    table.account(|_, _| false);
    let is_partial = is_listed.contains(&false);
    if is_partial {
        let missing = network.zones.iter().zip(is_listed).filter(|(_, is_listed)| !is_listed);
        let names = listed(missing.map(|(zone, _)| &zone.name));
        diagnostics
            .warn(&table.file, format!("no group has a share in the zones without a row: {names}"));
    }
    Some((groups.into_iter().map(|(_, group)| group).collect(), is_partial))
}
