//! Released names that have been replaced.

#![expect(deprecated, reason = "the old names refer to each other")]

use braess_shared::{Inputs, Link, Model, Period};

use crate::assignment;

/// `links` with the capacities that they have in `period`.
#[deprecated(note = "use `assignment::Supply::link_costs`")]
pub fn links_in(period: &Period, links: &[Link]) -> Vec<Link> {
    let scaled = |link: &Link| Link { capacity: link.capacity * period.capacity_factor, ..*link };
    links.iter().map(scaled).collect()
}

/// The trips of every class in one period of a forecast, before the forecast's own scale.
#[deprecated(note = "use `assignment::demand`")]
pub fn demand_in(inputs: &Inputs, forecast: usize, period: usize) -> Vec<equilibrium::Demand<'_>> {
    let demand = assignment::demand(inputs, forecast, period).into_iter();
    demand
        .map(|d| equilibrium::Demand { class: d.class, trips: d.trips, factor: d.factor })
        .collect()
}

/// Names a pair with no route by the user's own ids.
#[deprecated(note = "use `assignment::describe`")]
pub fn describe_cut(model: &Model, cut: equilibrium::NoRoute) -> String {
    assignment::describe_trips(model, cut.class, cut.origin, cut.destination) + " have no route"
}

/// The solver's earlier interface. Use the crate [`braess_equilibrium`] instead.
pub mod equilibrium {
    pub use braess_equilibrium::Equilibrium;
    use braess_equilibrium::{Error, Options, ThreadBudget};
    use braess_shared::{Link, Network, TripTable, VehicleClass, ZoneId};

    /// A budget of threads.
    #[deprecated(note = "use `braess_equilibrium::ThreadBudget`")]
    pub type Crew = ThreadBudget;

    /// The trips of one vehicle class.
    #[deprecated(note = "use `braess_equilibrium::Demand`")]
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
    #[deprecated(note = "use `braess_equilibrium::Options`")]
    #[derive(Clone, Copy)]
    pub struct Control<'a> {
        /// The relative gap to reach.
        pub gap: f64,
        /// The solve stops short of the gap after this many iterations.
        pub max_iterations: usize,
        /// The threads that may help. The result does not depend on them.
        pub crew: &'a Crew,
        /// Told the iterations done and the relative gap, each time that the gap is measured.
        pub progress: &'a dyn Fn(usize, f64),
    }

    impl<'a> Control<'a> {
        /// Far more iterations than any network has been seen to need.
        pub const MAX_ITERATIONS: usize = Options::MAX_ITERATIONS;

        /// Solves to `gap` in silence.
        pub fn new(gap: f64, crew: &'a Crew) -> Self {
            Self { gap, max_iterations: Self::MAX_ITERATIONS, crew, progress: &|_, _| () }
        }
    }

    /// A pair with trips that no route connects.
    #[deprecated(note = "use `braess_equilibrium::Error`")]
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
    #[deprecated(note = "use `braess_equilibrium::Solver`")]
    #[derive(Debug)]
    pub struct Solver(braess_equilibrium::Solver);

    impl Solver {
        /// Prepares for the nodes, zones and link ends of `network`.
        pub fn new(network: &Network) -> Self {
            Self(braess_equilibrium::Solver::new(network))
        }

        /// As [`braess_equilibrium::Solver::solve`].
        ///
        /// # Panics
        /// On any [`Error`] but a missing route, such as a cost below zero.
        pub fn solve(
            &self,
            links: &[Link],
            demand: &[Demand],
            scale: f64,
            control: &Control,
        ) -> Result<Equilibrium, NoRoute> {
            let demand: Vec<_> = demand
                .iter()
                .map(|d| braess_equilibrium::Demand::new(d.class, d.trips).with_factor(d.factor))
                .collect();
            let options = Options::new(control.gap)
                .with_max_iterations(control.max_iterations)
                .with_threads(control.crew)
                .with_progress(control.progress);
            self.0.solve(links, &demand, scale, &options).map_err(|error| match error {
                Error::NoRoute { class, origin, destination, .. } => {
                    NoRoute { class, origin, destination }
                }
                other => panic!("{other}"),
            })
        }

        /// As [`braess_equilibrium::Solver::skim`].
        ///
        /// # Panics
        /// On any [`Error`], such as a cost below zero.
        pub fn skim(
            &self,
            link_costs: &[f64],
            link_values: &[&[f64]],
            crew: &Crew,
        ) -> Vec<Vec<f64>> {
            let skims = self.0.skim(link_costs, link_values, crew);
            skims.unwrap_or_else(|error| panic!("{error}"))
        }
    }
}
