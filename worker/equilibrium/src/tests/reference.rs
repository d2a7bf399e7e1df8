//! Checks flows by the definitions alone, with nothing of the solver's.

use braess_model::{Network, VehicleClass, ZoneId};

use super::fixtures::Case;
use crate::{Equilibrium, LinkCost};

/// Bellman and Ford's least costs from one node.
pub(super) fn distances(network: &Network, costs: &[f64], source: usize) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; network.nodes.len()];
    distances[source] = 0.0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (link, cost) in network.links.iter().zip(costs) {
            let (from, to) = (link.from.index(), link.to.index());
            let passable = from == source || network.nodes[from].through;
            if passable && distances[from] + cost < distances[to] {
                distances[to] = distances[from] + cost;
                changed = true;
            }
        }
    }
    distances
}

/// Delay functions are tested where they are defined.
fn cost(curve: &LinkCost, class: &VehicleClass, cars: f64) -> f64 {
    let link = curve.link();
    if !link.open || class.barred.contains(&link.link_type) {
        return f64::INFINITY;
    }
    (curve.time_and_slope(cars).0
        + class.toll_factor * link.toll
        + class.distance_factor * link.length)
        .max(0.0)
}

/// Whether `class` can get from one zone to the other.
pub(super) fn connects(case: &Case, class: usize, origin: ZoneId, destination: ZoneId) -> bool {
    let costs: Vec<_> = case.links().iter().map(|l| cost(l, &case.classes[class].0, 0.0)).collect();
    distances(&case.network, &costs, origin.index())[destination.index()].is_finite()
}

/// Asserts that the flows carry `scale` times the trips of `case`, and returns their relative gap.
pub(super) fn gap(case: &Case, scale: f64, equilibrium: &Equilibrium) -> f64 {
    let (Case { network, classes, .. }, links) = (case, case.links());
    let flows: Vec<_> = (0..classes.len()).map(|class| equilibrium.class_flows(class)).collect();
    let cars = |link: usize| classes.iter().zip(&flows).map(|(c, f)| c.0.pce * f[link]).sum();
    let (mut total, mut least, mut rebates) = (0.0, 0.0, 0.0);
    for ((class, table), flows) in classes.iter().zip(&flows) {
        let links = links.iter().enumerate();
        let costs: Vec<_> = links.map(|(index, link)| cost(link, class, cars(index))).collect();
        // Vehicles that leave and enter each node, less the trips that start and end there.
        let mut passing = vec![[0.0, 0.0]; network.nodes.len()];
        for ((link, &flow), cost) in network.links.iter().zip(flows).zip(&costs) {
            assert!(flow == 0.0 || flow > 0.0 && cost.is_finite(), "{flow} on {link:?}");
            total += if flow > 0.0 { flow * cost } else { 0.0 };
            rebates -= flow
                * (class.toll_factor * link.toll + class.distance_factor * link.length).min(0.0);
            passing[link.from.index()][0] += flow;
            passing[link.to.index()][1] += flow;
        }
        for origin in 0..network.zones.len() {
            let distances = distances(network, &costs, origin);
            let (destinations, trips) = table.row(ZoneId::new(origin));
            for (destination, trips) in destinations.iter().zip(trips) {
                least += scale * trips * distances[destination.index()];
                passing[origin][0] -= scale * trips;
                passing[destination.index()][1] -= scale * trips;
            }
        }
        let rounding = 1e-11 * scale * table.between_zones();
        for (node, [out, into]) in network.nodes.iter().zip(passing) {
            assert!((out - into).abs() <= rounding, "{into} enter and {out} leave {node:?}");
            assert!(node.through || out.abs() <= rounding, "{out} pass through {node:?}");
        }
    }
    if total <= least { 0.0 } else { (total - least) / least.max(0.1 * rebates) }
}
