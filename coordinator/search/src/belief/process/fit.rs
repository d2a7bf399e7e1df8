//! Fits the hyperparameters: the most probable ones, given the observations and their priors.

use super::{
    bits::{ProjectSums, differing, shared},
    cholesky::Cholesky,
    data::TrainingData,
    hyperparameters::{Hyperparameters, TermScales},
    kernel::{Kernel, Terms, covariance, matern},
    prior::{self, INTERACTION_EXPONENT},
    transform::OutcomeTransform,
};
use crate::problem::Problem;

/// Steps of the ascent. A fixed number bounds the time of a refit.
const ITERATIONS: usize = 12;

/// The first bound on a step and the largest, in prior standard deviations.
const FIRST_STEP: f64 = 0.4;
const LARGEST_STEP: f64 = 0.8;

/// The hyperparameters as a function of unknowns that are standard normal under the prior: the
/// factor that all interactions share, `growth`, the scalars, the effects and the interactions.
struct Standardisation {
    medians: Hyperparameters,
    sds: Vec<f64>,
    least_noise: f64,
}

impl Standardisation {
    fn new(problem: &Problem, transform: &OutcomeTransform) -> Self {
        let mut priors = prior::priors(problem, &transform.sizes, transform.screened);
        let mut medians = Hyperparameters {
            effects: priors.effects.iter().map(|prior| prior.median).collect(),
            interactions: priors.interactions.iter().map(|prior| prior.median).collect(),
            growth: priors.growth.median,
            ..Hyperparameters::default()
        };
        medians.scalars().zip(priors.scalars()).for_each(|(value, prior)| *value = prior.median);
        let mut sds = vec![prior::SHARED_INTERACTION_SD, priors.growth.sd];
        sds.extend(priors.scalars().map(|prior| prior.sd));
        sds.extend(priors.effects.iter().chain(&priors.interactions).map(|prior| prior.sd));
        Self { medians, sds, least_noise: prior::least_noise(problem) }
    }

    fn at(&self, unknowns: &[f64]) -> Hyperparameters {
        let mut hyper = self.medians.clone();
        let shifts: Vec<_> = unknowns.iter().zip(&self.sds).map(|(x, sd)| x * sd).collect();
        let (globals, projects) = shifts.split_at(shifts.len() - 2 * hyper.effects.len());
        let (sizes, interactions) = projects.split_at(hyper.effects.len());
        for (index, (size, own)) in sizes.iter().zip(interactions).enumerate() {
            hyper.effects[index] *= (2.0 * size).exp();
            hyper.interactions[index] *= (globals[0] + INTERACTION_EXPONENT * size + own).exp();
        }
        hyper.growth += globals[1];
        hyper.scalars().zip(&globals[2..]).for_each(|(value, shift)| *value *= shift.exp());
        hyper.noise += self.least_noise;
        hyper
    }

    /// The derivatives by the unknowns, from those `by` the logarithm of each hyperparameter.
    fn gradient(&self, hyper: &Hyperparameters, mut by: Hyperparameters) -> Vec<f64> {
        by.noise *= 1.0 - self.least_noise / hyper.noise;
        let mut gradient = vec![by.interactions.iter().sum(), by.growth];
        gradient.extend(by.scalars().map(|value| *value));
        let projects = by.effects.iter().zip(&by.interactions);
        gradient.extend(projects.map(|(effect, own)| 2.0 * effect + INTERACTION_EXPONENT * own));
        gradient.extend(by.interactions);
        gradient.iter().zip(&self.sds).map(|(slope, sd)| slope * sd).collect()
    }
}

/// Maximises the posterior by Rprop (Riedmiller and Braun 1993), which needs no line search.
pub(super) fn fit(problem: &Problem, transform: &OutcomeTransform, data: &TrainingData) -> Kernel {
    let standard = Standardisation::new(problem, transform);
    let count = standard.sds.len();
    let (mut unknowns, mut steps, mut last) =
        (vec![0.0; count], vec![FIRST_STEP; count], vec![0.0; count]);
    let mut best = (f64::NEG_INFINITY, standard.at(&unknowns));
    for _ in 0..ITERATIONS {
        let kernel = Kernel::new(standard.at(&unknowns));
        let (likelihood, slopes) = log_likelihood(&kernel, data);
        let gradient = standard.gradient(&kernel.hyper, slopes);
        let posterior = likelihood - unknowns.iter().map(|x| x * x / 2.0).sum::<f64>();
        if posterior > best.0 {
            best = (posterior, kernel.hyper);
        }
        for index in 0..count {
            let slope = gradient[index] - unknowns[index];
            let turned = slope * last[index] < 0.0;
            steps[index] = f64::min(steps[index] * if turned { 0.5 } else { 1.2 }, LARGEST_STEP);
            unknowns[index] += slope.clamp(-steps[index], steps[index]);
            last[index] = slope;
        }
    }
    Kernel::new(best.1)
}

/// Equation 10 of `docs/method.md`: the log marginal likelihood (Rasmussen and Williams 2006,
/// equation 5.8). With it comes its derivative by the logarithm of each hyperparameter (by `growth`
/// itself): half the sum of `(α α' - K⁻¹) ∘ dK`, with `α = K⁻¹ y`.
fn log_likelihood(kernel: &Kernel, data: &TrainingData) -> (f64, Hyperparameters) {
    let (observations, hyper) = (&data.observations, &kernel.hyper);
    let table = kernel.table(&data.demands, &data.demands);
    let mut cholesky = Cholesky::default();
    cholesky.grow(observations.len(), |i, j| {
        let (a, b) = (&observations[i], &observations[j]);
        covariance(&kernel.portfolio_factors(&a.features, &b.features), &table[a.demand][b.demand])
            + kernel.error_covariance(a, b, i == j)
    });
    let values = data.values(hyper);
    let (alpha, inverse) = (cholesky.solve(values.clone()), cholesky.inverse());
    let misfit: f64 = alpha.iter().zip(values).map(|(alpha, value)| alpha * value).sum();

    let mut by = Hyperparameters::<f64>::default();
    let [mut effects, mut interactions] = [(); 2].map(|()| ProjectSums::new(hyper.effects.len()));
    let mut by_demands = vec![vec![Terms::default(); table.len()]; table.len()];
    for (j, b) in observations.iter().enumerate() {
        for (i, a) in observations.iter().enumerate().skip(j) {
            let weight = (alpha[i] * alpha[j] - inverse[(i, j)]) * if i == j { 0.5 } else { 1.0 };
            let (x, y) = (&a.features, &b.features);
            let factors = kernel.portfolio_factors(x, y);
            let sums = by_demands[a.demand][b.demand].iter_mut().zip(factors);
            sums.for_each(|(sum, factor)| *sum += weight * factor);
            let [_, additive, smooth, rough] = table[a.demand][b.demand];
            effects.add(shared(&x.bytes, &y.bytes), weight * additive);
            let decay = factors[2] * smooth + f64::from(prior::ROUGH_EXPONENT) * factors[3] * rough;
            interactions.add(differing(&x.bytes, &y.bytes), -weight * decay);
            let shares = x.share_built * y.share_built;
            by.linear_trend += weight * additive * shares * hyper.linear_trend;
            by.quadratic_trend += weight * additive * shares * shares * hyper.quadratic_trend;
            if let Some(guess) = a.guess.filter(|x| b.guess.is_some_and(|y| x.is_like(y))) {
                let sums = by.guess_model_mut(guess.out).errors.all().into_iter();
                let parts = kernel.guess_errors(guess, a, b, i == j);
                sums.zip(parts).for_each(|(sum, part)| *sum += weight * part);
            } else if i == j {
                by.noise += weight * hyper.noise;
            }
        }
    }
    let scaled = |values: &[f64], sums: ProjectSums| {
        values.iter().zip(sums.totals()).map(|(value, total)| value * total).collect()
    };
    by.effects = scaled(&hyper.effects, effects);
    by.interactions = scaled(&hyper.interactions, interactions);
    for ((&a, sums), row) in data.demands.iter().zip(&by_demands).zip(&table) {
        for ((&b, sums), factors) in data.demands.iter().zip(sums).zip(row) {
            by.level_variance += sums[0] * kernel.level_trend(a, b);
            let terms = [
                (1, hyper.additive, &mut by.additive),
                (2, hyper.smooth, &mut by.smooth),
                (3, hyper.rough, &mut by.rough),
            ];
            for (term, TermScales { length, .. }, by_term) in terms {
                let part = sums[term] * factors[term];
                by_term.variance += part;
                by_term.length += part * matern((a.coordinate - b.coordinate) / length).1;
                by.growth += part * (a.coordinate + b.coordinate);
                by.forecast_decorrelation -=
                    part * hyper.forecast_decorrelation * f64::from(a.forecast != b.forecast);
            }
        }
    }
    // `ρ` rescales what was observed, so its Jacobian counts too. A guess of nothing stays put.
    let mut jacobian = 0.0;
    for (observation, alpha) in observations.iter().zip(&alpha) {
        if let Some(guess) = observation.guess.filter(|guess| guess.step != 0.0) {
            let scale = hyper.guess_model(guess.out).scale;
            jacobian += scale.ln();
            by.guess_model_mut(guess.out).scale += 1.0 - alpha * scale * guess.step;
        }
    }
    (jacobian - misfit / 2.0 - cholesky.half_log_determinant(), by)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::toy::Toy;

    #[test]
    fn the_gradient_agrees_with_central_differences() {
        let mut toy = Toy::with_forecasts(10, 0.2, &[1.0, 1.2]);
        toy.problem.noisy = true;
        let samples = toy.scattered_samples(12);
        let samples: Vec<_> = samples.iter().collect();
        let transform = OutcomeTransform::new(&toy.problem, &samples, 0);
        let data = TrainingData::select(&toy.problem, &transform, &samples, 12, 60);
        let standard = Standardisation::new(&toy.problem, &transform);
        let at = |unknowns: &[f64]| log_likelihood(&Kernel::new(standard.at(unknowns)), &data);
        let here: Vec<_> = (0..standard.sds.len()).map(|i| 0.3 * (i as f64).sin()).collect();
        for (index, slope) in standard.gradient(&standard.at(&here), at(&here).1).iter().enumerate()
        {
            let [up, down] = [1e-3, -1e-3].map(|step| {
                let mut moved = here.clone();
                moved[index] += step;
                at(&moved).0
            });
            assert!(((up - down) / 2e-3 - slope).abs() < 1e-3 * (1.0 + slope.abs()), "{index}");
        }
    }
}
