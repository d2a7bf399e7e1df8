//! A program written against the solver's earlier interface still compiles, and is still right.

#![expect(deprecated, reason = "the old names are what is tested")]

use std::{cell::Cell, num::NonZeroUsize};

use braess_shared::{Link, Network, NodeId, TripTable, VehicleClass, ZoneId};
use braess_worker::equilibrium::{Control, Crew, Demand, Equilibrium, NoRoute, Solver};

/// Twice ten trips share two roads: 10 + x = 20 + (20 - x), so x = 15. Nothing leads back.
#[test]
fn the_earlier_interface_solves_and_skims() {
    let road = |time| Link { b: 1.0, power: 1.0, ..Link::new(NodeId(0), NodeId(1), time, time) };
    let network = Network::from_links(2, vec![road(10.0), road(20.0)]);
    let (solver, crew) = (Solver::new(&network), Crew::new(NonZeroUsize::MIN));
    let (class, told) = (&VehicleClass::new("cars"), Cell::new(f64::NAN));
    let progress = &|_, gap| told.set(gap);
    let control = Control { gap: 1e-12, max_iterations: 100, crew: &crew, progress };
    let solve = |from, to| -> Result<Equilibrium, NoRoute> {
        let trips = TripTable::from_cells(2, vec![(ZoneId(from), ZoneId(to), 10.0)]);
        let demand = Demand { class, trips: Some(&trips), factor: 2.0 };
        solver.solve(&network.links, &[demand], 1.0, &control)
    };

    let solved = solve(0, 1).unwrap();
    assert!((solved.flows()[0] - 15.0).abs() < 1e-9);
    assert_eq!(told.get(), solved.gap());
    let skims = solver.skim(&[1.0, 2.0], &[&[7.0, 8.0]], &crew);
    assert_eq!(skims, [[0.0, 7.0, f64::INFINITY, 0.0]]);
    let no_route = NoRoute { class: 0, origin: ZoneId(1), destination: ZoneId(0) };
    assert_eq!(solve(1, 0).unwrap_err(), no_route);
}
