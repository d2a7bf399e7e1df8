//! Least costs from several sources at once, one in each vector lane.
//!
//! This is PHAST (Delling, Goldberg, Nowatzyk and Werneck, 2011): search up the hierarchy from the
//! sources, then visit every vertex once from the top down. There is no queue, and the same
//! additions happen in the same order on every processor.

use crate::{float::fast_min, graph::Lists, label::RouteLabel, topology::Topology};

/// The sources of one sweep: a cache line of costs.
pub(super) const LANES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
struct CostVector([f64; LANES]);

impl CostVector {
    const UNREACHED: Self = Self([f64::INFINITY; LANES]);

    #[inline(always)]
    fn relax(&mut self, from: &Self, cost: f64) {
        for lane in 0..LANES {
            self.0[lane] = fast_min(self.0[lane], from.0[lane] + cost);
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

/// An arc to or from another vertex, in one direction.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct WeightedArc {
    other: u32,
    cost: f64,
}

/// The hierarchy under one set of link costs, ready for sweeps.
pub(super) struct Metric<'a> {
    pub(super) topology: &'a Topology,
    /// Their cost is infinite where they may not be used.
    pub(super) links: Vec<RouteLabel>,
    /// From each vertex to higher ones.
    upward: Lists<WeightedArc>,
    /// To each vertex from higher ones.
    downward: Lists<WeightedArc>,
}

impl<'a> Metric<'a> {
    pub(super) fn new(topology: &'a Topology, link_costs: &[f64]) -> Self {
        let Topology { graph, hierarchy, .. } = topology;
        let arcs = hierarchy.customize(graph, link_costs);
        let usable = |arc: &WeightedArc| arc.cost < f64::INFINITY;
        let (mut upward, mut downward) = (Lists::new(), Lists::new());
        for vertex in 0..graph.first_through {
            let edges =
                graph.entering[vertex].iter().filter(|e| e.other as usize >= graph.first_through);
            let arcs =
                edges.map(|e| WeightedArc { other: e.other, cost: link_costs[e.link as usize] });
            upward.push([]);
            downward.push(arcs.filter(usable));
        }
        for vertex in graph.first_through..graph.vertices() {
            let arcs = hierarchy.above[vertex].iter().zip(&arcs[hierarchy.above.range(vertex)]);
            let up = arcs.clone().map(|(&other, arc)| WeightedArc { other, cost: arc.up });
            upward.push(up.filter(usable));
            downward.push(
                arcs.map(|(&other, arc)| WeightedArc { other, cost: arc.down }).filter(usable),
            );
        }
        Self { topology, links: RouteLabel::of_links(link_costs), upward, downward }
    }
}

/// The least costs from one source.
#[derive(Clone, Copy)]
pub(super) struct SourceCosts<'a> {
    pub(super) metric: &'a Metric<'a>,
    costs: &'a [CostVector],
    index: usize,
}

impl SourceCosts<'_> {
    /// Infinite where there is no route.
    #[inline]
    pub(super) fn cost(&self, vertex: usize) -> f64 {
        self.costs[vertex].0[self.index % LANES]
    }
}

/// The least cost of every vertex from each source of the last sweep.
pub(super) struct Phast {
    costs: Vec<CostVector>,
    /// The vertices that the upward search has reached. The others' costs are stale until the
    /// downward scan.
    reached: Vec<bool>,
}

impl Phast {
    pub(super) fn new(vertices: usize) -> Self {
        Self { costs: vec![CostVector::UNREACHED; vertices], reached: vec![false; vertices] }
    }

    /// The costs from the source at `index`.
    pub(super) fn source<'a>(&'a self, metric: &'a Metric, index: usize) -> SourceCosts<'a> {
        SourceCosts { metric, costs: &self.costs, index }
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
        self.reached.fill(false);
        for (lane, source) in sources.enumerate() {
            self.reach(source).0[lane] = 0.0;
            // The hierarchy leaves out vertices that bar through traffic, so step off them.
            if source < metric.topology.graph.first_through {
                for edge in &metric.topology.graph.leaving[source] {
                    let cost = &mut self.reach(edge.other as usize).0[lane];
                    *cost = fast_min(*cost, metric.links[edge.link as usize].cost);
                }
            }
        }
        match instructions {
            // SAFETY: the guard has found the instructions on this processor.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 if is_x86_feature_detected!("avx512f") => unsafe {
                self.scan_avx512(metric);
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx if is_x86_feature_detected!("avx") => unsafe {
                self.scan_avx(metric);
            },
            _ => self.scan(metric),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f")]
    fn scan_avx512(&mut self, metric: &Metric) {
        self.scan(metric);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx")]
    fn scan_avx(&mut self, metric: &Metric) {
        self.scan(metric);
    }

    #[inline(always)]
    fn scan(&mut self, metric: &Metric) {
        let (core, top) = (metric.topology.hierarchy.first_core, self.costs.len());
        for vertex in 0..core {
            self.scan_up(metric, vertex);
        }
        // A core has no shortcuts, so routes may rise and fall in it any number of times.
        let mut before = Vec::new();
        (core..top).for_each(|vertex| _ = self.reach(vertex));
        while before != self.costs[core..] {
            self.costs[core..].clone_into(&mut before);
            for vertex in core..top {
                self.scan_up(metric, vertex);
            }
            for vertex in (core..top).rev() {
                self.scan_down(metric, vertex);
            }
        }
        for vertex in (0..core).rev() {
            self.scan_down(metric, vertex);
        }
    }

    #[inline(always)]
    fn reach(&mut self, vertex: usize) -> &mut CostVector {
        if !std::mem::replace(&mut self.reached[vertex], true) {
            self.costs[vertex] = CostVector::UNREACHED;
        }
        &mut self.costs[vertex]
    }

    #[inline(always)]
    fn scan_up(&mut self, metric: &Metric, vertex: usize) {
        if self.reached[vertex] {
            let from = self.costs[vertex];
            for arc in &metric.upward[vertex] {
                self.reach(arc.other as usize).relax(&from, arc.cost);
            }
        }
    }

    #[inline(always)]
    fn scan_down(&mut self, metric: &Metric, vertex: usize) {
        let mut best =
            if self.reached[vertex] { self.costs[vertex] } else { CostVector::UNREACHED };
        for arc in &metric.downward[vertex] {
            best.relax(&self.costs[arc.other as usize], arc.cost);
        }
        self.costs[vertex] = best;
    }
}
