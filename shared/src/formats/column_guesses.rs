//! What the columns of an agency's table of links hold, going by their names. Only `braess init`
//! guesses, since it writes each guess down for the user to check.

use std::path::{Path, PathBuf};

use braess_model::{LengthUnit, SpeedUnit};

use super::{
    agency_table::{KEYS, has_ends, usual_ends},
    gmns::folder::Folder,
    table::{self, Table},
};
use crate::{
    diagnostics::Diagnostics,
    proposal::{Basis, Proposal, toml_text, toml_texts},
};

const COLUMNS: &str = "network.columns";

const ENDS: [[&str; 2]; 12] = [
    ["node_i", "node_j"],
    ["node_a", "node_b"],
    ["node_from", "node_to"],
    ["f_node", "t_node"],
    ["node_1", "node_2"],
    ["start_node", "end_node"],
    ["source", "target"],
    ["tail", "head"],
    ["start", "end"],
    ["n1", "n2"],
    ["i", "j"],
    ["u", "v"],
];
/// For a key, the names that are met besides the usual ones, the likeliest first.
const NAMES: [(&str, &str); 10] = [
    ("direction", "dir direction dir_flag"),
    ("link_type", "ft ftype factype facility func_class fclass road_class road_type type_no type"),
    ("length", "len dist km miles mi length_km length_mi length_miles length_m length_ft dist_km"),
    ("lanes", "num_lanes n_lanes lane lns"),
    ("capacity", "cap lane_cap lane_capacity cap_lane cap_per_lane cap_prt hourly_cap link_cap"),
    ("free_speed", "ffs ff_speed free_flow_speed speed spd v0_prt kph kmh mph speed_kph speed_mph"),
    ("free_flow_time", "fft fftt ff_time t0 t0_prt time_ff time travel_time"),
    ("b", "bpr_alpha vdf_alpha"),
    ("power", "bpr_beta vdf_beta"),
    ("toll", "price"),
];
/// The keys whose value may differ between the two directions of a row.
const BY_DIRECTION: [&str; 8] =
    ["length", "lanes", "capacity", "free_speed", "free_flow_time", "b", "power", "toll"];
/// Words in the name of a column that give its unit.
const LENGTH_WORDS: [(&[&str], LengthUnit); 4] = [
    (&["km"], LengthUnit::Kilometres),
    (&["mi", "miles"], LengthUnit::Miles),
    (&["m"], LengthUnit::Metres),
    (&["ft"], LengthUnit::Feet),
];
const SPEED_WORDS: [(&[&str], SpeedUnit); 2] =
    [(&["kph", "kmh"], SpeedUnit::Kph), (&["mph"], SpeedUnit::Mph)];

/// The keys that describe the table of links at `path`. `name` is how the study names a file.
pub(crate) fn propose(path: &Path, name: &dyn Fn(&Path) -> String) -> Vec<Proposal> {
    let Some(mut header) = header(path, |cells| ends(cells).is_some()) else { return Vec::new() };
    let mut proposals = Vec::new();
    if let Some((pair, basis)) = ends(&header) {
        let named = ["from", "to"].into_iter().zip(pair);
        proposals.extend(named.map(|(key, own)| column_key(key, &[own], basis)));
        // B is a node here, and no curve's.
        let pair = pair.map(String::clone);
        header.retain(|name| !pair.contains(name));
    }
    if let Some((file, by, more)) = lookup(path, &header) {
        let by = toml_texts(&by.iter().collect::<Vec<_>>());
        let value = format!("{{ file = {}, by = {by} }}", toml_text(&name(&file)));
        let reason = "The links lack capacities or speeds, and this table beside them has some";
        proposals.push(Proposal::new("lookup", value, reason));
        header.extend(more);
    }
    let found = |key| columns(key, &header);
    let keys = KEYS.iter().map(|known| known.0).filter(|&key| key != "geometry");
    proposals.extend(keys.filter_map(|key| found(key).map(|(own, on)| column_key(key, &own, on))));

    let first = |key| found(key).map(|(names, _)| names[0]);
    if let Some(capacity) = first("capacity").filter(|_| found("lanes").is_some()) {
        proposals.push(match table::holds(capacity, &["lane"]) {
            true => Proposal::text("capacity_per", "lane", format!("By the name {capacity}")),
            false => {
                Proposal::text("capacity_per", "link", "It may be for one lane").on(Basis::Tried)
            }
        });
    }
    proposals.extend(unit("length_unit", first("length"), &LENGTH_WORDS));
    proposals.extend(unit("speed_unit", first("free_speed"), &SPEED_WORDS));
    proposals
}

fn header(path: &Path, is_header: impl Fn(&[String]) -> bool) -> Option<Vec<String>> {
    Table::find(path, is_header, "", &Diagnostics::default()).map(|table| table.header)
}

fn find<'a>(name: &str, header: &'a [String]) -> Option<&'a String> {
    header.iter().find(|own| table::is_among(own, &[name]))
}

fn ends(header: &[String]) -> Option<([&String; 2], Basis)> {
    let both = |[from, to]: [&str; 2]| Some([find(from, header)?, find(to, header)?]);
    match usual_ends(header) {
        Some(pair) => Some((both(pair)?, Basis::Detected)),
        None => Some((ENDS.into_iter().find_map(both)?, Basis::Guessed)),
    }
}

/// The column for `key`, or one for each direction.
fn columns<'a>(key: &str, header: &'a [String]) -> Option<(Vec<&'a String>, Basis)> {
    let usual = KEYS.iter().find(|known| known.0 == key)?.1;
    if let Some(own) = usual.iter().find_map(|name| find(name, header)) {
        return Some((vec![own], Basis::Detected));
    }
    let others = NAMES.iter().filter(|known| known.0 == key).flat_map(|known| known.1.split(' '));
    let pair = |name: &str| {
        let side = |letters| {
            let [before, after] = [format!("{letters}_{name}"), format!("{name}_{letters}")];
            find(&before, header).or_else(|| find(&after, header))
        };
        Some(vec![side("ab")?, side("ba")?]).filter(|_| BY_DIRECTION.contains(&key))
    };
    let mut names = usual.iter().copied().chain(others);
    let found = names.find_map(|name| pair(name).or_else(|| Some(vec![find(name, header)?])));
    Some((found?, Basis::Guessed))
}

fn column_key(key: &'static str, names: &[&String], basis: Basis) -> Proposal {
    let reason = match (basis, key) {
        (Basis::Detected, _) => "",
        (_, "direction") => "By its name, with 1 for one way, -1 for the other and 0 or 2 for both",
        _ => "By its name",
    };
    Proposal::new(key, toml_texts(names), reason).under(COLUMNS).on(basis)
}

fn unit(
    key: &'static str,
    column: Option<&String>,
    units: &[(&[&str], impl std::fmt::Display)],
) -> Option<Proposal> {
    let column = column?;
    let (_, unit) = units.iter().find(|(words, _)| table::mentions(column, words))?;
    Some(Proposal::text(key, unit, format!("By the name {column}")))
}

/// A table beside the links with a value that they lack: its path, the columns that both have, and
/// its others.
fn lookup(links: &Path, own: &[String]) -> Option<(PathBuf, Vec<String>, Vec<String>)> {
    let has = |key, header: &[String]| columns(key, header).is_some();
    let is_timed = has("free_speed", own) || has("free_flow_time", own);
    let lacking =
        [(!has("capacity", own)).then_some("capacity"), (!is_timed).then_some("free_speed")];
    let is_lookup = |cells: &[String]| {
        lacking.iter().flatten().any(|key| has(key, cells))
            && cells.iter().any(|name| find(name, own).is_some())
            && !has_ends(cells)
    };
    lacking.iter().flatten().next()?;
    let folder = links.parent()?;
    Folder::list(folder).tables().map(|name| folder.join(name)).find_map(|path| {
        let (by, more) =
            header(&path, is_lookup)?.into_iter().partition(|n| find(n, own).is_some());
        Some((path, by, more))
    })
}
