//! An SVG plot of each score against solves, on logarithmic axes.

use std::fmt::Write;

use crate::{
    scores::Score,
    summary::{Cell, Summary},
};

/// A panel's size, and the margins around its plot: left, top, right and bottom.
const PANEL: (f64, f64) = (420.0, 290.0);
const MARGINS: [f64; 4] = [66.0, 34.0, 20.0, 46.0];

/// The height of a row of the legend, and how many policies it holds.
const LEGEND: (f64, usize) = (24.0, 3);

/// Scores are drawn no lower than this, since a logarithmic axis has no zero.
const FLOOR: f64 = 1e-5;

/// The colours of Okabe and Ito, and dashes that tell the lines apart without them.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];

fn stroke(policy: usize) -> String {
    let (colour, dashes) = (COLOURS[policy % COLOURS.len()], DASHES[policy % DASHES.len()]);
    format!(r#"fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}""#)
}

pub(crate) fn svg(summary: &Summary) -> String {
    let mut svg = String::new();
    // Writing to a string cannot fail.
    let _ = draw(&mut svg, summary);
    svg
}

fn draw(svg: &mut String, summary: &Summary) -> std::fmt::Result {
    let mut policies: Vec<_> = summary.0.iter().map(|cell| cell.policy.as_str()).collect();
    policies.dedup();
    let scores: Vec<_> =
        summary.headed().into_iter().filter(|&(score, _)| score != Score::Coverage).collect();
    let columns = scores.len().clamp(1, 2);
    let across = LEGEND.1 * columns;
    let top = LEGEND.0 * policies.len().div_ceil(across) as f64 + 8.0;
    let (width, height) =
        (PANEL.0 * columns as f64, top + PANEL.1 * scores.len().div_ceil(columns) as f64);
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(
        svg,
        "<title>Scores by number of solves, with standard errors. Lower is better.</title>"
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for (index, policy) in policies.iter().enumerate() {
        let (x, y) =
            (20.0 + 130.0 * (index % across) as f64, LEGEND.0 * (index / across + 1) as f64 - 6.0);
        writeln!(
            svg,
            r#"<path d="M{x} {y}h30" {}/><text x="{}" y="{}">{policy}</text>"#,
            stroke(index),
            x + 36.0,
            y + 4.0
        )?;
    }
    for (index, (score, heading)) in scores.into_iter().enumerate() {
        let (x, y) = (PANEL.0 * (index % columns) as f64, top + PANEL.1 * (index / columns) as f64);
        writeln!(svg, r#"<g transform="translate({x} {y})">"#)?;
        writeln!(svg, r#"<text x="{}" y="20" font-weight="bold">{heading}</text>"#, MARGINS[0])?;
        let cells: Vec<_> = summary.0.iter().filter(|cell| cell.score == score).collect();
        panel(svg, &cells, &policies)?;
        writeln!(svg, "</g>")?;
    }
    writeln!(svg, "</svg>")
}

fn panel(svg: &mut String, cells: &[&Cell], policies: &[&str]) -> std::fmt::Result {
    let (left, top, right, bottom) =
        (MARGINS[0], MARGINS[1], PANEL.0 - MARGINS[2], PANEL.1 - MARGINS[3]);
    let mut solves: Vec<_> = cells.iter().map(|cell| cell.solves).collect();
    solves.sort_unstable();
    solves.dedup();
    let [first, last] =
        [solves.first(), solves.last()].map(|n| (n.copied().unwrap_or(1) as f64).ln());
    let x = |solves: usize| {
        left + (right - left) * ((solves as f64).ln() - first + 0.1) / (last - first + 0.2)
    };
    let decades = cells.iter().map(|cell| cell.mean().max(FLOOR).log10());
    let low = decades.clone().fold(-1.0, f64::min).floor();
    let high = decades.fold(low + 1.0, f64::max).ceil();
    let y = |value: f64| {
        bottom - (bottom - top) * (value.max(FLOOR).log10().clamp(low, high) - low) / (high - low)
    };

    for decade in low as i32..=high as i32 {
        let (value, digits) = (10_f64.powi(decade), (-decade - 2).max(0) as usize);
        let (y, bound) = (y(value), if value < 2.0 * FLOOR { "≤ " } else { "" });
        writeln!(svg, r##"<path d="M{left} {y:.1}H{right}" stroke="#ddd"/>"##)?;
        writeln!(
            svg,
            r#"<text x="{}" y="{:.1}" text-anchor="end">{bound}{:.digits$}%</text>"#,
            left - 6.0,
            y + 4.0,
            100.0 * value
        )?;
    }
    let mut clear = 0.0;
    for &count in &solves {
        if x(count) >= clear {
            writeln!(
                svg,
                r#"<text x="{:.1}" y="{}" text-anchor="middle">{count}</text>"#,
                x(count),
                bottom + 18.0
            )?;
            clear = x(count) + 26.0;
        }
    }
    writeln!(
        svg,
        r#"<text x="{}" y="{}" text-anchor="middle">solves</text>"#,
        (left + right) / 2.0,
        bottom + 36.0
    )?;
    for (index, &policy) in policies.iter().enumerate() {
        let (mut points, colour) = (String::new(), COLOURS[index % COLOURS.len()]);
        for cell in cells.iter().filter(|cell| cell.policy == policy) {
            let (x, mean, error) = (x(cell.solves), cell.mean(), cell.standard_error());
            write!(points, "{x:.1},{:.1} ", y(mean))?;
            writeln!(
                svg,
                r#"<path d="M{x:.1} {:.1}V{:.1}" stroke="{colour}"/>"#,
                y(mean - error),
                y(mean + error)
            )?;
            writeln!(svg, r#"<circle cx="{x:.1}" cy="{:.1}" r="2.5" fill="{colour}"/>"#, y(mean))?;
        }
        writeln!(svg, r#"<polyline points="{}" {}/>"#, points.trim_end(), stroke(index))?;
    }
    Ok(())
}
