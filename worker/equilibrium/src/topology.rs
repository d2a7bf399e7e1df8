//! What all solves on one network share, whichever links are open and whatever they cost.

use braess_model::{Network, NodeId};

use crate::{graph::Graph, hierarchy::Hierarchy, order};

#[derive(Debug)]
pub(super) struct Topology {
    pub(super) graph: Graph,
    pub(super) hierarchy: Hierarchy,
    /// Each link's tail and head, as the caller numbers them.
    pub(super) ends: Vec<(NodeId, NodeId)>,
}

impl Topology {
    pub(super) fn new(network: &Network) -> Self {
        let order = order::contract(network);
        Self {
            graph: Graph::new(network, &order.vertex_of),
            hierarchy: Hierarchy::new(&order),
            ends: network.links.iter().map(|link| (link.from, link.to)).collect(),
        }
    }
}
