//! The prior covariance of two observations. Equations are those of `docs/method.md`; the ones that
//! name no other source are braess's own.
//!
//! It is a sum of four terms, each a factor over portfolios times a factor over demands:
//!
//! | term | stands for |
//! |---|---|
//! | level | how the total grows with demand |
//! | additive | each project's own effect, and returns that diminish |
//! | smooth | pairs that help or undercut each other |
//! | rough | what is peculiar to one portfolio |

use std::ops::{Add, BitAnd, BitXor, Mul};

use super::{
    bits::{differing, look_up, subset_sums},
    data::Observation,
    features::{Covariates, DemandPoint, FeatureMatrix, Features},
    hyperparameters::{GuessErrors, Hyperparameters, TermScales},
    prior,
    transform::Guess,
};

/// A number for each term: level, additive, smooth and rough.
pub(super) type Terms = [f64; 4];

/// Equation 1: the covariance, from the terms' factors over portfolios and over demands.
#[inline]
pub(super) fn covariance(a: &Terms, b: &Terms) -> f64 {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

/// Equation 2: a linear kernel in the projects, plus a quadratic one in the share built. `effects`
/// is `Σ σᵢ²` over the projects in both portfolios, and `shares` the product of their shares built.
#[inline]
fn additive(hyper: &Hyperparameters, effects: f64, shares: f64) -> f64 {
    effects + shares * (hyper.linear_trend + hyper.quadratic_trend * shares)
}

/// Equation 3: the weighted Hamming kernel, as in BoTorch's `CategoricalKernel`. `distance` is
/// `Σ θᵢ` over the projects in just one of the portfolios.
pub(super) fn smooth(distance: f64) -> f64 {
    (-distance).exp()
}

/// Equation 4: the same with a shorter range.
#[inline]
pub(super) fn rough(smooth: f64) -> f64 {
    smooth.powi(prior::ROUGH_EXPONENT)
}

/// Equation 5: the Matérn 5/2 correlation at `distance` length scales (Rasmussen and Williams
/// 2006), and its logarithm's derivative by the logarithm of the length scale.
pub(super) fn matern(distance: f64) -> (f64, f64) {
    let r = 5.0_f64.sqrt() * distance.abs();
    let polynomial = 1.0 + r + r * r / 3.0;
    (polynomial * (-r).exp(), r * r * (1.0 + r) / (3.0 * polynomial))
}

/// Hyperparameters, with tables over the subsets of each eight projects that make them quick.
pub(super) struct Kernel {
    pub(super) hyper: Hyperparameters,
    effects: Vec<[f64; 256]>,
    correlations: Vec<[f64; 256]>,
}

impl Kernel {
    pub(super) fn new(hyper: Hyperparameters) -> Self {
        let mut correlations = subset_sums(&hyper.interactions);
        correlations.iter_mut().flatten().for_each(|sum| *sum = smooth(*sum));
        Self { effects: subset_sums(&hyper.effects), correlations, hyper }
    }

    /// The smooth term's factor between `a` and each of `others`.
    pub(super) fn correlations(&self, a: &Features, others: &FeatureMatrix) -> Vec<f64> {
        look_up(&self.correlations, (&a.bytes, others), u8::bitxor, 1.0, f64::mul)
    }

    #[inline]
    fn terms(&self, effects: f64, shares: f64, smooth: f64) -> Terms {
        [1.0, additive(&self.hyper, effects, shares), smooth, rough(smooth)]
    }

    /// Each term's factor over portfolios.
    #[inline]
    pub(super) fn portfolio_factors(&self, a: &Features, b: &Features) -> Terms {
        let (mut effects, mut smooth) = (0.0, 1.0);
        let tables = self.effects.iter().zip(&self.correlations);
        for ((sums, products), (a, b)) in tables.zip(a.bytes.iter().zip(&b.bytes)) {
            effects += sums[usize::from(a & b)];
            smooth *= products[usize::from(a ^ b)];
        }
        self.terms(effects, a.share_built * b.share_built, smooth)
    }

    /// The same between `a` and each of `others`.
    pub(super) fn factors_to(
        &self,
        a: &Features,
        others: &FeatureMatrix,
    ) -> impl Iterator<Item = Terms> {
        let sums = look_up(&self.effects, (&a.bytes, others), u8::bitand, 0.0, f64::add);
        let parts = sums.into_iter().zip(&others.shares_built).zip(self.correlations(a, others));
        parts.map(|((effects, share), smooth)| self.terms(effects, a.share_built * share, smooth))
    }

    /// The same for each of `observations` with itself and each one before it.
    pub(super) fn factors_among(&self, observations: &[Observation]) -> Vec<Vec<Terms>> {
        let mut earlier = FeatureMatrix::default();
        let row = |Observation { features, .. }: &Observation| {
            earlier.push(features);
            self.factors_to(features, &earlier).collect()
        };
        observations.iter().map(row).collect()
    }

    /// The part of equation 6 that `v₀` scales: a straight line in demand, and a departure from it.
    pub(super) fn level_trend(&self, a: DemandPoint, b: DemandPoint) -> f64 {
        let departure = matern((a.coordinate - b.coordinate) / prior::LEVEL_LENGTH).0;
        self.hyper.level_variance * (a.coordinate * b.coordinate + departure)
    }

    /// Equation 6: the level's factor over demands.
    fn level(&self, a: DemandPoint, b: DemandPoint) -> f64 {
        let own = if a.forecast == b.forecast { self.hyper.forecast_level } else { 0.0 };
        prior::LEVEL_VARIANCE + own + self.level_trend(a, b)
    }

    /// Equation 7: the other three terms' factors over demands.
    fn project_terms(&self, a: DemandPoint, b: DemandPoint) -> [f64; 3] {
        let hyper = &self.hyper;
        let apart = if a.forecast == b.forecast { 0.0 } else { hyper.forecast_decorrelation };
        let strength =
            hyper.discrepancy * (hyper.growth * (a.coordinate + b.coordinate) - apart).exp();
        [hyper.additive, hyper.smooth, hyper.rough].map(|TermScales { variance, length }| {
            strength * variance * matern((a.coordinate - b.coordinate) / length).0
        })
    }

    /// Each term's factor over demands.
    pub(super) fn demand_factors(&self, a: DemandPoint, b: DemandPoint) -> Terms {
        let [additive, smooth, rough] = self.project_terms(a, b);
        [self.level(a, b), additive, smooth, rough]
    }

    /// [`Self::demand_factors`] for each of `rows` with each of `columns`.
    pub(super) fn table(&self, rows: &[DemandPoint], columns: &[DemandPoint]) -> Vec<Vec<Terms>> {
        let row = |&a: &DemandPoint| columns.iter().map(|&b| self.demand_factors(a, b)).collect();
        rows.iter().map(row).collect()
    }

    /// Equation 11: what the unknown slope on the guide adds (Kennedy and O'Hagan 2000).
    #[inline]
    pub(super) fn guide_slope(&self, a: Covariates, b: Covariates) -> f64 {
        self.hyper.slope_variance * a.guide_effect * b.guide_effect
    }

    /// Equation 12, term by term: the noise that two runs share, where `smooth` is `k₂` (after
    /// Pearce, Poloczek and Branke, arXiv 1910.09259).
    #[inline]
    pub(super) fn common_noise(&self, a: Covariates, b: Covariates, smooth: f64) -> [f64; 2] {
        if a.replication.is_some() && a.replication == b.replication {
            [self.hyper.shared_noise, self.hyper.alike_noise * smooth]
        } else {
            [0.0; 2]
        }
    }

    /// Equations 11 and 12 together, given the `portfolios`' factors.
    #[inline]
    pub(super) fn of_covariates(&self, a: Covariates, b: Covariates, portfolios: &Terms) -> f64 {
        let [shared, alike] = self.common_noise(a, b, portfolios[2]);
        self.guide_slope(a, b) + shared + alike
    }

    /// An entry of `K`, given the factors between the two observations' `portfolios` and `demands`.
    #[inline]
    pub(super) fn between(
        &self,
        a: &Observation,
        b: &Observation,
        portfolios: &Terms,
        demands: &Terms,
        same: bool,
    ) -> f64 {
        covariance(portfolios, demands)
            + self.error_covariance(a, b, same)
            + self.of_covariates(a.covariates, b.covariates, portfolios)
    }

    /// Equation 8: the covariance of two observations' errors. They are one and the same if `same`.
    #[inline]
    pub(super) fn error_covariance(&self, a: &Observation, b: &Observation, same: bool) -> f64 {
        match (a.guess, b.guess) {
            (Some(x), Some(y)) if x.is_like(y) => {
                let fitted: f64 = self.guess_errors(x, a, b, same).iter().sum();
                prior::GUESS_BIAS_VARIANCE * x.step * y.step + fitted
            }
            _ if same => self.hyper.noise,
            _ => 0.0,
        }
    }

    /// Equation 9, term by term: what each of the [`GuessErrors`] adds between `guess`, made in
    /// `a`, and a like guess in `b`.
    pub(super) fn guess_errors(
        &self,
        guess: Guess,
        a: &Observation,
        b: &Observation,
        same: bool,
    ) -> [f64; 4] {
        let flips: u32 = differing(&a.features.bytes, &b.features.bytes).map(u8::count_ones).sum();
        let distance =
            prior::GUESS_ERROR_DECAY * f64::from(flips) / self.hyper.effects.len() as f64;
        let near = (-distance - f64::from(a.demand != b.demand)).exp();
        let GuessErrors { project, local, own, step } = self.hyper.guess_model(guess.out).errors;
        let (size, same) = (guess.size.powi(2), f64::from(same));
        [
            project * size,
            local * (size * near),
            own * (size * same),
            step * (guess.step.powi(2) * same),
        ]
    }
}
