//! `link.csv`, with the `VDF_` columns that DTALite and Path4GMNS add.

use std::{collections::BTreeSet, path::Path};

use braess_model::{Link, LinkTypeId, NodeId};

use super::config::{Access, Config};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        NO_TYPE, Roads, USUAL_CURVE,
        names::Names,
        number::Range,
        table::{Column, Table},
    },
    limits,
    wording::{counted, listed, quoted},
};

struct Columns {
    ends: [Column; 2],
    length: Column,
    lanes: Column,
    lane_capacity: Column,
    capacity: Column,
    speed: Column,
    time: Column,
    b: Column,
    power: Column,
    toll: Column,
}

/// Rows of one kind that deserve a word, but only one.
#[derive(Default)]
struct Tally {
    first: Option<Location>,
    rows: usize,
}

impl Tally {
    fn add(&mut self, table: &Table) {
        self.first.get_or_insert_with(|| table.location());
        self.rows += 1;
    }

    fn warn(self, what: &str, diagnostics: &Diagnostics) {
        if let Some(first) = self.first {
            diagnostics
                .warn(&first, format!("{what} ({}, this the first)", counted(self.rows, "link")));
        }
    }
}

pub(super) fn read(
    path: &Path,
    nodes: &Names,
    config: &Config,
    roads: &mut Roads,
    diagnostics: &Diagnostics,
) -> Option<()> {
    let mut table = Table::open(
        path,
        &["link_id", "from_node_id", "to_node_id", "length", "capacity"],
        diagnostics,
    )?;
    let columns = Columns::find(&table)?;
    let [id, directed, uses] =
        ["link_id", "directed", "allowed_uses"].map(|name| table.column(&[name]));
    let kinds = ["facility_type", "link_type"].map(|name| table.column(&[name]));
    let (network, mut ids, mut types) = (&mut roads.network, Names::default(), Names::default());
    let [mut shut, mut unknown, mut restricted, mut laneless, mut one_lane, mut lengthless] =
        <[Tally; 6]>::default();
    let mut other_uses = BTreeSet::new();
    while table.advance() {
        match if table.is_missing(uses) { Access::Cars } else { config.access(table.text(uses)) } {
            Access::Cars => {}
            Access::SomeVehicles => restricted.add(&table),
            Access::Unknown => {
                unknown.add(&table);
                continue;
            }
            Access::NoCars => {
                other_uses.insert(quoted(table.text(uses)));
                shut.add(&table);
                continue;
            }
        }
        if columns.is_laneless(&table) {
            laneless.add(&table);
            continue;
        }
        limits::LINKS.admit(network.links.len() + 1, &table.location(), diagnostics)?;
        let name = table.text(id);
        if !name.is_empty() && !ids.insert(name, 0) {
            table.fault(
                format!("the link_id {} is used twice", quoted(name)),
                "Give each link its own",
            );
        }
        let both_ways = !table.is_missing(directed) && table.flag(directed) == Some(false);
        let Some(mut link) = columns.link(&table, nodes, config) else { continue };
        if table.is_missing(columns.length) {
            lengthless.add(&table);
        }
        if table.is_missing(columns.capacity) && table.is_missing(columns.lanes) {
            one_lane.add(&table);
        }
        roads.derived_times |= table.is_missing(columns.time);
        let kind = kinds.into_iter().find(|&column| !table.is_missing(column));
        let kind = kind.map_or(NO_TYPE, |column| table.text(column));
        link.link_type = LinkTypeId::new(types.intern(kind, &mut network.link_types));
        network.links.push(link);
        network.links.extend(both_ways.then_some(Link { from: link.to, to: link.from, ..link }));
        network.link_names.resize(network.links.len(), name.to_owned());
    }
    if id.is_none() {
        network.link_names.clear();
    }
    if shut.rows > 0 {
        let (links, uses) = (counted(shut.rows, "link"), listed(other_uses));
        diagnostics.note(format!(
            "{}: allowed_uses shuts cars out of {links}, which are left out: {uses}",
            table.file
        ));
    }
    restricted.warn("allowed_uses admits only some vehicles, but every class may use a link unless its type is barred", diagnostics);
    unknown.warn("a link is left out, since no use in allowed_uses is known to admit cars; use_group.csv can say that one does", diagnostics);
    laneless.warn("a link without lanes or capacity is left out", diagnostics);
    if columns.lanes.is_some() {
        one_lane.warn("a link without a value for lanes is taken to have one", diagnostics);
    } else if one_lane.rows > 0 {
        diagnostics.note(format!(
            "{}: there is no column lanes, so a capacity is that of the whole link",
            table.file
        ));
    }
    lengthless.warn("a link without a length adds no distance or emissions", diagnostics);
    Some(())
}

impl Columns {
    fn find(table: &Table) -> Option<Self> {
        let columns = Self {
            ends: ["from_node_id", "to_node_id"].map(|name| table.require(&[name])),
            length: table.column(&["length"]),
            lanes: table.column(&["lanes"]),
            lane_capacity: table.column(&["capacity"]),
            capacity: table.column(&["vdf_cap1", "vdf_cap"]),
            speed: table.column(&["free_speed"]),
            time: table.column(&["vdf_fftt1", "vdf_fftt"]),
            b: table.column(&["vdf_alpha1", "vdf_alpha"]),
            power: table.column(&["vdf_beta1", "vdf_beta"]),
            toll: table.column(&["toll", "vdf_toll1", "vdf_toll"]),
        };
        let capacity = columns.capacity.or_else(|| table.require(&["capacity"]));
        let time =
            columns.time.or_else(|| table.require(&["length"]).and(table.require(&["free_speed"])));
        columns.ends[0].and(columns.ends[1]).and(capacity).and(time).map(|_| columns)
    }

    fn is_laneless(&self, table: &Table) -> bool {
        let zero = |column| crate::formats::names::bare(table.text(column)) == "0";
        if table.is_missing(self.capacity) {
            zero(self.lanes) || zero(self.lane_capacity)
        } else {
            zero(self.capacity)
        }
    }

    /// The current row's link, without its type.
    fn link(&self, table: &Table, nodes: &Names, config: &Config) -> Option<Link> {
        let [from, to] = self.ends.map(|column| {
            nodes.find(table.text(column)).map(NodeId::new).or_else(|| {
                let cause = format!("node {} is unknown", quoted(table.text(column)));
                table.diagnostics.stop(
                    &table.location(),
                    cause,
                    "Correct the id, or add it to node.csv",
                )
            })
        });
        let capacity = if table.is_missing(self.capacity) {
            let lanes = table.given(self.lanes, Range::Positive).unwrap_or(1.0);
            table
                .number(self.lane_capacity.or(self.capacity), Range::Positive)
                .map(|each| each * lanes)
        } else {
            table.number(self.capacity, Range::Positive)
        };
        let (length, time) = if table.is_missing(self.time) {
            let length = table.number(self.length, Range::FromZero);
            let speed = table.number(self.speed.or(self.time), Range::Positive);
            (length, length.zip(speed).map(|(length, speed)| length / speed * config.pace))
        } else {
            (table.given(self.length, Range::FromZero), table.number(self.time, Range::FromZero))
        };
        let [b, power, toll] =
            [self.b, self.power, self.toll].map(|c| table.given(c, Range::FromZero));
        Some(Link {
            from: from?,
            to: to?,
            capacity: capacity?,
            length: length.unwrap_or(0.0),
            free_flow_time: time?,
            b: b.unwrap_or(USUAL_CURVE.0),
            power: power.unwrap_or(USUAL_CURVE.1),
            toll: toll.unwrap_or(0.0),
            link_type: LinkTypeId(0),
            open: true,
        })
    }
}
