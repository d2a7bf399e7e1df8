//! The columns of `link.csv` that are read, and which of the others could change the answer.

use super::dialect::Dialect;
use crate::formats::table::{self, Column, Contents, Table};

/// A header has two of these.
pub(crate) const HEADER: [&str; 5] =
    ["link_id", "from_node_id", "to_node_id", "length", "capacity"];

/// Words in the names of columns that describe a link, or hold counts or results.
const DESCRIBING: [&str; 31] = [
    "name",
    "id",
    "no",
    "code",
    "geometry",
    "geom",
    "wkt",
    "shape",
    "note",
    "notes",
    "comment",
    "description",
    "osm",
    "ref",
    "obs",
    "base",
    "volume",
    "count",
    "aadt",
    "facility",
    "parking",
    "grade",
    "jurisdiction",
    "width",
    "biway",
    "raw",
    "source",
    "county",
    "district",
    "ruc",
    "route",
];
/// Other such columns, and the parameters of queue models that run after an assignment.
const IRRELEVANT: [&str; 17] = [
    "dir_flag",
    "is_link",
    "first",
    "ft",
    "at",
    "area_type",
    "cell_type",
    "stop_sequence",
    "cutoff_speed",
    "vdf_cp",
    "vdf_cd",
    "vdf_n",
    "vdf_s",
    "vdf_theta1",
    "vdf_gamma1",
    "vdf_mu1",
    "link_special_flag",
];
/// Parts of names that bear on the traffic, whatever else the name says.
const BEARING: [&str; 9] =
    ["toll", "preload", "background", "penalt", "prohib", "restrict", "closed", "cars", "truck"];
/// Columns in which 0 may mean two-way, or closed.
pub(crate) const CODES: [&str; 7] =
    ["dir", "direction", "directed", "one_way", "access", "drive_access", "open"];
/// Factors, which change nothing while they are one.
const FACTORS: [&str; 4] = ["phf", "phf1", "factor", "pce"];

const TOLLS: [&str; 7] =
    ["toll", "vdf_toll1", "vdf_toll", "vdf_toll_auto", "toll_auto", "vdf_toll_sov", "toll_sov"];

/// In the name of a further column, this stands for AB and for BA.
pub(crate) const DIRECTION: &str = "{direction}";

/// What says which way the traffic on a row runs.
#[derive(Clone, Copy, Default)]
pub(crate) enum Direction {
    #[default]
    Forward,
    Both,
    /// One way unless the first column says no. The second is `dir_flag`, about the drawing.
    Directed(Column, Column),
    /// Two-way where the column is yes or no as this says. A blank is no.
    TwoWayIf(Column, bool),
    /// 1 is forward, -1 back and 0 both; a blank is forward if this says so.
    Coded(Column, bool),
}

#[derive(Clone, Default)]
pub(crate) struct Columns {
    pub(crate) id: Column,
    pub(crate) ends: [Column; 2],
    pub(crate) direction: Direction,
    pub(crate) uses: Column,
    /// Yes or no for cars, or the modes, in place of `uses`.
    pub(crate) access: Column,
    /// Each is yes where only others than cars may go.
    pub(crate) reserved: [Column; 2],
    /// The first that is filled names the link's type. Defaults go by any.
    pub(crate) types: [Column; 3],
    pub(crate) miles: Column,
    pub(crate) length: Column,
    pub(crate) mph: Column,
    pub(crate) speed: Column,
    pub(crate) signed_speed: Column,
    pub(crate) lanes: Column,
    pub(crate) capacity: Column,
    pub(crate) link_capacity: Column,
    pub(crate) peak_load_factor: Column,
    pub(crate) curve: [Column; 3],
    pub(crate) toll: Column,
    pub(crate) geometry: Column,
    /// Those that delay functions and preloads name.
    pub(crate) further: Vec<Column>,
}

impl Columns {
    pub(crate) fn find(table: &Table, dialect: &Dialect, draws: bool) -> Option<Self> {
        let one = |name| table.column(&[name]);
        let columns = Self {
            id: one("link_id"),
            ends: ["from_node_id", "to_node_id"].map(|name| table.require(&[name])),
            direction: match one("directed") {
                None if dialect.travels_by_dir_flag => Direction::Coded(one("dir_flag"), true),
                directed => Direction::Directed(directed, one("dir_flag")),
            },
            geometry: if draws { table.column(&["geometry", "wkt"]) } else { None },
            uses: table.column(&["allowed_uses", "allowed_use"]),
            access: None,
            reserved: [None; 2],
            further: Vec::new(),
            types: ["facility_type", "link_type", "link_type_name"].map(one),
            miles: one("vdf_length_mi"),
            length: one("length"),
            mph: one("vdf_free_speed_mph"),
            speed: one("free_speed"),
            signed_speed: one("free_speed_raw"),
            lanes: one("lanes"),
            capacity: one("capacity"),
            link_capacity: table.column(&["vdf_cap1", "vdf_cap"]),
            peak_load_factor: table.column(&["vdf_plf", "vdf_peak_load_factor"]),
            curve: dialect.curve.map(|names| table.column(names)),
            toll: table.column(&TOLLS),
        };
        let time = columns.curve[0].or(columns.miles).or_else(|| table.require(&["length"]));
        columns.ends[0].and(columns.ends[1]).and(time).map(|_| columns)
    }
}

/// Whether a column that is not read could change the answer. One that is not known could.
pub(crate) fn matters(name: &str, contents: Contents) -> bool {
    let describes = table::mentions(name, &DESCRIBING) || table::is_among(name, &IRRELEVANT);
    match contents {
        Contents::Zeros => table::is_among(name, &CODES),
        Contents::Ones if table::mentions(name, &FACTORS) || table::is_among(name, &CODES) => false,
        _ => !describes || table::holds(name, &BEARING),
    }
}

/// How to read each row of a table of links.
pub(crate) struct Layout {
    pub(crate) forward: Columns,
    /// Where the way back has columns of its own.
    pub(crate) back: Option<Columns>,
    pub(crate) matters: fn(&str, Contents) -> bool,
}
