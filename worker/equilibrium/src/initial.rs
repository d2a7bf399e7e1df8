//! The initial solution: a cold solve loads the network, and a warm one adapts stored routes.

use std::{collections::HashMap, sync::Arc};

use braess_model::TripTable;

use crate::{
    column_generation::ColumnGeneration,
    demand::Demand,
    equilibration::Tolerance,
    error::Error,
    link_cost::LinkCost,
    master::MasterProblem,
    options::Options,
    phast::LANES,
    pricing::{CostTotals, OriginBatch, Pricer},
    routes::RouteSet,
    solution::Equilibrium,
    topology::Topology,
};

/// While flows are far from settled, origins are handled in this many blocks, each of which sees
/// the traffic of the last (block Gauss-Seidel). Otherwise all would take the same empty road.
const BLOCKS: usize = 4;

/// That ends at about this gap, or after this many passes over all blocks.
const BLOCK_GAP: f64 = 0.03;
const BLOCK_PASSES: usize = 6;

/// The share of the excess cost among stored routes that is left after a block, and after the
/// presolve of a warm start.
const BLOCK_TOLERANCE: f64 = 0.1;
const PRESOLVE_TOLERANCE: f64 = 0.05;

/// A warm start leaves out fewer PASs than a cold one. It has only three or four iterations to go,
/// and what is left out often costs one more.
const WARM_PAS_THRESHOLD: f64 = 0.05;

impl<'a> ColumnGeneration<'a> {
    /// Starts with every trip on a shortest route.
    pub(super) fn cold(
        topology: &'a Arc<Topology>,
        links: Vec<LinkCost>,
        demand: &[Demand],
        scale: f64,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        let (mut generation, batches) = Self::unloaded(topology, links, demand, scale, options)?;
        let tables: Vec<_> = demand.iter().map(|demand| demand.trips).collect();
        generation.selective = true;
        let mut blocks = vec![Vec::new(); BLOCKS];
        batches
            .into_iter()
            .enumerate()
            .for_each(|(index, batch)| blocks[index % BLOCKS].push(batch));
        for block in blocks.into_iter().filter(|block| !block.is_empty()) {
            generation.assign_unrouted(block, &tables)?;
        }
        generation.iterate_by_block()?;
        Ok(generation)
    }

    /// Starts with each pair's trips shared among its routes as they are in `start`, which was
    /// solved for other trips. A pair that has no usable route there takes a shortest one.
    pub(super) fn with_routes_of(
        start: &'a Equilibrium,
        links: Vec<LinkCost>,
        demand: &[Demand],
        scale: f64,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        let (mut generation, mut batches) =
            Self::unloaded(&start.topology, links, demand, scale, options)?;
        let mut stored = HashMap::new();
        for batch in &start.batches {
            stored.extend(batch.origins.iter().map(|set| ((batch.class, set.origin), set)));
        }
        let share = |(): &mut (), OriginBatch { class, origins }: &mut OriginBatch| {
            for set in origins {
                if let Some(&earlier) = stored.get(&(*class, set.origin))
                    && let Some(table) = demand[*class].trips
                {
                    *set = earlier.carrying(table);
                }
            }
        };
        let work = batches.len() * LANES * start.topology.graph.links();
        options.threads.map(batches.iter_mut(), work, || (), share);
        let tables: Vec<_> = demand.iter().map(|demand| demand.trips).collect();
        generation.assign_unrouted(batches, &tables)?;
        Ok(generation)
    }

    /// An empty network, and batches of the origins that send trips, which have no routes yet.
    fn unloaded(
        topology: &'a Arc<Topology>,
        links: Vec<LinkCost>,
        demand: &[Demand],
        scale: f64,
        options: &'a Options<'a>,
    ) -> Result<(Self, Vec<OriginBatch>), Error> {
        let classes = demand.iter().map(|demand| (demand.class.clone(), demand.factor)).collect();
        let generation = Self::new(topology, links, classes, scale, options)?;
        let mut batches = Vec::new();
        for (class, demand) in demand.iter().enumerate() {
            let Some(table) = demand.trips else { continue };
            if table.zones() != topology.graph.zones().len() {
                return Err(Error::OtherNetwork);
            }
            let sends = |zone: &_| !table.row(*zone).0.is_empty();
            let zones: Vec<_> = topology.graph.zones().filter(sends).collect();
            batches.extend(zones.chunks(LANES).map(|zones| OriginBatch {
                class,
                origins: zones.iter().map(|&zone| RouteSet::new(zone)).collect(),
            }));
        }
        Ok((generation, batches))
    }

    /// Prices and shifts a block at a time, until the flows are roughly right.
    fn iterate_by_block(&mut self) -> Result<(), Error> {
        let (count, size) = (self.batches.len(), self.batches.len().div_ceil(BLOCKS).max(1));
        for _ in 0..BLOCK_PASSES {
            let mut total = CostTotals::default();
            for block in (0..count).step_by(size).map(|first| first..count.min(first + size)) {
                self.options.check_stop()?;
                let (costs, route_pairs) = self.price(block.clone());
                self.solve_master(
                    block,
                    route_pairs,
                    Tolerance { relative: BLOCK_TOLERANCE, absolute: 0.0 },
                );
                total.add(1.0, costs);
            }
            if total.gap() <= BLOCK_GAP {
                break;
            }
        }
        Ok(())
    }

    /// Starts with the routes of `start`, but for those that can no longer be used.
    pub(super) fn warm(
        start: &'a Equilibrium,
        links: Vec<LinkCost>,
        scale: f64,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        let mut generation =
            Self::new(&start.topology, links, start.classes.clone(), scale, options)?;
        for (now, before) in generation.traffic.classes.iter_mut().zip(&start.traffic.classes) {
            now.copy_trips(before);
        }
        generation.traffic.recount();
        let closed =
            generation.traffic.classes.iter().zip(&start.traffic.classes).any(|(now, before)| {
                now.fixed_costs
                    .iter()
                    .zip(&before.fixed_costs)
                    .any(|(a, b)| a.is_infinite() && b.is_finite())
            });
        if closed {
            generation.rerouted = true;
            generation.traffic.classes.iter_mut().for_each(|class| class.trips.fill(0.0));
            generation.assign_unrouted(start.batches.clone(), &vec![None; start.classes.len()])?;
        } else {
            generation.batches.clone_from(&start.batches);
        }
        Ok(generation)
    }

    /// Gives the trips of `batches` usable routes, and adds them to the links.
    fn assign_unrouted(
        &mut self,
        mut batches: Vec<OriginBatch>,
        tables: &[Option<&TripTable>],
    ) -> Result<(), Error> {
        let (graph, metrics) = (&self.topology.graph, self.metrics());
        let links = graph.links();
        let work = batches.len() * LANES * links;
        let assign_unrouted = |pricer: &mut Pricer, batch: &mut OriginBatch| {
            pricer.assign_unrouted(batch, &metrics[batch.class], tables[batch.class])?;
            let mut trips = vec![0.0; links + 1];
            for set in &batch.origins {
                set.load(set.routes.iter().map(|route| route.trips), &mut trips);
            }
            Ok((batch.class, trips))
        };
        // A few batches at a time, since each returns a number for every link.
        for some in batches.chunks_mut(32) {
            self.options.check_stop()?;
            for loaded in self.options.threads.map(
                some.iter_mut(),
                work,
                || Pricer::new(graph),
                assign_unrouted,
            ) {
                let (class, trips) = loaded?;
                let totals = &mut self.traffic.classes[class].trips;
                totals.iter_mut().zip(trips).for_each(|(total, trips)| *total += trips);
            }
        }
        self.traffic.recount();
        self.batches.append(&mut batches);
        Ok(())
    }

    /// Solves the master problem of the warm start before any pricing, if its routes still stand.
    pub(super) fn presolve(&mut self, master: &'a MasterProblem) {
        self.first = Some(master);
        self.pas_threshold = WARM_PAS_THRESHOLD;
        if !self.rerouted {
            let absolute = self.options.gap * self.traffic.total_time();
            let tolerance = Tolerance { relative: PRESOLVE_TOLERANCE, absolute };
            master.solve(&mut self.batches, &mut self.traffic, tolerance, self.options.threads);
            self.respond(master, PRESOLVE_TOLERANCE, absolute);
        }
    }
}
