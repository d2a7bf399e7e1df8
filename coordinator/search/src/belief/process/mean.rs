//! The posterior mean of the expected total, in a form that is quick to search.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Mutex, PoisonError},
};

use braess_model::{Portfolio, ProjectId};

use super::{
    bits::{ProjectSums, group_sums},
    cholesky::dot,
    features::{FeatureMatrix, Features},
    kernel,
    posterior::GaussianProcess,
    surface::WeightedSurface,
    transform::Scale,
};

/// The portfolios whose flips are remembered. Local searches keep coming back to the few best.
const REMEMBERED: usize = 32;

/// The expected total of any portfolio, with the scenarios' shares of it held as they are at one.
/// That is exact for one scenario, and otherwise close enough to find the portfolios worth a look.
pub(crate) struct PosteriorMean<'a> {
    belief: &'a GaussianProcess,
    /// The additive term: a number for each project, and the two trends.
    effects: Vec<f64>,
    trends: [f64; 2],
    /// The portfolios observed, and what each adds through the smooth term and the rough one.
    observed: FeatureMatrix,
    coefficients: [Vec<f64>; 2],
    /// For each project and each of those terms, the share by which a correlation changes when a flip
    /// ends a difference, and when it makes one.
    flip_changes: Vec<[[f64; 2]; 2]>,
    /// The latest [`Self::flip_effects`], the last used first.
    remembered: Mutex<VecDeque<(Portfolio, Vec<f64>)>>,
    /// The guide's, if there is one.
    guide: Option<Box<Self>>,
    surface: Option<WeightedSurface<'a>>,
    /// The expected total at the reference portfolio, its derivative, and the latent value there.
    total: f64,
    slope: f64,
    latent: f64,
}

impl<'a> PosteriorMean<'a> {
    pub(crate) fn new(belief: &'a GaussianProcess, reference: &Portfolio) -> Self {
        let weights: Vec<_> = belief.scenarios.iter().map(|&(_, weight)| weight).collect();
        Self::weighted(belief, reference, &weights)
    }

    /// The same for the sum of the totals with other `weights` for the scenarios.
    pub(crate) fn weighted(
        belief: &'a GaussianProcess,
        reference: &Portfolio,
        weights: &[f64],
    ) -> Self {
        let hyper = &belief.kernel.hyper;
        let (total, functional) = belief.weighted(reference, weights);
        let slope: f64 = functional.weights.iter().map(|(_, weight)| weight).sum();
        let demand_factors = functional.demand_factors(&belief.to_data);
        let (mut effects, mut trends, mut coefficients) =
            (ProjectSums::new(hyper.effects.len()), [0.0; 2], BTreeMap::new());
        for (observation, alpha) in belief.data.observations.iter().zip(&belief.alpha) {
            let [_, additive, smooth, rough] =
                demand_factors[observation.demand].map(|term| alpha * term / slope);
            let features = &observation.features;
            effects.add(features.bytes.iter().copied(), additive);
            trends[0] += additive * hyper.linear_trend * features.share_built;
            trends[1] +=
                additive * hyper.quadratic_trend * features.share_built * features.share_built;
            let (_, sums) = coefficients.entry(&features.bytes).or_insert((features, [0.0; 2]));
            *sums = [sums[0] + smooth, sums[1] + rough];
        }
        let observed = coefficients.values().map(|&(features, _)| features).collect();
        let coefficients =
            [0, 1].map(|term| coefficients.values().map(|(_, sums)| sums[term]).collect());
        let effects = effects.totals().iter().zip(&hyper.effects).map(|(a, b)| a * b).collect();
        let guide = belief
            .guide
            .as_ref()
            .map(|guide| Box::new(Self::weighted(&guide.belief, reference, weights)));
        let shares: Vec<_> =
            functional.weights.iter().map(|&(s, weight)| (s, weight / slope)).collect();
        let flip_changes = |&interaction: &f64| {
            let smooth = kernel::smooth(interaction);
            [smooth, kernel::rough(smooth)]
                .map(|decay| [1.0 / decay.max(1e-300) - 1.0, decay - 1.0])
        };
        let mut mean = Self {
            belief,
            effects,
            trends,
            observed,
            coefficients,
            flip_changes: hyper.interactions.iter().map(flip_changes).collect(),
            remembered: Mutex::default(),
            guide,
            surface: belief.surface.as_ref().map(|surface| surface.weighted(&shares)),
            total,
            slope,
            latent: 0.0,
        };
        mean.latent = mean.latent_at(reference);
        mean
    }

    fn trend(&self, share_built: f64) -> f64 {
        share_built * (self.trends[0] + self.trends[1] * share_built)
    }

    /// The latent value at `portfolio` but for a guide's part, its features, and its smooth and rough
    /// correlations with each portfolio observed.
    fn evaluate(&self, portfolio: &Portfolio) -> (f64, Features, [Vec<f64>; 2]) {
        let features = self.belief.transform.features(portfolio);
        let smooth = self.belief.kernel.correlations(&features, &self.observed);
        let rough: Vec<_> = smooth.iter().map(|&smooth| kernel::rough(smooth)).collect();
        let effects: f64 = portfolio.iter().map(|project| self.effects[project.index()]).sum();
        let interactions = dot(&smooth, &self.coefficients[0]) + dot(&rough, &self.coefficients[1]);
        let given =
            self.surface.as_ref().map_or(0.0, |s| self.belief.guide_slope * s.at(portfolio));
        (
            self.trend(features.share_built) + effects + interactions + given,
            features,
            [smooth, rough],
        )
    }

    fn latent_at(&self, portfolio: &Portfolio) -> f64 {
        let own = self.evaluate(portfolio).0;
        let guided = |guide: &Self| own + self.belief.guide_slope * guide.latent_at(portfolio);
        self.guide.as_deref().map_or(own, guided)
    }

    fn total_at(&self, latent: f64) -> f64 {
        match self.belief.transform.scale {
            Scale::Log { .. } => self.total * (latent - self.latent).min(100.0).exp(),
            Scale::Linear { .. } => self.total + self.slope * (latent - self.latent),
        }
    }

    pub(crate) fn at(&self, portfolio: &Portfolio) -> f64 {
        self.total_at(self.latent_at(portfolio))
    }

    /// How much the total rises when each project alone is flipped.
    pub(crate) fn flip_effects(&self, portfolio: &Portfolio) -> Vec<f64> {
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        let recalled = {
            let mut all = remembered();
            all.iter().position(|(known, _)| known == portfolio).and_then(|at| all.remove(at))
        };
        let entry = recalled.unwrap_or_else(|| {
            let (latent, steps) = self.flip_steps(portfolio);
            let total = self.total_at(latent);
            (
                portfolio.clone(),
                steps.iter().map(|step| self.total_at(latent + step) - total).collect(),
            )
        });
        let (effects, mut all) = (entry.1.clone(), remembered());
        all.truncate(REMEMBERED - 1);
        all.push_front(entry);
        effects
    }

    /// The latent value, and what each flip adds to it. A flip scales every correlation by
    /// `exp(±θ)`, so one pass over the observations serves all projects.
    pub(super) fn flip_steps(&self, portfolio: &Portfolio) -> (f64, Vec<f64>) {
        let transform = &self.belief.transform;
        let (mut latent, Features { bytes, share_built }, correlations) = self.evaluate(portfolio);
        let all = [0, 1].map(|term| dot(&correlations[term], &self.coefficients[term]));
        let parts = |other: usize| {
            [0, 1].map(|term| correlations[term][other] * self.coefficients[term][other])
        };
        let parts: Vec<_> = (0..correlations[0].len()).map(parts).collect();
        let mut apart = vec![[[0.0; 2]; 8]; bytes.len()];
        for ((sums, own), theirs) in apart.iter_mut().zip(&bytes).zip(&self.observed.bytes) {
            *sums = group_sums(theirs.iter().map(|byte| byte ^ own), &parts);
        }
        let step = |index: usize| {
            let sign = if portfolio.contains(ProjectId::new(index)) { -1.0 } else { 1.0 };
            let mut step = sign * self.effects[index] - self.trend(share_built)
                + self.trend(share_built + sign * transform.share(transform.sizes[index]));
            for (term, [nearer, farther]) in self.flip_changes[index].into_iter().enumerate() {
                let apart = apart.as_flattened()[index][term];
                step += apart * nearer + (all[term] - apart) * farther;
            }
            step
        };
        let mut steps: Vec<_> = (0..self.effects.len()).map(step).collect();
        if let Some(surface) = &self.surface {
            let given = steps.iter_mut().zip(surface.flip_steps(portfolio));
            given.for_each(|(step, given)| *step += self.belief.guide_slope * given);
        }
        if let Some(guide) = &self.guide {
            let (slope, (theirs, their_steps)) =
                (self.belief.guide_slope, guide.flip_steps(portfolio));
            latent += slope * theirs;
            steps.iter_mut().zip(their_steps).for_each(|(step, theirs)| *step += slope * theirs);
        }
        (latent, steps)
    }
}
