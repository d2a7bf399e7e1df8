//! Fits the hyperparameters: the most probable ones, given the observations and their priors.

use super::{
    bits::{ProjectSums, differing, shared},
    cholesky::{Cholesky, dot},
    data::TrainingData,
    hyperparameters::{Hyperparameters, TermScales},
    kernel::{Kernel, Terms, matern},
    prior,
    standardisation::Standardisation,
};

/// The first bound on a step and the largest, in prior standard deviations.
const FIRST_STEP: f64 = 0.4;
const LARGEST_STEP: f64 = 0.8;

/// The unknowns that maximise the posterior, after so many `iterations` of Rprop (Riedmiller and
/// Braun 1993), which needs no line search.
pub(super) fn fit(standard: &Standardisation, data: &TrainingData, iterations: usize) -> Vec<f64> {
    let count = standard.len();
    let (mut unknowns, mut steps, mut last) =
        (vec![0.0; count], vec![FIRST_STEP; count], vec![0.0; count]);
    let mut best = (f64::NEG_INFINITY, unknowns.clone());
    for _ in 0..iterations {
        let kernel = Kernel::new(standard.at(&unknowns));
        let (likelihood, slopes) = log_likelihood(&kernel, data);
        let gradient = standard.gradient(&kernel.hyper, slopes);
        let posterior = likelihood + standard.stated_noise(&kernel.hyper).0
            - unknowns.iter().map(|x| x * x / 2.0).sum::<f64>();
        if posterior > best.0 {
            best = (posterior, unknowns.clone());
        }
        for index in 0..count {
            let slope = gradient[index] - unknowns[index];
            let turned = slope * last[index] < 0.0;
            steps[index] = f64::min(steps[index] * if turned { 0.5 } else { 1.2 }, LARGEST_STEP);
            unknowns[index] += slope.clamp(-steps[index], steps[index]);
            last[index] = slope;
        }
    }
    best.1
}

/// The factor of `K`, given the kernel's factors among the data's `portfolios`, and its `table` between their demands.
fn factor(
    kernel: &Kernel,
    data: &TrainingData,
    portfolios: &[Vec<Terms>],
    table: &[Vec<Terms>],
) -> Cholesky {
    let mut cholesky = Cholesky::default();
    cholesky.grow(data.observations.len(), |i, j| {
        let (a, b) = (&data.observations[i], &data.observations[j]);
        kernel.between(a, b, &portfolios[i][j], &table[a.demand][b.demand], i == j)
    });
    cholesky
}

/// The logarithm of the likelihood of `unknowns` without its derivatives, for data without guesses.
pub(super) fn evidence(standard: &Standardisation, data: &TrainingData, unknowns: &[f64]) -> f64 {
    let kernel = Kernel::new(standard.at(unknowns));
    let portfolios = kernel.factors_among(&data.observations);
    let cholesky = factor(&kernel, data, &portfolios, &kernel.table(&data.demands, &data.demands));
    let values = data.values(&kernel.hyper);
    let misfit = dot(cholesky.solve(values.clone()).as_slice(), &values);
    standard.stated_noise(&kernel.hyper).0 - misfit / 2.0 - cholesky.half_log_determinant()
}

/// Equation 10 of `docs/method.md`: the log marginal likelihood (Rasmussen and Williams 2006,
/// equation 5.8). With it comes its derivative by the logarithm of each hyperparameter (by `growth`
/// itself): half the sum of `(α α' - K⁻¹) ∘ dK`, with `α = K⁻¹ y`.
fn log_likelihood(kernel: &Kernel, data: &TrainingData) -> (f64, Hyperparameters) {
    let (observations, hyper) = (&data.observations, &kernel.hyper);
    let table = kernel.table(&data.demands, &data.demands);
    let portfolios = kernel.factors_among(observations);
    let cholesky = factor(kernel, data, &portfolios, &table);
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
            let factors = portfolios[i][j];
            let sums = by_demands[a.demand][b.demand].iter_mut().zip(factors);
            sums.for_each(|(sum, factor)| *sum += weight * factor);
            let [_, additive, smooth, rough] = table[a.demand][b.demand];
            effects.add(shared(&x.bytes, &y.bytes), weight * additive);
            let [shared, alike] = kernel.common_noise(a.covariates, b.covariates, factors[2]);
            by.shared_noise += weight * shared;
            by.alike_noise += weight * alike;
            by.slope_variance += weight * kernel.guide_slope(a.covariates, b.covariates);
            let decay =
                factors[2] * smooth + f64::from(prior::ROUGH_EXPONENT) * factors[3] * rough + alike;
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
                by.discrepancy += part;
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
    use crate::{
        belief::process::{data::GuideValue, transform::OutcomeTransform},
        problem::{Run, toy::Toy},
    };

    #[test]
    fn the_gradient_agrees_with_central_differences() {
        let mut toy = Toy::with_forecasts(10, 0.2, &[1.0, 1.2]);
        toy.problem.noisy = true;
        check_gradient(&toy, false);
        toy.problem = toy.problem.with_noise_sd(0.01);
        check_gradient(&toy, true);
    }

    fn check_gradient(toy: &Toy, guided: bool) {
        let (problem, history) = (&toy.problem, toy.scattered_samples(12));
        let runs: Vec<_> = history.runs().collect();
        let transform = OutcomeTransform::new(problem, &runs, 0);
        let effect = |run: &Run| f64::from(guided) * -0.02 * run.task.portfolio.len() as f64;
        let guide = |run: &Run| GuideValue { level: 0.0, effect: effect(run) };
        let data = TrainingData::select(problem, &transform, &runs, guide, 12, 60);
        let sizes = &transform.sizes[..];
        let priors = prior::priors(problem, sizes, true, guided.then_some((sizes, None)));
        let standard = Standardisation::new(problem, priors);
        let at = |unknowns: &[f64]| {
            let kernel = Kernel::new(standard.at(unknowns));
            let (likelihood, slopes) = log_likelihood(&kernel, &data);
            (likelihood + standard.stated_noise(&kernel.hyper).0, slopes)
        };
        let here: Vec<_> = (0..standard.len()).map(|i| 0.3 * (i as f64).sin()).collect();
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
