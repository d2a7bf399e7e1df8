//! Shortest-route trees that grow out of, or into, a project's own nodes.

use std::{cmp::Reverse, collections::BinaryHeap};

use braess_shared::{Network, NodeId};

/// The links at each node, seen from one direction.
pub(super) struct ForwardStar {
    through: Vec<bool>,
    /// Where each node's entries start in `entries`.
    starts: Vec<usize>,
    /// A link and the node at its far end.
    entries: Vec<(u32, NodeId)>,
}

/// A node's place in a tree.
#[derive(Clone, Copy)]
pub(super) struct NodeLabel {
    pub(super) cost: f64,
    /// The position of the nearest root.
    pub(super) root: usize,
    /// The link that leads towards that root, and the node at its other end.
    parent: Option<(u32, NodeId)>,
}

/// The cheapest routes between every node and the nearest of some roots.
pub(super) struct ShortestRouteTree(Vec<NodeLabel>);

impl ForwardStar {
    /// For routes that leave the roots if `outward`, and for those that reach them otherwise.
    pub(super) fn new(network: &Network, outward: bool) -> Self {
        let ends =
            network.links.iter().map(|l| if outward { (l.from, l.to) } else { (l.to, l.from) });
        let mut links: Vec<_> = ends.zip(0..).collect();
        links.sort_by_key(|&((near, _), _)| near);
        let start = |node| links.partition_point(|((near, _), _)| near.index() < node);
        Self {
            through: network.nodes.iter().map(|node| node.through).collect(),
            starts: (0..=network.nodes.len()).map(start).collect(),
            entries: links.iter().map(|&((_, far), link)| (link, far)).collect(),
        }
    }

    /// Dijkstra's method from all `roots` at once. Given `targets`, it stops when it has them all.
    pub(super) fn dijkstra(
        &self,
        roots: &[NodeId],
        costs: &[f64],
        targets: &[NodeId],
    ) -> ShortestRouteTree {
        let unreached = NodeLabel { cost: f64::INFINITY, root: 0, parent: None };
        let mut labels = vec![unreached; self.through.len()];
        // A cost and a node in one integer: the bits of a float that is not negative rise with it.
        let key =
            |cost: f64, node: NodeId| u64::from((cost as f32).to_bits()) << 32 | u64::from(node.0);
        let mut heap = BinaryHeap::new();
        for (root, &node) in roots.iter().enumerate() {
            labels[node.index()] = NodeLabel { cost: 0.0, root, parent: None };
            heap.push(Reverse(key(0.0, node)));
        }
        while let Some(Reverse(top)) = heap.pop() {
            let node = NodeId(top as u32);
            let NodeLabel { cost, root, .. } = labels[node.index()];
            if top != key(cost, node) {
                continue;
            }
            if !targets.is_empty()
                && targets.iter().all(|target| labels[target.index()].cost <= cost)
            {
                break;
            }
            for &(link, far) in
                &self.entries[self.starts[node.index()]..self.starts[node.index() + 1]]
            {
                let cost = cost + costs[link as usize];
                if cost < labels[far.index()].cost {
                    labels[far.index()] = NodeLabel { cost, root, parent: Some((link, node)) };
                    if self.through[far.index()] {
                        heap.push(Reverse(key(cost, far)));
                    }
                }
            }
        }
        ShortestRouteTree(labels)
    }

    /// The tree whose roots are the distinct `ends`, and those roots. One that bars through
    /// traffic is a root for itself alone.
    pub(super) fn dijkstra_from_ends(
        &self,
        ends: impl Iterator<Item = NodeId>,
        costs: &[f64],
    ) -> (ShortestRouteTree, Vec<NodeId>) {
        let mut roots: Vec<_> = ends.collect();
        roots.sort_unstable_by_key(|&node| (!self.through[node.index()], node));
        roots.dedup();
        let passable = roots.partition_point(|node| self.through[node.index()]);
        let mut tree = self.dijkstra(&roots[..passable], costs, &[]);
        for (root, node) in roots.iter().enumerate().skip(passable) {
            tree.0[node.index()] = NodeLabel { cost: 0.0, root, parent: None };
        }
        (tree, roots)
    }
}

impl ShortestRouteTree {
    pub(super) fn label(&self, node: NodeId) -> NodeLabel {
        self.0[node.index()]
    }

    /// The links from `node` to its root, each with the node that it leads to.
    pub(super) fn path(&self, node: NodeId) -> impl Iterator<Item = (u32, NodeId)> + '_ {
        std::iter::successors(self.label(node).parent, |&(_, next)| self.label(next).parent)
    }
}
