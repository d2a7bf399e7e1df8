//! Finds the links that a project's row means, and adds those that are new.

use braess_model::{Link, LinkChange, LinkId, Node, NodeId};

use super::design::{Design, Designer};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        link_ids::{self, LinkIds},
        names::{self, Names, intern_type},
        network_file::{LinkDetails, NO_TYPE, NetworkFile, USUAL_CURVE},
        options::InputOptions,
    },
    wording::{listed, quoted},
};

/// A row's link change, before its links are found.
pub(crate) struct Row {
    pub(crate) project: usize,
    pub(crate) location: Location,
    pub(crate) adds: bool,
    pub(crate) ends: Option<(NodeId, NodeId)>,
    pub(crate) id: String,
    pub(crate) two_way: bool,
    pub(crate) change: LinkChange,
    pub(crate) design: Design,
}

/// A network, to which projects add nodes and links.
pub(crate) struct Links<'a> {
    pub(crate) roads: &'a mut NetworkFile,
    pub(crate) options: &'a InputOptions,
    pub(crate) index: LinkIds,
    nodes: Names,
    /// How many nodes the network's own files have.
    own_nodes: usize,
}

impl<'a> Links<'a> {
    pub(crate) fn new(roads: &'a mut NetworkFile, options: &'a InputOptions) -> Self {
        let network = &roads.network;
        let nodes = network.nodes.iter().map(|node| &node.name).collect();
        Self { index: LinkIds::new(network), nodes, own_nodes: network.nodes.len(), roads, options }
    }

    pub(crate) fn designer(&self) -> Designer<'_> {
        Designer { roads: self.roads, options: self.options }
    }

    pub(crate) fn node(
        &self,
        name: &str,
        location: &Location,
        diagnostics: &Diagnostics,
    ) -> Option<NodeId> {
        self.nodes.find(name).map(NodeId::new).or_else(|| {
            let remedy = "Use a node of the network, or one that a project adds";
            diagnostics.stop(location, format!("node {} is unknown", quoted(name)), remedy)
        })
    }

    /// Several projects may add one node, if they agree on where it is.
    pub(crate) fn add_node(
        &mut self,
        name: &str,
        position: Option<[f64; 2]>,
        location: &Location,
        diagnostics: &Diagnostics,
    ) {
        let nodes = &mut self.roads.network.nodes;
        match self.nodes.find(name) {
            _ if name.is_empty() => {
                diagnostics.fault(location, "the new node has no id", "Give it one")
            }
            None => {
                self.nodes.insert(name, nodes.len());
                nodes.push(Node { name: name.to_owned(), through: true, position });
            }
            Some(known) if known >= self.own_nodes && nodes[known].position == position => {}
            Some(_) => {
                diagnostics.fault(
                    location,
                    format!("there already is a node {}", quoted(name)),
                    "Give the new node another id",
                );
            }
        }
    }

    fn ends(&self, link: LinkId) -> (NodeId, NodeId) {
        link_ids::ends(&self.roads.network, link)
    }

    pub(crate) fn add(&mut self, row: &Row, diagnostics: &Diagnostics) -> Option<Vec<LinkChange>> {
        let (mut change, (from, to)) = (row.change.clone(), row.ends?);
        self.designer().create(&mut change, row.design, (from, to), &row.location, diagnostics);
        let Some((capacity, free_flow_time)) = change.capacity.zip(change.free_flow_time) else {
            let cause = "a new link needs a capacity and a free_flow_time";
            let remedy = "Fill in both, and its length; or give its lanes, its length and a link type \
                that the network or [[network.defaults]] has a lane's capacity and a speed for";
            return diagnostics.stop(&row.location, cause, remedy);
        };
        if from == to {
            return diagnostics.stop(
                &row.location,
                "the new link ends where it starts",
                "Correct from or to",
            );
        }
        if !self.index.named(&row.id).is_empty() {
            let cause = format!("there already is a link {}", quoted(&row.id));
            return diagnostics.stop(&row.location, cause, "Give the new link another id, or none");
        }
        if change.length.is_none() {
            diagnostics.warn(
                &row.location,
                "the new link has no length, so it adds no distance or emissions",
            );
        }
        let link = Link {
            from,
            to,
            capacity: capacity * change.capacity_factor.unwrap_or(1.0),
            length: change.length.unwrap_or(0.0),
            free_flow_time,
            b: change.b.unwrap_or(USUAL_CURVE.0),
            power: change.power.unwrap_or(USUAL_CURVE.1),
            toll: change.toll.unwrap_or(0.0),
            link_type: change
                .link_type
                .unwrap_or_else(|| intern_type(&mut self.roads.network, NO_TYPE)),
            open: false,
        };
        let back = row.two_way.then_some(Link { from: to, to: from, ..link });
        let open = |new: Link| {
            let link = LinkId::new(self.roads.network.links.len());
            let id = if row.id.is_empty() {
                format!("new {}", link.index() + 1)
            } else {
                row.id.clone()
            };
            self.roads.network.links.push(new);
            self.roads.details.resize(link.index(), LinkDetails::default());
            self.roads
                .details
                .push(LinkDetails { lanes: row.design.lanes, ..LinkDetails::default() });
            if !self.roads.network.link_names.is_empty() {
                self.roads.network.link_names.push(id.clone());
            }
            self.index.insert(link, (new.from, new.to), id);
            LinkChange { link, open: Some(true), ..LinkChange::default() }
        };
        Some([link].into_iter().chain(back).map(open).collect())
    }

    pub(crate) fn change(&self, row: &Row, diagnostics: &Diagnostics) -> Option<Vec<LinkChange>> {
        let named = self.index.named(&row.id);
        let mut links = match (named, row.ends) {
            ([], Some(ends)) if row.id.is_empty() => {
                vec![self.between(ends, row, diagnostics)?]
            }
            ([], _) if !self.roads.is_whole => return None,
            ([], _) if self.roads.left_out.contains(names::bare(&row.id)) => {
                let cause = format!("link {} is left out of the network", quoted(&row.id));
                return diagnostics.stop(&row.location, cause, "To open it, use the action add");
            }
            ([], _) => {
                let cause = format!("link {} is unknown", quoted(&row.id));
                return diagnostics.stop(
                    &row.location,
                    cause,
                    "Use a link_id, or in TNTP the link's row number",
                );
            }
            _ => named.to_vec(),
        };
        links.retain(|&link| row.ends.is_none_or(|ends| ends == self.ends(link)));
        let Some(&first) = links.first() else {
            let cause = format!("link {} does not join these nodes", quoted(&row.id));
            return diagnostics.stop(&row.location, cause, "Correct link, from or to");
        };
        if !link_ids::is_one_road(&self.roads.network, &links) {
            let cause = format!("{} links have the id {}", links.len(), quoted(&row.id));
            let remedy = "Name the one that is meant by from and to, or give it an id of its own";
            return diagnostics.stop(&row.location, cause, remedy);
        }
        if row.two_way && links.len() == 1 {
            let (from, to) = self.ends(first);
            let twin = named.iter().find(|&&link| self.ends(link) == (to, from));
            links.push(twin.copied().or_else(|| self.between((to, from), row, diagnostics))?);
        }
        links.into_iter().map(|link| self.alter(link, row, diagnostics)).collect()
    }

    /// What `row` does to `link`.
    pub(crate) fn alter(
        &self,
        link: LinkId,
        row: &Row,
        diagnostics: &Diagnostics,
    ) -> Option<LinkChange> {
        let mut change = LinkChange { link, ..row.change.clone() };
        self.designer().alter(&mut change, row.design, &row.location, diagnostics)?;
        Some(change)
    }

    /// The one link between two nodes: an existing one, or else one that a project adds.
    fn between(
        &self,
        ends: (NodeId, NodeId),
        row: &Row,
        diagnostics: &Diagnostics,
    ) -> Option<LinkId> {
        let mut links = self.index.between(ends).to_vec();
        let open = |link: &LinkId| self.roads.network.links[link.index()].open;
        if links.iter().any(open) {
            links.retain(open);
        }
        let [from, to] = [ends.0, ends.1].map(|node| &self.roads.network.nodes[node.index()].name);
        let (cause, remedy) = match links[..] {
            [link] => return Some(link),
            [] if !self.roads.is_whole => return None,
            [] if row.two_way => {
                ("there is no link", "Correct the nodes, or two_way if the road is one-way".into())
            }
            [] => ("there is no link", "Correct the nodes, or use the action add".into()),
            _ => {
                let ids = listed(links.iter().map(|&link| link_ids::id(&self.roads.network, link)));
                (
                    "parallel links run",
                    format!("Give each direction a row, with one of {ids} in the link column"),
                )
            }
        };
        diagnostics.stop(&row.location, format!("{cause} from {from} to {to}"), remedy)
    }
}
