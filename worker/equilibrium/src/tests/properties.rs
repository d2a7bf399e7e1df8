//! Random small networks with every awkward trait: links that take no time, parallel links, loops,
//! ties, powers of zero, one and fractions, heavy overload, rebates, barred links and cut-off zones.

use std::sync::atomic::{AtomicBool, Ordering};

use braess_model::{
    DelayRule, Link, LinkTypeId, NodeId, Parameter, TripTable, VehicleClass, ZoneId,
};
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
use crate::{Equilibrium, Error, Options, Solver, ThreadBudget, WarmStart};

const GAP: f64 = 1e-12;

fn link(nodes: usize) -> impl Strategy<Value = Link> {
    let time = prop_oneof![select(&[0.0, 1.0, 1.0, 2.0][..]), 0.1..10.0];
    let curve = (
        select(&[0.0, 0.15, 0.15, 1.0][..]),
        select(&[0.0, 0.1, 0.3, 0.5, 1.0, 2.5, 4.0, 4.0][..]),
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

/// A case with every delay function, by link type, and preloads.
fn curved_case() -> impl Strategy<Value = Case> {
    let rule = |link_type, function: &str, numbers: &[(&str, f64)], points: &[[f64; 2]]| {
        let mut rule = DelayRule::default();
        (rule.link_types, rule.function) = (vec![LinkTypeId(link_type)], function.into());
        rule.parameters = numbers.iter().map(|n| (n.0.into(), Parameter::Number(n.1))).collect();
        rule.points = points.into();
        rule
    };
    let rules = vec![
        rule(1, "bpr2", &[], &[]),
        rule(2, "conical", &[("alpha", 4.0)], &[]),
        rule(3, "akcelik", &[("alpha", 15.0), ("tau", 0.1)], &[]),
        rule(4, "inrets", &[("alpha", 0.5)], &[]),
        rule(5, "table", &[], &[[0.0, 1.0], [0.8, 1.1], [2.0, 4.0]]),
        rule(6, "table", &[], &[[0.5, 1.0], [1.0, 3.0], [2.0, 3.0], [2.1, 6.0], [3.0, 6.5]]),
    ];
    (case(), vec(select(&[0.0, 0.0, 0.0, 4.0][..]), 80)).prop_map(move |(mut case, preloads)| {
        (case.road_model.delays, case.road_model.preloads) = (rules.clone(), vec![preloads]);
        case
    })
}

/// Closes one link of `case`, and returns it with that open, one removed and one widened.
fn with_project(case: &mut Case, [opened, removed, widened]: [Index; 3]) -> Case {
    let mut built = case.clone();
    opened.get_mut(&mut case.network.links).open = false;
    removed.get_mut(&mut built.network.links).open = false;
    widened.get_mut(&mut built.network.links).capacity *= 2.0;
    built
}

fn check_warm(mut case: Case, project: [Index; 3], scale: f64) {
    let built = with_project(&mut case, project);
    let Ok(start) = case.solve(1e-4) else { return };
    let progress = &|_, gap: f64| assert!(!gap.is_nan());
    let options = Options::new(GAP).with_progress(progress);
    let start = WarmStart::seeded(start, &[built.links(), case.links()], &options);
    let warm = start.solve(&built.links(), scale, &options);
    let cold = Solver::new(&case.network).solve(&built.links(), &case.demand(), scale, &options);
    check(&built, scale, &warm);
    assert_eq!(warm.is_ok(), cold.is_ok());
    if let (Ok(warm), Ok(cold)) = (warm, cold) {
        // Rebates may cancel all of the objective.
        let size = cold.beckmann() + cold.total_travel_time();
        assert!((warm.beckmann() - cold.beckmann()).abs() <= 1e-10 * size);
    }
}

/// Solves other links, classes and trips from the routes of `case`. About half of the pairs stay.
fn check_other_trips(
    mut case: Case,
    project: [Index; 3],
    classes: Vec<(VehicleClass, Vec<[Index; 2]>)>,
) {
    let mut other = with_project(&mut case, project);
    let zones = case.network.zones.len();
    other.classes.clear();
    for (index, (class, pairs)) in classes.into_iter().enumerate() {
        let table = &case.classes[index % case.classes.len()].1;
        let row =
            |origin| table.row(ZoneId::new(origin)).0.iter().map(move |to| (origin, to.index()));
        let kept = (0..zones).flat_map(row).step_by(2);
        let pairs = kept.chain(pairs.iter().map(|[from, to]| (from.index(zones), to.index(zones))));
        let cells: Vec<_> =
            pairs.map(|(from, to)| (from, to, 1.5 * (1 + from + to) as f64)).collect();
        other = other.with(class, &cells);
    }
    let (solver, options) = (Solver::new(&case.network), Options::new(GAP));
    let Ok(start) = solver.solve(&case.links(), &case.demand(), 0.7, &options) else { return };
    check(&other, 1.2, &solver.solve_from(&start, &other.links(), &other.demand(), 1.2, &options));
}

/// Asserts that the flows are an equilibrium of the trips that the demand curves give at its costs.
fn check_elastic(mut case: Case, project: [Index; 3], elasticity: f64) {
    // With these no pair is free, before or after.
    case.classes.iter_mut().for_each(|(class, _)| class.distance_factor = 0.5);
    let mut built = with_project(&mut case, project);
    let Ok(before) = case.solve(GAP) else { return };
    let options = Options::new(1e-9);
    let start = WarmStart::new(before, &options).with_elasticity(elasticity, &options);
    let solved = start.solve(&built.links(), 1.0, &options);
    let Ok(after) = &solved else { return check(&built, 1.0, &solved) };
    assert!(after.gap() <= 1e-9, "stopped at {:e}", after.gap());
    let (mut misplaced, mut benefit, mut total) = (0.0, 0.0, 0.0);
    for (class, (_, table)) in built.classes.iter_mut().enumerate() {
        let made = after.used_routes(class).map(|r| (r.origin, r.destination, r.vehicles));
        let given = std::mem::replace(table, TripTable::from_cells(table.zones(), made.collect()));
        for origin in (0..table.zones()).map(ZoneId::new) {
            let [then, now] = [start.equilibrium(), after]
                .map(|at| reference::distances(&case.network, &at.costs(class), origin.index()));
            let ((destinations, given), (_, made)) = (given.row(origin), table.row(origin));
            assert_eq!(given.len(), made.len());
            for (zone, (given, made)) in destinations.iter().zip(given.iter().zip(made)) {
                let (then, now) = (then[zone.index()], now[zone.index()]);
                misplaced += (made - given * (now / then).powf(elasticity)).abs() * now;
                benefit += 0.5 * (given + made) * (then - now);
                total += made * now;
            }
        }
    }
    assert!(reference::gap(&built, 1.0, after) <= 2e-9 && misplaced <= 2e-9 * total);
    assert!(
        (after.response().unwrap().user_benefit - benefit).abs() <= 1e-9 * (total + benefit.abs())
    );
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
        case in case(),
        project in any::<[Index; 3]>(),
        scale in select(&[0.0, 0.5, 1.0, 1.0, 3.0][..]),
    ) {
        check_warm(case, project, scale);
    }

    #[test]
    fn other_trips_and_classes_reach_the_gap_from_earlier_routes(
        case in prop_oneof![case(), curved_case()],
        project in any::<[Index; 3]>(),
        classes in vec((class(), vec(any::<[Index; 2]>(), 0..8)), 1..4),
    ) {
        check_other_trips(case, project, classes);
    }

    #[test]
    fn a_solve_ends_once_it_is_told_to_stop(case in case()) {
        let stop = AtomicBool::new(false);
        let progress = &|_, _| assert!(!stop.swap(true, Ordering::Relaxed), "it went on");
        // No gap is below zero, so nothing else ends it so soon.
        let solved = case.solve_with(&Options::new(-1.0).with_progress(progress).with_stop(&stop));
        let has_ended = matches!(solved, Err(Error::Stopped | Error::NoRoute { .. }));
        prop_assert!(has_ended);
    }

    #[test]
    fn every_delay_function_reaches_the_gap(case in curved_case(), project in any::<[Index; 3]>()) {
        check(&case, 1.0, &case.solve(GAP));
        check_warm(case, project, 1.0);
    }

    #[test]
    fn elastic_trips_lie_on_their_demand_curves(
        case in prop_oneof![case(), curved_case()],
        project in any::<[Index; 3]>(),
        elasticity in select(&[0.0, -0.1, -0.5, -0.5, -2.0][..]),
    ) {
        check_elastic(case, project, elasticity);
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
