//! The roads, projects and changes in traffic that the map draws.

use std::{collections::BTreeMap, io};

use braess_model::{Network, NodeId, Portfolio};
use serde_json::{Map, Value, json};

use super::front::Front;
use crate::{
    flows::Flows,
    results::{Evidence, Results},
};

/// The longer side of the drawing, in its own whole units.
const SIZE: f64 = 20_000.0;
/// The most figures for changes in traffic, over all portfolios; each is about three bytes.
const CHANGES: usize = 500_000;

/// `RoadMap` in `page/data.d.ts`, or null for a network without coordinates.
pub(super) fn data(results: &Results, front: &Front, flows: Flows) -> io::Result<Value> {
    let model = &results.model;
    let network = &model.network;
    let place = projection(network);
    // Both directions of a road are drawn, and counted, as one.
    let mut roads: BTreeMap<[NodeId; 2], Vec<usize>> = BTreeMap::new();
    for (index, link) in network.links.iter().enumerate() {
        let ends = [link.from.min(link.to), link.from.max(link.to)];
        if ends.iter().all(|end| network.nodes[end.index()].position.is_some()) {
            roads.entry(ends).or_default().push(index);
        }
    }
    if roads.is_empty() {
        return Ok(Value::Null);
    }
    let line = |link: usize| {
        let mut points: Vec<_> = results.line(link)?.into_iter().map(&place).collect();
        let last = points.pop()?;
        points.dedup();
        Some([points.concat(), last.into()].concat())
    };
    let kind = |(ends, links): (&[NodeId; 2], &Vec<usize>)| match () {
        () if links.iter().all(|&link| !network.links[link].open) => 2,
        () if ends.iter().any(|end| !network.nodes[end.index()].through) => 1,
        () => 0,
    };
    let projects = model.projects.iter().map(|project| {
        project.changes.iter().filter_map(|change| line(change.link.index())).collect::<Vec<_>>()
    });

    let mut changes = Map::new();
    if let Some(before) = results.flows(&Portfolio::baseline(), flows)? {
        // The dearest come first, so the recommended portfolio is never the one left out.
        let mut order: Vec<_> = front.choices.iter().enumerate().rev().collect();
        order.sort_by_key(|(_, choice)| results.evidence(choice) != Evidence::Confirmed);
        for (index, choice) in order {
            if changes.len() * roads.len() > CHANGES {
                break;
            }
            let Some(after) = results.flows(&choice.portfolio, flows)? else { continue };
            let change = |links: &Vec<usize>| {
                links.iter().map(|&link| after[link] - before[link]).sum::<f32>().round() as i64
            };
            changes.insert(index.to_string(), roads.values().map(change).collect());
        }
    }
    Ok(json!({
        "roads": roads.values().filter_map(|links| line(links[0])).collect::<Vec<_>>(),
        "kinds": roads.iter().map(kind).collect::<Vec<u8>>(),
        "projects": projects.collect::<Vec<_>>(),
        "changes": changes,
    }))
}

/// From the network's coordinates to the drawing's, with north up.
pub(super) fn projection(network: &Network) -> impl Fn([f64; 2]) -> [i32; 2] {
    let range = |axis: usize| {
        let values = network.nodes.iter().filter_map(|node| Some(node.position?[axis]));
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        })
    };
    let ((west, east), (south, north)) = (range(0), range(1));
    // A small patch within the bounds of the globe is in degrees, which narrow towards the poles.
    let degrees = west >= -180.0
        && east <= 180.0
        && south >= -85.0
        && north <= 85.0
        && (east - west).max(north - south) < 5.0;
    let narrowing = if degrees { south.midpoint(north).to_radians().cos() } else { 1.0 };
    let scale = SIZE / ((east - west) * narrowing).max(north - south).max(f64::MIN_POSITIVE.sqrt());
    move |[x, y]| [(x - west) * narrowing, north - y].map(|offset| (offset * scale).round() as i32)
}
