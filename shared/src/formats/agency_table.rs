//! Any table of links, as Cube, Emme, TransCAD or Visum export one, with its columns named by the
//! study. Once they are found, it is read as GMNS is.

use std::path::Path;

use super::{
    gmns::{
        columns::{CODES, Columns, DIRECTION, Direction, Layout},
        dialect::NAMED,
        directions,
        folder::Folder,
        links,
        nodes::{self, Nodes},
        settings::Settings,
        units,
        uses::Uses,
        zones,
    },
    network_file::NetworkFile,
    options::{DemandIds, InputOptions},
    table::{self, Column, Contents, Table},
};
use crate::{
    diagnostics::{Diagnostics, Location},
    wording::{choose, listed, quoted},
};

/// Each key, and the columns that it stands for where the study names none.
pub(super) const KEYS: [(&str, &[&str]); 17] = [
    ("from", &[]),
    ("to", &[]),
    ("id", &["link_id", "model_link_id", "id"]),
    ("direction", &[]),
    ("one_way", &["one_way"]),
    ("two_way", &["two_way"]),
    ("access", &["drive_access"]),
    ("link_type", &["link_type", "facility_type", "roadway"]),
    ("length", &["length", "distance"]),
    ("lanes", &["lanes"]),
    ("capacity", &["capacity"]),
    ("free_speed", &["free_speed"]),
    ("free_flow_time", &["free_flow_time"]),
    ("b", &["alpha", "b"]),
    ("power", &["power", "beta"]),
    ("toll", &["toll"]),
    ("geometry", &["geometry", "wkt"]),
];
/// The usual names for the ends of a link. A and B come last, since b is also a curve's.
const ENDS: [[&str; 2]; 9] = [
    ["from", "to"],
    ["from_node_id", "to_node_id"],
    ["from_node", "to_node"],
    ["from_node_no", "to_node_no"],
    ["a_node", "b_node"],
    ["from_id", "to_id"],
    ["inode", "jnode"],
    ["init_node", "term_node"],
    ["a", "b"],
];
/// The keys that hold for both directions of a row.
const OF_THE_ROW: [&str; 6] = ["from", "to", "direction", "one_way", "two_way", "geometry"];
/// Words in the name of a column that would bear on the traffic, and parts of such a name. Whoever
/// names the columns has seen the rest.
const WORDS: [&str; 11] =
    ["b", "ba", "r", "dir", "way", "use", "uses", "phb", "only", "hov", "time"];
const PARTS: [&str; 23] = [
    "direct", "oneway", "twoway", "toll", "price", "clos", "access", "mode", "tsys", "lanes",
    "preload", "alpha", "beta", "bpr", "vdf", "prohib", "restrict", "useclass", "delete", "fftime",
    "cap", "spd", "speed",
];

/// The keys under `[network.columns]`.
pub fn column_keys() -> impl Iterator<Item = &'static str> + Clone {
    KEYS.iter().map(|key| key.0)
}

pub(super) fn recognises(path: &Path, start: &str) -> bool {
    let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    table::is_binary(path) || (is_csv && !start.contains("<NUMBER OF"))
}

/// Whether `options` say what only such a table needs.
pub(super) fn is_described(options: &InputOptions) -> bool {
    !options.columns.is_empty()
        || options.layer.is_some()
        || options.link_lookup.is_some()
        || options.nodes.is_some()
}

/// Whether `header` has the usual names for the ends of a link.
pub(super) fn has_ends(header: &[String]) -> bool {
    usual_ends(header).is_some()
}

pub(super) fn usual_ends(header: &[String]) -> Option<[&'static str; 2]> {
    ENDS.into_iter().find(|pair| pair.iter().all(|name| table::matches(header, &[name]) > 0))
}

/// The names of the columns that hold the two ends, if `header` has them.
fn ends<'a>(header: &[String], options: &'a InputOptions) -> Option<[&'a str; 2]> {
    let [from, to] = [(0, "from"), (1, "to")].map(|(end, key)| match named(options, key) {
        Some([name, ..]) => Some(name.as_str()).filter(|name| table::matches(header, &[name]) > 0),
        _ => usual_ends(header).map(|pair| pair[end]),
    });
    Some([from?, to?])
}

/// What `options` name for `key`.
pub(super) fn named<'a>(options: &'a InputOptions, key: &str) -> Option<&'a [String]> {
    options.columns.iter().find(|entry| entry.0 == key).map(|entry| &entry.1[..])
}

pub(super) fn read(
    path: &Path,
    options: &InputOptions,
    diagnostics: &Diagnostics,
) -> Option<NetworkFile> {
    let is_header = |cells: &[String]| ends(cells, options).is_some();
    // GMNS tables may have columns of their own too.
    let folder =
        if path.is_dir() { Folder::list(path) } else { Folder::of_file(path, diagnostics)? };
    let own_links = folder.table("link").filter(|_| path.is_dir());
    let path = own_links.as_deref().unwrap_or(path);
    let remedy = "Name the columns of each link's nodes with from and to under [network.columns], \
        or --column from=NAME --column to=NAME";
    let mut table =
        Table::find_layer(path, options.layer.as_deref(), is_header, remedy, diagnostics)?;
    if let Some((path, by)) = &options.link_lookup {
        let has_class = |cells: &[String]| by.iter().all(|name| table::matches(cells, &[name]) > 0);
        let remedy = format!("Give it the columns of by: {}", listed(by));
        table = table.joined(Table::find(path, has_class, &remedy, diagnostics)?, by)?;
    }
    let (layout, file) = (layout(&table, options), table.file.clone());
    if options.dialect.is_some() {
        diagnostics.fault(&file, "only GMNS tables have a dialect", "Leave out dialect");
    }
    let beside = folder.table("node").filter(|_| table.has(&["from_node_id"]));
    let mut nodes = match (options.nodes.clone().or(beside), options.zones) {
        (Some(path), None) => Nodes::read(Table::open(&path, &nodes::HEADER, diagnostics)?)?,
        (Some(path), Some(_)) => {
            return diagnostics.stop(
                &Location::file(&path),
                "this says which nodes are zones",
                "Leave out zones",
            );
        }
        (None, None) if options.ids != Some(DemandIds::Nodes) => {
            let remedy =
                "Give the number of the last centroid with zones under [network], or --zones";
            return diagnostics.stop(&file, "nothing says which nodes are zones", remedy);
        }
        (None, _) => Nodes::implied(options, &file, diagnostics)?,
    };
    let (mut roads, settings) = (NetworkFile::new(file), Settings::default());
    let mut rows =
        links::read(table, layout?, &NAMED, options, &Uses::default(), &mut nodes, &mut roads)?;
    units::apply(&mut rows, &NAMED, &settings, options, &mut roads);
    directions::links(&rows, &mut roads, diagnostics);
    zones::make(nodes, &NAMED, &settings, options, &mut roads, diagnostics)?;
    Some(roads)
}

fn layout(table: &Table, options: &InputOptions) -> Option<Layout> {
    let (diagnostics, faults) = (table.diagnostics, table.diagnostics.count());
    for (key, names) in &options.columns {
        let most = if OF_THE_ROW.contains(&&**key) { 1 } else { 2 };
        if !column_keys().any(|known| known == key) {
            diagnostics.fault(
                &table.file,
                format!("{} is no value of a link", quoted(key)),
                choose(key, column_keys()),
            );
        } else if names.len() > most || (names.is_empty() && key != "two_way") {
            let remedy = if most == 1 { "Name one" } else { "Name one, or one for each direction" };
            diagnostics.fault(
                &table.file,
                format!("{} columns are named for {key}", names.len()),
                remedy,
            );
        }
    }
    let is_paired = options.columns.iter().any(|(_, names)| names.len() == 2)
        || options.link_columns.iter().any(|name| name.contains(DIRECTION));
    let (forward, back) = (side(table, options, 0, is_paired), side(table, options, 1, is_paired));
    if forward.lanes.and(forward.capacity).is_some() && options.capacity_per.is_none() {
        let cause =
            format!("{} may be for one lane or for the whole link", table.name(forward.capacity));
        table.fault_in_header(
            cause,
            "Set capacity_per = \"lane\" or \"link\" under [network], or --capacity-per",
        );
    }
    if options.car_mode.is_some() && forward.access.is_none() {
        table.fault_in_header(
            "no column lists the modes for car_mode",
            "Name it with access under [network.columns], or --column access=NAME",
        );
    }
    let has_default = options.defaults.iter().any(|defaults| defaults.capacity.is_some());
    let lacking = [
        forward.curve[0].or(forward.length).is_none().then_some("length"),
        (forward.capacity.is_none() && !has_default).then_some("capacity"),
        (forward.curve[0].or(forward.speed).is_none()
            && options.defaults.iter().all(|defaults| defaults.free_speed.is_none()))
        .then_some("free_speed"),
    ];
    for key in lacking.into_iter().flatten().filter(|key| named(options, key).is_none()) {
        let or = if key == "capacity" { "" } else { ", or for free_flow_time," };
        let remedy = format!(
            "Name the column for it{or} under [network.columns], or with --column {key}=NAME; it may \
             be one of [network.lookup]"
        );
        table.fault_in_header(format!("nothing gives the {key}"), remedy);
    }
    (diagnostics.count() == faults).then(|| Layout {
        forward,
        back: is_paired.then_some(back),
        matters,
    })
}

/// The columns for traffic from the first node to the second if `side` is 0, or back if it is 1.
fn side(table: &Table, options: &InputOptions, side: usize, is_paired: bool) -> Columns {
    let ends = ends(&table.header, options)
        .map_or([None; 2], |pair| pair.map(|name| table.column(&[name])));
    let column = |key: &str| -> Column {
        let Some(names) = named(options, key) else {
            let usual = table.column(KEYS.iter().find(|known| known.0 == key)?.1);
            return usual.filter(|_| !ends.contains(&usual));
        };
        let name = names.get(side).or(names.first())?;
        table.column(&[name]).or_else(|| {
            let remedy = choose(name, table.header.iter().map(String::as_str));
            table.fault_in_header(format!("there is no column {}", quoted(name)), remedy);
            None
        })
    };
    let direction = match ["direction", "one_way", "two_way"].map(column) {
        [coded @ Some(_), ..] => Direction::Coded(coded, false),
        [_, one_way @ Some(_), _] => Direction::TwoWayIf(one_way, false),
        [.., two_way @ Some(_)] => Direction::TwoWayIf(two_way, true),
        _ if table.has(&["directed"]) => Direction::Directed(table.column(&["directed"]), None),
        _ if is_paired || named(options, "two_way").is_some() => Direction::Both,
        _ => Direction::Forward,
    };
    Columns {
        id: column("id"),
        ends,
        uses: table.column(&["allowed_uses"]),
        reserved: ["bus_only", "rail_only"].map(|name| table.column(&[name])),
        direction,
        access: column("access"),
        types: [column("link_type"), None, None],
        length: column("length"),
        speed: column("free_speed"),
        lanes: column("lanes"),
        capacity: column("capacity"),
        curve: ["free_flow_time", "b", "power"].map(column),
        toll: column("toll"),
        geometry: column("geometry"),
        ..Columns::default()
    }
}

fn matters(name: &str, contents: Contents) -> bool {
    match contents {
        Contents::Zeros => table::is_among(name, &CODES),
        _ => table::mentions(name, &WORDS) || table::holds(name, &PARTS),
    }
}
