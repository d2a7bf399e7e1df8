//! Fits the kernel's shape: the most probable one, given the observations and log-normal priors.

use super::{
    bits::{Tally, differing, shared},
    data::{Data, Reading},
    factor::Factor,
    kernel::{Kernel, ROUGHNESS, Shape, Terms, combine, matern},
};
use crate::problem::Problem;

const ITERATIONS: usize = 12;

/// `θᵢ` grows as this power of `σᵢ`: large projects interact more.
const COUPLING: f64 = 1.5;

/// The prior: each unknown is a standard normal, scaled by its spread and added to the logarithm
/// of a median. Medians are relative to the projects' sizes, so no unit or network is built in.
struct Prior {
    median: Shape,
    spreads: Vec<f64>,
    least_noise: f64,
}

impl Prior {
    fn new(problem: &Problem, reading: &Reading) -> Self {
        let sizes = &reading.sizes;
        let effects: Vec<_> = sizes.iter().map(|size| size * size).collect();
        let total = effects.iter().sum::<f64>().max(1e-16);
        let typical = total / sizes.len().max(1) as f64;
        let coupled: f64 = sizes.iter().map(|size| size.powf(COUPLING)).sum();
        let bulk = sizes.iter().sum::<f64>().powi(2);
        let least_noise = (10.0 * problem.gap).clamp(1e-6, 1e-2).powi(2);
        let median = Shape {
            interactions: sizes.iter().map(|size| 0.8 * size.powf(COUPLING) / coupled).collect(),
            effects,
            trends: [0.5 * bulk, 0.1 * bulk],
            variances: [1.0, 0.7, 0.5 * total, 0.01 * total],
            lengths: [1.0, 0.8, 0.5, 0.3],
            growth: 0.5,
            estrangement: 0.1,
            noise: if problem.noisy { 0.1 * typical } else { 1e-5 * typical },
            gains: [1.1, 0.8],
            guess_errors: [[0.01, 0.01, 0.002, 0.006], [0.005, 0.005, 0.001, 0.015]],
        };
        let (noise, own) =
            (if problem.noisy { 3.0 } else { 1.5 }, if reading.screened { 0.4 } else { 0.7 });
        let mut spread = Shape {
            effects: vec![own; sizes.len()],
            interactions: vec![0.7; sizes.len()],
            trends: [1.0, 1.5],
            variances: [1.5, 1.0, 1.0, 1.5],
            lengths: [0.6; 4],
            growth: 1.0,
            estrangement: 1.5,
            noise,
            gains: [0.2, 0.4],
            guess_errors: [[1.5; 4]; 2],
        };
        // First the level of all interactions together.
        let mut spreads = vec![0.7, spread.growth];
        spreads.extend(positive(&mut spread).map(|value| *value));
        spreads.extend(spread.effects.iter().chain(&spread.interactions));
        Self { median, spreads, least_noise }
    }

    /// The shape at `unknowns`. [`Self::gradient`] follows the same order.
    fn shape(&self, unknowns: &[f64]) -> Shape {
        let mut shape = self.median.clone();
        let shifts: Vec<_> =
            unknowns.iter().zip(&self.spreads).map(|(x, spread)| x * spread).collect();
        let (globals, projects) = shifts.split_at(shifts.len() - 2 * shape.effects.len());
        let (sizes, interactions) = projects.split_at(shape.effects.len());
        for (index, (size, own)) in sizes.iter().zip(interactions).enumerate() {
            shape.effects[index] *= (2.0 * size).exp();
            shape.interactions[index] *= (globals[0] + COUPLING * size + own).exp();
        }
        shape.growth += globals[1];
        let scaled = positive(&mut shape).zip(&globals[2..]);
        scaled.for_each(|(value, shift)| *value *= shift.exp());
        shape.noise += self.least_noise;
        shape
    }

    /// The derivatives by the unknowns, from those by the logarithm of each hyperparameter.
    fn gradient(&self, shape: &Shape, mut by: Shape) -> Vec<f64> {
        by.noise *= 1.0 - self.least_noise / shape.noise;
        let mut gradient = vec![by.interactions.iter().sum(), by.growth];
        gradient.extend(positive(&mut by).map(|value| *value));
        gradient
            .extend(by.effects.iter().zip(&by.interactions).map(|(e, i)| 2.0 * e + COUPLING * i));
        gradient.extend(by.interactions);
        gradient.iter().zip(&self.spreads).map(|(slope, spread)| slope * spread).collect()
    }
}

/// The hyperparameters that have one unknown each.
fn positive(shape: &mut Shape) -> impl Iterator<Item = &mut f64> {
    let singles = [&mut shape.estrangement, &mut shape.noise];
    let lists = [
        &mut shape.trends[..],
        &mut shape.variances,
        &mut shape.lengths[1..],
        &mut shape.gains,
        shape.guess_errors.as_flattened_mut(),
    ];
    lists.into_iter().flatten().chain(singles)
}

/// Climbs the posterior by resilient steps (Riedmiller and Braun 1993), which need no line search.
pub(super) fn fit(problem: &Problem, reading: &Reading, data: &Data) -> Kernel {
    let prior = Prior::new(problem, reading);
    let count = prior.spreads.len();
    let (mut unknowns, mut steps, mut last) =
        (vec![0.0; count], vec![0.4; count], vec![0.0; count]);
    let mut best = (f64::NEG_INFINITY, prior.shape(&unknowns));
    for _ in 0..ITERATIONS {
        let kernel = Kernel::new(prior.shape(&unknowns));
        let (likelihood, slopes) = likelihood(&kernel, data);
        let gradient = prior.gradient(&kernel.shape, slopes);
        let posterior = likelihood - unknowns.iter().map(|x| x * x / 2.0).sum::<f64>();
        if posterior > best.0 {
            best = (posterior, kernel.shape);
        }
        for index in 0..count {
            let slope = gradient[index] - unknowns[index];
            let turned = slope * last[index] < 0.0;
            steps[index] = f64::min(steps[index] * if turned { 0.5 } else { 1.2 }, 0.8);
            unknowns[index] += slope.clamp(-steps[index], steps[index]);
            last[index] = slope;
        }
    }
    Kernel::new(best.1)
}

/// The log marginal likelihood, and its derivative by the logarithm of each hyperparameter (by
/// `growth` itself): half the sum of `(α α' - K⁻¹) ∘ dK`, with `α = K⁻¹ y`.
fn likelihood(kernel: &Kernel, data: &Data) -> (f64, Shape) {
    let (observations, shape) = (&data.observations, &kernel.shape);
    let table = kernel.table(&data.places, &data.places);
    let mut factor = Factor::default();
    factor.grow(observations.len(), |i, j| {
        let (a, b) = (&observations[i], &observations[j]);
        combine(&kernel.between_sites(&a.site, &b.site), &table[a.place][b.place])
            + kernel.between_errors(a, b, i == j)
    });
    let values = data.values(shape.gains);
    let (alpha, inverse) = (factor.solve(values.clone()), factor.inverse());
    let misfit: f64 = alpha.iter().zip(values).map(|(alpha, value)| alpha * value).sum();

    let mut by = shape.clone();
    positive(&mut by).for_each(|value| *value = 0.0);
    by.growth = 0.0;
    let (mut effects, mut interactions) =
        (Tally::new(by.effects.len()), Tally::new(by.effects.len()));
    let mut by_places = vec![vec![Terms::default(); table.len()]; table.len()];
    for (j, b) in observations.iter().enumerate() {
        for (i, a) in observations.iter().enumerate().skip(j) {
            let weight = (alpha[i] * alpha[j] - inverse[(i, j)]) * if i == j { 0.5 } else { 1.0 };
            let (sites, places) = (kernel.between_sites(&a.site, &b.site), table[a.place][b.place]);
            by_places[a.place][b.place]
                .iter_mut()
                .zip(sites)
                .for_each(|(sum, s)| *sum += weight * s);
            effects.add(shared(&a.site.bytes, &b.site.bytes), weight * places[1]);
            let fading = sites[2] * places[2] + f64::from(ROUGHNESS) * sites[3] * places[3];
            interactions.add(differing(&a.site.bytes, &b.site.bytes), -weight * fading);
            let bulk = a.site.bulk * b.site.bulk;
            by.trends[0] += weight * places[1] * bulk * shape.trends[0];
            by.trends[1] += weight * places[1] * bulk * bulk * shape.trends[1];
            if let Some(guess) = a.guess.filter(|x| b.guess.is_some_and(|y| x.is_like(y))) {
                let parts = kernel.guess_parts(guess, a, b, i == j);
                by.guess_errors[usize::from(guess.out)]
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(sum, part)| *sum += weight * part);
            } else if i == j {
                by.noise += weight * shape.noise;
            }
        }
    }
    by.effects.iter_mut().zip(effects.totals()).for_each(|(value, total)| *value *= total);
    by.interactions
        .iter_mut()
        .zip(interactions.totals())
        .for_each(|(value, total)| *value *= total);
    for ((&a, sums), row) in data.places.iter().zip(&by_places).zip(&table) {
        for ((&b, sums), places) in data.places.iter().zip(sums).zip(row) {
            by.variances[0] += sums[0] * kernel.level_trend(a, b);
            for term in 1..4 {
                let part = sums[term] * places[term];
                by.variances[term] += part;
                by.lengths[term] += part * matern((a.load - b.load) / shape.lengths[term]).1;
                by.growth += part * (a.load + b.load);
                by.estrangement -= part * shape.estrangement * f64::from(a.forecast != b.forecast);
            }
        }
    }
    // The gain rescales what was observed, so its Jacobian counts too. A guess of nothing stays put.
    let mut jacobian = 0.0;
    for (observation, alpha) in observations.iter().zip(&alpha) {
        if let Some(guess) = observation.guess.filter(|guess| guess.step != 0.0) {
            let gain = shape.gains[usize::from(guess.out)];
            jacobian += gain.ln();
            by.gains[usize::from(guess.out)] += 1.0 - alpha * gain * guess.step;
        }
    }
    (jacobian - misfit / 2.0 - factor.half_log_determinant(), by)
}
