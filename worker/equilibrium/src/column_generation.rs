//! The main loop: price routes and solve the master problem, until the gap is reached.

use std::ops::Range;

use braess_model::{Link, VehicleClass};

use super::{
    Control, Equilibrium, Solver,
    equilibration::Tolerance,
    master::MasterProblem,
    phast::{LANES, Metric},
    pricing::{CostTotals, OriginBatch, Pricer},
    route_pairs::RoutePairs,
    routes::RouteSet,
    traffic::{ClassTraffic, Traffic},
};

/// A solve gives up after this many iterations without a new lowest gap.
const STALL_ITERATIONS: usize = 50;

/// The share of the excess cost among stored routes that is left after an iteration. Less would
/// be wasted: routes are still missing.
const MASTER_TOLERANCE: f64 = 0.015;

/// The last iteration shifts to this share of the gap, which leaves the rest for missing routes.
const FINAL_GAP_SHARE: f64 = 0.4;

/// An iteration leaves out the PASs that matter less than this, where the mean is two.
const PAS_THRESHOLD: f64 = 0.25;

/// How far rounding may take a gap that is the difference of two totals.
const GAP_ROUNDING: f64 = 1e-12;

/// A solve in progress.
pub(super) struct ColumnGeneration<'a> {
    pub(super) solver: &'a Solver,
    pub(super) control: &'a Control<'a>,
    /// Each class, with the factor on its trip table.
    classes: Vec<(VehicleClass, f64)>,
    pub(super) batches: Vec<OriginBatch>,
    pub(super) traffic: Traffic,
    scale: f64,
    /// Whether routes of the start had to be replaced.
    pub(super) rerouted: bool,
    /// [`PAS_THRESHOLD`] until an iteration fails to halve the gap, and zero after.
    pas_threshold: f64,
    /// The master problems of the warm start and of the last iteration, which know most PASs.
    pub(super) first: Option<&'a MasterProblem>,
    last: Option<MasterProblem>,
}

impl<'a> ColumnGeneration<'a> {
    pub(super) fn new(
        solver: &'a Solver,
        links: &[Link],
        classes: Vec<(VehicleClass, f64)>,
        scale: f64,
        control: &'a Control<'a>,
    ) -> Self {
        assert_eq!(links.len(), solver.graph.links(), "the links are of another network");
        let on_links = |(class, factor): &(_, f64)| ClassTraffic::new(links, class, factor * scale);
        let traffic = Traffic::new(links, classes.iter().map(on_links).collect());
        let (batches, pas_threshold) = (Vec::new(), PAS_THRESHOLD);
        Self {
            solver,
            control,
            classes,
            batches,
            traffic,
            scale,
            rerouted: false,
            pas_threshold,
            first: None,
            last: None,
        }
    }

    pub(super) fn run(mut self) -> Equilibrium {
        let mut iterations = 0;
        let mut lowest = (f64::INFINITY, 0);
        let gap = loop {
            let (costs, route_pairs) = self.price(0..self.batches.len());
            let gap = costs.gap();
            (self.control.progress)(iterations, gap);
            // A PAS that is left out may be the one that undoes the iteration's work.
            if gap > 0.5 * lowest.0 {
                self.pas_threshold = 0.0;
            }
            if gap < lowest.0 {
                lowest = (gap, iterations);
            }
            let stuck = iterations >= self.control.max_iterations.min(lowest.1 + STALL_ITERATIONS);
            if gap <= self.control.gap || stuck {
                break gap;
            }
            let absolute = FINAL_GAP_SHARE * self.control.gap * costs.least;
            self.solve_master(
                0..self.batches.len(),
                route_pairs,
                Tolerance { relative: MASTER_TOLERANCE, absolute },
            );
            iterations += 1;
            // An iteration that was sent all the way to its absolute tolerance is most often the last.
            if MASTER_TOLERANCE * costs.excess <= absolute
                && let Some(gap) = self.gap_if_reached()
            {
                (self.control.progress)(iterations, gap);
                break gap;
            }
        };
        let gap = if self.traffic.overflowed() { f64::INFINITY } else { gap };
        let Self { classes, scale, batches, traffic, .. } = self;
        Equilibrium { gap, iterations, classes, scale, batches, traffic }
    }

    /// The hierarchy under each class's costs. That takes one thread a class, so the others
    /// compact the routes meanwhile.
    pub(super) fn metrics(&mut self) -> Vec<Metric<'a>> {
        enum Job<'b> {
            Customize(usize),
            Compact(&'b mut OriginBatch),
        }
        let (solver, traffic) = (self.solver, &self.traffic);
        let work = self.batches.len() * LANES * solver.graph.links() / 4
            + 10 * solver.hierarchy.above.items().len() * self.classes.len().saturating_sub(1);
        let mut jobs: Vec<_> = (0..self.classes.len()).map(Job::Customize).collect();
        jobs.extend(self.batches.iter_mut().map(Job::Compact));
        let run = |_: &mut (), job| match job {
            Job::Customize(class) => Some(Metric::new(solver, &traffic.costs(class))),
            Job::Compact(batch) => {
                batch.origins.iter_mut().for_each(RouteSet::compact_if_grown);
                None
            }
        };
        self.control.crew.map(jobs.into_iter(), work, || (), run).into_iter().flatten().collect()
    }

    /// Prices some batches, and returns the costs of their vehicles and each one's route pairs.
    pub(super) fn price(&mut self, block: Range<usize>) -> (CostTotals, Vec<RoutePairs>) {
        let (graph, metrics, gap) = (&self.solver.graph, self.metrics(), self.control.gap);
        let batches = &mut self.batches[block];
        let work = batches.len() * LANES * graph.links();
        let price = |pricer: &mut Pricer, batch: &mut OriginBatch| {
            (batch.class, pricer.price(batch, &metrics[batch.class], gap))
        };
        let priced = self.control.crew.map(batches.iter_mut(), work, || Pricer::new(graph), price);
        let (mut total, mut route_pairs) = (CostTotals::default(), Vec::new());
        for (class, (costs, found)) in priced {
            total.add(self.traffic.classes[class].vehicles, costs);
            route_pairs.push(found);
        }
        (total, route_pairs)
    }

    /// The gap, if it is low enough. This takes a third of the time of pricing, since it adds up
    /// what vehicles pay by link and not by route.
    fn gap_if_reached(&mut self) -> Option<f64> {
        let (graph, metrics, classes) = (&self.solver.graph, self.metrics(), &self.traffic.classes);
        let work = self.batches.len() * LANES * graph.links();
        let least = |pricer: &mut Pricer, batch: &OriginBatch| {
            classes[batch.class].vehicles * pricer.least(batch, &metrics[batch.class])
        };
        let least = self.control.crew.map(self.batches.iter(), work, || Pricer::new(graph), least);
        let least = least.into_iter().sum();
        let gap = CostTotals { least, excess: self.traffic.total_cost() - least }.gap();
        (gap + GAP_ROUNDING <= self.control.gap).then_some(gap)
    }

    /// Equilibrates the route pairs of some batches.
    pub(super) fn solve_master(
        &mut self,
        block: Range<usize>,
        route_pairs: Vec<RoutePairs>,
        tolerance: Tolerance,
    ) {
        let (batches, crew) = (&mut self.batches[block], self.control.crew);
        let earlier: Vec<_> = self.last.iter().chain(self.first).collect();
        let master = MasterProblem::new(
            batches,
            route_pairs,
            &self.traffic,
            self.pas_threshold,
            &earlier,
            crew,
        );
        self.last.insert(master).solve(batches, &mut self.traffic, tolerance, crew);
    }
}
