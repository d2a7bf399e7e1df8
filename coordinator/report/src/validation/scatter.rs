//! The scatter plot of a comparison.

use braess_model::figure;

use super::comparison::VolumeComparison;

/// In pixels: the whole of one plot, and the margin before its axes.
pub(super) const SIDE: f64 = 420.0;
const MARGIN: f64 = 70.0;
/// The side of the square within the axes.
const FRAME: f64 = 325.0;

/// An `svg` element whose left edge is at `left`. It holds no text of the user's.
pub(super) fn svg(comparison: &VolumeComparison, left: f64) -> String {
    let largest = comparison.points.iter().map(|point| point.0.max(point.1)).fold(1.0, f64::max);
    let unit = 10f64.powf((largest / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|k| k * unit)
        .find(|step| largest <= 5.0 * step)
        .unwrap_or(10.0 * unit);
    let steps = (largest / step).ceil();
    let (right, bottom) = (MARGIN + FRAME, SIDE - MARGIN + 15.0);
    let along = |value: f64| FRAME * value / (steps * step);
    let (top, middle) = (bottom - FRAME, FRAME / 2.0);
    let ticks = (0..=steps as usize).map(|tick| {
        let (label, offset) = (figure(tick as f64 * step), along(tick as f64 * step));
        let (x, y) = (MARGIN + offset, bottom - offset);
        format!(
            "<path d='M{x:.1} {top}V{bottom}M{MARGIN} {y:.1}H{right}' stroke='#d8dee4'/>\
             <text x='{x:.1}' y='{bottom}' dy='18'>{label}</text>\
             <text x='{MARGIN}' y='{y:.1}' dx='-6' dy='4' text-anchor='end'>{label}</text>"
        )
    });
    let dots = comparison.points.iter().map(|&(volume, count)| {
        format!("M{:.1} {:.1}h0", MARGIN + along(count), bottom - along(volume))
    });
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' x='{left}' width='{SIDE}' height='{SIDE}' viewBox='0 0 {SIDE} {SIDE}' \
         role='img' aria-label='Scatter plot' font-family='sans-serif' font-size='12' text-anchor='middle' fill='#1b2733'>\
         <rect width='{SIDE}' height='{SIDE}' fill='#fff'/>{}\
         <path d='M{MARGIN} {bottom}L{right} {top}' stroke='#c8500f'/>\
         <path d='{}' stroke='#14507a' stroke-opacity='0.6' stroke-width='6' stroke-linecap='round'/>\
         <text x='{}' y='22' font-size='14' font-weight='bold'>{}</text>\
         <text x='{2}' y='{bottom}' dy='40'>{}</text>\
         <text transform='translate(12 {}) rotate(-90)'>{}</text></svg>",
        ticks.collect::<String>(),
        dots.collect::<String>(),
        MARGIN + middle,
        comparison.title(),
        comparison.against,
        top + middle,
        comparison.volumes,
    )
}
