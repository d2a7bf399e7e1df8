//! The prior covariance of two values.
//!
//! It is a sum of four terms, each a factor over portfolios times a factor over demands:
//!
//! | term | between portfolios `a` and `b` | stands for |
//! |---|---|---|
//! | level | 1 | how the total grows with demand |
//! | additive | `Σ σᵢ²` over the projects in both, plus two trends in their bulk | each project's own effect |
//! | smooth | `exp(-Σ θᵢ)` over the projects in just one | pairs that help or undercut each other |
//! | rough | the smooth factor to the eighth power | what is peculiar to one portfolio |

use super::{
    bits::{differing, subset_sums},
    data::{DemandPoint, FeatureMatrix, Features, Guess, Observation},
};

/// A number for each of the four terms.
pub(super) type Terms = [f64; 4];

/// The power of the smooth factor that gives the rough one.
pub(super) const ROUGHNESS: i32 = 8;

/// The variance of the level before any sample: a factor of e either way.
const LEVEL: f64 = 1.0;

/// The variance of a forecast's own level, which its trip tables hide from the belief.
const FORECAST_LEVEL: f64 = 0.04;

/// The variance of the share by which all of one project's guesses are off. It is not fitted: a
/// large one could cancel the guesses altogether, which the likelihood would take for a good fit.
const PROJECT_BIAS: f64 = 0.01;

/// The sum over the terms of their two factors' product.
#[inline]
pub(super) fn combine(a: &Terms, b: &Terms) -> f64 {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

/// The hyperparameters. Every one but `growth` is positive.
#[derive(Clone, Debug)]
pub(super) struct Hyperparameters {
    /// `σᵢ²`.
    pub(super) effects: Vec<f64>,
    /// `θᵢ`.
    pub(super) interactions: Vec<f64>,
    /// The variances of a trend in bulk, and of one in its square: returns that diminish.
    pub(super) trends: [f64; 2],
    pub(super) variances: Terms,
    /// The change in load over which each term forgets itself.
    pub(super) lengths: Terms,
    /// Projects' effects grow as `exp(growth * coordinate)`.
    pub(super) growth: f64,
    /// Projects' effects under two forecasts correlate as `exp(-forecast_decorrelation)`.
    pub(super) forecast_decorrelation: f64,
    /// The variance of a sample.
    pub(super) noise: f64,
    /// A true step over its guess: for a project put in, and for one taken out.
    pub(super) guess_scales: [f64; 2],
    /// The variances of a guess's error. Relative to its project's size: a part that stays with
    /// the project, a part that nearby portfolios share and a part of its own. Last, a part of its
    /// own that is relative to the guess. Again for a project put in, and for one taken out.
    pub(super) guess_errors: [[f64; 4]; 2],
}

/// A [`Hyperparameters`] with the tables that make it quick.
pub(super) struct Kernel {
    pub(super) hyperparameters: Hyperparameters,
    effects: Vec<[f64; 256]>,
    correlation: Vec<[f64; 256]>,
}

/// The Matérn 5/2 correlation at `distance` lengths, and its logarithm's derivative by the
/// logarithm of the length.
pub(super) fn matern(distance: f64) -> (f64, f64) {
    let r = 5.0_f64.sqrt() * distance.abs();
    let polynomial = 1.0 + r + r * r / 3.0;
    (polynomial * (-r).exp(), r * r * (1.0 + r) / (3.0 * polynomial))
}

impl Kernel {
    pub(super) fn new(hyperparameters: Hyperparameters) -> Self {
        let mut correlation = subset_sums(&hyperparameters.interactions);
        correlation.iter_mut().flatten().for_each(|sum| *sum = (-*sum).exp());
        Self { effects: subset_sums(&hyperparameters.effects), correlation, hyperparameters }
    }

    /// The smooth term's factor between `features` and each of `others`.
    pub(super) fn correlations(&self, features: &Features, others: &FeatureMatrix) -> Vec<f64> {
        let mut products = vec![1.0; others.shares_built.len()];
        for ((table, own), bytes) in self.correlation.iter().zip(&features.bytes).zip(&others.bytes)
        {
            let factors = bytes.iter().map(|byte| table[usize::from(byte ^ own)]);
            products.iter_mut().zip(factors).for_each(|(product, factor)| *product *= factor);
        }
        products
    }

    #[inline]
    fn terms(&self, effects: f64, share_built: f64, correlation: f64) -> Terms {
        let [straight, curved] = self.hyperparameters.trends;
        [
            1.0,
            effects + share_built * (straight + curved * share_built),
            correlation,
            correlation.powi(ROUGHNESS),
        ]
    }

    /// Each term's factor over portfolios.
    #[inline]
    pub(super) fn portfolio_factors(&self, a: &Features, b: &Features) -> Terms {
        let (mut effects, mut correlation) = (0.0, 1.0);
        let tables = self.effects.iter().zip(&self.correlation);
        for ((sums, products), (a, b)) in tables.zip(a.bytes.iter().zip(&b.bytes)) {
            effects += sums[usize::from(a & b)];
            correlation *= products[usize::from(a ^ b)];
        }
        self.terms(effects, a.share_built * b.share_built, correlation)
    }

    /// The same between `features` and each of `others`.
    pub(super) fn portfolio_factors_to(
        &self,
        features: &Features,
        others: &FeatureMatrix,
    ) -> impl Iterator<Item = Terms> {
        let mut sums = vec![0.0; others.shares_built.len()];
        for ((table, own), bytes) in self.effects.iter().zip(&features.bytes).zip(&others.bytes) {
            let effects = bytes.iter().map(|byte| table[usize::from(byte & own)]);
            sums.iter_mut().zip(effects).for_each(|(sum, effects)| *sum += effects);
        }
        let parts =
            sums.into_iter().zip(&others.shares_built).zip(self.correlations(features, others));
        parts.map(|((effects, share_built), correlation)| {
            self.terms(effects, features.share_built * share_built, correlation)
        })
    }

    /// The part of the level's factor that its variance scales: a slope in load, and a bend.
    pub(super) fn level_trend(&self, a: DemandPoint, b: DemandPoint) -> f64 {
        let bend = matern((a.coordinate - b.coordinate) / self.hyperparameters.lengths[0]).0;
        self.hyperparameters.variances[0] * (a.coordinate * b.coordinate + bend)
    }

    /// Each term's factor over demands.
    pub(super) fn demand_factors(&self, a: DemandPoint, b: DemandPoint) -> Terms {
        let hyperparameters = &self.hyperparameters;
        let (own, apart) = if a.forecast == b.forecast {
            (FORECAST_LEVEL, 0.0)
        } else {
            (0.0, hyperparameters.forecast_decorrelation)
        };
        let strength = (hyperparameters.growth * (a.coordinate + b.coordinate) - apart).exp();
        std::array::from_fn(|term| match term {
            0 => LEVEL + own + self.level_trend(a, b),
            _ => {
                strength
                    * hyperparameters.variances[term]
                    * matern((a.coordinate - b.coordinate) / hyperparameters.lengths[term]).0
            }
        })
    }

    /// The covariance of the errors of two observations, which are one and the same if `same`.
    #[inline]
    pub(super) fn error_covariance(&self, a: &Observation, b: &Observation, same: bool) -> f64 {
        match (a.guess, b.guess) {
            (Some(x), Some(y)) if x.is_like(y) => {
                PROJECT_BIAS * x.step * y.step + self.guess_parts(x, a, b, same).iter().sum::<f64>()
            }
            _ if same => self.hyperparameters.noise,
            _ => 0.0,
        }
    }

    /// What each of [`Hyperparameters::guess_errors`] adds between `guess`, made in `a`, and a guess at the
    /// same project in `b`.
    pub(super) fn guess_parts(
        &self,
        guess: Guess,
        a: &Observation,
        b: &Observation,
        same: bool,
    ) -> [f64; 4] {
        let flips: u32 = differing(&a.features.bytes, &b.features.bytes).map(u8::count_ones).sum();
        let distance = 3.0 * f64::from(flips) / self.hyperparameters.effects.len() as f64;
        let near = (-distance - f64::from(a.demand != b.demand)).exp();
        let (size, step, own) = (guess.size.powi(2), guess.step.powi(2), f64::from(same));
        let scales = [size, size * near, size * own, step * own];
        std::array::from_fn(|part| {
            self.hyperparameters.guess_errors[usize::from(guess.out)][part] * scales[part]
        })
    }

    /// [`Self::demand_factors`] for each of `rows` with each of `columns`.
    pub(super) fn table(&self, rows: &[DemandPoint], columns: &[DemandPoint]) -> Vec<Vec<Terms>> {
        let row = |&a: &DemandPoint| columns.iter().map(|&b| self.demand_factors(a, b)).collect();
        rows.iter().map(row).collect()
    }
}
