//! Demand that responds to cost: a pair makes T = T₀ (C / C₀)^e trips, where T₀ and C₀ are its
//! trips and least cost in a baseline.
//!
//! A step moves every pair's trips towards that, on its stored routes in proportion, as far as
//! lowers the objective of elastic assignment. This is the partial linearisation of Evans (1976).

use braess_model::ZoneId;

use crate::{
    error::Error,
    phast::{LANES, Metric},
    pricing::{OriginBatch, Pricer},
    routes::{Route, RouteSet},
    solution::{DemandResponse, Equilibrium},
    threads::ThreadBudget,
    traffic::Traffic,
};

/// A step multiplies or divides a pair's trips by at most this.
const MAX_FACTOR: f64 = 4.0;

/// Origins are shared among threads in this many parts, each of which holds a number for every link.
const PARTS: usize = 16;

/// The step length is found to one part in two to this power.
const BISECTIONS: usize = 6;

/// The trips and least cost of one pair.
#[derive(Clone, Copy, Debug)]
struct Point {
    trips: f64,
    cost: f64,
}

/// The demand curve of every pair.
#[derive(Debug)]
pub(super) struct DemandCurves {
    pub(super) elasticity: f64,
    /// The baseline's point on each curve: for each batch, by origin and then destination.
    pivots: Vec<Vec<Point>>,
    /// The gap of the baseline, which bounds how well they are known.
    pub(super) gap: f64,
}

/// How some pairs stand to their demand curves.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// The trips too many or too few, each weighed by its cost.
    pub(super) misplaced: f64,
    pub(super) response: DemandResponse,
}

impl Standing {
    pub(super) fn plus(mut self, weight: f64, other: Self) -> Self {
        self.misplaced += weight * other.misplaced;
        self.response.user_benefit += weight * other.response.user_benefit;
        self.response.baseline_cost += weight * other.response.baseline_cost;
        self
    }
}

/// Where a step leads, for some batches.
struct Direction {
    /// The trips that each route would gain, origin after origin.
    routes: Vec<f64>,
    /// The trips that each link would gain, for each class that has a batch here.
    links: Vec<Vec<f64>>,
    /// How fast the objective falls at the start.
    descent: f64,
    misplaced: f64,
}

fn pairs(set: &RouteSet) -> impl Iterator<Item = (&[Route], f64)> {
    let pairs = set.routes.chunk_by(|a, b| a.destination == b.destination);
    pairs.map(|routes| (routes, routes.iter().map(|route| route.trips).sum()))
}

/// Each pair of the batch that `pricer` swept last, with its origin and first route.
fn points<'a>(
    batch: &'a OriginBatch,
    pricer: &'a Pricer,
    metric: &'a Metric,
) -> impl Iterator<Item = (&'a RouteSet, &'a Route, Point)> {
    batch.origins.iter().enumerate().flat_map(move |(index, set)| {
        let source = pricer.source(metric, index);
        pairs(set).map(move |(routes, trips)| {
            let cost = source.cost(metric.topology.graph.zone_vertex(routes[0].destination));
            (set, &routes[0], Point { trips, cost })
        })
    })
}

impl DemandCurves {
    /// The curves that pass through `baseline`.
    pub(super) fn new(baseline: &Equilibrium, elasticity: f64, threads: &ThreadBudget) -> Self {
        let Equilibrium { topology, batches, classes, .. } = baseline;
        let metric = |class| Metric::new(topology, &baseline.costs(class));
        let metrics: Vec<_> = (0..classes.len()).map(metric).collect();
        let of_batch = |pricer: &mut Pricer, batch: &OriginBatch| {
            pricer.sweep(batch, &metrics[batch.class]);
            points(batch, pricer, &metrics[batch.class]).map(|pair| pair.2).collect()
        };
        let work = batches.len() * LANES * topology.graph.links();
        let pivots = threads.map(batches.iter(), work, || Pricer::new(&topology.graph), of_batch);
        Self { elasticity, pivots, gap: baseline.gap }
    }

    /// The trips at `cost`. A pair that cost nothing in the baseline keeps its trips.
    fn trips_at(&self, pivot: Point, cost: f64) -> f64 {
        let factor = if pivot.cost > 0.0 { (cost / pivot.cost).powf(self.elasticity) } else { 1.0 };
        pivot.trips * factor
    }

    /// Measures each origin of the batch at `position`, which `pricer` has just swept.
    pub(super) fn measure(
        &self,
        position: usize,
        batch: &OriginBatch,
        pricer: &Pricer,
        metric: &Metric,
    ) -> Result<Vec<(ZoneId, Standing)>, Error> {
        let mut origins: Vec<(ZoneId, Standing)> = Vec::new();
        for ((set, route, now), &pivot) in points(batch, pricer, metric).zip(&self.pivots[position])
        {
            let wanted = self.trips_at(pivot, now.cost);
            if wanted.is_infinite() {
                let (class, origin, destination) = (batch.class, set.origin, route.destination);
                return Err(Error::UnboundedDemand { class, origin, destination });
            }
            let standing = match origins.last_mut() {
                Some((origin, standing)) if *origin == set.origin => standing,
                _ => &mut origins.push_mut((set.origin, Standing::default())).1,
            };
            standing.misplaced += (wanted - now.trips).abs() * now.cost;
            let response = &mut standing.response;
            response.user_benefit += 0.5 * (pivot.trips + now.trips) * (pivot.cost - now.cost);
            response.baseline_cost += pivot.trips * pivot.cost;
        }
        Ok(origins)
    }

    /// Takes one step, and returns the misplaced trips before it.
    pub(super) fn step(
        &self,
        batches: &mut [OriginBatch],
        traffic: &mut Traffic,
        threads: &ThreadBudget,
    ) -> f64 {
        let with_spare = |class| [traffic.costs(class), vec![0.0]].concat();
        let costs: Vec<_> = (0..traffic.classes.len()).map(with_spare).collect();
        let size = batches.len().div_ceil(PARTS).max(1);
        let parts = batches.chunks(size).zip(self.pivots.chunks(size));
        let work = batches.len() * LANES * traffic.links.len();
        let directions = threads.map(parts, work, Vec::new, |sums, (batches, pivots)| {
            self.direction(batches, pivots, &costs, traffic, sums)
        });

        let mut cars = vec![0.0; traffic.links.len()];
        for direction in &directions {
            for (class, gains) in traffic.classes.iter().zip(&direction.links) {
                cars.iter_mut().zip(gains).for_each(|(cars, gain)| *cars += class.cars * gain);
            }
        }
        let share = step_length(traffic, &cars, directions.iter().map(|d| d.descent).sum());
        for (batches, direction) in batches.chunks_mut(size).zip(&directions) {
            let sets = batches.iter_mut().flat_map(|batch| &mut batch.origins);
            let routes = sets.flat_map(|set| &mut set.routes);
            routes.zip(&direction.routes).for_each(|(route, gain)| route.trips += share * gain);
            for (class, gains) in traffic.classes.iter_mut().zip(&direction.links) {
                class.trips.iter_mut().zip(gains).for_each(|(trips, gain)| *trips += share * gain);
            }
        }
        traffic.recount();
        directions.iter().map(|direction| direction.misplaced).sum()
    }

    /// Towards the trips that each pair would make at the mean cost of its routes.
    fn direction(
        &self,
        batches: &[OriginBatch],
        pivots: &[Vec<Point>],
        link_costs: &[Vec<f64>],
        traffic: &Traffic,
        sums: &mut Vec<f64>,
    ) -> Direction {
        let (mut routes, mut links) = (Vec::new(), vec![Vec::new(); link_costs.len()]);
        let (mut descent, mut misplaced) = (0.0, 0.0);
        for (batch, pivots) in batches.iter().zip(pivots) {
            let (class, mut pivots) = (&traffic.classes[batch.class], pivots.iter());
            links[batch.class].resize(link_costs[batch.class].len(), 0.0);
            for set in &batch.origins {
                set.sum(sums, &link_costs[batch.class]);
                let first = routes.len();
                for ((pair, trips), &pivot) in pairs(set).zip(&mut pivots) {
                    let paid =
                        pair.iter().map(|route| route.trips * sums[route.last_step as usize]);
                    let cost = paid.sum::<f64>() / trips;
                    let wanted = self.trips_at(pivot, cost);
                    misplaced +=
                        class.vehicles * (wanted.min(MAX_FACTOR * trips) - trips).abs() * cost;
                    let growth = (wanted / trips).clamp(MAX_FACTOR.recip(), MAX_FACTOR) - 1.0;
                    // What the last trip is worth beyond its cost is about cost × ln(wanted /
                    // trips) / −e, and the logarithm about 2 growth / (2 + growth).
                    let surplus = cost * 2.0 * growth / ((2.0 + growth) * -self.elasticity);
                    descent += class.cars * trips * growth * surplus;
                    routes.extend(pair.iter().map(|route| route.trips * growth));
                }
                set.load(routes[first..].iter().copied(), &mut links[batch.class]);
            }
        }
        Direction { routes, links, descent, misplaced }
    }
}

/// The share of a step at which the times that its `cars` add balance what is left of `descent`.
fn step_length(traffic: &Traffic, cars: &[f64], descent: f64) -> f64 {
    let start = traffic.derivative(cars, 0.0);
    let overshoots = |share: f64| traffic.derivative(cars, share) - start > (1.0 - share) * descent;
    let mut share = 0.5;
    while share > f64::EPSILON && overshoots(share) {
        share /= 2.0;
    }
    let mut width = share;
    for _ in 0..BISECTIONS {
        width /= 2.0;
        share += if overshoots(share + width) { 0.0 } else { width };
    }
    share + width / 2.0
}
