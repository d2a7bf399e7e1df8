//! Compares stored routes with the least costs: measures the gap, and adds what is missing.

use braess_model::{TripTable, ZoneId};

use super::{
    NoRoute,
    choices::{Choices, Rival},
    graph::Graph,
    routes::{Route, RouteSet},
    shortest::{Labels, Metric},
    tree::{ROUNDING, Tree},
};

/// A pair gets a new route if that would save this share of the mean excess cost of a route.
const WORTHWHILE: f64 = 0.3;

/// An empty route is kept while it is within this many times its origin's gap of the shortest, but
/// at most within the share `NEAREST`. Both are for a pair of mean cost, and grow with a pair's
/// cost up to `HEAVIEST` times.
const NEAR: f64 = 30.0;
const NEAREST: f64 = 0.01;
const HEAVIEST: f64 = 10.0;

/// Origins of one class that share a sweep.
#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub(super) class: usize,
    pub(super) origins: Vec<RouteSet>,
}

impl Batch {
    /// The trips on one of its routes.
    pub(super) fn trips(&mut self, rival: Rival) -> &mut f64 {
        &mut self.origins[rival.origin as usize].routes[rival.route as usize].trips
    }
}

/// The cost of some stored trips.
#[derive(Clone, Copy, Default)]
pub(super) struct Costs {
    /// If each took a shortest route.
    pub(super) least: f64,
    /// What they pay beyond that.
    pub(super) excess: f64,
}

impl Costs {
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
    labels: Labels,
    tree: Tree,
    routes: Vec<Route>,
    choices: Choices,
}

impl Pricer {
    pub(super) fn new(graph: &Graph) -> Self {
        let vertices = graph.vertices();
        Self {
            labels: Labels::new(vertices),
            tree: Tree::new(vertices),
            routes: Vec::new(),
            choices: Choices::default(),
        }
    }

    fn sweep(&mut self, batch: &Batch, metric: &Metric) {
        let sources = batch.origins.iter().map(|set| metric.solver.graph.zone_vertex(set.origin));
        self.labels.sweep(metric, sources);
    }

    /// Puts on shortest routes the trips that have no usable route: those of `table`, for a batch
    /// that is still empty, and those whose route has been closed.
    pub(super) fn place(
        &mut self,
        batch: &mut Batch,
        metric: &Metric,
        table: Option<&TripTable>,
    ) -> Result<(), NoRoute> {
        self.sweep(batch, metric);
        let (class, tree) = (batch.class, &mut self.tree);
        for (index, set) in batch.origins.iter_mut().enumerate() {
            let lane = self.labels.lane(metric, index);
            tree.open(set, metric);
            let mut stranded: Vec<(ZoneId, f64)> = set
                .routes
                .extract_if(.., |route| tree.ways[route.last_step as usize].cost == f64::INFINITY)
                .map(|route| (route.destination, route.trips))
                .collect();
            if let Some((destinations, trips)) = table.map(|table| table.row(set.origin)) {
                stranded.extend(destinations.iter().copied().zip(trips.iter().copied()));
            }
            set.routes.reserve_exact(stranded.len());
            for (destination, trips) in stranded {
                let target = metric.solver.graph.zone_vertex(destination);
                if lane.cost(target) == f64::INFINITY {
                    return Err(NoRoute { class, origin: set.origin, destination });
                }
                let last_step = tree.shortest(set, lane, target);
                set.routes.push(Route { destination, last_step, trips });
            }
            set.merge_repeats();
            set.tidy();
        }
        Ok(())
    }

    /// What the batch's trips would cost on shortest routes.
    pub(super) fn least(&mut self, batch: &Batch, metric: &Metric) -> f64 {
        self.sweep(batch, metric);
        let of_origin = |(index, set): (usize, &RouteSet)| {
            let (lane, graph) = (self.labels.lane(metric, index), &metric.solver.graph);
            let cost =
                |route: &Route| route.trips * lane.cost(graph.zone_vertex(route.destination));
            set.routes.iter().map(cost).sum::<f64>()
        };
        batch.origins.iter().enumerate().map(of_origin).sum()
    }

    /// Measures the batch's costs and renews its routes, on the way to a gap of `goal`.
    pub(super) fn price(
        &mut self,
        batch: &mut Batch,
        metric: &Metric,
        goal: f64,
    ) -> (Costs, Choices) {
        self.sweep(batch, metric);
        let graph = &metric.solver.graph;
        let mut total = Costs::default();
        for (index, set) in batch.origins.iter_mut().enumerate() {
            let (lane, tree) = (self.labels.lane(metric, index), &mut self.tree);
            tree.open(set, metric);
            let (mut least, mut excess) = (0.0, 0.0);
            for route in &set.routes {
                let cost = lane.cost(graph.zone_vertex(route.destination));
                least += route.trips * cost;
                excess += route.trips * (tree.ways[route.last_step as usize].cost - cost);
            }
            total.add(1.0, Costs { least, excess });
            let worthwhile = WORTHWHILE * excess.max(goal * least) / set.routes.len() as f64;
            let near = (NEAR * excess / least).min(NEAREST);
            let per = set.routes.len() as f64 / least;

            let (stored, routes) = (std::mem::take(&mut set.routes), &mut self.routes);
            routes.clear();
            for pair in stored.chunk_by(|a, b| a.destination == b.destination) {
                let destination = pair[0].destination;
                let target = graph.zone_vertex(destination);
                let shortest = lane.cost(target);
                let is_worth_a_route = |best: f64, trips: f64| {
                    (best - shortest * (1.0 + 2.0 * ROUNDING)) * trips > worthwhile
                };
                // Most pairs have one route, and keep it.
                if let [only] = pair
                    && only.trips > 0.0
                    && !is_worth_a_route(tree.ways[only.last_step as usize].cost, only.trips)
                {
                    routes.push(*only);
                    continue;
                }
                let first = routes.len();
                let trips: f64 = pair.iter().map(|route| route.trips).sum();
                let near = near * (trips * shortest * per).min(HEAVIEST);
                let mut best = f64::INFINITY;
                for route in pair {
                    let cost = tree.ways[route.last_step as usize].cost;
                    if route.trips > 0.0 || cost <= shortest * (1.0 + ROUNDING + near) {
                        routes.push(*route);
                        best = best.min(cost);
                    }
                }
                if is_worth_a_route(best, trips) {
                    let last_step = tree.shortest(set, lane, target);
                    routes.push(Route { destination, last_step, trips: 0.0 });
                }
                if routes.len() > first + 1 {
                    self.choices.note(index, routes, first, &tree.ways);
                }
            }
            drop(stored);
            set.routes = routes.clone();
        }
        (total, self.choices.take())
    }
}
