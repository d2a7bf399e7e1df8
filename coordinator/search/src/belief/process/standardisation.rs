//! The hyperparameters as a function of unknowns that are standard normal under their prior.

use std::ops::Range;

use super::{
    hyperparameters::{Hyperparameters, SAMPLED_ALONE},
    prior::{self, INTERACTION_EXPONENT, Prior, STATED_NOISE_SD},
};
use crate::problem::Problem;

/// The unknowns are the factor that all interactions share, `growth`, the scalars, the effects and
/// the interactions.
#[derive(Clone)]
pub(super) struct Standardisation {
    medians: Hyperparameters,
    sds: Vec<f64>,
    least_noise: f64,
    /// The variance of a run, as the user states it.
    stated_noise: Option<f64>,
}

impl Standardisation {
    pub(super) fn new(problem: &Problem, mut priors: Hyperparameters<Prior>) -> Self {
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
        let least_noise = prior::least_noise(problem);
        let stated = problem.noise_sd.filter(|_| problem.is_replicated());
        Self { medians, sds, least_noise, stated_noise: stated.map(|sd| sd * sd + least_noise) }
    }

    /// How many unknowns there are.
    pub(super) fn len(&self) -> usize {
        self.sds.len()
    }

    /// The unknowns, in the groups that a sampler moves together.
    pub(super) fn blocks(&self) -> Vec<Range<usize>> {
        let projects = self.len() - 2 * self.medians.effects.len();
        let alone = (projects - SAMPLED_ALONE..projects).filter(|&index| self.sds[index] > 0.0);
        let together = [0..projects - SAMPLED_ALONE, projects..self.len()];
        alone.map(|index| index..index + 1).chain(together).collect()
    }

    pub(super) fn at(&self, unknowns: &[f64]) -> Hyperparameters {
        let mut hyper = self.medians.clone();
        let shifts: Vec<_> = unknowns.iter().zip(&self.sds).map(|(x, sd)| x * sd).collect();
        let (globals, projects) = shifts.split_at(shifts.len() - 2 * hyper.effects.len());
        let (sizes, interactions) = projects.split_at(hyper.effects.len());
        hyper.growth += globals[1];
        hyper.scalars().zip(&globals[2..]).for_each(|(value, shift)| *value *= shift.exp());
        for (index, (size, own)) in sizes.iter().zip(interactions).enumerate() {
            hyper.effects[index] = (hyper.effects[index] + hyper.effect_floor) * (2.0 * size).exp();
            hyper.interactions[index] *= (globals[0] + INTERACTION_EXPONENT * size + own).exp();
        }
        hyper.noise += self.least_noise;
        hyper
    }

    /// The log likelihood of the noise that the user states, and its derivative by the total noise.
    pub(super) fn stated_noise(&self, hyper: &Hyperparameters) -> (f64, f64) {
        self.stated_noise.map_or((0.0, 0.0), |stated| {
            let z = (hyper.total_noise() / stated).ln() / STATED_NOISE_SD;
            (-z * z / 2.0, -z / (STATED_NOISE_SD * hyper.total_noise()))
        })
    }

    /// The derivatives by the unknowns, from those `by` the logarithm of each hyperparameter.
    pub(super) fn gradient(&self, hyper: &Hyperparameters, mut by: Hyperparameters) -> Vec<f64> {
        let (_, by_total) = self.stated_noise(hyper);
        by.noise = (by.noise + by_total * hyper.noise) * (1.0 - self.least_noise / hyper.noise);
        by.shared_noise += by_total * hyper.shared_noise;
        by.alike_noise += by_total * hyper.alike_noise;
        let floor = hyper.effect_floor;
        let shares = self.medians.effects.iter().map(|median| floor / (median + floor));
        by.effect_floor = by.effects.iter().zip(shares).map(|(slope, share)| slope * share).sum();
        let mut gradient = vec![by.interactions.iter().sum(), by.growth];
        gradient.extend(by.scalars().map(|value| *value));
        let projects = by.effects.iter().zip(&by.interactions);
        gradient.extend(projects.map(|(effect, own)| 2.0 * effect + INTERACTION_EXPONENT * own));
        gradient.extend(by.interactions);
        gradient.iter().zip(&self.sds).map(|(slope, sd)| slope * sd).collect()
    }
}
