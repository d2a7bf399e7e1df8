//! Cases solved by hand, and networks large enough for threads and vectors to matter.

use braess_model::{Link, LinkId, LinkTypeId, VehicleClass, ZoneId};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

use super::{
    fixtures::{Case, cars, road},
    reference,
};
use crate::{
    Error, Options, Solver, ThreadBudget, WarmStart,
    phast::{Instructions, LANES, Metric, Phast},
    topology::Topology,
};

fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
}

/// Five lorries of two cars each must take the free road. Of 20 cars, x pay a toll worth 4:
/// 10 + x + 4 = 10 + (20 - x) + 10, so x = 13.
#[test]
fn classes_share_the_road_by_their_own_rules() {
    let tolled = Link { toll: 2.0, link_type: LinkTypeId(1), ..road(0, 1, 10.0, 1.0) };
    let case = Case::new(2, 0, vec![tolled, road(0, 1, 10.0, 1.0)])
        .with(VehicleClass { toll_factor: 2.0, ..cars() }, &[(0, 1, 20.0)])
        .with(VehicleClass { pce: 2.0, barred: vec![LinkTypeId(1)], ..cars() }, &[(0, 1, 5.0)]);
    let equilibrium = case.solve(1e-12).unwrap();
    assert_near(&equilibrium.class_flows(0), &[13.0, 7.0]);
    assert_near(&equilibrium.class_flows(1), &[0.0, 5.0]);
    assert_near(&equilibrium.times(), &[23.0, 27.0]);
    assert_near(&[equilibrium.beckmann()], &[214.5 + 314.5 + 13.0 * 4.0]);
}

/// Of 20 cars, x get a rebate worth 8: 10 + x - 8 = 10 + (20 - x), so x = 14.
#[test]
fn a_rebate_draws_traffic_but_may_not_take_a_cost_below_zero() {
    let solve = |toll| {
        let links = vec![road(0, 1, 10.0, 1.0), Link { toll, ..road(0, 1, 10.0, 1.0) }];
        let class = VehicleClass { toll_factor: 2.0, ..cars() };
        Case::new(2, 0, links).with(class, &[(0, 1, 20.0)]).solve(1e-12)
    };
    let equilibrium = solve(-4.0).unwrap();
    assert_near(&equilibrium.flows(), &[6.0, 14.0]);
    assert_near(&equilibrium.costs(0), &[16.0, 16.0]);
    assert_eq!(solve(-5.1).unwrap_err(), Error::NegativeCost { class: Some(0), link: LinkId(1) });
}

/// The first road takes 1 + x^0.1 and the second 1 + `more`, so x = `more`^10. A step along the
/// tangent empties the first road, and the next overfills it.
#[test]
fn a_concave_curve_does_not_stall_a_warm_solve() {
    for more in (1..100).map(|step| 0.002 * f64::from(step)) {
        let links = vec![Link { power: 0.1, ..road(0, 1, 1.0, 1.0) }, road(0, 1, 1.0 + more, 0.0)];
        let case = Case::new(2, 0, links).with(cars(), &[(0, 1, 90.0)]);
        let options = Options::new(1e-12);
        let start = WarmStart::new(case.solve(1e-4).unwrap(), &options);
        let solved = start.solve(&case.network.links, 1.0, &options).unwrap();
        assert!(reference::gap(&case, 1.0, &solved) <= 2e-12, "{more}: {:e}", solved.gap());
    }
}

/// 100 trips take 10 + x / 10 = 20 each. With a free-flow time of 5 and an elasticity of −1,
/// T (5 + T / 20) = 2000, so T = 50 (√17 − 1). At twice the trips, T (5 + T / 20) = 6000.
#[test]
fn elastic_demand_pivots_on_the_baseline_at_the_same_scale() {
    let case = Case::new(2, 0, vec![road(0, 1, 10.0, 0.1)]).with(cars(), &[(0, 1, 100.0)]);
    let options = Options::new(1e-12);
    let start =
        WarmStart::new(case.solve(1e-12).unwrap(), &options).with_elasticity(-1.0, &options);
    let better = [road(0, 1, 5.0, 0.05)];
    let solved = start.solve(&better, 1.0, &options).unwrap();
    let trips = 50.0 * (17_f64.sqrt() - 1.0);
    let benefit = 0.5 * (100.0 + trips) * (20.0 - 2000.0 / trips);
    assert_near(&[solved.trips(), solved.response().unwrap().user_benefit], &[trips, benefit]);
    assert_near(&start.solve(&better, 2.0, &options).unwrap().flows(), &[300.0]);

    for scale in [0.0, 1.0, 2.0] {
        let same = start.solve(&case.network.links, scale, &options).unwrap();
        assert_eq!((same.trips(), same.response().unwrap().user_benefit), (100.0 * scale, 0.0));
    }
    let free = start.solve(&[road(0, 1, 0.0, 0.0)], 1.0, &options);
    assert!(matches!(free, Err(Error::UnboundedDemand { class: 0, .. })));
}

/// The first road takes 12 minutes less a rebate worth 3, and so beats the second's 10.
#[test]
fn skims_follow_a_rebate() {
    let links = vec![Link { toll: -3.0, ..road(0, 1, 12.0, 0.0) }, road(0, 1, 10.0, 0.0)];
    let case = Case::new(2, 0, links).with(VehicleClass { toll_factor: 1.0, ..cars() }, &[]);
    let skims = case.solve(1e-12).unwrap().skims(0, &ThreadBudget::default()).unwrap();
    assert_eq!([skims.time[1], skims.toll[1], skims.cost[1]], [12.0, -3.0, 9.0]);
}

/// Zones 0 and 1 are no time apart, and 6 minutes from zone 2. Nothing leaves 2 or touches 3.
#[test]
fn a_trip_within_a_zone_takes_half_of_that_to_the_nearest() {
    let links = vec![road(0, 1, 0.0, 0.0), road(1, 2, 6.0, 0.0)];
    let solved = Case::new(4, 0, links).with(cars(), &[]).solve(1e-12).unwrap();
    let skims = solved.skims(0, &ThreadBudget::default()).unwrap();
    assert_eq!([0, 5, 10, 15].map(|cell| skims.time[cell]), [3.0, 3.0, 3.0, 0.0]);
}

#[test]
fn input_with_no_equilibrium_is_refused() {
    let case = Case::new(2, 0, vec![road(0, 1, 1.0, 1.0)]).with(cars(), &[(0, 1, 1.0)]);
    let solver = Solver::new(&case.network);
    let error = |link: Link, scale| {
        solver.solve(&[link], &case.demand(), scale, &Options::new(1e-6)).unwrap_err()
    };
    let link = case.network.links[0];
    assert_eq!(error(road(1, 0, 1.0, 1.0), 1.0), Error::OtherNetwork);
    assert_eq!(error(link, f64::NAN), Error::InvalidDemand { class: 0 });
    assert_eq!(error(Link { b: -0.5, ..link }, 1.0), Error::FallingTime { link: LinkId(0) });
    let skim = solver.skim(&[-1.0], &[], &ThreadBudget::default());
    assert_eq!(skim, Err(Error::NegativeCost { class: None, link: LinkId(0) }));
}

#[test]
fn no_route_passes_through_a_centroid() {
    let links = vec![road(0, 1, 1.0, 0.0), road(1, 2, 1.0, 0.0)];
    let solved = Case::new(3, 2, links).with(cars(), &[(0, 1, 1.0), (0, 2, 1.0)]).solve(1e-6);
    assert_eq!(
        solved.unwrap_err(),
        Error::NoRoute { class: 0, origin: ZoneId(0), destination: ZoneId(2) }
    );
}

#[test]
fn a_time_that_overflows_is_no_equilibrium() {
    let links = vec![Link { power: 500.0, ..road(0, 1, 1.0, 1.0) }];
    let equilibrium = Case::new(2, 0, links).with(cars(), &[(0, 1, 1e3)]).solve(1e-6).unwrap();
    assert_eq!(equilibrium.gap(), f64::INFINITY);
}

/// Two-way roads between `ends`, and trips between all zones.
fn city(zones: usize, ends: impl Iterator<Item = (usize, usize)>) -> Case {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let street = |(from, to)| Link {
        capacity: random.random_range(100.0..400.0),
        b: 0.15,
        power: 4.0,
        ..road(from, to, random.random_range(1.0..2.0), 0.0)
    };
    let links = ends.flat_map(|(a, b)| [(a, b), (b, a)]).map(street).collect();
    let cells: Vec<_> = (0..zones * zones).map(|pair| (pair / zones, pair % zones, 1.0)).collect();
    Case::new(zones, 0, links).with(cars(), &cells)
}

/// A grid of 30 by 30, numbered so that its zones are scattered.
fn grid() -> Case {
    let node = |row: usize, column: usize| (30 * row + column) * 77 % 900;
    let blocks = (0..30).flat_map(|a| (0..29).map(move |b| (a, b)));
    let ends = |(a, b)| [(node(a, b), node(a, b + 1)), (node(b, a), node(b + 1, a))];
    city(100, blocks.flat_map(ends))
}

/// A graph with no small cuts, which contraction cannot finish.
fn expander() -> Case {
    let ends = |node: usize| [node + 1, 7 * node + 3, 31 * node + 11].map(|to| (node, to % 601));
    city(40, (0..601).flat_map(ends))
}

#[test]
fn threads_do_not_change_a_bit() {
    let case = grid();
    let solve = |threads: usize| {
        let threads = ThreadBudget::new(threads.try_into().unwrap());
        let options = Options::new(1e-8).with_threads(&threads);
        let start = WarmStart::new(case.solve_with(&options).unwrap(), &options);
        let (start, mut links) =
            (start.with_elasticity(-0.5, &options), case.network.links.clone());
        links.iter_mut().step_by(7).for_each(|link| link.capacity *= 2.0);
        let elastic = start.solve(&links, 1.0, &options).unwrap();
        (start, elastic)
    };
    let alone = solve(1);
    assert!(reference::gap(&case, 1.0, alone.0.equilibrium()) <= 1e-8);
    for (fixed, elastic) in [2, 5].map(solve) {
        assert_eq!(fixed.equilibrium().flows(), alone.0.equilibrium().flows());
        assert_eq!(elastic.flows(), alone.1.flows());
    }
}

#[test]
fn a_solve_that_stops_short_gives_its_true_gap() {
    let case = grid();
    let early = case.solve_with(&Options::new(1e-9).with_max_iterations(1)).unwrap();
    assert_eq!(early.iterations(), 1);
    assert!(early.gap() > 1e-9);
    assert!((early.gap() - reference::gap(&case, 1.0, &early)).abs() < 1e-12);
}

#[test]
fn an_expander_keeps_a_core_and_is_still_solved() {
    let case = expander();
    assert!(Topology::new(&case.network).hierarchy.first_core < 500);
    assert!(reference::gap(&case, 1.0, &case.solve(1e-10).unwrap()) <= 1e-10);
}

#[test]
fn vector_sweeps_give_the_bits_of_the_portable_one() {
    for Case { network, .. } in [grid(), expander()] {
        let topology = Topology::new(&network);
        let costs: Vec<_> = network.links.iter().map(|link| link.free_flow_time).collect();
        let metric = Metric::new(&topology, &costs);
        let sweep = |instructions| -> Vec<f64> {
            let mut phast = Phast::new(network.nodes.len());
            phast.sweep_with(instructions, &metric, (0..LANES).map(|source| 70 * source));
            (0..LANES * network.nodes.len())
                .map(|at| phast.source(&metric, at % LANES).cost(at / LANES))
                .collect()
        };
        let portable = sweep(Instructions::Portable);
        assert!(portable.iter().all(|cost| cost.is_finite()));
        Instructions::available()
            .for_each(|instructions| assert_eq!(sweep(instructions), portable));
    }
}
