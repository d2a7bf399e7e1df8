//! The main loop: price routes and solve the master problem, until the gap is reached.

use std::{ops::Range, sync::Arc};

use braess_model::{LinkId, VehicleClass, ZoneId};

use crate::{
    elastic::{DemandCurves, Standing},
    equilibration::Tolerance,
    error::Error,
    link_cost::LinkCost,
    master::MasterProblem,
    options::Options,
    phast::{LANES, Metric},
    pricing::{CostTotals, OriginBatch, Pricer},
    route_pairs::RoutePairs,
    routes::RouteSet,
    solution::{DemandResponse, Equilibrium},
    topology::Topology,
    traffic::{ClassTraffic, Traffic},
};

/// A solve gives up after this many iterations without a new lowest gap.
const STALL_ITERATIONS: usize = 50;

/// After this many iterations that fail to halve the gap, every shift is a line search. Steps along
/// tangents can go round in a circle where a curve has a kink, or is concave.
const LINE_SEARCH_AFTER: usize = 5;

/// The share of the excess cost among stored routes that is left after an iteration. Less would
/// be wasted: routes are still missing.
const MASTER_TOLERANCE: f64 = 0.015;

/// The same while pricing is selective, when more routes are missing.
const SELECTIVE_TOLERANCE: f64 = 0.1;

/// The last iteration shifts to this share of the gap, which leaves the rest for missing routes.
const FINAL_GAP_SHARE: f64 = 0.4;

/// A cold solve prices selectively until the gap is down to this, or an iteration leaves more than
/// this share of it.
const SELECTIVE_ABOVE: f64 = 1e-4;
const SELECTIVE_PROGRESS: f64 = 0.8;

/// An iteration leaves out the PASs that matter less than this, where the mean is two.
const PAS_THRESHOLD: f64 = 0.25;

/// A master problem with more PASs is not kept for the next to copy from. Two of them at once would
/// add a sixth to a large region's memory, and save it no time that can be measured.
const MOST_KEPT_PAS: usize = 100_000;

/// Rebates can cancel all cost, and leave only rounding error to divide by. So the gap is taken of
/// at least this share of them.
const REBATE_SHARE: f64 = 0.1;

/// How far rounding may take a gap that is the difference of two totals.
const GAP_ROUNDING: f64 = 1e-12;

/// Elastic demand takes at most this many steps in an iteration. After each, the excess cost among
/// stored routes is brought down to this share.
const DEMAND_STEPS: usize = 8;
const DEMAND_STEP_TOLERANCE: f64 = 0.1;

/// A solve in progress.
pub(super) struct ColumnGeneration<'a> {
    pub(super) topology: &'a Arc<Topology>,
    pub(super) options: &'a Options<'a>,
    links: Vec<LinkCost>,
    /// Each class, with the factor on its trip table.
    classes: Vec<(VehicleClass, f64)>,
    pub(super) batches: Vec<OriginBatch>,
    pub(super) traffic: Traffic,
    scale: f64,
    /// Whether routes of the start had to be replaced.
    pub(super) rerouted: bool,
    /// See [`PAS_THRESHOLD`]. It is zero once an iteration has failed to halve the gap.
    pub(super) pas_threshold: f64,
    /// Whether only the new routes that save most are stored.
    pub(super) selective: bool,
    /// Whether shifts are line searches.
    line_search: bool,
    /// The master problems of the warm start and of the last iteration, which know most PASs.
    pub(super) first: Option<&'a MasterProblem>,
    last: Option<MasterProblem>,
    /// `None` where demand is fixed.
    pub(super) curves: Option<&'a DemandCurves>,
    /// How demand stood to them at the last pricing.
    standing: Result<Standing, Error>,
    /// The same for each class and origin.
    responses: Vec<(usize, ZoneId, DemandResponse)>,
}

impl<'a> ColumnGeneration<'a> {
    pub(super) fn new(
        topology: &'a Arc<Topology>,
        links: Vec<LinkCost>,
        classes: Vec<(VehicleClass, f64)>,
        scale: f64,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        check(topology, &links, &classes, scale)?;
        let on_links =
            |(class, factor): &(_, f64)| ClassTraffic::new(&links, class, factor * scale);
        let traffic = Traffic::new(&links, classes.iter().map(on_links).collect());
        let (batches, pas_threshold) = (Vec::new(), PAS_THRESHOLD);
        Ok(Self {
            topology,
            options,
            links,
            classes,
            batches,
            traffic,
            scale,
            rerouted: false,
            pas_threshold,
            selective: false,
            line_search: false,
            first: None,
            last: None,
            curves: None,
            standing: Ok(Standing::default()),
            responses: Vec::new(),
        })
    }

    pub(super) fn run(mut self) -> Result<Equilibrium, Error> {
        let mut iterations = 0;
        // Each is a gap, and the iteration that had it.
        let (mut lowest, mut halved) = ((f64::INFINITY, 0), (f64::INFINITY, 0));
        let gap = loop {
            self.options.check_stop()?;
            let (costs, route_pairs) = self.price(0..self.batches.len());
            let least = costs.least.max(REBATE_SHARE * self.traffic.total_rebates());
            let gap = CostTotals { least, excess: costs.excess + self.standing?.misplaced }.gap();
            (self.options.progress)(iterations, gap);
            self.selective &= gap > SELECTIVE_ABOVE && gap < SELECTIVE_PROGRESS * lowest.0;
            // A PAS that is left out may be the one that undoes the iteration's work.
            if gap > 0.5 * lowest.0 && !self.selective {
                self.pas_threshold = 0.0;
            }
            if gap < lowest.0 {
                lowest = (gap, iterations);
            }
            if gap < 0.5 * halved.0 {
                halved = (gap, iterations);
            }
            self.line_search |= iterations >= halved.1 + LINE_SEARCH_AFTER;
            let stuck = iterations >= self.options.max_iterations.min(lowest.1 + STALL_ITERATIONS);
            if gap <= self.options.gap || stuck {
                break gap;
            }
            let absolute = FINAL_GAP_SHARE * self.route_gap() * least;
            let relative = if self.selective { SELECTIVE_TOLERANCE } else { MASTER_TOLERANCE };
            self.solve_master(0..self.batches.len(), route_pairs, Tolerance { relative, absolute });
            iterations += 1;
            if let Some(master) = self.last.take() {
                self.respond(&master, MASTER_TOLERANCE, absolute);
                self.last = Some(master).filter(|master| master.pas_count() <= MOST_KEPT_PAS);
            }
            // An iteration that was sent all the way to its absolute tolerance is most often the last.
            if self.curves.is_none()
                && relative * costs.excess <= absolute
                && let Some(gap) = self.gap_if_reached()
            {
                (self.options.progress)(iterations, gap);
                break gap;
            }
        };
        let gap = if self.traffic.overflowed() { f64::INFINITY } else { gap };
        let gap = self.curves.map_or(gap, |curves| gap.max(curves.gap));
        let response = self.curves.and(Some(self.standing?.response));
        let Self { links, classes, scale, batches, traffic, responses, .. } = self;
        check_times_rise(&links, traffic.links.iter().map(|link| link.flow))?;
        let topology = Arc::clone(self.topology);
        Ok(Equilibrium {
            topology,
            links,
            gap,
            iterations,
            classes,
            scale,
            batches,
            traffic,
            response,
            responses,
        })
    }

    /// The gap to aim at among routes. Their excess cost misplaces elastic trips too.
    fn route_gap(&self) -> f64 {
        self.options.gap / (1.0 - self.curves.map_or(0.0, |curves| curves.elasticity))
    }

    /// Lets elastic demand and the routes of `master` answer each other, until the misplaced trips
    /// have fallen to the share `relative` or to `absolute`.
    pub(super) fn respond(&mut self, master: &MasterProblem, relative: f64, absolute: f64) {
        let Some(curves) = self.curves.filter(|curves| curves.elasticity < 0.0) else { return };
        let (threads, mut first) = (self.options.threads, None);
        for _ in 0..DEMAND_STEPS {
            let misplaced = curves.step(&mut self.batches, &mut self.traffic, threads);
            let tolerance = Tolerance { relative: DEMAND_STEP_TOLERANCE, absolute };
            master.solve(&mut self.batches, &mut self.traffic, tolerance, threads);
            // A step leaves about a quarter of what it finds.
            if 0.25 * misplaced <= absolute.max(relative * *first.get_or_insert(misplaced)) {
                break;
            }
        }
    }

    /// The hierarchy under each class's costs. That takes one thread a class, so the others
    /// compact the routes meanwhile.
    pub(super) fn metrics(&mut self) -> Vec<Metric<'a>> {
        enum Job<'b> {
            Customize(usize),
            Compact(&'b mut OriginBatch),
        }
        let (topology, traffic) = (self.topology, &self.traffic);
        let work = self.batches.len() * LANES * topology.graph.links() / 4
            + 10 * topology.hierarchy.above.items().len() * self.classes.len().saturating_sub(1);
        let mut jobs: Vec<_> = (0..self.classes.len()).map(Job::Customize).collect();
        jobs.extend(self.batches.iter_mut().map(Job::Compact));
        let run = |_: &mut (), job| match job {
            Job::Customize(class) => Some(Metric::new(topology, &traffic.costs(class))),
            Job::Compact(batch) => {
                batch.origins.iter_mut().for_each(RouteSet::compact_if_grown);
                None
            }
        };
        self.options.threads.map(jobs.into_iter(), work, || (), run).into_iter().flatten().collect()
    }

    /// Prices some batches, and returns the costs of their vehicles and each one's route pairs.
    pub(super) fn price(&mut self, block: Range<usize>) -> (CostTotals, Vec<RoutePairs>) {
        let (graph, metrics, gap) = (&self.topology.graph, self.metrics(), self.route_gap());
        let (batches, curves) = (block.clone().zip(&mut self.batches[block]), self.curves);
        let selective = self.selective;
        let work = batches.len() * LANES * graph.links();
        let price = |pricer: &mut Pricer, (position, batch): (usize, &mut OriginBatch)| {
            let metric = &metrics[batch.class];
            let priced = pricer.price(batch, metric, gap, selective);
            (batch.class, priced, curves.map(|c| c.measure(position, batch, pricer, metric)))
        };
        let priced = self.options.threads.map(batches, work, || Pricer::new(graph), price);
        let (mut total, mut route_pairs) = (CostTotals::default(), Vec::new());
        self.standing = Ok(Standing::default());
        self.responses.clear();
        for (class, (costs, found), standing) in priced {
            let vehicles = self.traffic.classes[class].vehicles;
            total.add(vehicles, costs);
            route_pairs.push(found);
            match standing {
                Some(Ok(origins)) => {
                    for (origin, own) in origins {
                        self.standing = self.standing.map(|sum| sum.plus(vehicles, own));
                        self.responses.push((
                            class,
                            origin,
                            Standing::default().plus(vehicles, own).response,
                        ));
                    }
                }
                Some(Err(error)) => self.standing = self.standing.and(Err(error)),
                None => {}
            }
        }
        (total, route_pairs)
    }

    /// The gap, if it is low enough. This takes a third of the time of pricing, since it adds up
    /// what vehicles pay by link and not by route.
    fn gap_if_reached(&mut self) -> Option<f64> {
        let (graph, metrics, classes) =
            (&self.topology.graph, self.metrics(), &self.traffic.classes);
        let work = self.batches.len() * LANES * graph.links();
        let least = |pricer: &mut Pricer, batch: &OriginBatch| {
            classes[batch.class].vehicles * pricer.least(batch, &metrics[batch.class])
        };
        let least =
            self.options.threads.map(self.batches.iter(), work, || Pricer::new(graph), least);
        let least = least.into_iter().sum();
        let gap = CostTotals { least, excess: self.traffic.total_cost() - least }.gap();
        (gap + GAP_ROUNDING <= self.options.gap).then_some(gap)
    }

    /// Equilibrates the route pairs of some batches.
    pub(super) fn solve_master(
        &mut self,
        block: Range<usize>,
        route_pairs: Vec<RoutePairs>,
        tolerance: Tolerance,
    ) {
        let (batches, threads) = (&mut self.batches[block], self.options.threads);
        let earlier: Vec<_> = self.last.iter().chain(self.first).collect();
        let mut master = MasterProblem::new(
            batches,
            route_pairs,
            &self.traffic,
            self.pas_threshold,
            &earlier,
            threads,
        );
        master.line_search = self.line_search;
        self.last.insert(master).solve(batches, &mut self.traffic, tolerance, threads);
    }
}

/// Refuses what has no equilibrium, or would keep a search from ending.
fn check(
    topology: &Topology,
    links: &[LinkCost],
    classes: &[(VehicleClass, f64)],
    scale: f64,
) -> Result<(), Error> {
    let ends = links.iter().map(LinkCost::link).map(|link| (link.from, link.to));
    if !ends.eq(topology.ends.iter().copied()) {
        return Err(Error::OtherNetwork);
    }
    for (index, (class, factor)) in classes.iter().enumerate() {
        if ![*factor, scale, class.pce].iter().all(|x| (0.0..f64::INFINITY).contains(x)) {
            return Err(Error::InvalidDemand { class: index });
        }
        if let Some(link) = links.iter().position(|link| link.is_negative_for(class)) {
            return Err(Error::NegativeCost { class: Some(index), link: LinkId::new(link) });
        }
    }
    check_times_rise(links, links.iter().map(|link| link.link().capacity.abs()))
}

fn check_times_rise(links: &[LinkCost], flows: impl Iterator<Item = f64>) -> Result<(), Error> {
    match links.iter().zip(flows).position(|(link, flow)| link.is_quicker_at(flow)) {
        Some(link) => Err(Error::FallingTime { link: LinkId::new(link) }),
        None => Ok(()),
    }
}
