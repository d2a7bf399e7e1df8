//! How the traffic that a guess leaves in place would respond to it, to first order.
//!
//! Trips with a choice of routes keep their costs equal. Let `A` have a column of ±1 for each pair of
//! such routes, and `D` the links' slopes. Link times that change by `δ` then move `-(A'DA)⁻¹ A'δ`
//! cars across those pairs (Tobin and Friesz 1988), each of which adds `q` to a measure. One solve
//! for `A (A'DA)⁻¹ q` gives the effect of any `δ`, and so serves every project.

use std::collections::BTreeMap;

use braess_equilibrium::{Equilibrium, LinkCost, UsedRoute};
use braess_shared::VehicleClass;

use super::link_values::LinkValues;
use crate::builtin::measures::Rate;

/// Steps of conjugate gradients. The rest of a guess errs by more than they leave.
const ITERATIONS: usize = 30;

/// A pair of routes is damped so that a difference of this share of its time moves no more than the
/// cars that it has. A linear response knows no such bound. Chosen against true flips on four networks.
const EXHAUSTING_SHARE: f64 = 0.005;

/// The step of the finite difference in a link's time, as a share of that time.
const TIME_STEP: f64 = 1e-4;

/// Paired alternative segments in use: the links by which two routes differ.
struct Pas {
    class: usize,
    segments: [Vec<u32>; 2],
    damping: f64,
    /// Its entry on the diagonal of `A'DA`, with the damping.
    diagonal: f64,
}

impl Pas {
    fn difference(&self, values: &[f64]) -> f64 {
        let sum = |links: &[u32]| links.iter().map(|&link| values[link as usize]).sum::<f64>();
        sum(&self.segments[0]) - sum(&self.segments[1])
    }
}

/// `[measure][link]`: what the response to one more unit of time on the link adds to the measure.
pub(super) fn responses(current: &LinkValues, equilibrium: &Equilibrium) -> Vec<Vec<f64>> {
    let slope = |(link, &cars): (&LinkCost, &f64)| link.time_and_slope(cars).1;
    let slopes: Vec<_> = current.links.iter().zip(&current.cars).map(slope).collect();
    let classes = 0..current.model.classes.len();
    let pairs: Vec<_> = classes.flat_map(|c| in_use(current, equilibrium, c, &slopes)).collect();
    let response = |measure| {
        let marginal = marginal_effects(current, measure, &slopes);
        let effects = pairs.iter().map(|pas| -pas.difference(&marginal[pas.class])).collect();
        on_links(&pairs, &conjugate_gradients(&pairs, &slopes, effects), slopes.len())
    };
    (0..current.rates.len()).map(response).collect()
}

/// Each route of `class` against the one before it with the same ends. Many differ by the same links.
fn in_use(
    current: &LinkValues,
    equilibrium: &Equilibrium,
    class: usize,
    slopes: &[f64],
) -> Vec<Pas> {
    let (mut movable, mut marks) = (BTreeMap::new(), vec![false; slopes.len()]);
    let mut before: Option<UsedRoute> = None;
    for route in equilibrium.used_routes(class) {
        let same_ends =
            |b: &UsedRoute| (b.origin, b.destination) == (route.origin, route.destination);
        if let Some(other) = before.replace(route).filter(same_ends) {
            let [mut first, mut second] =
                [other, route].map(|r| r.links().map(|link| link.0).collect::<Vec<_>>());
            first.iter().for_each(|&link| marks[link as usize] = true);
            second.retain(|&link| !std::mem::take(&mut marks[link as usize]));
            first.retain(|&link| std::mem::take(&mut marks[link as usize]));
            let mut segments = [first, second];
            segments.sort();
            *movable.entry(segments).or_insert(0.0) += (other.vehicles + route.vehicles) / 2.0;
        }
    }
    let pas = |(segments, vehicles): ([Vec<u32>; 2], f64)| {
        let sum =
            |values: &[f64]| segments.iter().flatten().map(|&l| values[l as usize]).sum::<f64>();
        let damping = EXHAUSTING_SHARE * sum(&current.times)
            / (2.0 * vehicles * current.model.classes[class].pce);
        Pas { class, damping, diagonal: damping + sum(slopes), segments }
    };
    movable.into_iter().map(pas).filter(|pas| pas.diagonal.is_normal()).collect()
}

/// `[class][link]`: what one more passenger car adds to `measure`, itself and by delaying others.
fn marginal_effects(current: &LinkValues, measure: usize, slopes: &[f64]) -> Vec<Vec<f64>> {
    let rates = &current.rates[measure];
    let on_others = |index: usize| {
        let (link, time) = (&current.links[index], current.times[index]);
        let step = (TIME_STEP * time).max(f64::MIN_POSITIVE);
        let classes = rates.iter().zip(&current.vehicles);
        let rises = classes.map(|(rate, vehicles)| {
            vehicles[index] * (rate.on(link, time + step) - rate.on(link, time))
        });
        slopes[index] * rises.sum::<f64>() / step
    };
    let on_others: Vec<_> = (0..slopes.len()).map(on_others).collect();
    let of_class = |(rate, class): (&Rate, &VehicleClass)| {
        let links = current.links.iter().zip(&current.times).zip(&on_others);
        links.map(|((link, &time), others)| rate.on(link, time) / class.pce + others).collect()
    };
    rates.iter().zip(&current.model.classes).map(of_class).collect()
}

/// `A amounts`.
fn on_links(pairs: &[Pas], amounts: &[f64], links: usize) -> Vec<f64> {
    let mut sums = vec![0.0; links];
    for (pas, &amount) in pairs.iter().zip(amounts) {
        for (segment, amount) in pas.segments.iter().zip([amount, -amount]) {
            segment.iter().for_each(|&link| sums[link as usize] += amount);
        }
    }
    sums
}

/// Solves the damped `A'DA x = residuals`, preconditioned by its diagonal.
fn conjugate_gradients(pairs: &[Pas], slopes: &[f64], mut residuals: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut solution, mut direction) = (vec![0.0; pairs.len()], vec![0.0; pairs.len()]);
    let mut last = f64::INFINITY;
    for _ in 0..ITERATIONS {
        let scaled: Vec<_> =
            pairs.iter().zip(&residuals).map(|(pas, r)| r / pas.diagonal).collect();
        let size = dot(&residuals, &scaled);
        direction.iter_mut().zip(scaled).for_each(|(d, scaled)| *d = scaled + size / last * *d);
        let mut times = on_links(pairs, &direction, slopes.len());
        times.iter_mut().zip(slopes).for_each(|(time, slope)| *time *= slope);
        let image =
            pairs.iter().zip(&direction).map(|(pas, d)| pas.difference(&times) + pas.damping * d);
        let image: Vec<_> = image.collect();
        let length = size / dot(&direction, &image);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
        residuals.iter_mut().zip(image).for_each(|(r, image)| *r -= length * image);
        last = size;
    }
    solution
}
