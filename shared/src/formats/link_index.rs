//! Finds the links that a row of some table means, by their ends or their ids.

use braess_model::{LinkId, Network, NodeId};

use super::{
    link_ids,
    names::{self, Names},
    table::{Column, Table},
};
use crate::wording::{listed, quoted};

pub(super) struct LinkIndex<'a> {
    network: &'a Network,
    nodes: Names,
    /// The links that enter each node, and those that leave it.
    pub(super) entering: Vec<Vec<LinkId>>,
    pub(super) leaving: Vec<Vec<LinkId>>,
}

impl<'a> LinkIndex<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let mut entering = vec![Vec::new(); network.nodes.len()];
        let mut leaving = entering.clone();
        for (id, link) in (0..).map(LinkId).zip(&network.links) {
            entering[link.to.index()].push(id);
            leaving[link.from.index()].push(id);
        }
        let nodes = network.nodes.iter().map(|node| &node.name).collect();
        Self { network, nodes, entering, leaving }
    }

    pub(super) fn ids(&self, links: &[LinkId]) -> String {
        listed(links.iter().map(|&link| link_ids::id(self.network, link)))
    }

    pub(super) fn has_id(&self, link: LinkId, id: &str) -> bool {
        names::bare(&link_ids::id(self.network, link)) == names::bare(id)
    }

    /// The node in a cell of the current row.
    pub(super) fn node(&self, table: &Table, column: Column) -> Option<NodeId> {
        let name = table.text(column);
        self.nodes.find(name).map(NodeId::new).or_else(|| {
            let cause = format!("node {} is unknown", quoted(name));
            table.diagnostics.stop(&table.location(), cause, "Use a node of the network")
        })
    }

    /// The links between the nodes in two cells that have the id in a third, unless that is blank.
    pub(super) fn between(
        &self,
        table: &Table,
        ends: [Column; 2],
        id: Column,
    ) -> Option<Vec<LinkId>> {
        let [from, to] = ends.map(|column| self.node(table, column));
        let (mut links, to) = (self.leaving[from?.index()].clone(), to?);
        links.retain(|link| self.network.links[link.index()].to == to);
        links.retain(|&link| table.is_blank(id) || self.has_id(link, table.text(id)));
        if links.is_empty() {
            let [from, to] = ends.map(|column| table.text(column));
            let named =
                if table.is_blank(id) { String::new() } else { quoted(table.text(id)) + " " };
            let cause = format!("there is no link {named}from {from} to {to}");
            return table.diagnostics.stop(
                &table.location(),
                cause,
                "Correct the row, or delete it",
            );
        }
        Some(links)
    }
}
