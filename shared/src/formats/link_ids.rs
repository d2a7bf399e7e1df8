//! Finds a network's links by their ends and by their ids. A TNTP link's id is its row's number.

use std::collections::HashMap;

use braess_model::{LinkId, Network, NodeId};

use super::names;

#[derive(Default)]
pub(crate) struct LinkIds {
    by_ends: HashMap<(NodeId, NodeId), Vec<LinkId>>,
    by_id: HashMap<String, Vec<LinkId>>,
    /// Ids such as `7.0`, by their bare number.
    padded: HashMap<String, Vec<String>>,
}

/// The id that `link` goes by.
pub(super) fn id(network: &Network, link: LinkId) -> String {
    network.link_names.get(link.index()).cloned().unwrap_or_else(|| (link.index() + 1).to_string())
}

pub(super) fn ends(network: &Network, link: LinkId) -> (NodeId, NodeId) {
    (network.links[link.index()].from, network.links[link.index()].to)
}

/// Whether `links` are no more than the two directions of one road.
pub(super) fn is_one_road(network: &Network, links: &[LinkId]) -> bool {
    match *links {
        [a, b] => ends(network, a) == (ends(network, b).1, ends(network, b).0),
        _ => links.len() < 2,
    }
}

impl LinkIds {
    pub(super) fn new(network: &Network) -> Self {
        let mut index = Self::default();
        for link in (0..network.links.len()).map(LinkId::new) {
            index.insert(link, ends(network, link), id(network, link));
        }
        index
    }

    pub(super) fn insert(&mut self, link: LinkId, ends: (NodeId, NodeId), id: String) {
        self.by_ends.entry(ends).or_default().push(link);
        if names::bare(&id) != id && !self.by_id.contains_key(&id) {
            self.padded.entry(names::bare(&id).to_owned()).or_default().push(id.clone());
        }
        self.by_id.entry(id).or_default().push(link);
    }

    /// The links with `id`, or else with the only id that is the same number.
    pub(super) fn named(&self, id: &str) -> &[LinkId] {
        let padded = || {
            let [only] = &self.padded.get(names::bare(id))?[..] else { return None };
            self.by_id.get(only)
        };
        let found = self.by_id.get(id).or_else(|| self.by_id.get(names::bare(id))).or_else(padded);
        found.filter(|_| !id.is_empty()).map_or(&[], Vec::as_slice)
    }

    pub(super) fn between(&self, ends: (NodeId, NodeId)) -> &[LinkId] {
        self.by_ends.get(&ends).map_or(&[], Vec::as_slice)
    }
}
