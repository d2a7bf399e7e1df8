//! Floating-point arithmetic in the hot loops.

/// Sums of the same link costs in different orders agree to about this share.
pub(super) const ROUNDING: f64 = 4e-15;

/// `f64::min` in one instruction. It gives `b` if either is NaN.
#[inline(always)]
pub(super) fn fast_min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
