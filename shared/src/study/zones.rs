//! What can be settled of a network's zones only once its trips are read.

use std::collections::HashSet;

use braess_model::{Link, Node, NodeId, Zone, ZoneId};

use crate::{
    diagnostics::Diagnostics,
    formats::{cells::Cells, names, network_file::NetworkFile},
    wording::counted,
};

/// The type of the links that join a zone of many nodes to its centroid.
const CONNECTOR: &str = "zone connector";

/// Whether there are zones, each of one node with the same id.
pub(super) fn are_named_as_nodes(NetworkFile { network, zoning, .. }: &NetworkFile) -> bool {
    let is_alike = |zone: &Zone| {
        names::bare(&zone.name) == names::bare(&network.nodes[zone.node.index()].name)
    };
    !network.zones.is_empty() && zoning.areas.is_empty() && network.zones.iter().all(is_alike)
}

/// Makes a zone of each node with trips, and points the cells, which hold nodes, at those zones.
pub(super) fn make_of_nodes(
    NetworkFile { network, zoning, .. }: &mut NetworkFile,
    tables: &mut [Cells],
) {
    let mut zone_of = vec![None; network.nodes.len()];
    for &(origin, destination, _) in tables.iter().flat_map(|cells| &cells.list) {
        zone_of[origin.index()] = Some(ZoneId(0));
        zone_of[destination.index()] = Some(ZoneId(0));
    }
    network.zones.clear();
    zoning.areas.clear();
    for (node, zone) in zone_of.iter_mut().enumerate().filter(|(_, zone)| zone.is_some()) {
        *zone = Some(ZoneId::new(network.zones.len()));
        network
            .zones
            .push(Zone { name: network.nodes[node].name.clone(), node: NodeId::new(node) });
    }
    renumber(tables, |node| zone_of[node.index()].unwrap_or_default());
}

/// Drops a zone 0 that has no trips: many programs write 0 for no zone.
pub(super) fn settle_zero(
    roads: &mut NetworkFile,
    tables: &mut [Cells],
    diagnostics: &Diagnostics,
) {
    let mut cells = tables.iter().flat_map(|cells| &cells.list);
    if roads.zoning.doubtful_zero && cells.all(|cell| cell.0.index().min(cell.1.index()) > 0) {
        let zero = roads.network.zones.remove(0);
        roads.zoning.areas.remove(&zero.name);
        renumber(tables, |zone| ZoneId::new(zone.index() - 1));
        diagnostics
            .note(format!("{}: zone_id 0 has no trips, and is taken as no zone", roads.file));
    }
}

fn renumber(tables: &mut [Cells], new: impl Fn(ZoneId) -> ZoneId) {
    for (origin, destination, _) in tables.iter_mut().flat_map(|cells| &mut cells.list) {
        (*origin, *destination) = (new(*origin), new(*destination));
    }
}

/// Opens or closes centroids and the nodes of zones. A zone of many nodes is left as it is.
pub(super) fn set_through(NetworkFile { network, zoning, .. }: &mut NetworkFile, through: bool) {
    let lone = network.zones.iter().filter(|zone| !zoning.areas.contains_key(&zone.name));
    for node in lone.map(|zone| &zone.node).chain(&zoning.centroids) {
        network.nodes[node.index()].through = through;
    }
}

/// Gives each zone of many nodes a centroid, joined to all of them at no cost, so that its trips
/// start and end wherever suits them. These nodes and links come last.
pub(super) fn connect_areas(roads: &mut NetworkFile, diagnostics: &Diagnostics) {
    let NetworkFile { network, zoning, file, .. } = roads;
    if zoning.areas.is_empty() {
        return;
    }
    let link_type = names::intern_type(network, CONNECTOR);
    let mut taken: HashSet<_> = network.nodes.iter().map(|node| node.name.clone()).collect();
    for zone in &mut network.zones {
        let Some(members) = zoning.areas.get(&zone.name) else { continue };
        let mut name = format!("zone {}", zone.name);
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        zone.node = NodeId::new(network.nodes.len());
        network.nodes.push(Node { name, through: false, position: None });
        let ends = members.iter().flat_map(|&node| [(zone.node, node), (node, zone.node)]);
        network.links.extend(ends.map(|(from, to)| Link {
            from,
            to,
            capacity: 1.0,
            length: 0.0,
            free_flow_time: 0.0,
            b: 0.0,
            power: 1.0,
            toll: 0.0,
            link_type,
            open: true,
        }));
    }
    if let named @ 1.. = network.link_names.len() {
        network
            .link_names
            .extend((named..network.links.len()).map(|i| format!("connector {}", i + 1)));
    }
    diagnostics.note(format!(
        "{file}: in {} of several nodes and no centroid, trips start and end at any of those nodes",
        counted(zoning.areas.len(), "zone"),
    ));
}
