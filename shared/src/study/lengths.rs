//! Whether a network's units can be right, going by its speeds and its coordinates.

use std::fmt::Display;

use braess_model::{LengthUnit, Link, Network, TimeUnit};

use crate::{
    diagnostics::Diagnostics,
    formats::{network_file::NetworkFile, number::median, options::InputOptions},
    proposal::{Basis, Proposal},
    wording::rounded,
};

/// The median road is at least about as long as the straight line, and not much longer.
const DETOUR: std::ops::Range<f64> = 0.9..1.4;
/// No region's median link is this many miles or kilometres long.
const ABSURD_LENGTH: f64 = 60.0;
/// Nor is any network's, so that times which follow from such lengths cannot be right.
const IMPOSSIBLE_LENGTH: f64 = 500.0;
/// No region's median link takes this long.
const ABSURD_HOURS: f64 = 1.0;
/// Miles an hour that a region's median road may have when it is empty.
const SPEEDS: std::ops::Range<f64> = 5.0..90.0;
/// A speed in the middle of those, by which units that are in doubt are guessed.
const USUAL_SPEED: f64 = 35.0;
const EARTH_RADIUS_MILES: f64 = 3958.8;

pub(super) fn check(roads: &NetworkFile, options: &InputOptions, diagnostics: &Diagnostics) {
    check_unit(roads, options.length_unit.is_some(), diagnostics);
    check_speeds(roads, diagnostics);
    if roads.is_whole && roads.network.links.iter().all(|link| link.free_flow_time == 0.0) {
        diagnostics.warn(&roads.file, "every link's free-flow time is 0");
    }
}

/// Says which units were assumed. The usual ones matter only to totals that are `converted`.
pub(super) fn note_units(
    roads: &NetworkFile,
    options: &InputOptions,
    converted: bool,
    diagnostics: &Diagnostics,
) {
    let note = |what: &str, key: &'static str, unit: &dyn Display, by: &str| {
        let (taken, flag) =
            (format!("{what} are taken to be in {unit}{by}"), key.replace('_', "-"));
        diagnostics.note(format!("{taken}; {key} under [network], or --{flag}, sets that"));
        diagnostics.propose(match by {
            "" => Proposal::text(key, unit, format!("{taken}, as no file says")).on(Basis::Assumed),
            _ => Proposal::text(key, unit, taken).on(Basis::Detected),
        });
    };
    let units = roads.network.units;
    if converted && options.time_unit.is_none() && roads.speed_unit.is_none() {
        note("Times", "time_unit", &units.time, "");
    }
    match roads.length_unit {
        _ if options.length_unit.is_some() => {}
        Some((_, source)) => {
            note("Lengths", "length_unit", &units.length, &format!(", by {source}"))
        }
        None if converted || roads.speed_unit.is_some() => {
            note("Lengths", "length_unit", &units.length, "")
        }
        None => {}
    }
    if let (Some(unit), None) = (roads.speed_unit, options.speed_unit) {
        note("Speeds", "speed_unit", &unit, "");
    }
}

/// Warns if lengths over times are no road's speed.
fn check_speeds(roads: &NetworkFile, diagnostics: &Diagnostics) {
    let network = &roads.network;
    let speeds = network.links.iter().filter_map(|link| network.free_flow_mph(link));
    if let Some(speed) = median(speeds).filter(|speed| !SPEEDS.contains(speed)) {
        if roads.speed_unit.is_none() {
            unit_by_speed(network, speed).into_iter().for_each(|unit| diagnostics.propose(unit));
        }
        let (length, time, speed) =
            (network.units.length, network.units.time, rounded((speed * 10.0).round() / 10.0));
        let text = format!(
            "with lengths in {length} and times in {time}, the median free-flow speed is {speed} \
             miles an hour; check length_unit and time_unit under [network], or --length-unit and --time-unit"
        );
        diagnostics.warn(&roads.file, text);
    }
}

/// The one other unit that makes a median `speed` most like a road's, if any makes it so.
fn unit_by_speed(network: &Network, speed: f64) -> Option<Proposal> {
    let lengths = [LengthUnit::Feet, LengthUnit::Metres]
        .map(|unit| ("length_unit", unit.to_string(), unit.miles() / network.units.length.miles()));
    let time = median(network.links.iter().map(|link| link.free_flow_time))?;
    let times = [TimeUnit::Seconds, TimeUnit::Hours]
        .into_iter()
        .filter(|unit| time * unit.hours() < ABSURD_HOURS)
        .map(|unit| ("time_unit", unit.to_string(), network.units.time.hours() / unit.hours()));
    let oddness = |factor: f64| (speed * factor / USUAL_SPEED).ln().abs();
    let fitting =
        lengths.into_iter().chain(times).filter(|unit| SPEEDS.contains(&(speed * unit.2)));
    let (key, unit, factor) = fitting.min_by(|a, b| oddness(a.2).total_cmp(&oddness(b.2)))?;
    let reason =
        format!("That makes the median free-flow speed {:.0} miles an hour", speed * factor);
    Some(Proposal::text(key, unit, reason))
}

/// Compares lengths with the distances between nodes. A unit that is wrong a hundredfold is a fault
/// if times follow from it, unless the user insists on it.
fn check_unit(roads: &NetworkFile, insisted: bool, diagnostics: &Diagnostics) {
    let (network, unit) = (&roads.network, roads.network.units.length);
    let Some((likely, evidence)) = likely_units(network) else {
        return check_size(roads, insisted, diagnostics);
    };
    if likely.contains(&unit) {
        return;
    }
    let names = |quote: &str| {
        likely.iter().map(|unit| format!("{quote}{unit}{quote}")).collect::<Vec<_>>().join(" or ")
    };
    let source = match roads.length_unit {
        Some((_, source)) if !insisted => format!("{source} says that lengths are"),
        _ => "lengths are taken to be".into(),
    };
    let cause = format!("{source} in {unit}, but they look like {}: {evidence}", names(""));
    let remedy = format!("Set length_unit = {} under [network], or --length-unit", names("\""));
    diagnostics.propose(Proposal::text("length_unit", likely[0], format!("At first {cause}")));
    let far_off = !(0.01..100.0).contains(&(unit.miles() / likely[0].miles()));
    if far_off && roads.speed_unit.is_some() && !insisted {
        diagnostics.fault(&roads.file, cause, remedy);
    } else if far_off || !insisted {
        diagnostics.warn(&roads.file, format!("{cause}. {remedy}"));
    }
}

/// Without coordinates to go by, lengths in feet or metres show only by their size.
fn check_size(roads: &NetworkFile, insisted: bool, diagnostics: &Diagnostics) {
    let unit = roads.network.units.length;
    let typical = median(roads.network.links.iter().map(|link| link.length)).unwrap_or(0.0);
    // Where the times are given, the speeds that they imply are the better test.
    if insisted || roads.speed_unit.is_none() || typical * unit.miles() <= ABSURD_LENGTH {
        return;
    }
    let cause = format!("the median link is {} {unit} long", rounded(typical));
    let remedy = "Set length_unit under [network], or --length-unit";
    let small = if unit.is_metric() { LengthUnit::Metres } else { LengthUnit::Feet };
    let reason = format!("Otherwise {cause}. Both feet and metres would fit");
    diagnostics.propose(Proposal::text("length_unit", small, reason));
    if typical * unit.miles() > IMPOSSIBLE_LENGTH {
        diagnostics.fault(&roads.file, cause, remedy);
    } else {
        diagnostics.warn(&roads.file, format!("{cause}. {remedy}"));
    }
}

/// The units that the coordinates point to, if any, and why.
fn likely_units(network: &Network) -> Option<(Vec<LengthUnit>, String)> {
    let ends = |link: &Link| {
        network.nodes[link.from.index()].position.zip(network.nodes[link.to.index()].position)
    };
    let ratio = |distance: fn([f64; 2], [f64; 2]) -> f64| {
        median(
            network
                .links
                .iter()
                .filter_map(|link| ends(link).map(|(a, b)| link.length / distance(a, b))),
        )
    };
    let mut positions = network.nodes.iter().filter_map(|node| node.position);
    if positions.all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0) {
        let per_mile = ratio(miles_between)?;
        let units =
            [LengthUnit::Feet, LengthUnit::Metres, LengthUnit::Kilometres, LengthUnit::Miles];
        let unit = units.into_iter().find(|unit| DETOUR.contains(&(per_mile * unit.miles())))?;
        return Some((
            vec![unit],
            format!("by the coordinates, a mile has a length of {per_mile:.1}"),
        ));
    }
    // Projections are in feet or in metres, and which of them only their code tells.
    let typical = median(network.links.iter().map(|link| link.length))?;
    let same_unit = DETOUR.contains(&ratio(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]))?);
    let metric = network.units.length.is_metric();
    let units = if metric {
        [LengthUnit::Metres, LengthUnit::Feet]
    } else {
        [LengthUnit::Feet, LengthUnit::Metres]
    };
    let evidence = format!(
        "the median is {}, and they match the distances between coordinates",
        rounded(typical)
    );
    (same_unit && typical > ABSURD_LENGTH).then(|| (units.to_vec(), evidence))
}

/// Between two longitudes and latitudes that are close together.
fn miles_between(a: [f64; 2], b: [f64; 2]) -> f64 {
    let east = (a[0] - b[0]) * a[1].midpoint(b[1]).to_radians().cos();
    east.hypot(a[1] - b[1]).to_radians() * EARTH_RADIUS_MILES
}
