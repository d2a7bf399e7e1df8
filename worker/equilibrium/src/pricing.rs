//! Compares stored routes with the least costs: measures the gap, and adds what is missing.

use braess_model::{TripTable, ZoneId};

use crate::{
    error::Error,
    float::ROUNDING,
    graph::Graph,
    phast::{Metric, Phast, SourceCosts},
    route_finder::RouteFinder,
    route_pairs::{Alternative, RoutePairs},
    routes::{Route, RouteSet},
};

/// A pair gets a new route if that would save this share of the mean excess cost of its origin's
/// routes, or of the mean that the gap allows.
const MIN_SAVING_SHARE: f64 = 0.3;

/// Selective pricing asks for this many times the mean instead, but for no more than that share of
/// the largest. A few pairs have most of the excess cost, and the rest take time and memory for little.
const SELECTIVE_MEANS: f64 = 3.0;

/// An empty route is kept while it is within this many times its origin's gap of the shortest, but
/// at most within the share `KEEP_WITHIN_SHARE`. Both are for a pair of mean cost, and grow with a pair's
/// cost up to `MAX_PAIR_WEIGHT` times.
const KEEP_WITHIN_GAPS: f64 = 30.0;
const KEEP_WITHIN_SHARE: f64 = 0.01;
const MAX_PAIR_WEIGHT: f64 = 10.0;

/// Origins of one class that share a sweep.
#[derive(Clone, Debug)]
pub(super) struct OriginBatch {
    pub(super) class: usize,
    pub(super) origins: Vec<RouteSet>,
}

impl OriginBatch {
    /// The trips on one of its routes.
    pub(super) fn trips(&mut self, alternative: Alternative) -> &mut f64 {
        &mut self.origins[alternative.origin()].routes[alternative.route()].trips
    }
}

/// The cost of some stored trips.
#[derive(Clone, Copy, Default)]
pub(super) struct CostTotals {
    /// If each took a shortest route.
    pub(super) least: f64,
    /// What they pay beyond that.
    pub(super) excess: f64,
}

impl CostTotals {
    pub(super) fn add(&mut self, weight: f64, other: Self) {
        self.least += weight * other.least;
        self.excess += weight * other.excess;
    }

    pub(super) fn gap(self) -> f64 {
        if self.excess <= 0.0 { 0.0 } else { self.excess / self.least }
    }
}

/// One thread's scratch memory.
pub(super) struct Pricer {
    phast: Phast,
    finder: RouteFinder,
    routes: Vec<Route>,
    route_pairs: RoutePairs,
}

impl Pricer {
    pub(super) fn new(graph: &Graph) -> Self {
        let vertices = graph.vertices();
        Self {
            phast: Phast::new(vertices),
            finder: RouteFinder::new(vertices),
            routes: Vec::new(),
            route_pairs: RoutePairs::default(),
        }
    }

    /// The least costs from the origin at `index` in the batch that was swept last.
    pub(super) fn source<'a>(&'a self, metric: &'a Metric, index: usize) -> SourceCosts<'a> {
        self.phast.source(metric, index)
    }

    pub(super) fn sweep(&mut self, batch: &OriginBatch, metric: &Metric) {
        let sources = batch.origins.iter().map(|set| metric.topology.graph.zone_vertex(set.origin));
        self.phast.sweep(metric, sources);
    }

    /// Puts on shortest routes the trips that have no usable route: those of `table` whose pair has
    /// none stored, and those whose route has been closed.
    pub(super) fn assign_unrouted(
        &mut self,
        batch: &mut OriginBatch,
        metric: &Metric,
        table: Option<&TripTable>,
    ) -> Result<(), Error> {
        self.sweep(batch, metric);
        let (class, finder) = (batch.class, &mut self.finder);
        for (index, set) in batch.origins.iter_mut().enumerate() {
            let source = self.phast.source(metric, index);
            finder.set_origin(set, metric);
            let mut unrouted: Vec<(ZoneId, f64)> = Vec::new();
            if let Some((destinations, trips)) = table.map(|table| table.row(set.origin)) {
                let row = destinations.iter().copied().zip(trips.iter().copied());
                let mut stored = set.routes.iter().map(|route| route.destination).peekable();
                unrouted.extend(row.filter(|&(destination, _)| {
                    while stored.next_if(|&zone| zone < destination).is_some() {}
                    stored.peek() != Some(&destination)
                }));
            }
            let is_closed =
                |route: &mut Route| finder.labels[route.last_step as usize].cost == f64::INFINITY;
            let closed = set.routes.extract_if(.., is_closed);
            unrouted.extend(closed.map(|route| (route.destination, route.trips)));
            set.routes.reserve_exact(unrouted.len());
            for (destination, trips) in unrouted {
                let target = metric.topology.graph.zone_vertex(destination);
                if source.cost(target) == f64::INFINITY {
                    return Err(Error::NoRoute { class, origin: set.origin, destination });
                }
                let last_step = finder.shortest(set, source, target);
                set.routes.push(Route { destination, last_step, trips });
            }
            set.merge_repeats();
            set.compact_if_grown();
        }
        Ok(())
    }

    /// What the batch's trips would cost on shortest routes.
    pub(super) fn least(&mut self, batch: &OriginBatch, metric: &Metric) -> f64 {
        self.sweep(batch, metric);
        let of_origin = |(index, set): (usize, &RouteSet)| {
            let (source, graph) = (self.phast.source(metric, index), &metric.topology.graph);
            let cost =
                |route: &Route| route.trips * source.cost(graph.zone_vertex(route.destination));
            set.routes.iter().map(cost).sum::<f64>()
        };
        batch.origins.iter().enumerate().map(of_origin).sum()
    }

    /// Measures the batch's costs and renews its routes, on the way to a gap of `target_gap`.
    /// If `selective`, it adds only those that save most.
    pub(super) fn price(
        &mut self,
        batch: &mut OriginBatch,
        metric: &Metric,
        target_gap: f64,
        selective: bool,
    ) -> (CostTotals, RoutePairs) {
        self.sweep(batch, metric);
        let graph = &metric.topology.graph;
        let mut total = CostTotals::default();
        for (index, set) in batch.origins.iter_mut().enumerate() {
            let (source, finder) = (self.phast.source(metric, index), &mut self.finder);
            finder.set_origin(set, metric);
            let (mut least, mut excess, mut largest) = (0.0, 0.0, 0.0);
            for route in &set.routes {
                let cost = source.cost(graph.zone_vertex(route.destination));
                least += route.trips * cost;
                let own = route.trips * (finder.labels[route.last_step as usize].cost - cost);
                excess += own;
                largest = if own > largest { own } else { largest };
            }
            total.add(1.0, CostTotals { least, excess });
            let count = set.routes.len() as f64;
            let mut min_saving = MIN_SAVING_SHARE * excess.max(target_gap * least) / count;
            if selective {
                let large = (SELECTIVE_MEANS * excess / count).min(MIN_SAVING_SHARE * largest);
                min_saving = min_saving.max(large);
            }
            let keep_within = (KEEP_WITHIN_GAPS * excess / least).min(KEEP_WITHIN_SHARE);
            let per_mean_cost = count / least;

            let (stored, routes) = (std::mem::take(&mut set.routes), &mut self.routes);
            routes.clear();
            for pair in stored.chunk_by(|a, b| a.destination == b.destination) {
                let destination = pair[0].destination;
                let target = graph.zone_vertex(destination);
                let shortest = source.cost(target);
                let is_worth_a_route = |best: f64, trips: f64| {
                    (best - shortest * (1.0 + 2.0 * ROUNDING)) * trips > min_saving
                };
                // Most pairs have one route, and keep it.
                if let [only] = pair
                    && only.trips > 0.0
                    && !is_worth_a_route(finder.labels[only.last_step as usize].cost, only.trips)
                {
                    routes.push(*only);
                    continue;
                }
                let first = routes.len();
                let trips: f64 = pair.iter().map(|route| route.trips).sum();
                let keep_within =
                    keep_within * (trips * shortest * per_mean_cost).min(MAX_PAIR_WEIGHT);
                let mut best = f64::INFINITY;
                for route in pair {
                    let cost = finder.labels[route.last_step as usize].cost;
                    if route.trips > 0.0 || cost <= shortest * (1.0 + ROUNDING + keep_within) {
                        routes.push(*route);
                        best = best.min(cost);
                    }
                }
                if is_worth_a_route(best, trips) {
                    let last_step = finder.shortest(set, source, target);
                    routes.push(Route { destination, last_step, trips: 0.0 });
                }
                if routes.len() > first + 1 {
                    self.route_pairs.add(index, routes, first, &finder.labels);
                }
            }
            drop(stored);
            set.routes = routes.clone();
        }
        (total, self.route_pairs.take())
    }
}
