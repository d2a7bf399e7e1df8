//! The knowledge gradient of one sample, after Frazier, Powell and Dayanik (2009).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use statrs::function::erf::erfc;

/// A reward that a sample moves to `mean + slope * Z`, where `Z` is standard normal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) mean: f64,
    pub(super) slope: f64,
}

/// The logarithm of `E max(Z - z, 0) = φ(z) - z Φ(-z)`, for `z` from zero up.
pub(super) fn log_excess(z: f64) -> f64 {
    let log_density = -(z * z + TAU.ln()) / 2.0;
    if z < 12.0 {
        return (log_density.exp() - z * erfc(z * FRAC_1_SQRT_2) / 2.0).ln();
    }
    // The two terms cancel out here, so take the series φ(z) (1 - 3/z² + 15/z⁴ - 105/z⁶) / z².
    let x = (z * z).recip();
    log_density + (x * (1.0 - 3.0 * x * (1.0 - 5.0 * x * (1.0 - 7.0 * x)))).ln()
}

/// `ln(exp(a) + exp(b))`.
pub(super) fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low < high - 36.0 || low == f64::NEG_INFINITY {
        high
    } else {
        high + (low - high).exp().ln_1p()
    }
}

/// The logarithm of `E max(lines) - max(means)`: lines 4 to 8 of Algorithm 2.4, with the upper
/// envelope built on a stack. It uses `lines` up.
pub(super) fn log_gradient(lines: &mut Vec<Line>) -> f64 {
    let crossing = |a: Line, b: Line| (a.mean - b.mean) / (b.slope - a.slope);
    lines.sort_unstable_by(|a, b| a.slope.total_cmp(&b.slope).then(b.mean.total_cmp(&a.mean)));
    lines.dedup_by(|next, kept| {
        kept.mean = if next.slope == kept.slope { kept.mean.max(next.mean) } else { kept.mean };
        next.slope == kept.slope
    });
    let mut height = 0;
    for index in 0..lines.len() {
        let line = lines[index];
        while height >= 2
            && crossing(lines[height - 1], line) <= crossing(lines[height - 2], lines[height - 1])
        {
            height -= 1;
        }
        lines[height] = line;
        height += 1;
    }
    let kinks = lines[..height]
        .array_windows()
        .map(|&[a, b]| (b.slope - a.slope).ln() + log_excess(crossing(a, b).abs()));
    let gradient = kinks.fold(f64::NEG_INFINITY, log_add);
    lines.clear();
    gradient
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    /// The trapezoid rule over twelve standard deviations either way.
    fn expectation(of: impl Fn(f64) -> f64) -> f64 {
        let step = 1e-3;
        let term = |z: f64| of(z) * (-z * z / 2.0).exp() * step / TAU.sqrt();
        (-12_000..=12_000).map(|index| term(f64::from(index) * step)).sum()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 100, ..Default::default() })]

        /// Coarse slopes make ties, and lines that cross at one point.
        #[test]
        fn the_gradient_agrees_with_numerical_integration(lines in vec((-4..4, -6..6), 1..12)) {
            let line = |(mean, slope)| Line { mean: f64::from(mean) / 2.0, slope: f64::from(slope) / 3.0 };
            let mut lines: Vec<_> = lines.into_iter().map(line).collect();
            let best = |z: f64| lines.iter().map(|l| l.mean + l.slope * z).fold(f64::MIN, f64::max);
            let integral = expectation(best) - best(0.0);
            prop_assert!((log_gradient(&mut lines).exp() - integral).abs() < 1e-6);
        }
    }

    #[test]
    fn far_tails_keep_their_value() {
        for z in [11.9, 12.1, 50.0, 1000.0_f64] {
            // E max(Z - z, 0) = φ(z) ∫ t exp(-z t - t²/2) dt.
            let step = 1e-3 / z;
            let term = |t: f64| t * (-z * t - t * t / 2.0).exp() * step;
            let integral: f64 = (0..40_000).map(|index| term(f64::from(index) * step)).sum();
            let expected = integral.ln() - (z * z + TAU.ln()) / 2.0;
            assert!((log_excess(z) - expected).abs() < 1e-5, "at {z}");
        }
    }
}
