//! User equilibrium: links and demand go in, flows come out.
//!
//! The method is column generation on stored routes. A round finds every pair's least cost
//! (`shortest`, on a `hierarchy`), which gives the gap; stores the routes that were missing
//! (`pricing`, `routes`); groups the pairs that face the same choice between two stretches of road
//! (`pas_set`); and shifts trips across each detour until both sides cost the same (`shifting`).
//! Read `generation` first, then `opening` for how cold and warm solves get there.

mod column_generation;
mod equilibration;
mod excess;
mod graph;
mod hierarchy;
mod initial;
mod label;
mod linearised;
mod master;
mod newton_cg;
mod order;
mod pas_set;
mod phast;
mod pricing;
mod route_diff;
mod route_finder;
mod route_pairs;
mod routes;
mod shift;
mod skims;
mod solution;
#[cfg(test)]
mod tests;
mod threads;
mod traffic;
mod warm_start;

use braess_model::{Link, Network, TripTable, VehicleClass, ZoneId};

pub use solution::{Equilibrium, UsedRoute};
pub use threads::{Crew, Permit};
pub use traffic::Delay;
pub use warm_start::WarmStart;

use self::{column_generation::ColumnGeneration, graph::Graph, hierarchy::Hierarchy};

/// The trips of one vehicle class.
#[derive(Clone, Copy, Debug)]
pub struct Demand<'a> {
    /// How its vehicles choose routes and how much room they take.
    pub class: &'a VehicleClass,
    /// `None` for a class that does not travel.
    pub trips: Option<&'a TripTable>,
    /// Multiplies `trips`.
    pub factor: f64,
}

/// How far a solve goes, and who does the work.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    /// The relative gap to reach.
    pub gap: f64,
    /// The solve stops short of the gap after this many rounds.
    pub max_iterations: usize,
    /// The threads that may help. The result does not depend on them.
    pub crew: &'a Crew,
    /// Told the rounds done and the relative gap, each time that the gap is measured.
    pub progress: &'a dyn Fn(usize, f64),
}

impl<'a> Control<'a> {
    /// Far more rounds than any network has been seen to need.
    pub const MAX_ITERATIONS: usize = 1000;

    /// Solves to `gap` in silence.
    pub fn new(gap: f64, crew: &'a Crew) -> Self {
        Self { gap, max_iterations: Self::MAX_ITERATIONS, crew, progress: &|_, _| () }
    }
}

/// A pair with trips that no route connects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("the zones at positions {} and {} have trips but no route", origin.0, destination.0)]
pub struct NoRoute {
    /// A position in the list of demands.
    pub class: usize,
    /// Where the trips start.
    pub origin: ZoneId,
    /// Where they cannot get to.
    pub destination: ZoneId,
}

/// What all solves on one graph share, whichever links are open and whatever they cost.
#[derive(Debug)]
pub struct Solver {
    graph: Graph,
    hierarchy: Hierarchy,
}

impl Solver {
    /// Prepares for the nodes, zones and link ends of `network`.
    pub fn new(network: &Network) -> Self {
        let order = order::contract(network);
        Self { graph: Graph::new(network, &order.vertex_of), hierarchy: Hierarchy::new(&order) }
    }

    /// The equilibrium of `scale` times `demand` on `links`, which are the network's own with any
    /// values changed but their ends. It may stop short of the gap: see [`Equilibrium::gap`].
    pub fn solve(
        &self,
        links: &[Link],
        demand: &[Demand],
        scale: f64,
        control: &Control,
    ) -> Result<Equilibrium, NoRoute> {
        let _permit = control.crew.acquire();
        Ok(ColumnGeneration::cold(self, links, demand, scale, control)?.run())
    }

    /// The same for the demand that `start` was solved for, beginning with its routes. `scale`
    /// takes the place of its scale.
    pub fn solve_from(
        &self,
        start: &WarmStart,
        links: &[Link],
        scale: f64,
        control: &Control,
    ) -> Result<Equilibrium, NoRoute> {
        let _permit = control.crew.acquire();
        let mut generation =
            ColumnGeneration::warm(self, &start.equilibrium, links, scale, control)?;
        generation.presolve(&start.master);
        Ok(generation.run())
    }
}
