//! The drawings of an appraisal. They need no script, and hold no text of the user's.

use std::collections::BTreeSet;

use braess_model::{ProjectId, figure};

use super::case::Case;
use crate::page::{front::round_up, map::projection};

/// In pixels: the plot of the years within its axes, and the room for their labels.
const PLOT: [f64; 2] = [440.0, 200.0];
const MARGIN: [f64; 2] = [52.0, 26.0];

/// As shares of the map's longer side: the radius of the largest circle, and the height of a year.
const LARGEST_RADIUS: f64 = 0.04;
const TEXT_HEIGHT: f64 = 0.024;

/// Beyond this many projects, their years would hide the map.
const MOST_YEARS: usize = 30;

/// Each year's present value as a bar, and their sum so far as a line.
pub(super) fn years(case: &Case) -> String {
    let years = &case.appraised.years;
    let values: Vec<_> = years.iter().map(|year| year.discount_factor * year.net()).collect();
    let sums = values.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    let all = sums.clone().chain(values.iter().copied());
    let (low, high) = (all.clone().fold(0.0, f64::min), all.fold(0.0, f64::max));
    let step = round_up((high - low) / 6.0);
    let (bottom, top) = ((low / step).floor(), (high / step).ceil().max(1.0));
    let ([width, height], [left, above]) = (PLOT, MARGIN);
    let y = |value: f64| height * (top - value / step) / (top - bottom);
    let slot = width / years.len() as f64;
    let (unit, name) = if step >= 1e5 { (1e6, "Millions") } else { (1.0, "Money") };
    let grid = (bottom as i32..=top as i32).map(|tick| {
        let (value, class) = (f64::from(tick) * step, if tick == 0 { "axis" } else { "grid" });
        let label = figure(value / unit).replace('-', "−");
        format!("<path class='{class}' d='M0 {0:.1}h{width}'/><text x='-6' y='{0:.1}' dy='4' text-anchor='end'>{label}</text>", y(value))
    });
    let stride = round_up(years.len() as f64 / 7.0).max(1.0) as usize;
    let labels = years.iter().enumerate().step_by(stride).map(|(index, year)| {
        format!(
            "<text x='{:.1}' y='{height}' dy='18' text-anchor='middle'>{}</text>",
            slot * (index as f64 + 0.5),
            year.year
        )
    });
    let bars = values.iter().enumerate().map(|(index, &value)| {
        let (x, class) = (slot * (index as f64 + 0.15), if value < 0.0 { "loss" } else { "gain" });
        format!(
            "<path class='{class}' d='M{x:.1} {0:.1}V{1:.1}h{2:.1}V{0:.1}z'/>",
            y(0.0),
            y(value),
            0.7 * slot
        )
    });
    let line = sums
        .enumerate()
        .map(|(index, sum)| format!("{:.1},{:.1} ", slot * (index as f64 + 0.5), y(sum)));
    format!(
        "<svg class='chart years' viewBox='-{left} -{above} {} {}' role='img' aria-label='Present value by year'>\
         <text class='title' x='-{left}' y='-13'>{name}, discounted</text>{}<polyline class='best' points='{}'/></svg>",
        width + left + 16.0,
        height + 2.0 * above,
        grid.chain(labels).chain(bars).collect::<String>(),
        line.collect::<String>(),
    )
}

/// The roads, the programme's projects with their years, and a circle for each zone's benefits; with
/// its caption. `None` without coordinates.
pub(super) fn map(case: &Case) -> Option<(String, String)> {
    let (network, programme) = (&case.model.network, &case.best.programme);
    let place = projection(network);
    let corners = network.nodes.iter().filter_map(|node| node.position).map(&place);
    let [width, height] = corners.reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])?.map(f64::from);
    let side = width.max(height).max(1.0);
    let points =
        |link: usize| case.results.line(link).into_iter().flatten().map(&place).collect::<Vec<_>>();
    let path = |link: usize| {
        let steps = points(link).into_iter().enumerate();
        steps
            .map(|(index, [x, y])| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' }))
            .collect::<String>()
    };
    let mut seen = BTreeSet::new();
    let roads = network.links.iter().enumerate().filter(|(_, link)| {
        link.open && seen.insert([link.from.min(link.to), link.from.max(link.to)])
    });
    let roads: String = roads.map(|(link, _)| path(link)).collect();

    let totals: Vec<f64> = case
        .appraised
        .zones
        .iter()
        .flat_map(|own| &own.zones)
        .map(|parts| parts.iter().sum())
        .collect();
    let largest = totals.iter().fold(0.0, |most: f64, total| most.max(total.abs()));
    let circles = network.zones.iter().zip(&totals).filter(|(_, total)| **total != 0.0).filter_map(
        |(zone, total)| {
            let [x, y] = place(network.nodes[zone.node.index()].position?);
            let (radius, class) = (
                side * LARGEST_RADIUS * (total.abs() / largest).sqrt(),
                if *total < 0.0 { "loss" } else { "gain" },
            );
            Some(format!("<circle class='{class}' cx='{x}' cy='{y}' r='{radius:.0}'/>"))
        },
    );

    let links_of = |project: ProjectId| {
        case.model.projects[project.index()].changes.iter().map(|change| change.link.index())
    };
    let built: String = programme.last().iter().flat_map(links_of).map(path).collect();
    let is_dated = case.appraisal.is_staged && programme.last().len() <= MOST_YEARS;
    let years = programme.last().iter().filter(|_| is_dated).filter_map(|project| {
        let (line, year) = (
            points(links_of(project).next()?),
            case.appraisal.stages[programme.stage_of(project)?].year,
        );
        let [x, y] = [0, 1].map(|axis| Some(line.first()?[axis].midpoint(line.last()?[axis])));
        Some(format!("<text x='{}' y='{}' dy='-1em'>{year}</text>", x?, y?))
    });
    let (edge, text) = (side * 1.25 * LARGEST_RADIUS, side * TEXT_HEIGHT);
    let svg = format!(
        "<svg class='zones' viewBox='-{edge:.0} -{edge:.0} {:.0} {:.0}' font-size='{text:.0}' stroke-width='{:.0}' role='img' aria-label='Map of the programme, and of benefits by zone'>\
         <path class='road' d='{roads}'/>{}<path class='scheme built' d='{built}'/>{}</svg>",
        width + 2.0 * edge,
        height + 2.0 * edge,
        text / 4.0,
        circles.collect::<String>(),
        years.collect::<String>(),
    );
    let mut caption = format!(
        "Dark lines are the projects that are built{}.",
        if is_dated { ", with the years that they open in" } else { "" }
    );
    if largest > 0.0 {
        caption += &format!(
            " A circle's area is a zone's gain if it is blue, and its loss if it is orange. The largest is {}.",
            case.money(largest)
        );
    }
    Some((svg, caption))
}
