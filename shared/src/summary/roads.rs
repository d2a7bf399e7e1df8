//! The network's sizes and speeds, and what looks wrong in it.

use braess_model::{Link, LinkId, LinkTypeId, Network, ZoneId, counted, figure};

use super::block::Block;
use crate::study::Study;

/// Miles an hour above which a link's length or time is likely a slip.
const TOO_FAST: f64 = 125.0;
/// Delay, in free-flow times, beyond which a zone's trips and its capacity cannot be for one period.
const OVERLOAD: f64 = 50.0;

fn open(network: &Network) -> impl Iterator<Item = &Link> {
    network.links.iter().filter(|link| link.open)
}

pub(super) fn summary(network: &Network) -> Vec<Block> {
    let (length, time) = (network.units.length, network.units.time);
    let (speed_unit, per_mph) = if length.is_metric() { ("km/h", 1.609_344) } else { ("mph", 1.0) };
    let row = |(index, name): (usize, &String)| {
        let links: Vec<_> =
            open(network).filter(|link| link.link_type == LinkTypeId::new(index)).collect();
        let speeds = links.iter().filter_map(|link| network.free_flow_mph(link));
        let row = vec![
            name.clone(),
            figure(links.len() as f64),
            figure(links.iter().map(|link| link.length).sum()),
            spread(links.iter().map(|link| link.capacity)),
            spread(speeds.map(|mph| (mph * per_mph * 10.0).round() / 10.0)),
        ];
        (!links.is_empty()).then_some(row)
    };
    let rows: Vec<_> = network.link_types.iter().enumerate().filter_map(row).collect();
    let header = [
        "link type",
        "links",
        &length.to_string(),
        "capacity",
        &format!("free-flow speed, {speed_unit}"),
    ];
    let placed = match network.nodes.iter().filter(|node| node.position.is_some()).count() {
        0 => "There are no coordinates, so the report will have no map.".to_owned(),
        count => format!("Coordinates are known for {}.", counted(count, "node")),
    };
    let barred = match network.nodes.iter().filter(|node| !node.through).count() {
        0 => "routes may pass through every node".to_owned(),
        count => format!("no route passes through {}", counted(count, "centroid")),
    };
    let (zones, nodes) =
        (counted(network.zones.len(), "zone"), counted(network.nodes.len(), "node"));
    let lines = vec![
        format!("{zones}, {nodes} and {}; {barred}.", counted(open(network).count(), "link")),
        format!("Times are in {time} and lengths in {length}. {placed}"),
    ];
    vec![Block::Lines(lines), Block::table(&header, rows)]
}

/// The median, and the range if there is one.
fn spread(values: impl Iterator<Item = f64>) -> String {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    match values[..] {
        [] => String::new(),
        [low, .., high] if low < high => {
            format!("{} ({} to {})", figure(values[values.len() / 2]), figure(low), figure(high))
        }
        [only, ..] => figure(only),
    }
}

pub(super) fn warnings(study: &Study) -> Vec<String> {
    let network = &study.inputs.model.network;
    let links_that = |what: &str, looks_wrong: &dyn Fn(&Link) -> bool| {
        let mut found = network.links.iter().enumerate().filter(|(_, link)| looks_wrong(link));
        let first = network.describe(LinkId::new(found.next()?.0));
        Some(format!("{what}: {}, first {first}.", counted(1 + found.count(), "link")))
    };
    let too_fast = |link: &Link| network.free_flow_mph(link).is_some_and(|mph| mph > TOO_FAST);
    let lengthless = network.links.iter().all(|link| link.length == 0.0);
    // Where most links are too fast the units are wrong, and that has been said.
    let units_hold =
        2 * network.links.iter().filter(|link| too_fast(link)).count() < network.links.len();
    let warnings = [
        links_that("A link ends where it starts", &|link| link.from == link.to),
        links_that(&format!("The free-flow speed is over {TOO_FAST} miles an hour"), &too_fast)
            .filter(|_| units_hold),
        lengthless.then(|| "No link has a length, so distance and emissions are zero.".to_owned()),
        overloaded_zones(study),
    ];
    warnings.into_iter().flatten().collect()
}

/// Zones that send far more trips than their links can take, in the scenario that weighs most.
fn overloaded_zones(study: &Study) -> Option<String> {
    let (model, network) = (&study.inputs.model, &study.inputs.model.network);
    let scenario = model.scenarios.get(model.main_scenario().index())?;
    // The flow that leaves each node before every one of its links is overloaded.
    let mut outlets = vec![0.0; network.nodes.len()];
    for link in open(network) {
        let unhindered = link.b == 0.0 || link.power == 0.0 || link.free_flow_time == 0.0;
        outlets[link.from.index()] += if unhindered {
            f64::INFINITY
        } else {
            link.capacity * (OVERLOAD / link.b).powf(link.power.recip())
        };
    }
    let is_overloaded = |&zone: &usize| {
        model.forecasts[scenario.forecast].loads.iter().zip(&model.periods).any(
            |(loads, period)| {
                let cars = loads.iter().zip(&model.classes).filter_map(|(load, class)| {
                    let trips: f64 =
                        study.inputs.trips[(*load)?.table].row(ZoneId::new(zone)).1.iter().sum();
                    Some(trips * (*load)?.factor * class.pce * scenario.demand_scale)
                });
                cars.sum::<f64>()
                    > period.capacity_factor * outlets[network.zones[zone].node.index()]
            },
        )
    };
    let mut zones = (0..network.zones.len()).filter(is_overloaded);
    let first = &network.zones[zones.next()?].name;
    Some(format!(
        "Far more trips leave a zone than its links can carry: {}, first {first}. \
         Trips and capacities must be for the same length of time.",
        counted(1 + zones.count(), "zone"),
    ))
}
