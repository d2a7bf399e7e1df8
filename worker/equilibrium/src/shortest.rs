//! Least costs from several sources at once, one in each vector lane.
//!
//! This is PHAST (Delling, Goldberg, Nowatzyk and Werneck, 2011): climb the hierarchy from the
//! sources, then visit every vertex once from the top down. There is no queue, and the same
//! additions happen in the same order on every processor.

use super::{Solver, graph::Lists, hierarchy::least, way::Way};

/// The sources of one sweep: a cache line of costs.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

impl Lanes {
    const UNREACHED: Self = Self([f64::INFINITY; LANES]);

    #[inline(always)]
    fn relax(&mut self, from: &Self, cost: f64) {
        for lane in 0..LANES {
            self.0[lane] = least(self.0[lane], from.0[lane] + cost);
        }
    }
}

/// The instructions that a sweep is compiled for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Those that this processor has, the widest last.
    pub(super) fn available() -> impl Iterator<Item = Self> {
        let all = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx").then_some(Self::Avx),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx512f").then_some(Self::Avx512),
        ];
        all.into_iter().flatten()
    }
}

/// A move to or from another vertex.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Hop {
    other: u32,
    cost: f64,
}

/// The hierarchy under one set of link costs, ready for sweeps.
pub(super) struct Metric<'a> {
    pub(super) solver: &'a Solver,
    /// Their cost is infinite where they may not be used.
    pub(super) links: Vec<Way>,
    /// From each vertex to higher ones.
    climbs: Lists<Hop>,
    /// To each vertex from higher ones.
    descents: Lists<Hop>,
}

impl<'a> Metric<'a> {
    pub(super) fn new(solver: &'a Solver, link_costs: &[f64]) -> Self {
        let Solver { graph, hierarchy } = solver;
        let arcs = hierarchy.customize(graph, link_costs);
        let usable = |hop: &Hop| hop.cost < f64::INFINITY;
        let (mut climbs, mut descents) = (Lists::new(), Lists::new());
        for vertex in 0..graph.first_through {
            let edges =
                graph.entering[vertex].iter().filter(|e| e.other as usize >= graph.first_through);
            let hops = edges.map(|e| Hop { other: e.other, cost: link_costs[e.link as usize] });
            climbs.push([]);
            descents.push(hops.filter(usable));
        }
        for vertex in graph.first_through..graph.vertices() {
            let arcs = hierarchy.above[vertex].iter().zip(&arcs[hierarchy.above.range(vertex)]);
            let up = arcs.clone().map(|(&other, arc)| Hop { other, cost: arc.up });
            climbs.push(up.filter(usable));
            descents.push(arcs.map(|(&other, arc)| Hop { other, cost: arc.down }).filter(usable));
        }
        Self { solver, links: Way::of_links(link_costs), climbs, descents }
    }
}

/// The least costs from one source.
#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    pub(super) metric: &'a Metric<'a>,
    costs: &'a [Lanes],
    index: usize,
}

impl Lane<'_> {
    /// Infinite where there is no route.
    #[inline]
    pub(super) fn cost(&self, vertex: usize) -> f64 {
        self.costs[vertex].0[self.index % LANES]
    }
}

/// The least cost of every vertex from each source of the last sweep.
pub(super) struct Labels {
    costs: Vec<Lanes>,
    /// The vertices that the climb has reached. The others' costs are stale until the descent.
    climbed: Vec<bool>,
}

impl Labels {
    pub(super) fn new(vertices: usize) -> Self {
        Self { costs: vec![Lanes::UNREACHED; vertices], climbed: vec![false; vertices] }
    }

    /// The costs from the source at `index`.
    pub(super) fn lane<'a>(&'a self, metric: &'a Metric, index: usize) -> Lane<'a> {
        Lane { metric, costs: &self.costs, index }
    }

    /// Searches from at most [`LANES`] vertices.
    pub(super) fn sweep(&mut self, metric: &Metric, sources: impl Iterator<Item = usize>) {
        let widest = Instructions::available().last().unwrap_or(Instructions::Portable);
        self.sweep_with(widest, metric, sources);
    }

    /// `instructions` is one of [`Instructions::available`].
    #[cfg_attr(
        target_arch = "x86_64",
        expect(unsafe_code, reason = "wide vectors in the hot loop")
    )]
    pub(super) fn sweep_with(
        &mut self,
        instructions: Instructions,
        metric: &Metric,
        sources: impl Iterator<Item = usize>,
    ) {
        self.climbed.fill(false);
        for (lane, source) in sources.enumerate() {
            self.reach(source).0[lane] = 0.0;
            // The hierarchy leaves out vertices that bar through traffic, so step off them.
            if source < metric.solver.graph.first_through {
                for edge in &metric.solver.graph.leaving[source] {
                    let cost = &mut self.reach(edge.other as usize).0[lane];
                    *cost = least(*cost, metric.links[edge.link as usize].cost);
                }
            }
        }
        match instructions {
            // SAFETY: the guard has found the instructions on this processor.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 if is_x86_feature_detected!("avx512f") => unsafe {
                self.spread_avx512(metric);
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx if is_x86_feature_detected!("avx") => unsafe {
                self.spread_avx(metric);
            },
            _ => self.spread(metric),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f")]
    fn spread_avx512(&mut self, metric: &Metric) {
        self.spread(metric);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx")]
    fn spread_avx(&mut self, metric: &Metric) {
        self.spread(metric);
    }

    #[inline(always)]
    fn spread(&mut self, metric: &Metric) {
        let (core, top) = (metric.solver.hierarchy.first_core, self.costs.len());
        for vertex in 0..core {
            self.climb(metric, vertex);
        }
        // A core has no shortcuts, so routes may rise and fall in it any number of times.
        let mut before = Vec::new();
        (core..top).for_each(|vertex| _ = self.reach(vertex));
        while before != self.costs[core..] {
            self.costs[core..].clone_into(&mut before);
            for vertex in core..top {
                self.climb(metric, vertex);
            }
            for vertex in (core..top).rev() {
                self.descend(metric, vertex);
            }
        }
        for vertex in (0..core).rev() {
            self.descend(metric, vertex);
        }
    }

    #[inline(always)]
    fn reach(&mut self, vertex: usize) -> &mut Lanes {
        if !std::mem::replace(&mut self.climbed[vertex], true) {
            self.costs[vertex] = Lanes::UNREACHED;
        }
        &mut self.costs[vertex]
    }

    #[inline(always)]
    fn climb(&mut self, metric: &Metric, vertex: usize) {
        if self.climbed[vertex] {
            let from = self.costs[vertex];
            for hop in &metric.climbs[vertex] {
                self.reach(hop.other as usize).relax(&from, hop.cost);
            }
        }
    }

    #[inline(always)]
    fn descend(&mut self, metric: &Metric, vertex: usize) {
        let mut best = if self.climbed[vertex] { self.costs[vertex] } else { Lanes::UNREACHED };
        for hop in &metric.descents[vertex] {
            best.relax(&self.costs[hop.other as usize], hop.cost);
        }
        self.costs[vertex] = best;
    }
}
