//! How the NPV of one programme moves with each price, with its costs and with the discount rate.

use braess_model::Year;
use braess_search::Worth;

/// Each input is tried at these times its value.
pub(crate) const FACTORS: [f64; 2] = [0.5, 1.5];

/// The internal rate of return is looked for in steps of one point, up to this many.
const HIGHEST_RATE: i32 = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Input {
    /// The price of the source at this position.
    Price(usize),
    CapitalCost,
    DiscountRate,
}

#[derive(Clone, Debug)]
pub(crate) struct Sensitivity {
    pub(crate) input: Input,
    /// At each of [`FACTORS`].
    pub(crate) npvs: [f64; 2],
    /// What makes the NPV zero, if anything does: a factor, or for the discount rate the rate itself.
    pub(crate) switching: Option<f64>,
}

pub(super) fn all(years: &[Year], worth: &Worth, sources: usize, rate: f64) -> Vec<Sensitivity> {
    let npv = worth.npv().mean;
    let linear = |input: Input, part: f64| Sensitivity {
        input,
        npvs: FACTORS.map(|factor| npv + (factor - 1.0) * part),
        switching: Some(1.0 - npv / part).filter(|factor| (0.0..f64::INFINITY).contains(factor)),
    };
    let price = |source: usize| {
        linear(
            Input::Price(source),
            years.iter().map(|y| y.discount_factor * y.benefits[source]).sum(),
        )
    };
    let discounting = Sensitivity {
        input: Input::DiscountRate,
        npvs: FACTORS.map(|factor| npv_at(years, factor * rate)),
        switching: internal_rate(years),
    };
    (0..sources)
        .map(price)
        .chain([
            linear(Input::CapitalCost, worth.outlay.residual - worth.outlay.capital),
            discounting,
        ])
        .collect()
}

fn npv_at(years: &[Year], rate: f64) -> f64 {
    years.iter().rev().fold(0.0, |later, year| year.net() + later / (1.0 + rate))
}

/// The lowest rate at which the NPV changes its sign.
fn internal_rate(years: &[Year]) -> Option<f64> {
    let has_changed = |rate: f64| (npv_at(years, rate) > 0.0) != (npv_at(years, 0.0) > 0.0);
    let mut high = (1..=HIGHEST_RATE)
        .map(|points| f64::from(points) / 100.0)
        .find(|&rate| has_changed(rate))?;
    let mut low = high - 0.01;
    while high - low > 1e-9 {
        let middle = low.midpoint(high);
        *(if has_changed(middle) { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}
