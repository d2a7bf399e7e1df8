//! A customizable contraction hierarchy (Dibbelt, Strasser and Wagner, arXiv 1402.0402).
//!
//! Its arcs depend on the graph alone. Once they are given costs, every shortest route has an
//! equal that goes up to one highest vertex and then down.

use crate::{
    float::fast_min,
    graph::{Graph, Lists},
    order::ContractionOrder,
};

/// The links and shortcuts between through vertices, without direction or cost.
#[derive(Debug)]
pub(super) struct Hierarchy {
    /// The higher ends of each vertex's arcs, rising. An arc is a position among these.
    pub(super) above: Lists<u32>,
    /// For each arc into a vertex from a contracted one: that arc, and the end of its list.
    below: Lists<(u32, u32)>,
    /// Vertices from this one up were not contracted.
    pub(super) first_core: usize,
}

/// The cost of an arc in each direction.
#[derive(Clone, Copy)]
pub(super) struct ArcCost {
    pub(super) up: f64,
    pub(super) down: f64,
}

impl Hierarchy {
    pub(super) fn new(order: &ContractionOrder) -> Self {
        let mut nodes = vec![0; order.vertex_of.len()];
        (0..nodes.len()).for_each(|node| nodes[order.vertex_of[node] as usize] = node);
        let mut above = Lists::new();
        let mut higher = Vec::new();
        for (&node, vertex) in nodes.iter().zip(0..) {
            let others =
                order.neighbours[node].iter().map(|&other| order.vertex_of[other as usize]);
            higher.extend(others.filter(|&other| other > vertex));
            higher.sort_unstable();
            above.push(higher.drain(..));
        }
        let arcs = (0..order.first_core).flat_map(|vertex| {
            let (range, heads) = (above.range(vertex), above.items());
            range.clone().map(move |arc| (heads[arc], (arc as u32, range.end as u32)))
        });
        Self { below: Lists::group(nodes.len(), arcs), above, first_core: order.first_core }
    }

    /// Gives each arc the cost of the cheapest route between its ends through lower vertices.
    pub(super) fn customize(&self, graph: &Graph, link_costs: &[f64]) -> Vec<ArcCost> {
        let unjoined = ArcCost { up: f64::INFINITY, down: f64::INFINITY };
        let heads = self.above.items();
        let mut arcs: Vec<ArcCost> = Vec::with_capacity(heads.len());
        // The costs between the vertex at hand and each other one.
        let mut row = vec![unjoined; graph.vertices()];
        for vertex in graph.first_through..graph.vertices() {
            self.above[vertex].iter().for_each(|&head| row[head as usize] = unjoined);
            for edge in &graph.leaving[vertex] {
                let cost = &mut row[edge.other as usize].up;
                *cost = fast_min(*cost, link_costs[edge.link as usize]);
            }
            for edge in &graph.entering[vertex] {
                let cost = &mut row[edge.other as usize].down;
                *cost = fast_min(*cost, link_costs[edge.link as usize]);
            }
            for &(arc, end) in &self.below[vertex] {
                let near = arcs[arc as usize];
                let onward = arc as usize + 1..end as usize;
                for (&head, far) in heads[onward.clone()].iter().zip(&arcs[onward]) {
                    let cost = &mut row[head as usize];
                    cost.up = fast_min(cost.up, near.down + far.up);
                    cost.down = fast_min(cost.down, near.up + far.down);
                }
            }
            arcs.extend(self.above[vertex].iter().map(|&head| row[head as usize]));
        }
        arcs
    }
}
