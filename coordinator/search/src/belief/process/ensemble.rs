//! The posterior with its hyperparameters averaged over and not taken for certain, as few runs need.

use std::{
    f64::consts::{FRAC_1_SQRT_2, TAU},
    ops::Range,
};

use braess_model::{Portfolio, ScenarioId};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use statrs::function::erf::erfc;

use super::{data::TrainingData, fit, functional::Functional, posterior::GaussianProcess};
use crate::problem::stream;

/// The draws of the hyperparameters, for up to [`MOST_OBSERVATIONS`] observations. More of those
/// leave less doubt, and then there are fewer draws, down to the second number.
const MEMBERS: usize = 32;
const FEWEST_MEMBERS: usize = 4;

/// The sweeps over all hyperparameters between two draws.
const SWEEPS: usize = 2;

/// The observations that the sampler reads: the first, which [`TrainingData::select`] makes the
/// earliest two and then the latest. Its time grows with the cube of this.
const MOST_OBSERVATIONS: usize = 80;

/// Nine in ten of a normal distribution lie within this many standard deviations.
const Z90: f64 = 1.645;

/// One term of a sum: a weight times a portfolio's total in a scenario, or its expected total.
pub(crate) type Term<'a> = (&'a Portfolio, Option<ScenarioId>, f64);

/// Beliefs from the same data, with hyperparameters drawn from their posterior.
pub(crate) struct Ensemble {
    members: Vec<GaussianProcess>,
}

impl Ensemble {
    pub(crate) fn new(belief: &GaussianProcess) -> Self {
        let count = belief.data.observations.len();
        let mut data: TrainingData = belief.data.clone();
        data.observations.truncate(MOST_OBSERVATIONS);
        let evidence = |unknowns: &[f64]| fit::evidence(&belief.standard, &data, unknowns);
        let mut rng = stream(0, "hyperparameters", count);
        let mut state = (belief.unknowns.clone(), evidence(&belief.unknowns));
        let blocks = belief.standard.blocks();
        let member = |_| {
            for block in blocks.iter().cycle().take(SWEEPS * blocks.len()) {
                elliptical_slice(&mut state, block.clone(), evidence, &mut rng);
            }
            belief.with_unknowns(state.0.clone())
        };
        let members = (MEMBERS * MOST_OBSERVATIONS / count.max(1)).clamp(FEWEST_MEMBERS, MEMBERS);
        Self { members: (0..members).map(member).collect() }
    }

    fn average(&self, value: impl Fn(&GaussianProcess) -> f64) -> f64 {
        self.members.iter().map(value).sum::<f64>() / self.members.len() as f64
    }

    /// The expected total.
    pub(crate) fn mean(&self, portfolio: &Portfolio) -> f64 {
        let input = self.members[0].input(portfolio);
        self.average(|member| member.total(&input, None).0)
    }

    /// The mean of a sum, and its [`equivalent_sd`].
    pub(crate) fn estimate(&self, terms: &[Term]) -> (f64, f64) {
        let first = &self.members[0];
        let inputs: Vec<_> = terms.iter().map(|term| first.input(term.0)).collect();
        let sum_in = |member: &GaussianProcess| {
            let (mut sum, mut functionals) = (0.0, Vec::new());
            for (input, &(_, scenario, weight)) in inputs.iter().zip(terms) {
                let (mean, functional) = member.total(input, scenario);
                sum += weight * mean;
                functionals.push((functional, weight));
            }
            (sum, functionals)
        };
        // What the guide's own belief leaves open is independent of the rest, since
        // the guide is solved wherever the model is run.
        let of_guide = first.guide.as_ref().map_or(0.0, |guide| {
            let same = |((own, weight), term): ((Functional, f64), &Term)| {
                (guide.belief.input(term.0).functional(own.weights), weight)
            };
            let terms: Vec<_> = sum_in(first).1.into_iter().zip(terms).map(same).collect();
            guide.belief.variance_of_sum(&terms)
        });
        let normal = |member: &GaussianProcess| {
            let (mean, functionals) = sum_in(member);
            (mean, member.variance_of_sum(&functionals) + member.guide_slope.powi(2) * of_guide)
        };
        equivalent_sd(&self.members.iter().map(normal).collect::<Vec<_>>())
    }

    /// The same for `β`, the model's effects over the guide's.
    pub(crate) fn guide_slope(&self) -> (f64, f64) {
        let mut slope = self.members[0].input(&Portfolio::baseline()).functional(Vec::new());
        slope.covariates.guide_effect = 1.0;
        let terms = [(slope, 1.0)];
        let normal =
            |member: &GaussianProcess| (member.guide_slope, member.variance_of_sum(&terms));
        equivalent_sd(&self.members.iter().map(normal).collect::<Vec<_>>())
    }

    /// The geometric mean of a run's standard deviation on the latent scale, and the mean share of
    /// its variance that is not the run's own.
    pub(crate) fn noise(&self) -> (f64, f64) {
        let log_sd = self.average(|member| member.kernel.hyper.total_noise().ln() / 2.0);
        let own = self.average(|member| member.noise() / member.kernel.hyper.total_noise());
        (log_sd.exp(), 1.0 - own)
    }
}

/// One step of elliptical slice sampling (Murray, Adams and MacKay 2010) in `block`, for unknowns
/// with a standard normal prior. `state` holds them and their log likelihood.
fn elliptical_slice(
    state: &mut (Vec<f64>, f64),
    block: Range<usize>,
    log_likelihood: impl Fn(&[f64]) -> f64,
    rng: &mut impl Rng,
) {
    let directions: Vec<f64> = block.clone().map(|_| rng.sample(StandardNormal)).collect();
    let threshold = state.1 + rng.random::<f64>().ln();
    let mut angle = TAU * rng.random::<f64>();
    let (mut low, mut high) = (angle - TAU, angle);
    let mut proposal = state.0.clone();
    // The bracket closes on the present state, which passes, unless its likelihood is not a number.
    while high - low > 1e-6 {
        for (index, direction) in block.clone().zip(&directions) {
            proposal[index] = state.0[index] * angle.cos() + direction * angle.sin();
        }
        let likelihood = log_likelihood(&proposal);
        if likelihood > threshold {
            *state = (proposal, likelihood);
            return;
        }
        *(if angle < 0.0 { &mut low } else { &mut high }) = angle;
        angle = low + (high - low) * rng.random::<f64>();
    }
}

/// The mean of an equal mixture of `normals`, each a mean and a variance, and the standard deviation
/// of the one normal with the same 90% interval around it. The mixture's own would be ruled by its
/// widest member.
fn equivalent_sd(normals: &[(f64, f64)]) -> (f64, f64) {
    let count = normals.len() as f64;
    let centre = normals.iter().map(|normal| normal.0).sum::<f64>() / count;
    let parts: Vec<_> = normals.iter().map(|(m, v)| (m - centre, v.sqrt().max(1e-300))).collect();
    let tail = |z: f64| erfc(z * FRAC_1_SQRT_2) / 2.0;
    let outside = |width: f64| {
        parts
            .iter()
            .map(|(off, sd)| tail((width - off) / sd) + tail((width + off) / sd))
            .sum::<f64>()
    };
    let widest = parts.iter().map(|(off, sd)| off.abs() + Z90 * sd).fold(0.0, f64::max);
    let (mut low, mut high) = (0.0, widest);
    for _ in 0..24 {
        let middle = f64::midpoint(low, high);
        *(if outside(middle) > 2.0 * tail(Z90) * count { &mut low } else { &mut high }) = middle;
    }
    (centre, high / Z90)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A standard normal prior and an observation of 2 with variance 1/3 give N(1.5, 1/4).
    #[test]
    fn the_sampler_draws_from_a_known_posterior() {
        let log_likelihood = |x: &[f64]| -1.5 * (x[0] - 2.0).powi(2);
        let (mut state, mut rng) = ((vec![0.0], log_likelihood(&[0.0])), stream(1, "test", 0));
        let draw = |_| {
            elliptical_slice(&mut state, 0..1, log_likelihood, &mut rng);
            state.0[0]
        };
        let draws: Vec<_> = (0..20_000).map(draw).collect();
        let mean = draws.iter().sum::<f64>() / 20_000.0;
        let variance = draws.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 20_000.0;
        assert!((mean - 1.5).abs() < 0.03 && (variance - 0.25).abs() < 0.02, "{mean} {variance}");
    }

    /// Half the mass is at the mean, so the other half must have 80% inside: 1.2816 of its sd.
    #[test]
    fn the_equivalent_sd_gives_the_mixtures_interval() {
        assert!((equivalent_sd(&[(3.0, 4.0); 5]).1 - 2.0).abs() < 1e-6);
        let (mean, sd) = equivalent_sd(&[(3.0, 0.0), (3.0, 100.0)]);
        assert!(mean == 3.0 && (Z90 * sd - 12.816).abs() < 2e-3, "{sd}");
    }
}
