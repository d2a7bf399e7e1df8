//! Finds the links that a project's row means, and adds those that are new.

use std::collections::HashMap;

use braess_model::{Link, LinkChange, LinkId, Network, NodeId};

use crate::{
    diagnostics::{Diagnostics, Location},
    formats::{
        names::{self, intern_type},
        network_file::{NO_TYPE, USUAL_CURVE},
    },
    wording::{listed, quoted},
};

/// A row's link change, before its links are found.
pub(super) struct Row {
    pub(super) project: usize,
    pub(super) location: Location,
    pub(super) adds: bool,
    pub(super) ends: Option<(NodeId, NodeId)>,
    pub(super) id: String,
    pub(super) two_way: bool,
    pub(super) change: LinkChange,
}

/// A network's links by their ends and by their ids. A TNTP link's id is the number of its row.
pub(super) struct Links<'a> {
    network: &'a mut Network,
    by_ends: HashMap<(NodeId, NodeId), Vec<LinkId>>,
    by_id: HashMap<String, Vec<LinkId>>,
    /// Ids such as `7.0`, by their bare number.
    padded: HashMap<String, Vec<String>>,
}

impl<'a> Links<'a> {
    pub(super) fn new(network: &'a mut Network) -> Self {
        let mut links = Self {
            network,
            by_ends: HashMap::new(),
            by_id: HashMap::new(),
            padded: HashMap::new(),
        };
        for link in (0..links.network.links.len()).map(LinkId::new) {
            links.index(link, links.id(link));
        }
        links
    }

    fn id(&self, link: LinkId) -> String {
        let name = self.network.link_names.get(link.index());
        name.cloned().unwrap_or_else(|| (link.index() + 1).to_string())
    }

    /// The links with `id`, or else with the only id that is the same number.
    fn named(&self, id: &str) -> Option<&Vec<LinkId>> {
        self.by_id.get(id).or_else(|| self.by_id.get(names::bare(id))).or_else(|| {
            let [only] = &self.padded.get(names::bare(id))?[..] else { return None };
            self.by_id.get(only)
        })
    }

    fn ends(&self, link: LinkId) -> (NodeId, NodeId) {
        (self.network.links[link.index()].from, self.network.links[link.index()].to)
    }

    fn index(&mut self, link: LinkId, id: String) {
        self.by_ends.entry(self.ends(link)).or_default().push(link);
        if names::bare(&id) != id && !self.by_id.contains_key(&id) {
            self.padded.entry(names::bare(&id).to_owned()).or_default().push(id.clone());
        }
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
        let named = self.named(&row.id);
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
        let is_one_road = match links[..] {
            [a, b] => self.ends(a) == (self.ends(b).1, self.ends(b).0),
            _ => links.len() == 1,
        };
        if !is_one_road {
            let cause = format!("{} links have the id {}", links.len(), quoted(&row.id));
            let remedy = "Name the one that is meant by from and to, or give it an id of its own";
            return diagnostics.stop(&row.location, cause, remedy);
        }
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
