//! Fits the kernel's shape: the most probable one, given the observations and log-normal priors.

use super::{
    bits::{ProjectSums, differing, shared},
    cholesky::Cholesky,
    data::{OutcomeTransform, TrainingData},
    kernel::{Hyperparameters, Kernel, ROUGHNESS, Terms, combine, matern},
};
use crate::problem::Problem;

const ITERATIONS: usize = 12;

/// `θᵢ` grows as this power of `σᵢ`: large projects interact more.
const COUPLING: f64 = 1.5;

/// The prior: each unknown is a standard normal, scaled by its spread and added to the logarithm
/// of a median. Medians are relative to the projects' sizes, so no unit or network is built in.
struct Prior {
    median: Hyperparameters,
    spreads: Vec<f64>,
    least_noise: f64,
}

impl Prior {
    fn new(problem: &Problem, transform: &OutcomeTransform) -> Self {
        let sizes = &transform.sizes;
        let effects: Vec<_> = sizes.iter().map(|size| size * size).collect();
        let total = effects.iter().sum::<f64>().max(1e-16);
        let typical = total / sizes.len().max(1) as f64;
        let coupled: f64 = sizes.iter().map(|size| size.powf(COUPLING)).sum();
        let share_built = sizes.iter().sum::<f64>().powi(2);
        let least_noise = (10.0 * problem.gap).clamp(1e-6, 1e-2).powi(2);
        let median = Hyperparameters {
            interactions: sizes.iter().map(|size| 0.8 * size.powf(COUPLING) / coupled).collect(),
            effects,
            trends: [0.5 * share_built, 0.1 * share_built],
            variances: [1.0, 0.7, 0.5 * total, 0.01 * total],
            lengths: [1.0, 0.8, 0.5, 0.3],
            growth: 0.5,
            forecast_decorrelation: 0.1,
            noise: if problem.noisy { 0.1 * typical } else { 1e-5 * typical },
            guess_scales: [1.1, 0.8],
            guess_errors: [[0.01, 0.01, 0.002, 0.006], [0.005, 0.005, 0.001, 0.015]],
        };
        let (noise, own) =
            (if problem.noisy { 3.0 } else { 1.5 }, if transform.screened { 0.4 } else { 0.7 });
        let mut spread = Hyperparameters {
            effects: vec![own; sizes.len()],
            interactions: vec![0.7; sizes.len()],
            trends: [1.0, 1.5],
            variances: [1.5, 1.0, 1.0, 1.5],
            lengths: [0.6; 4],
            growth: 1.0,
            forecast_decorrelation: 1.5,
            noise,
            guess_scales: [0.2, 0.4],
            guess_errors: [[1.5; 4]; 2],
        };
        // First the level of all interactions together.
        let mut spreads = vec![0.7, spread.growth];
        spreads.extend(positive(&mut spread).map(|value| *value));
        spreads.extend(spread.effects.iter().chain(&spread.interactions));
        Self { median, spreads, least_noise }
    }

    /// The shape at `unknowns`. [`Self::gradient`] follows the same order.
    fn hyperparameters(&self, unknowns: &[f64]) -> Hyperparameters {
        let mut hyperparameters = self.median.clone();
        let shifts: Vec<_> =
            unknowns.iter().zip(&self.spreads).map(|(x, spread)| x * spread).collect();
        let (globals, projects) = shifts.split_at(shifts.len() - 2 * hyperparameters.effects.len());
        let (sizes, interactions) = projects.split_at(hyperparameters.effects.len());
        for (index, (size, own)) in sizes.iter().zip(interactions).enumerate() {
            hyperparameters.effects[index] *= (2.0 * size).exp();
            hyperparameters.interactions[index] *= (globals[0] + COUPLING * size + own).exp();
        }
        hyperparameters.growth += globals[1];
        let scaled = positive(&mut hyperparameters).zip(&globals[2..]);
        scaled.for_each(|(value, shift)| *value *= shift.exp());
        hyperparameters.noise += self.least_noise;
        hyperparameters
    }

    /// The derivatives by the unknowns, from those by the logarithm of each hyperparameter.
    fn gradient(&self, hyperparameters: &Hyperparameters, mut by: Hyperparameters) -> Vec<f64> {
        by.noise *= 1.0 - self.least_noise / hyperparameters.noise;
        let mut gradient = vec![by.interactions.iter().sum(), by.growth];
        gradient.extend(positive(&mut by).map(|value| *value));
        gradient
            .extend(by.effects.iter().zip(&by.interactions).map(|(e, i)| 2.0 * e + COUPLING * i));
        gradient.extend(by.interactions);
        gradient.iter().zip(&self.spreads).map(|(slope, spread)| slope * spread).collect()
    }
}

/// The hyperparameters that have one unknown each.
fn positive(hyperparameters: &mut Hyperparameters) -> impl Iterator<Item = &mut f64> {
    let singles = [&mut hyperparameters.forecast_decorrelation, &mut hyperparameters.noise];
    let lists = [
        &mut hyperparameters.trends[..],
        &mut hyperparameters.variances,
        &mut hyperparameters.lengths[1..],
        &mut hyperparameters.guess_scales,
        hyperparameters.guess_errors.as_flattened_mut(),
    ];
    lists.into_iter().flatten().chain(singles)
}

/// Climbs the posterior by resilient steps (Riedmiller and Braun 1993), which need no line search.
pub(super) fn fit(problem: &Problem, transform: &OutcomeTransform, data: &TrainingData) -> Kernel {
    let prior = Prior::new(problem, transform);
    let count = prior.spreads.len();
    let (mut unknowns, mut steps, mut last) =
        (vec![0.0; count], vec![0.4; count], vec![0.0; count]);
    let mut best = (f64::NEG_INFINITY, prior.hyperparameters(&unknowns));
    for _ in 0..ITERATIONS {
        let kernel = Kernel::new(prior.hyperparameters(&unknowns));
        let (likelihood, slopes) = likelihood(&kernel, data);
        let gradient = prior.gradient(&kernel.hyperparameters, slopes);
        let posterior = likelihood - unknowns.iter().map(|x| x * x / 2.0).sum::<f64>();
        if posterior > best.0 {
            best = (posterior, kernel.hyperparameters);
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
fn likelihood(kernel: &Kernel, data: &TrainingData) -> (f64, Hyperparameters) {
    let (observations, hyperparameters) = (&data.observations, &kernel.hyperparameters);
    let table = kernel.table(&data.demands, &data.demands);
    let mut cholesky = Cholesky::default();
    cholesky.grow(observations.len(), |i, j| {
        let (a, b) = (&observations[i], &observations[j]);
        combine(&kernel.portfolio_factors(&a.features, &b.features), &table[a.demand][b.demand])
            + kernel.error_covariance(a, b, i == j)
    });
    let values = data.values(hyperparameters.guess_scales);
    let (alpha, inverse) = (cholesky.solve(values.clone()), cholesky.inverse());
    let misfit: f64 = alpha.iter().zip(values).map(|(alpha, value)| alpha * value).sum();

    let mut by = hyperparameters.clone();
    positive(&mut by).for_each(|value| *value = 0.0);
    by.growth = 0.0;
    let (mut effects, mut interactions) =
        (ProjectSums::new(by.effects.len()), ProjectSums::new(by.effects.len()));
    let mut by_places = vec![vec![Terms::default(); table.len()]; table.len()];
    for (j, b) in observations.iter().enumerate() {
        for (i, a) in observations.iter().enumerate().skip(j) {
            let weight = (alpha[i] * alpha[j] - inverse[(i, j)]) * if i == j { 0.5 } else { 1.0 };
            let (feature_matrix, demands) =
                (kernel.portfolio_factors(&a.features, &b.features), table[a.demand][b.demand]);
            by_places[a.demand][b.demand]
                .iter_mut()
                .zip(feature_matrix)
                .for_each(|(sum, s)| *sum += weight * s);
            effects.add(shared(&a.features.bytes, &b.features.bytes), weight * demands[1]);
            let fading = feature_matrix[2] * demands[2]
                + f64::from(ROUGHNESS) * feature_matrix[3] * demands[3];
            interactions.add(differing(&a.features.bytes, &b.features.bytes), -weight * fading);
            let share_built = a.features.share_built * b.features.share_built;
            by.trends[0] += weight * demands[1] * share_built * hyperparameters.trends[0];
            by.trends[1] +=
                weight * demands[1] * share_built * share_built * hyperparameters.trends[1];
            if let Some(guess) = a.guess.filter(|x| b.guess.is_some_and(|y| x.is_like(y))) {
                let parts = kernel.guess_parts(guess, a, b, i == j);
                by.guess_errors[usize::from(guess.out)]
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(sum, part)| *sum += weight * part);
            } else if i == j {
                by.noise += weight * hyperparameters.noise;
            }
        }
    }
    by.effects.iter_mut().zip(effects.totals()).for_each(|(value, total)| *value *= total);
    by.interactions
        .iter_mut()
        .zip(interactions.totals())
        .for_each(|(value, total)| *value *= total);
    for ((&a, sums), row) in data.demands.iter().zip(&by_places).zip(&table) {
        for ((&b, sums), demands) in data.demands.iter().zip(sums).zip(row) {
            by.variances[0] += sums[0] * kernel.level_trend(a, b);
            for term in 1..4 {
                let part = sums[term] * demands[term];
                by.variances[term] += part;
                by.lengths[term] +=
                    part * matern((a.coordinate - b.coordinate) / hyperparameters.lengths[term]).1;
                by.growth += part * (a.coordinate + b.coordinate);
                by.forecast_decorrelation -= part
                    * hyperparameters.forecast_decorrelation
                    * f64::from(a.forecast != b.forecast);
            }
        }
    }
    // The gain rescales what was observed, so its Jacobian counts too. A guess of nothing stays put.
    let mut jacobian = 0.0;
    for (observation, alpha) in observations.iter().zip(&alpha) {
        if let Some(guess) = observation.guess.filter(|guess| guess.step != 0.0) {
            let scale = hyperparameters.guess_scales[usize::from(guess.out)];
            jacobian += scale.ln();
            by.guess_scales[usize::from(guess.out)] += 1.0 - alpha * scale * guess.step;
        }
    }
    (jacobian - misfit / 2.0 - cholesky.half_log_determinant(), by)
}
