//! `node.csv`, and the node at which each zone's trips start and end.

use std::path::Path;

use braess_model::{Node, NodeId, Zone};

use crate::{
    diagnostics::Diagnostics,
    formats::{
        Roads,
        names::{self, Names},
        number::Range,
        table::Table,
    },
    limits,
    wording::{counted, quoted},
};

/// Reads the nodes and zones into `roads`, and gives the nodes by id.
pub(super) fn read(path: &Path, roads: &mut Roads, diagnostics: &Diagnostics) -> Option<Names> {
    let mut table = Table::open(
        path,
        &["node_id", "x_coord", "y_coord", "zone_id", "node_type", "name"],
        diagnostics,
    )?;
    let id = Some(table.require(&["node_id"])?);
    let [x, y, zone, kind] =
        ["x_coord", "y_coord", "zone_id", "node_type"].map(|name| table.column(&[name]));
    let flagged = table.column(&["is_centroid"]);
    let (nodes, mut by_id) = (&mut roads.network.nodes, Names::default());
    let (mut zones, mut zone_ids, mut members) = (Vec::new(), Names::default(), Vec::new());
    while table.advance() {
        let name = table.text(id);
        if name.is_empty() || !by_id.insert(name, nodes.len()) {
            table.fault(
                format!("the node_id {} is empty or used twice", quoted(name)),
                "Give each node its own",
            );
            continue;
        }
        limits::NODES.admit(nodes.len() + 1, &table.location(), diagnostics)?;
        let centroid = table.text(kind).to_lowercase().starts_with("centroid")
            || table.flag(flagged) == Some(true);
        if !table.is_missing(zone) {
            let zone = zone_ids.intern(without_fraction(table.text(zone)), &mut zones);
            members.push((zone, NodeId::new(nodes.len())));
        }
        let [x, y] = [x, y].map(|column| table.given(column, Range::Any));
        nodes.push(Node {
            name: name.to_owned(),
            through: !centroid,
            position: x.zip(y).map(Into::into),
        });
    }
    // Where no node has a zone_id, each centroid is the zone of its own id.
    if members.is_empty() {
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| !node.through) {
            members.push((zone_ids.intern(&node.name, &mut zones), NodeId::new(index)));
        }
    }
    limits::ZONES.admit(zones.len(), &table.file, diagnostics)?;
    members.sort_by_key(|&(zone, _)| names::order(&zones[zone]));
    let mut by_own_id = 0;
    for members in members.chunk_by(|a, b| a.0 == b.0) {
        let name = zones[members[0].0].clone();
        let mut choices: Vec<_> = members.iter().map(|member| member.1).collect();
        if choices.iter().any(|node| !nodes[node.index()].through) {
            choices.retain(|node| !nodes[node.index()].through);
        }
        if choices.len() > 1 {
            choices.retain(|node| nodes[node.index()].name == name);
            by_own_id += choices.len();
        }
        match choices[..] {
            [node] => roads.network.zones.push(Zone { name, node }),
            _ => roads.spread_zones.push(name),
        }
    }
    if by_own_id > 0 {
        let zones = counted(by_own_id, "zone");
        diagnostics.note(format!("{}: where several nodes carry one zone_id ({zones}), the node with that id is the zone's", table.file));
    }
    Some(by_id)
}

/// A column of whole numbers with gaps comes out of a data frame as `7.0`.
fn without_fraction(id: &str) -> &str {
    if id.contains('.') { names::bare(id) } else { id }
}
