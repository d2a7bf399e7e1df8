//! One origin's stored steps beside its least costs: what each costs now, and how to add a
//! shortest route with the fewest new steps.

use std::mem::replace;

use super::{
    graph::{Edge, Graph},
    hierarchy::least,
    routes::RouteSet,
    shortest::{Lane, Metric},
    way::Way,
};

const NONE: u32 = u32::MAX;

/// Sums of the same link costs in different orders agree to about this share.
pub(super) const ROUNDING: f64 = 4e-15;

/// Scratch memory for one origin at a time.
pub(super) struct Tree {
    /// One for each step.
    pub(super) ways: Vec<Way>,
    /// The latest step that ends at each vertex, and for each step the one before it there.
    /// `earlier` is empty until a route is asked for.
    latest: Vec<u32>,
    earlier: Vec<u32>,
    /// The links found so far on the way back from a destination.
    trail: Vec<Edge>,
    /// The number of the walk that last passed each vertex.
    passed: Vec<u64>,
    walk: u64,
}

impl Tree {
    pub(super) fn new(vertices: usize) -> Self {
        Self {
            ways: Vec::new(),
            latest: vec![NONE; vertices + 1],
            earlier: Vec::new(),
            trail: Vec::new(),
            passed: vec![0; vertices],
            walk: 0,
        }
    }

    /// Turns to another origin, and works out what its steps cost.
    pub(super) fn open(&mut self, set: &RouteSet, metric: &Metric) {
        self.earlier.clear();
        set.sum(&mut self.ways, &metric.links);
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
        while self.ways.get(step as usize)?.cost > limit {
            step = self.earlier[step as usize];
        }
        Some(step)
    }

    /// The last step of a shortest route to `target`, which has a finite cost.
    pub(super) fn shortest(&mut self, set: &mut RouteSet, lane: Lane, target: usize) -> u32 {
        let graph = &lane.metric.solver.graph;
        if self.earlier.is_empty() {
            self.index_steps(set, graph);
        }
        // Rounding on a very long route can exceed the first tolerance; the last admits any link.
        let mut last = [ROUNDING, 1e-12, 1e-6, f64::MAX]
            .into_iter()
            .find_map(|slack| self.walk_back(lane, target, slack))
            .expect("a vertex with a finite cost is linked to the origin");
        if !self.trail.is_empty() {
            let links = self.trail.iter().rev().map(|edge| edge.link);
            set.branch(last, links.clone());
            let mut way = self.ways[last as usize];
            self.ways.push(way);
            self.earlier.push(NONE);
            for link in links.map(|link| link as usize) {
                way = way + lane.metric.links[link];
                last = self.ways.len() as u32;
                self.ways.push(way);
                self.earlier.push(replace(&mut self.latest[graph.heads[link] as usize], last));
            }
        }
        last
    }

    /// Follows the links that explain the least costs, from `target` back to a step that has it. The
    /// search backs out of dead ends, which links of no cost can make.
    fn walk_back(&mut self, lane: Lane, target: usize, slack: f64) -> Option<u32> {
        let (graph, links) = (&lane.metric.solver.graph, &lane.metric.links[..]);
        self.walk += 1;
        self.trail.clear();
        let mut vertex = target;
        loop {
            self.passed[vertex] = self.walk;
            let limit = least(lane.cost(vertex) * (1.0 + slack), f64::MAX);
            if let Some(step) = self.step_to(vertex, limit) {
                return Some(step);
            }
            let explains = |edge: &&Edge| {
                let tail = edge.other as usize;
                lane.cost(tail) + links[edge.link as usize].cost <= limit
                    && self.passed[tail] != self.walk
                    && (tail >= graph.first_through || self.latest[tail] == 0)
            };
            match graph.entering[vertex].iter().find(explains) {
                Some(edge) => self.trail.push(*edge),
                None => _ = self.trail.pop()?,
            }
            vertex = self.trail.last().map_or(target, |edge| edge.other as usize);
        }
    }
}
