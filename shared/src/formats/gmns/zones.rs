//! Where each zone's trips start and end, and which nodes no route may pass through.

use std::collections::BTreeSet;

use braess_model::{Network, NodeId, Zone};

use super::{
    dialect::{Centroids, Dialect},
    nodes::Nodes,
    settings::Settings,
};
use crate::{
    diagnostics::Diagnostics,
    formats::{
        names::{self, Names},
        network_file::NetworkFile,
        number,
        options::InputOptions,
    },
    limits,
    proposal::Proposal,
    wording::counted,
};

/// A capacity from this up is one that stands for no limit, such as 49,500 or 99,999.
const UNLIMITED: f64 = 49_000.0;
/// If this share of the zones have a node with their own id, that is no chance.
const NAMED_ALIKE: f64 = 0.9;

/// A zone's id, and the nodes that carry it.
type Members = (String, Vec<NodeId>);

/// Puts the nodes and zones into `roads`.
pub(crate) fn make(
    nodes: Nodes,
    dialect: &Dialect,
    settings: &Settings,
    options: &InputOptions,
    roads: &mut NetworkFile,
    diagnostics: &Diagnostics,
) -> Option<()> {
    roads.network.nodes = nodes.list;
    let mut zones = members(nodes.zones, dialect, &roads.network);
    limits::ZONES.admit(zones.len(), &roads.file, diagnostics)?;
    let network = &roads.network;
    let unmarked = match settings.first_through {
        _ if network.nodes.iter().any(|node| !node.through) => Vec::new(),
        Some(first) => {
            let is_below = |&node: &NodeId| {
                number::plain(&network.nodes[node.index()].name).is_some_and(|id| id < first)
            };
            (0..network.nodes.len()).map(NodeId::new).filter(is_below).collect()
        }
        None => match dialect.centroids {
            Centroids::None => Vec::new(),
            Centroids::Leading => leading(&zones, network),
            Centroids::OnConnectors => on_connectors(&zones, roads, f64::INFINITY),
        },
    };
    unmarked.iter().for_each(|node| roads.network.nodes[node.index()].through = false);
    if !unmarked.is_empty() && options.through_zones.is_none() {
        diagnostics.note(format!(
            "{}: no route passes through {}, taken as centroids; through_zones under [network], \
             or --through-zones, overrules that",
            roads.file,
            counted(unmarked.len(), "node"),
        ));
    }
    narrow(&mut zones, dialect, roads, diagnostics);
    if options.through_zones.is_none() && settings.first_through.is_none() {
        warn_of_short_cuts(&zones, roads, diagnostics);
    }
    let NetworkFile { network, zoning, .. } = roads;
    let is_centroid = |node: &NodeId| !network.nodes[node.index()].through;
    zoning.centroids = (0..network.nodes.len()).map(NodeId::new).filter(is_centroid).collect();
    zoning.doubtful_zero = zones.first().is_some_and(|z| z.0 == "0" && !is_centroid(&z.1[0]));
    for (name, nodes) in zones {
        if nodes.len() > 1 && is_centroid(&nodes[0]) {
            zoning.ambiguous.push(name);
            continue;
        }
        network.zones.push(Zone { name: name.clone(), node: nodes[0] });
        if nodes.len() > 1 {
            zoning.areas.insert(name, nodes);
        }
    }
    Some(())
}

/// The zones, in the order of their ids.
fn members(mut cells: Vec<(String, NodeId)>, dialect: &Dialect, network: &Network) -> Vec<Members> {
    let is_centroid = |node: NodeId| !network.nodes[node.index()].through;
    cells.retain(|(zone, node)| match number::plain(zone) {
        Some(0.0) => dialect.zone_zero || is_centroid(*node),
        id => id.is_none_or(|id| id > 0.0),
    });
    // Where no node has a zone_id, each centroid is the zone of its own id.
    if cells.is_empty() {
        let centroids = (0..network.nodes.len()).map(NodeId::new).filter(|&node| is_centroid(node));
        cells.extend(centroids.map(|node| (network.nodes[node.index()].name.clone(), node)));
    }
    let (mut zones, mut positions) = (Vec::<Members>::new(), Names::default());
    for (name, node) in cells {
        match positions.find(&name) {
            Some(zone) => zones[zone].1.push(node),
            None => {
                positions.insert(&name, zones.len());
                zones.push((name, vec![node]));
            }
        }
    }
    zones.sort_by(|a, b| names::order(&a.0).cmp(&names::order(&b.0)));
    zones
}

/// The nodes that are each a zone and stand before all others, unless there are no others.
fn leading(zones: &[Members], network: &Network) -> Vec<NodeId> {
    let lone: BTreeSet<_> = zones.iter().filter(|z| z.1.len() == 1).map(|z| z.1[0]).collect();
    let first: Vec<_> = (0..).map(NodeId::new).take_while(|node| lone.contains(node)).collect();
    if first.len() == network.nodes.len() { Vec::new() } else { first }
}

/// The zones' nodes whose every link takes no time, is called a connector or has `capacity`.
fn on_connectors(
    zones: &[Members],
    NetworkFile { network, details, .. }: &NetworkFile,
    capacity: f64,
) -> Vec<NodeId> {
    let mut on_road = vec![false; network.nodes.len()];
    for (link, details) in network.links.iter().zip(details) {
        if !details.is_connector && link.free_flow_time > 0.0 && link.capacity < capacity {
            (on_road[link.from.index()], on_road[link.to.index()]) = (true, true);
        }
    }
    let lone = zones.iter().filter(|zone| zone.1.len() == 1).map(|zone| zone.1[0]);
    // Where no link is a road, none is a connector.
    lone.filter(|node| !on_road[node.index()]).filter(|_| on_road.contains(&true)).collect()
}

/// Leaves each zone with its centroids if it has any, or with the node that is named after it.
fn narrow(
    zones: &mut [Members],
    dialect: &Dialect,
    roads: &NetworkFile,
    diagnostics: &Diagnostics,
) {
    let node = |id: &NodeId| &roads.network.nodes[id.index()];
    let namesake =
        |(name, nodes): &Members| nodes.iter().copied().find(|id| node(id).name == *name);
    let alike = zones.iter().filter_map(namesake).count() as f64;
    let by_name = dialect.zones_label_junctions && alike >= NAMED_ALIKE * zones.len() as f64;
    let mut narrowed = 0;
    for zone in zones {
        let has_centroid = zone.1.iter().any(|id| !node(id).through);
        zone.1.retain(|id| !has_centroid || !node(id).through);
        if let Some(own) = namesake(zone).filter(|_| zone.1.len() > 1 && (has_centroid || by_name))
        {
            zone.1 = vec![own];
            narrowed += 1;
        }
    }
    if narrowed > 0 {
        diagnostics.note(format!(
            "{}: where several nodes carry one zone_id ({}), the node with that id is the zone's",
            roads.file,
            counted(narrowed, "zone"),
        ));
    }
}

/// Warns of zones that look like centroids, and that routes could cut through.
fn warn_of_short_cuts(zones: &[Members], roads: &NetworkFile, diagnostics: &Diagnostics) {
    let network = &roads.network;
    let mut neighbours = vec![(None, false); network.nodes.len()];
    for link in &network.links {
        for (node, other) in [(link.from, link.to), (link.to, link.from)] {
            let (first, several) = &mut neighbours[node.index()];
            *several |= *first.get_or_insert(other) != other;
        }
    }
    let mut found = on_connectors(zones, roads, UNLIMITED);
    found.retain(|node| network.nodes[node.index()].through && neighbours[node.index()].1);
    if let Some(first) = found.first() {
        let reason = "Only connectors touch some zones, which are therefore taken as centroids";
        diagnostics.propose(Proposal::new("through_zones", false, reason));
        let text = format!(
            "routes may cut through {} that only connectors touch, first node {}. If those are \
             centroids, set through_zones = false under [network], or --through-zones=false",
            counted(found.len(), "zone"),
            network.nodes[first.index()].name,
        );
        diagnostics.warn(&roads.file, text);
    }
}
