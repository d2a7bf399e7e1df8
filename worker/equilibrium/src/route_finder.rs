//! One origin's stored steps beside its least costs: what each costs now, and how to add a
//! shortest route with the fewest new steps.

use std::mem::replace;

use crate::{
    float::{ROUNDING, fast_min},
    graph::{Edge, Graph},
    label::RouteLabel,
    phast::{Metric, SourceCosts},
    routes::RouteSet,
};

const NONE: u32 = u32::MAX;

/// Scratch memory for one origin at a time.
pub(super) struct RouteFinder {
    /// One for each step.
    pub(super) labels: Vec<RouteLabel>,
    /// The latest step that ends at each vertex, and for each step the one before it there.
    /// `earlier` is empty until a route is asked for.
    latest: Vec<u32>,
    earlier: Vec<u32>,
    /// The links found so far on the way back from a destination.
    stack: Vec<Edge>,
    /// The number of the search that last visited each vertex.
    visited: Vec<u64>,
    search: u64,
}

impl RouteFinder {
    pub(super) fn new(vertices: usize) -> Self {
        Self {
            labels: Vec::new(),
            latest: vec![NONE; vertices + 1],
            earlier: Vec::new(),
            stack: Vec::new(),
            visited: vec![0; vertices],
            search: 0,
        }
    }

    /// Turns to another origin, and works out what its steps cost.
    pub(super) fn set_origin(&mut self, set: &RouteSet, metric: &Metric) {
        self.earlier.clear();
        set.sum(&mut self.labels, &metric.links);
    }

    fn index_steps(&mut self, set: &RouteSet, graph: &Graph) {
        self.latest.fill(NONE);
        let (latest, heads, none) = (&mut self.latest[..], &graph.heads[..], graph.links());
        for (first, steps) in set.parts() {
            self.earlier.extend(steps.iter().enumerate().map(|(at, step)| {
                replace(&mut latest[heads[step.link_or(none)] as usize], (first + at) as u32)
            }));
        }
        self.earlier[0] = NONE;
        self.latest[graph.zone_vertex(set.origin)] = 0;
    }

    /// A step that ends at `vertex` and costs at most `limit`.
    #[inline]
    fn step_to(&self, vertex: usize, limit: f64) -> Option<u32> {
        let mut step = self.latest[vertex];
        while self.labels.get(step as usize)?.cost > limit {
            step = self.earlier[step as usize];
        }
        Some(step)
    }

    /// The last step of a shortest route to `target`, which has a finite cost.
    pub(super) fn shortest(
        &mut self,
        set: &mut RouteSet,
        source: SourceCosts,
        target: usize,
    ) -> u32 {
        let graph = &source.metric.topology.graph;
        if self.earlier.is_empty() {
            self.index_steps(set, graph);
        }
        // Rounding on a very long route can exceed the first tolerance; the last admits any link.
        let mut last = [ROUNDING, 1e-12, 1e-6, f64::MAX]
            .into_iter()
            .find_map(|slack| self.search_back(source, target, slack))
            .expect("a vertex with a finite cost is linked to the origin");
        if !self.stack.is_empty() {
            let links = self.stack.iter().rev().map(|edge| edge.link);
            set.branch(last, links.clone());
            let mut label = self.labels[last as usize];
            self.labels.push(label);
            self.earlier.push(NONE);
            for link in links.map(|link| link as usize) {
                label = label + source.metric.links[link];
                last = self.labels.len() as u32;
                self.labels.push(label);
                self.earlier.push(replace(&mut self.latest[graph.heads[link] as usize], last));
            }
        }
        last
    }

    /// Follows tight links, whose cost is the difference of the least costs at their ends, from
    /// `target` back to a step that has the least cost. The search backs out of dead ends, which
    /// links of no cost can make.
    fn search_back(&mut self, source: SourceCosts, target: usize, slack: f64) -> Option<u32> {
        let (graph, links) = (&source.metric.topology.graph, &source.metric.links[..]);
        self.search += 1;
        self.stack.clear();
        let mut vertex = target;
        loop {
            self.visited[vertex] = self.search;
            let limit = fast_min(source.cost(vertex) * (1.0 + slack), f64::MAX);
            if let Some(step) = self.step_to(vertex, limit) {
                return Some(step);
            }
            let is_tight = |edge: &&Edge| {
                let tail = edge.other as usize;
                source.cost(tail) + links[edge.link as usize].cost <= limit
                    && self.visited[tail] != self.search
                    && (tail >= graph.first_through || self.latest[tail] == 0)
            };
            match graph.entering[vertex].iter().find(is_tight) {
                Some(edge) => self.stack.push(*edge),
                None => _ = self.stack.pop()?,
            }
            vertex = self.stack.last().map_or(target, |edge| edge.other as usize);
        }
    }
}
