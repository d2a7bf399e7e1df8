//! What the solver asks of a volume-delay function.

use std::{fmt::Debug, panic::RefUnwindSafe};

/// A link's time stops growing here, so that sums stay finite while flows are far from settled.
pub(crate) const MAX_DELAY: f64 = 1e100;

/// The time on one link as its flow grows. Flow is in passenger cars, and never below zero.
///
/// The time must be continuous and never fall. It need not be smooth or convex.
///
/// ```
/// use braess_equilibrium::*;
///
/// /// A time that doubles with each hundred cars.
/// #[derive(Debug)]
/// struct Doubling(f64);
///
/// const RATE: f64 = std::f64::consts::LN_2 / 100.0;
///
/// impl DelayFunction for Doubling {
///     fn time_and_slope(&self, flow: f64) -> (f64, f64) {
///         let time = self.0 * (RATE * flow).exp();
///         (time, RATE * time)
///     }
///
///     fn integral(&self, flow: f64) -> f64 {
///         self.0 * (RATE * flow).exp_m1() / RATE
///     }
/// }
///
/// // Of two roads, the one that takes twice as long when empty gets a hundred cars fewer.
/// let roads = [10.0, 20.0].map(|time| Link::new(NodeId(0), NodeId(1), 100.0, time));
/// let links = roads.map(|link| LinkCost::with_delay(link, Doubling(link.free_flow_time)));
/// let cars = VehicleClass::new("cars");
/// let trips = TripTable::from_cells(2, vec![(ZoneId(0), ZoneId(1), 300.0)]);
/// let solver = Solver::new(&Network::from_links(2, roads.to_vec()));
/// let solved = solver.solve(&links, &[Demand::new(&cars, &trips)], 1.0, &Options::new(1e-10))?;
/// assert_eq!(solved.flows()[0].round(), 200.0);
/// # Ok::<(), Error>(())
/// ```
pub trait DelayFunction: Debug + Send + Sync + RefUnwindSafe {
    /// The time at `flow`, and its derivative by flow. At a kink either side's will do.
    fn time_and_slope(&self, flow: f64) -> (f64, f64);

    /// The integral of the time from no flow to `flow`.
    fn integral(&self, flow: f64) -> f64;
}
