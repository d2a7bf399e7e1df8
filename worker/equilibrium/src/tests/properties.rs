//! Random small networks with every awkward trait: links that take no time, parallel links, loops,
//! ties, powers of zero, one and fractions, heavy overload, rebates, barred links and cut-off zones.

use braess_model::{Link, LinkTypeId, NodeId, VehicleClass};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::RngSeed,
};

use super::{
    fixtures::{Case, cars, road},
    reference,
};
use crate::{Equilibrium, Error, Options, Solver, ThreadBudget, WarmStart, link_cost};

const GAP: f64 = 1e-12;

fn link(nodes: usize) -> impl Strategy<Value = Link> {
    let time = prop_oneof![select(&[0.0, 1.0, 1.0, 2.0][..]), 0.1..10.0];
    let curve = (
        select(&[0.0, 0.15, 0.15, 1.0][..]),
        select(&[0.0, 0.3, 0.5, 1.0, 2.5, 4.0, 4.0][..]),
        select(&[1.0, 10.0, 10.0, 100.0][..]),
    );
    (0..nodes, 0..nodes, time, curve, -1..3_i8, 0..8_u32).prop_map(
        |(from, to, free_flow_time, (b, power, capacity), toll, kind)| Link {
            free_flow_time,
            b,
            power,
            capacity,
            // The rebate is worth all of the time at free flow to a class that heeds tolls.
            toll: if toll < 0 { -2.0 * free_flow_time } else { toll.into() },
            link_type: LinkTypeId(kind),
            ..road(from, to, 0.0, 0.0)
        },
    )
}

fn class() -> impl Strategy<Value = VehicleClass> {
    let factor = || select(&[0.0, 0.0, 0.5][..]);
    (select(&[1.0, 1.0, 2.5][..]), factor(), factor(), vec(1..8_u32, 0..2)).prop_map(
        |(pce, toll_factor, distance_factor, barred)| VehicleClass {
            pce,
            toll_factor,
            distance_factor,
            barred: barred.into_iter().map(LinkTypeId).collect(),
            ..cars()
        },
    )
}

fn case() -> impl Strategy<Value = Case> {
    (3..14_usize).prop_flat_map(|nodes| (Just(nodes), 2..=nodes)).prop_flat_map(|(nodes, zones)| {
        let trips = prop_oneof![Just(1.0), 0.01..5.0, 5.0..100.0];
        let classes = vec((class(), vec((0..zones, 0..zones, trips), 1..20)), 1..3);
        let links = (vec(link(nodes), 2 * nodes), vec(link(nodes), nodes..4 * nodes));
        (0..=zones.min(nodes / 3), links, classes).prop_map(move |(centroids, links, classes)| {
            // A two-way ring connects most pairs.
            let (mut links, others) = links;
            for (index, link) in links.iter_mut().enumerate() {
                let ends = [index / 2, (index / 2 + 1) % nodes].map(NodeId::new);
                (link.from, link.to) = (ends[index % 2], ends[1 - index % 2]);
            }
            links.extend(others);
            let case = Case::new(zones, centroids, links);
            classes.into_iter().fold(case, |case, (class, cells)| case.with(class, &cells))
        })
    })
}

/// Asserts that `solved` is an equilibrium, or names a pair that truly has trips and no route.
fn check(case: &Case, scale: f64, solved: &Result<Equilibrium, Error>) {
    match solved {
        Ok(equilibrium) => {
            assert!(equilibrium.gap() <= GAP, "stopped at {:e}", equilibrium.gap());
            let gap = reference::gap(case, scale, equilibrium);
            assert!(gap <= 2.0 * GAP, "the true gap is {gap:e}");
        }
        &Err(Error::NoRoute { class, origin, destination }) => {
            assert!(case.classes[class].1.row(origin).0.contains(&destination));
            assert!(!reference::connects(case, class, origin, destination));
        }
        Err(other) => panic!("{other}"),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::with_cases(2000)
    })]

    #[test]
    fn flows_carry_the_trips_and_reach_the_gap(case in case()) {
        check(&case, 1.0, &case.solve(GAP));
    }

    #[test]
    fn a_warm_solve_agrees_with_a_cold_one(
        mut case in case(),
        [opened, removed, widened] in any::<[Index; 3]>(),
        scale in select(&[0.0, 0.5, 1.0, 1.0, 3.0][..]),
    ) {
        opened.get_mut(&mut case.network.links).open = false;
        let Ok(start) = case.solve(1e-4) else { return Ok(()) };
        let before = case.network.links.clone();
        opened.get_mut(&mut case.network.links).open = true;
        removed.get_mut(&mut case.network.links).open = false;
        widened.get_mut(&mut case.network.links).capacity *= 2.0;

        let solver = Solver::new(&case.network);
        let progress = &|_, gap: f64| assert!(!gap.is_nan());
        let options = Options::new(GAP).with_progress(progress);
        let variants = [&case.network.links, &before].map(|links| link_cost::collect(links));
        let start = WarmStart::seeded(start, &variants, &options);
        let warm = start.solve( &case.network.links, scale, &options);
        let cold = solver.solve(&case.network.links, &case.demand(), scale, &options);
        check(&case, scale, &warm);
        prop_assert_eq!(warm.is_ok(), cold.is_ok());
        if let (Ok(warm), Ok(cold)) = (warm, cold) {
            prop_assert!((warm.beckmann() - cold.beckmann()).abs() <= 1e-10 * cold.beckmann());
        }
    }

    #[test]
    fn skims_are_the_least_costs(case in case()) {
        let network = &case.network;
        let costs: Vec<_> = network.links.iter().map(|link| link.free_flow_time).collect();
        let skims = Solver::new(network).skim(&costs, &[&costs], &ThreadBudget::default()).unwrap();
        for (origin, row) in skims[0].chunks(network.zones.len()).enumerate() {
            for (found, expected) in row.iter().zip(reference::distances(network, &costs, origin)) {
                prop_assert!(*found == expected || (found - expected).abs() < 1e-12);
            }
        }
    }
}
