//! Guesses on networks small enough to solve by hand. With one pair of zones nobody else has to
//! adjust, so a guess is the true saving.

use std::{fs, num::NonZeroUsize};

use braess_shared::{Link, Network, NodeId, Outcome, ProjectId, ScenarioId, Study, Task};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng, seq::IndexedRandom};

use super::{adjoint, buckets::BucketQueue, link_values::LinkValues, trees::ForwardStar};
use crate::builtin::Evaluator;

/// For `trips` from zone 1 to zone 2. A road is a tail, a head, a time when empty and the time that
/// each vehicle adds.
fn evaluator(roads: &[(u32, u32, f64, f64)], trips: f64, projects: &str) -> Evaluator {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| fs::write(folder.path().join(name), text).unwrap();
    let row = |&(from, to, free, slope): &(u32, u32, f64, f64)| {
        format!("{from} {to} {} 1 {free} 1 1 0 0 1 ;\n", free / slope)
    };
    let (rows, nodes) = (
        roads.iter().map(row).collect::<String>(),
        roads.iter().map(|r| r.0.max(r.1)).max().unwrap(),
    );
    let counts = format!(
        "<NUMBER OF NODES> {nodes}\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> {}",
        roads.len()
    );
    write("net.tntp", format!("<NUMBER OF ZONES> 2\n{counts}\n<END OF METADATA>\n{rows}"));
    write(
        "trips.tntp",
        format!("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : {trips};\n"),
    );
    let header =
        "project,cost,action,from,to,capacity_factor,capacity,length,free_flow_time,b,power";
    write("projects.csv", format!("{header}\n{projects}"));
    let study = "[network]\nfile = 'net.tntp'\ntime_unit = 'hours'\n[demand]\nfile = 'trips.tntp'\n\
                 [projects]\nfile = 'projects.csv'\n[search]\ngap = 1e-10";
    write("study.toml", study.into());

    let inputs = Study::load(&folder.path().join("study.toml")).unwrap().inputs;
    Evaluator::new(inputs.into(), NonZeroUsize::MIN)
}

fn task(built: &[u32]) -> Task {
    let portfolio = built.iter().copied().map(ProjectId).collect();
    Task { portfolio, scenario: ScenarioId(0), demand_scale: 1.0, seed: 0, screen: true }
}

/// The guesses in hours of travel time, with `built` in place.
fn guesses(roads: &[(u32, u32, f64, f64)], trips: f64, projects: &str, built: &[u32]) -> Vec<f64> {
    match evaluator(roads, trips, projects).evaluate(&task(built)).outcome {
        Outcome::Solved(mut sample) => sample.guesses.remove(0),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{found:?}");
}

/// Thirty trips take 10 + x = 40 each on the one road.
#[test]
fn new_and_widened_roads_save_what_they_should() {
    let roads = [(1, 2, 10.0, 1.0), (4, 3, 1.0, 1.0)];
    // A second way of 20 + y, in two pieces that are useless apart, shares them 20 to 10 at 30
    // each. Twice the capacity gives 10 + 15.
    let projects = "new_route,1,add,1,3,,20,1,10,1,1\nnew_route,,add,3,2,,20,1,10,1,1\n\
                    widen,1,change,1,2,2,,,,,\nstub,1,add,1,4,,9,1,1,1,1\n";
    assert_near(&guesses(&roads, 30.0, projects, &[]), &[300.0, 450.0, 0.0], 1e-6);
    // With both ways in use, losing the second undoes its saving, and widening gives
    // 10 + x/2 = 20 + (30 - x), or 23⅓ each.
    assert_near(&guesses(&roads, 30.0, projects, &[0])[..2], &[-300.0, 200.0], 1e-6);
}

/// Closing either way of 10 + x and 20 + y sends all thirty down the other.
#[test]
fn a_removed_or_narrowed_road_costs_what_it_should() {
    let roads = [(1, 2, 10.0, 1.0), (1, 3, 10.0, 0.5), (3, 2, 10.0, 0.5)];
    // Half the capacity gives 10 + 2x = 20 + (30 - x), or 36⅔ each.
    let projects = "a,1,remove,1,2,,,,,,\nb,1,remove,3,2,,,,,,\nc,1,change,1,2,0.5,,,,,\n";
    assert_near(&guesses(&roads, 30.0, projects, &[]), &[-600.0, -300.0, -200.0], 1e-6);
}

/// Braess (1968): the road across takes six drivers from 83 each to 92.
#[test]
fn the_paradox_is_predicted() {
    let roads = [(1, 3, 1e-6, 10.0), (1, 4, 50.0, 1.0), (3, 2, 50.0, 1.0), (4, 2, 1e-6, 10.0)];
    assert_near(&guesses(&roads, 6.0, "across,1,add,3,4,,10,1,10,1,1\n", &[]), &[-54.0], 0.1);
}

/// Thirty trips divide 20 to 10 between 10 + x and 20 + y, at 30 each. A unit of delay on either way
/// moves half a trip off it, and a trip adds 30 + 20 to the total on the first and 30 + 10 on the second.
#[test]
fn the_response_to_a_delay_is_that_of_the_trips_with_a_choice() {
    let roads = [(1, 2, 10.0, 1.0), (1, 3, 10.0, 0.5), (3, 2, 10.0, 0.5)];
    let evaluator = evaluator(&roads, 30.0, "a,1,change,1,2,2,,,,,\n");
    let day = evaluator.solve_day(&task(&[])).unwrap();
    let current = LinkValues::new(&evaluator.supply, &day[0]);
    let responses = &adjoint::responses(&current, &day[0].equilibrium)[0];
    assert_near(responses, &[-5.0, 5.0, 5.0], 0.1);
}

/// Bellman and Ford give the least costs. Some links cost nothing, and some far more than all buckets span.
#[test]
fn trees_have_the_least_costs_whatever_the_links_cost() {
    const NODES: u32 = 30;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..200 {
        let mut node = || NodeId(rng.random_range(0..NODES));
        let (root, targets) = (node(), [node(), node()]);
        let mut links: Vec<_> =
            (0..3 * NODES).map(|_| Link::new(node(), node(), 1.0, 1.0)).collect();
        links[0].to = NodeId(NODES - 1);
        let sizes = [0.0, 1e-9, 1.0, 1.0, 1.0, 1.0, 1e3, 1e200, f64::INFINITY];
        let cost = |_| sizes.choose(&mut rng).unwrap() * rng.random_range(0.1..2.0);
        let costs: Vec<f64> = (0..links.len()).map(cost).collect();

        let mut least = [f64::INFINITY; NODES as usize];
        least[root.index()] = 0.0;
        for (link, cost) in (0..NODES).flat_map(|_| links.iter().zip(&costs)) {
            least[link.to.index()] = least[link.to.index()].min(least[link.from.index()] + cost);
        }

        let star = ForwardStar::new(&Network::from_links(0, links), true);
        let mut queue = BucketQueue::new(&costs);
        let partial = star.tree(&[root], &costs, &targets, &mut queue);
        assert_eq!(targets.map(|node| partial.cost(node)), targets.map(|node| least[node.index()]));
        let whole = star.tree(&[root], &costs, &[], &mut queue);
        for (node, least) in (0..).map(NodeId).zip(least) {
            assert_eq!(whole.cost(node), least);
            let path: Vec<_> = whole.path(node).map(|(link, _)| costs[link as usize]).collect();
            assert!(least.is_infinite() || path.iter().rev().sum::<f64>() == least);
        }
    }
}
