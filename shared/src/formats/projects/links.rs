//! Finds the links that a project's row means, and adds those that are new.

use std::collections::HashMap;

use braess_model::{Link, LinkChange, LinkId, Network, NodeId};

use super::{Row, intern_type};
use crate::{
    diagnostics::Diagnostics,
    formats::{NO_TYPE, USUAL_CURVE, names},
    wording::{listed, quoted},
};

/// A network's links by their ends and by their ids. A TNTP link's id is the number of its row.
pub(super) struct Links<'a> {
    network: &'a mut Network,
    by_ends: HashMap<(NodeId, NodeId), Vec<LinkId>>,
    by_id: HashMap<String, Vec<LinkId>>,
}

impl<'a> Links<'a> {
    pub(super) fn new(network: &'a mut Network) -> Self {
        let mut links = Self { network, by_ends: HashMap::new(), by_id: HashMap::new() };
        for link in (0..links.network.links.len()).map(LinkId::new) {
            links.index(link, links.id(link));
        }
        links
    }

    fn id(&self, link: LinkId) -> String {
        let name = self.network.link_names.get(link.index());
        name.cloned().unwrap_or_else(|| (link.index() + 1).to_string())
    }

    fn ends(&self, link: LinkId) -> (NodeId, NodeId) {
        (self.network.links[link.index()].from, self.network.links[link.index()].to)
    }

    fn index(&mut self, link: LinkId, id: String) {
        self.by_ends.entry(self.ends(link)).or_default().push(link);
        self.by_id.entry(id).or_default().push(link);
    }

    pub(super) fn add(&mut self, row: &Row, diagnostics: &Diagnostics) -> Option<Vec<LinkChange>> {
        let (change, (from, to)) = (&row.change, row.ends?);
        let Some((capacity, free_flow_time)) = change.capacity.zip(change.free_flow_time) else {
            let cause = "a new link needs a capacity and a free_flow_time";
            return diagnostics.stop(&row.location, cause, "Fill in both, and its length");
        };
        if from == to {
            return diagnostics.stop(
                &row.location,
                "the new link ends where it starts",
                "Correct from or to",
            );
        }
        if !row.id.is_empty() && self.by_id.contains_key(&row.id) {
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
            link_type: change.link_type.unwrap_or_else(|| intern_type(self.network, NO_TYPE)),
            open: false,
        };
        let back = row.two_way.then_some(Link { from: to, to: from, ..link });
        let open = |new: Link| {
            let link = LinkId::new(self.network.links.len());
            let id = if row.id.is_empty() {
                format!("new {}", link.index() + 1)
            } else {
                row.id.clone()
            };
            self.network.links.push(new);
            if !self.network.link_names.is_empty() {
                self.network.link_names.push(id.clone());
            }
            self.index(link, id);
            LinkChange { link, open: Some(true), ..LinkChange::default() }
        };
        Some([link].into_iter().chain(back).map(open).collect())
    }

    pub(super) fn change(&self, row: &Row, diagnostics: &Diagnostics) -> Option<Vec<LinkChange>> {
        let named = self.by_id.get(&row.id).or_else(|| self.by_id.get(names::bare(&row.id)));
        let mut links = match (named.filter(|_| !row.id.is_empty()), row.ends) {
            (None, Some(ends)) if row.id.is_empty() => {
                vec![self.between(ends, row, diagnostics)?]
            }
            (None, _) => {
                let cause = format!("link {} is unknown", quoted(&row.id));
                return diagnostics.stop(
                    &row.location,
                    cause,
                    "Use a link_id, or in TNTP the link's row number",
                );
            }
            (Some(named), _) => named.clone(),
        };
        links.retain(|&link| row.ends.is_none_or(|ends| ends == self.ends(link)));
        let Some(&first) = links.first() else {
            let cause = format!("link {} does not join these nodes", quoted(&row.id));
            return diagnostics.stop(&row.location, cause, "Correct link, from or to");
        };
        if row.two_way && links.len() == 1 {
            let (from, to) = self.ends(first);
            let twin = named.into_iter().flatten().find(|&&link| self.ends(link) == (to, from));
            links.push(twin.copied().or_else(|| self.between((to, from), row, diagnostics))?);
        }
        Some(links.into_iter().map(|link| LinkChange { link, ..row.change.clone() }).collect())
    }

    /// The one link between two nodes: an existing one, or else one that a project adds.
    fn between(
        &self,
        ends: (NodeId, NodeId),
        row: &Row,
        diagnostics: &Diagnostics,
    ) -> Option<LinkId> {
        let mut links = self.by_ends.get(&ends).cloned().unwrap_or_default();
        let open = |link: &LinkId| self.network.links[link.index()].open;
        if links.iter().any(open) {
            links.retain(open);
        }
        let [from, to] = [ends.0, ends.1].map(|node| &self.network.nodes[node.index()].name);
        let (cause, remedy) = match links[..] {
            [link] => return Some(link),
            [] if row.two_way => {
                ("there is no link", "Correct the nodes, or two_way if the road is one-way".into())
            }
            [] => ("there is no link", "Correct the nodes, or use the action add".into()),
            _ => {
                let ids = listed(links.iter().map(|&link| self.id(link)));
                (
                    "parallel links run",
                    format!("Give each direction a row, with one of {ids} in the link column"),
                )
            }
        };
        diagnostics.stop(&row.location, format!("{cause} from {from} to {to}"), remedy)
    }
}
