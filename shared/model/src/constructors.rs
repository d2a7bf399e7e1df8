//! Small networks and classes made in code, with the usual values for all that is not given.

use crate::{
    demand::VehicleClass,
    ids::{LinkTypeId, NodeId},
    network::{Link, Network, Node, Zone},
};

impl Link {
    /// An open link of the first type, with no length or toll, and the Bureau of Public Roads'
    /// own `b` of 0.15 and `power` of 4.
    pub fn new(from: NodeId, to: NodeId, capacity: f64, free_flow_time: f64) -> Self {
        Self {
            from,
            to,
            capacity,
            length: 0.0,
            free_flow_time,
            b: 0.15,
            power: 4.0,
            toll: 0.0,
            link_type: LinkTypeId(0),
            open: true,
        }
    }
}

impl Network {
    /// The nodes and link types that `links` need, named by their positions. The first `zones`
    /// nodes are the zones, and routes may pass through every node.
    pub fn from_links(zones: usize, links: Vec<Link>) -> Self {
        let nodes = links.iter().map(|link| link.from.max(link.to).index() + 1);
        let link_types = links.iter().map(|link| link.link_type.index() + 1).fold(0, usize::max);
        let node = |node: usize| Node { name: node.to_string(), through: true, position: None };
        let zone = |zone: usize| Zone { name: zone.to_string(), node: NodeId::new(zone) };
        Self {
            nodes: (0..nodes.fold(zones, usize::max)).map(node).collect(),
            zones: (0..zones).map(zone).collect(),
            link_types: (0..link_types).map(|link_type| link_type.to_string()).collect(),
            links_in_file: links.len(),
            links,
            ..Self::default()
        }
    }
}

impl VehicleClass {
    /// Passenger cars that may use every link, and care only for time.
    pub fn new(name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, pce: 1.0, toll_factor: 0.0, distance_factor: 0.0, barred: Vec::new() }
    }
}
