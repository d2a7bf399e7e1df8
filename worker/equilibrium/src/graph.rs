//! The network as flat arrays. Its nodes are renumbered in contraction order and called vertices.

use std::ops::{Index, Range};

use braess_model::{Link, Network, ZoneId};

/// Many short lists in one allocation.
#[derive(Clone, Debug)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` entries into `count` lists, keeping their order within each.
    pub(super) fn group(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        entries.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut items = vec![T::default(); starts[count] as usize];
        let mut ends = starts.clone();
        entries.for_each(|(list, item)| {
            items[ends[list as usize] as usize] = item;
            ends[list as usize] += 1;
        });
        Self { starts, items }
    }
}

impl<T> Lists<T> {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    pub(super) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.push_with(|items| items.extend(list));
    }

    /// Adds a list of the items that `append` puts after all others.
    pub(super) fn push_with(&mut self, append: impl FnOnce(&mut Vec<T>)) {
        append(&mut self.items);
        self.starts.push(self.items.len() as u32);
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
    }

    /// All lists, end to end.
    pub(super) fn items(&self) -> &[T] {
        &self.items
    }

    /// Where `list` lies among the items.
    #[inline]
    pub(super) fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

/// A link, seen from one of its ends.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    pub(super) link: u32,
    /// The vertex at its other end.
    pub(super) other: u32,
}

/// Every link, open or not.
#[derive(Debug)]
pub(super) struct Graph {
    /// Routes only start or end at the vertices below this one.
    pub(super) first_through: usize,
    pub(super) leaving: Lists<Edge>,
    pub(super) entering: Lists<Edge>,
    /// The vertex that each link leads to, and then a spare vertex for no link.
    pub(super) heads: Vec<u32>,
    zone_vertices: Vec<u32>,
}

impl Graph {
    pub(super) fn new(network: &Network, vertex_of: &[u32]) -> Self {
        let tail = |link: &Link| vertex_of[link.from.index()];
        let head = |link: &Link| vertex_of[link.to.index()];
        let edges = |near: &dyn Fn(&Link) -> u32, far: &dyn Fn(&Link) -> u32| {
            let links = network.links.iter().zip(0..);
            let entries = links.map(|(ends, link)| (near(ends), Edge { link, other: far(ends) }));
            Lists::group(vertex_of.len(), entries)
        };
        Self {
            first_through: network.nodes.iter().filter(|node| !node.through).count(),
            leaving: edges(&tail, &head),
            entering: edges(&head, &tail),
            heads: network.links.iter().map(head).chain([vertex_of.len() as u32]).collect(),
            zone_vertices: network.zones.iter().map(|zone| vertex_of[zone.node.index()]).collect(),
        }
    }

    pub(super) fn vertices(&self) -> usize {
        self.leaving.starts.len() - 1
    }

    pub(super) fn links(&self) -> usize {
        self.heads.len() - 1
    }

    pub(super) fn zones(&self) -> impl ExactSizeIterator<Item = ZoneId> + Clone + use<> {
        (0..self.zone_vertices.len()).map(ZoneId::new)
    }

    #[inline]
    pub(super) fn zone_vertex(&self, zone: ZoneId) -> usize {
        self.zone_vertices[zone.index()] as usize
    }
}
