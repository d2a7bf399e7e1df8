//! Shortest-route trees that grow out of, or into, a project's own nodes.

use std::collections::BTreeMap;

use braess_shared::{Network, NodeId};

use super::buckets::BucketQueue;

/// The links at each node, seen from one direction.
pub(super) struct ForwardStar {
    through: Vec<bool>,
    /// Where each node's entries start in `entries`.
    starts: Vec<u32>,
    /// A link and the node at its far end.
    entries: Vec<(u32, NodeId)>,
}

/// The cheapest routes between every node and the nearest of some roots.
pub(super) struct ShortestRouteTree {
    costs: Vec<f64>,
    parents: Vec<Parent>,
}

/// The way from a node towards its root. A root, and a node that was not reached, have no link.
#[derive(Clone, Copy)]
struct Parent {
    link: u32,
    node: NodeId,
    /// The position of that root.
    root: u32,
}

impl Parent {
    const NO_LINK: u32 = u32::MAX;

    fn of_root(root: usize) -> Self {
        Self { link: Self::NO_LINK, node: NodeId(0), root: root as u32 }
    }
}

impl ForwardStar {
    /// For routes that leave the roots if `outward`, and for those that reach them otherwise.
    pub(super) fn new(network: &Network, outward: bool) -> Self {
        let ends =
            network.links.iter().map(|l| if outward { (l.from, l.to) } else { (l.to, l.from) });
        let mut links: Vec<_> = ends.zip(0..).collect();
        links.sort_by_key(|&((near, _), _)| near);
        let start = |node| links.partition_point(|((near, _), _)| near.index() < node) as u32;
        Self {
            through: network.nodes.iter().map(|node| node.through).collect(),
            starts: (0..=network.nodes.len()).map(start).collect(),
            entries: links.iter().map(|&((_, far), link)| (link, far)).collect(),
        }
    }

    /// Dial's method from all `roots` at once. Given `targets`, it stops when it has them all.
    pub(super) fn tree(
        &self,
        roots: &[NodeId],
        link_costs: &[f64],
        targets: &[NodeId],
        queue: &mut BucketQueue,
    ) -> ShortestRouteTree {
        let mut costs = vec![f64::INFINITY; self.through.len()];
        let mut parents = vec![Parent::of_root(0); costs.len()];
        let mut awaited = targets;
        queue.clear();
        for (root, &node) in roots.iter().enumerate() {
            (costs[node.index()], parents[node.index()]) = (0.0, Parent::of_root(root));
            queue.push(node, 0.0);
        }
        while let Some((node, cost)) = queue.pop() {
            let at = node.index();
            if cost > costs[at] {
                continue;
            }
            while let [target, rest @ ..] = awaited
                && queue.has_passed(costs[target.index()])
            {
                awaited = rest;
            }
            if awaited.is_empty() && !targets.is_empty() {
                break;
            }
            let root = parents[at].root;
            for &(link, far) in
                &self.entries[self.starts[at] as usize..self.starts[at + 1] as usize]
            {
                let cost = cost + link_costs[link as usize];
                if cost < costs[far.index()] {
                    (costs[far.index()], parents[far.index()]) =
                        (cost, Parent { link, node, root });
                    if self.through[far.index()] {
                        queue.push(far, cost);
                    }
                }
            }
        }
        ShortestRouteTree { costs, parents }
    }

    /// A tree for each root among some `pairs` of a root and a target, as far as its own targets.
    pub(super) fn trees(
        &self,
        pairs: impl Iterator<Item = (NodeId, NodeId)>,
        link_costs: &[f64],
        queue: &mut BucketQueue,
    ) -> BTreeMap<NodeId, ShortestRouteTree> {
        let mut targets = BTreeMap::<_, Vec<_>>::new();
        pairs.for_each(|(root, target)| targets.entry(root).or_default().push(target));
        let tree = |(root, own): (_, Vec<_>)| (root, self.tree(&[root], link_costs, &own, queue));
        targets.into_iter().map(tree).collect()
    }

    /// The tree whose roots are the distinct `ends`, and those roots. One that bars through
    /// traffic is a root for itself alone.
    pub(super) fn tree_from_ends(
        &self,
        ends: impl Iterator<Item = NodeId>,
        link_costs: &[f64],
        queue: &mut BucketQueue,
    ) -> (ShortestRouteTree, Vec<NodeId>) {
        let mut roots: Vec<_> = ends.collect();
        roots.sort_unstable_by_key(|&node| (!self.through[node.index()], node));
        roots.dedup();
        let passable = roots.partition_point(|node| self.through[node.index()]);
        let mut tree = self.tree(&roots[..passable], link_costs, &[], queue);
        for (root, node) in roots.iter().enumerate().skip(passable) {
            (tree.costs[node.index()], tree.parents[node.index()]) = (0.0, Parent::of_root(root));
        }
        (tree, roots)
    }
}

impl ShortestRouteTree {
    /// Infinite where the tree does not reach.
    pub(super) fn cost(&self, node: NodeId) -> f64 {
        self.costs[node.index()]
    }

    /// The position of the root nearest to `node`.
    pub(super) fn root(&self, node: NodeId) -> usize {
        self.parents[node.index()].root as usize
    }

    /// The links from `node` to its root, each with the node that it leads to.
    pub(super) fn path(&self, node: NodeId) -> impl Iterator<Item = (u32, NodeId)> + '_ {
        let parent = |node: NodeId| {
            let Parent { link, node, .. } = self.parents[node.index()];
            (link != Parent::NO_LINK).then_some((link, node))
        };
        std::iter::successors(parent(node), move |&(_, next)| parent(next))
    }
}
