//! Static user-equilibrium traffic assignment: links and demand go in, flows come out.
//!
//! Every trip takes a route that costs it least, given everybody else's. Vehicle classes may differ
//! in size, in what tolls and distance are worth to them, and in the links that they may use. A
//! result has the same bits on any number of threads.
//!
//! # Braess's paradox
//!
//! Six drivers go from node 0 to node 1, by way of node 2 or node 3, and each takes 83 minutes.
//! Once a short road from 2 to 3 is opened, each takes 92.
//!
//! ```
//! use braess_equilibrium::{
//!     Demand, Link, Network, NodeId, Options, Solver, ThreadBudget, TripTable, VehicleClass,
//!     WarmStart, ZoneId,
//! };
//!
//! // A road that takes `empty` minutes, and `slope` more for each car on it.
//! let road = |from, to, empty: f64, slope: f64| Link {
//!     b: 1.0,
//!     power: 1.0,
//!     ..Link::new(NodeId(from), NodeId(to), empty / slope, empty)
//! };
//! // A network lists every link that may ever be open. Its first two nodes are zones.
//! let network = Network::from_links(2, vec![
//!     road(0, 2, 1e-9, 10.0),
//!     road(0, 3, 50.0, 1.0),
//!     road(2, 1, 50.0, 1.0),
//!     road(3, 1, 1e-9, 10.0),
//!     Link { open: false, ..road(2, 3, 10.0, 1.0) },
//! ]);
//! let cars = VehicleClass::new("cars");
//! let trips = TripTable::from_cells(2, vec![(ZoneId(0), ZoneId(1), 6.0)]);
//! let options = Options::new(1e-12);
//!
//! let solver = Solver::new(&network);
//! let before = solver.solve(&network.links, &[Demand::new(&cars, &trips)], 1.0, &options)?;
//! assert!(before.gap() <= 1e-12);
//! assert_eq!(before.total_travel_time().round(), 6.0 * 83.0);
//!
//! // Open the new road, and solve again from the routes that were found.
//! let mut links = network.links.clone();
//! links[4].open = true;
//! let after = WarmStart::new(before, &options).solve(&links, 1.0, &options)?;
//! let flows: Vec<_> = after.flows().iter().map(|flow| flow.round()).collect();
//! assert_eq!(flows, [4.0, 2.0, 2.0, 4.0, 2.0]);
//!
//! // A skim is a matrix over the zones, row by row: this is the cell from zone 0 to zone 1.
//! assert_eq!(after.skims(0, &ThreadBudget::default())?.time[1].round(), 92.0);
//! # Ok::<(), braess_equilibrium::Error>(())
//! ```
//!
//! A link's time follows the BPR curve unless a [`LinkCost`] gives it another [`DelayFunction`].
//! Trips are fixed unless [`WarmStart::with_elasticity`] lets them respond to cost.
//!
//! # The method
//!
//! It is column generation on stored routes. An iteration finds the least cost between all zones
//! (`phast`, on a contraction `hierarchy`), which gives the gap; stores the routes that were
//! missing (`pricing`); groups the routes that differ by the same paired alternative segments, or
//! PAS (`pas_set`); and shifts trips across each PAS until both segments cost the same (`master`).
//! To follow it in the source, read `column_generation` first and then `initial`.

mod column_generation;
mod demand;
mod elastic;
mod equilibration;
mod error;
mod excess;
mod float;
mod graph;
mod hierarchy;
mod initial;
mod label;
mod linearised;
mod link_cost;
mod master;
mod newton_cg;
mod options;
mod order;
mod pas;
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
mod solver;
#[cfg(test)]
mod tests;
mod threads;
mod topology;
mod traffic;
mod warm_start;

pub use braess_model::{
    DelayFunction, Link, LinkId, LinkTypeId, Network, Node, NodeId, TripTable, VehicleClass, Zone,
    ZoneId,
};
pub use demand::Demand;
pub use error::Error;
pub use link_cost::LinkCost;
pub use options::Options;
pub use skims::Skims;
pub use solution::{DemandResponse, Equilibrium, UsedRoute};
pub use solver::Solver;
pub use threads::{Permit, ThreadBudget};
pub use warm_start::WarmStart;
