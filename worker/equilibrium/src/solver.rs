//! A network, made ready to be solved.

use std::sync::Arc;

use braess_model::Network;

use crate::{
    column_generation::ColumnGeneration,
    demand::Demand,
    error::Error,
    link_cost::{self, LinkCost},
    options::Options,
    skims,
    solution::Equilibrium,
    threads::ThreadBudget,
    topology::Topology,
};

/// Solves equilibria on one graph, whichever links are open and whatever they cost.
///
/// Several threads may use it at once, and a clone is cheap.
#[derive(Clone, Debug)]
pub struct Solver(Arc<Topology>);

impl Solver {
    /// Prepares for the nodes, zones and link ends of `network`.
    ///
    /// # Panics
    /// If a link or a zone names a node that the network does not have.
    pub fn new(network: &Network) -> Self {
        Self(Arc::new(Topology::new(network)))
    }

    /// The equilibrium of `scale` times `demand` on `links`. It may stop short of the gap: see
    /// [`Equilibrium::gap`].
    ///
    /// The links are the network's own, as [`Link`](crate::Link)s or [`LinkCost`]s, with any values
    /// changed but their ends. A toll may be negative, as long as no class's cost at free flow is.
    pub fn solve(
        &self,
        links: &[impl Clone + Into<LinkCost>],
        demand: &[Demand],
        scale: f64,
        options: &Options,
    ) -> Result<Equilibrium, Error> {
        let _permit = options.threads.acquire();
        ColumnGeneration::cold(&self.0, link_cost::collect(links), demand, scale, options)?.run()
    }

    /// As [`solve`](Self::solve), but it begins with the routes of `start`, an equilibrium of this
    /// solver for any links and any trips. Classes are matched by their position. It saves the
    /// more time the less has changed; for the same trips, a [`WarmStart`](crate::WarmStart) saves more.
    pub fn solve_from(
        &self,
        start: &Equilibrium,
        links: &[impl Clone + Into<LinkCost>],
        demand: &[Demand],
        scale: f64,
        options: &Options,
    ) -> Result<Equilibrium, Error> {
        if !Arc::ptr_eq(&self.0, &start.topology) {
            return Err(Error::OtherNetwork);
        }
        let _permit = options.threads.acquire();
        let links = link_cost::collect(links);
        ColumnGeneration::with_routes_of(start, links, demand, scale, options)?.run()
    }

    /// Sums each list of `link_values` along the route of least `link_costs`, where infinity bars
    /// a link. Each gives a matrix `[origin * zones + destination]`, which is infinite where there
    /// is no route and zero within a zone. [`Equilibrium::skims`] gives the usual four.
    pub fn skim(
        &self,
        link_costs: &[f64],
        link_values: &[&[f64]],
        threads: &ThreadBudget,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let mut matrices = vec![Vec::new(); link_values.len()];
        skims::fill(&mut matrices, &self.0, link_costs, link_values, threads)?;
        Ok(matrices)
    }
}
