//! The order in which nodes are contracted: fewest neighbours first.
//!
//! Contracting a node joins all its remaining neighbours to each other. Nodes that bar through
//! traffic take no part, so a centroid adds nothing however many connectors it has.

use std::{cmp::Reverse, collections::BinaryHeap};

use braess_model::Network;

/// Contraction stops when the graph that is left has this many times the edges that it began
/// with. Road networks and grids shrink instead; a graph with no small cuts would fill up.
const MAX_EDGE_GROWTH: usize = 2;

/// A numbering of the nodes as vertices: those that bar through traffic, then the contracted ones,
/// each below the neighbours that it had at the time, then the core that was left.
pub(super) struct ContractionOrder {
    pub(super) vertex_of: Vec<u32>,
    /// Each node's neighbours when it was contracted, or in the core.
    pub(super) neighbours: Vec<Vec<u32>>,
    pub(super) first_core: usize,
}

pub(super) fn contract(network: &Network) -> ContractionOrder {
    let through = |node: usize| network.nodes[node].through;
    let nodes = network.nodes.len();
    let mut neighbours = undirected(network);
    let mut edges: usize = neighbours.iter().map(Vec::len).sum();
    let most_edges = MAX_EDGE_GROWTH * edges;
    let mut queue: BinaryHeap<_> = (0..nodes)
        .filter(|&node| through(node))
        .map(|node| Reverse((neighbours[node].len() as u32, node as u32)))
        .collect();
    let mut in_core: Vec<bool> = (0..nodes).map(through).collect();
    let mut levels = vec![0; nodes];
    let mut known = vec![false; nodes];
    while edges <= most_edges
        && let Some(Reverse((degree, node))) = queue.pop()
    {
        let index = node as usize;
        if !in_core[index] || neighbours[index].len() != degree as usize {
            continue;
        }
        in_core[index] = false;
        let clique = std::mem::take(&mut neighbours[index]);
        edges -= clique.len();
        for &member in &clique {
            let list = &mut neighbours[member as usize];
            let before = list.len();
            list.retain(|&other| other != node);
            list.iter().for_each(|&other| known[other as usize] = true);
            list.extend(clique.iter().filter(|&&other| other != member && !known[other as usize]));
            list.iter().for_each(|&other| known[other as usize] = false);
            edges = edges + list.len() - before;
            if list.len() != before {
                queue.push(Reverse((list.len() as u32, member)));
            }
            levels[member as usize] = levels[member as usize].max(levels[index] + 1);
        }
        neighbours[index] = clique;
    }

    // Nodes of one level are independent. Sorting them by degree makes the loops of a sweep run
    // the same number of times from one vertex to the next, which the processor predicts.
    let mut sorted: Vec<usize> = (0..nodes).collect();
    sorted.sort_by_cached_key(|&n| (through(n), in_core[n], levels[n], neighbours[n].len()));
    let mut vertex_of = vec![0; nodes];
    sorted.iter().zip(0..).for_each(|(&node, vertex)| vertex_of[node] = vertex);
    ContractionOrder {
        vertex_of,
        neighbours,
        first_core: in_core.iter().filter(|&&core| !core).count(),
    }
}

/// Each through node's neighbours among the through nodes, once each.
fn undirected(network: &Network) -> Vec<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); network.nodes.len()];
    for link in &network.links {
        let (from, to) = (link.from.index(), link.to.index());
        if from != to && network.nodes[from].through && network.nodes[to].through {
            neighbours[from].push(link.to.0);
            neighbours[to].push(link.from.0);
        }
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    neighbours
}
