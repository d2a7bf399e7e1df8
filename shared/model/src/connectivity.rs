//! Tells, without a solve, whether a portfolio leaves some trips with no route.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{Portfolio, ProjectId, graph::Graph};

/// The pairs whose every route takes a link that some project closes, on a graph in which each
/// part of the network that stays connected whatever is built is one vertex.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Connectivity {
    vertices: usize,
    edges: Vec<(Edge, Passage)>,
    /// Sorted, so that those of one origin stand together.
    pairs: Vec<Edge>,
}

type Edge = (u32, u32);

/// Whether a class may use a link. The default is always open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Passage {
    pub(crate) built: Condition,
    pub(crate) allowed: Condition,
}

/// A condition that projects may reverse. Rules keep apart those that would set it differently.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Condition {
    off: bool,
    reversed_by: Vec<ProjectId>,
}

impl Condition {
    pub(crate) fn new(on: bool) -> Self {
        Self { off: !on, reversed_by: Vec::new() }
    }

    pub(crate) fn set_by(&mut self, project: ProjectId, on: Option<bool>) {
        if on == Some(self.off) {
            self.reversed_by.push(project);
        }
    }

    fn is_on(&self, portfolio: &Portfolio) -> bool {
        self.off == self.reversed_by.iter().any(|&project| portfolio.contains(project))
    }
}

impl Passage {
    pub(crate) fn is_always_open(&self) -> bool {
        *self == Self::default()
    }
}

impl Connectivity {
    /// Keeps of `edges` only what matters to `pairs`, none of which has a route that no project can close.
    pub(crate) fn new(
        vertices: usize,
        mut edges: Vec<(Edge, Passage)>,
        pairs: BTreeSet<Edge>,
    ) -> Self {
        let forward = Graph::new(vertices, edges.iter().map(|(edge, _)| *edge));
        let backward = forward.reversed();
        let conditional: BTreeSet<_> =
            edges.iter().filter(|(_, passage)| !passage.is_always_open()).map(|e| e.0).collect();
        // An end with one certain way on stands for the same as the vertex that it leads to, so
        // all the centroids on one side of a river become one. Certain edges form no cycle.
        let follow = |graph: &Graph, mut vertex: u32, edge: fn(u32, u32) -> Edge| {
            while let [next] = *graph.successors(vertex)
                && !conditional.contains(&edge(vertex, next))
            {
                vertex = next;
            }
            vertex
        };
        let merge = |(from, to)| {
            (follow(&forward, from, |a, b| (a, b)), follow(&backward, to, |a, b| (b, a)))
        };
        let pairs: BTreeSet<_> = pairs.into_iter().map(merge).collect();
        let after_start = forward.reached(pairs.iter().map(|pair| pair.0));
        let before_end = backward.reached(pairs.iter().map(|pair| pair.1));
        edges.retain(|&((tail, head), _)| after_start[tail as usize] && before_end[head as usize]);

        let ends = edges.iter().map(|(edge, _)| edge).chain(&pairs).flat_map(|&(a, b)| [a, b]);
        let kept: Vec<_> = ends.collect::<BTreeSet<_>>().into_iter().collect();
        let number = |vertex: u32| kept.partition_point(|&other| other < vertex) as u32;
        let renumber = |(a, b): Edge| (number(a), number(b));
        Self {
            vertices: kept.len(),
            edges: edges.into_iter().map(|(edge, passage)| (renumber(edge), passage)).collect(),
            pairs: pairs.into_iter().map(renumber).collect(),
        }
    }

    /// Whether every pair has a route with `portfolio` built.
    pub(crate) fn holds(&self, portfolio: &Portfolio) -> bool {
        let open = self.edges.iter().filter(|(_, passage)| {
            passage.built.is_on(portfolio) && passage.allowed.is_on(portfolio)
        });
        let graph = Graph::new(self.vertices, open.map(|(edge, _)| *edge));
        self.pairs.chunk_by(|a, b| a.0 == b.0).all(|pairs| {
            let reached = graph.reached([pairs[0].0]);
            pairs.iter().all(|pair| reached[pair.1 as usize])
        })
    }
}
