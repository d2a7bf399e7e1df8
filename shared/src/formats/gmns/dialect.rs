//! How each program that writes GMNS departs from the specification.

use braess_model::LengthUnit;

use crate::{
    diagnostics::Diagnostics,
    formats::{options::CapacityPer, table::Table},
    proposal::{Basis, Proposal},
    wording::{choose, quoted},
};

/// One program's way of writing a network.
pub(crate) struct Dialect {
    /// As the key `dialect` names it.
    name: &'static str,
    /// For the log: who writes it, and what that changes.
    meaning: &'static str,
    recognises: fn(&Headers) -> bool,
    pub(crate) capacity_per: CapacityPer,
    /// Whether capacities are for a day, and so no lane's is too high.
    pub(crate) daily: bool,
    pub(crate) lengths: Lengths,
    /// Whether `dir_flag` is the direction of travel where there is no column `directed`.
    pub(crate) travels_by_dir_flag: bool,
    /// Whether `allowed_uses` runs modes of one letter together.
    pub(crate) mode_letters: bool,
    /// The link types that are no roads, though their `allowed_uses` is blank.
    pub(crate) not_roads: &'static [&'static str],
    pub(crate) centroids: Centroids,
    /// Whether a zone may be called 0.
    pub(crate) zone_zero: bool,
    /// Whether the `zone_id` of a junction may only say where it lies.
    pub(crate) zones_label_junctions: bool,
    /// The columns with the free-flow time, b and the power.
    pub(crate) curve: [&'static [&'static str]; 3],
}

/// The unit of the column `length`, where nothing states it.
#[derive(Clone, Copy)]
pub(crate) enum Lengths {
    Unknown,
    In(LengthUnit),
    /// Metres if the median is above this, and otherwise miles: versions differ.
    MetresAbove(f64),
}

/// Which nodes are centroids, where none is marked as one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Centroids {
    None,
    /// The zones' nodes that the table starts with, unless every node is one.
    Leading,
    /// The zones' nodes that only connectors touch.
    OnConnectors,
}

/// What gives a dialect away.
pub(crate) struct Headers<'a> {
    pub(crate) links: &'a Table<'a>,
    pub(crate) nodes: Option<&'a Table<'a>>,
    /// Whether `use_definition.csv` gives modes their letters.
    pub(crate) defines_letters: bool,
    /// Whether there is a `config.csv`, which none of these programs writes.
    pub(crate) has_config: bool,
}

const GMNS: Dialect = Dialect {
    name: "gmns",
    meaning: "plain GMNS: capacity is for one lane",
    recognises: |_| true,
    capacity_per: CapacityPer::Lane,
    daily: false,
    lengths: Lengths::Unknown,
    travels_by_dir_flag: false,
    mode_letters: false,
    not_roads: &[],
    centroids: Centroids::None,
    zone_zero: true,
    zones_label_junctions: true,
    curve: [&["vdf_fftt1", "vdf_fftt"], &["vdf_alpha1", "vdf_alpha"], &["vdf_beta1", "vdf_beta"]],
};

/// For tables whose columns the user names.
pub(crate) const NAMED: Dialect = Dialect { capacity_per: CapacityPer::Link, ..GMNS };

/// The first that recognises the tables reads them.
const DIALECTS: &[Dialect] = &[
    Dialect {
        name: "taplite",
        meaning: "TAPLite and GMNS Plus write it: the vdf_ columns come first, and the zones' \
            nodes at the top of the table are centroids",
        // DTALite has VDF_fftt too, in capitals.
        recognises: |Headers { links, .. }| {
            links.has(&["vdf_length_mi", "vdf_free_speed_mph", "vdf_plf"])
                || (links.header.iter().any(|name| name == "vdf_fftt") && !links.has(&["directed"]))
        },
        lengths: Lengths::MetresAbove(60.0),
        travels_by_dir_flag: true,
        centroids: Centroids::Leading,
        zone_zero: false,
        zones_label_junctions: false,
        ..GMNS
    },
    Dialect {
        name: "rdr",
        meaning: "RDR writes it: travel_time is the free-flow time, and capacity is for one lane \
            and a day",
        recognises: |headers| {
            let needed = ["directed", "facility_type", "allowed_uses", "toll", "travel_time"];
            needed.iter().all(|name| headers.links.has(&[name]))
                && !is_aequilibraes(headers)
                && !headers.links.has(GMNS.curve[0])
        },
        daily: true,
        mode_letters: true,
        curve: [&["travel_time"], &["alpha"], &["beta"]],
        ..GMNS
    },
    Dialect {
        name: "aequilibrae",
        meaning: "AequilibraE writes it: capacity is for the whole link, modes are letters, and a \
            two-way road may have two rows",
        recognises: is_aequilibraes,
        capacity_per: CapacityPer::Link,
        lengths: Lengths::In(LengthUnit::Kilometres),
        mode_letters: true,
        curve: [&["free_flow_time", "travel_time"], &["b", "alpha"], &["power", "beta"]],
        ..GMNS
    },
    Dialect {
        name: "osm2gmns",
        meaning: "osm2gmns writes it: capacity is for the whole link",
        recognises: |Headers { links, has_config, .. }| {
            links.has(&["osm_way_id"]) && (links.has(&["dir_flag"]) || !has_config)
        },
        capacity_per: CapacityPer::Link,
        lengths: Lengths::MetresAbove(15.0),
        not_roads: &[
            "rail",
            "railway",
            "light_rail",
            "narrow_gauge",
            "monorail",
            "tram",
            "subway",
            "funicular",
            "aeroway",
            "helipad",
            "runway",
            "taxiway",
            "footway",
            "cycleway",
        ],
        zones_label_junctions: false,
        ..GMNS
    },
    Dialect {
        name: "path4gmns",
        meaning: "Path4GMNS writes it: the VDF_ columns of the first period come first",
        recognises: |Headers { links, .. }| {
            links.has(&["vdf_fftt1", "vdf_cap1"]) && !links.has(&["directed"])
        },
        travels_by_dir_flag: true,
        zones_label_junctions: false,
        ..GMNS
    },
    Dialect {
        name: "dtalite",
        meaning: "DTALite and NeXTA write it: dir_flag 0 is two-way and -1 reversed, and zone 0 is \
            no zone",
        recognises: |Headers { links, .. }| links.has(&["dir_flag"]) && !links.has(&["directed"]),
        travels_by_dir_flag: true,
        centroids: Centroids::OnConnectors,
        zone_zero: false,
        zones_label_junctions: false,
        ..GMNS
    },
    GMNS,
];

fn is_aequilibraes(&Headers { links, nodes, defines_letters, has_config }: &Headers) -> bool {
    let marks = nodes.is_some_and(|nodes| nodes.has(&["is_centroid"]) && nodes.has(&["node_type"]));
    let has_its_columns =
        ["directed", "dir_flag", "allowed_uses"].iter().all(|name| links.has(&[name]));
    defines_letters || (marks && has_its_columns && !has_config)
}

/// The names of the GMNS dialects, as the key `dialect` takes them.
pub fn dialects() -> impl Iterator<Item = &'static str> + Clone {
    DIALECTS.iter().map(|dialect| dialect.name)
}

/// The dialect that is `stated`, or else the one that the columns point to. The log is told.
pub(crate) fn find(
    stated: Option<&str>,
    headers: &Headers,
    diagnostics: &Diagnostics,
) -> Option<&'static Dialect> {
    let file = &headers.links.file;
    let (dialect, why) = match stated {
        Some(name) => {
            let known = DIALECTS.iter().find(|dialect| dialect.name.eq_ignore_ascii_case(name));
            let cause = format!("the dialect {} is unknown", quoted(name));
            (known.or_else(|| diagnostics.stop(file, cause, choose(name, dialects())))?, "as told")
        }
        None => (
            DIALECTS.iter().find(|dialect| (dialect.recognises)(headers))?,
            "by its columns; dialect under [network], or --dialect, overrules that",
        ),
    };
    let Dialect { name, meaning, .. } = dialect;
    diagnostics.note(format!("{file}: the dialect is {name} ({why}). It is read as {meaning}"));
    let reason = format!("By its columns. It is read as {meaning}");
    diagnostics.propose(Proposal::text("dialect", name, reason).on(Basis::Detected));
    Some(dialect)
}
