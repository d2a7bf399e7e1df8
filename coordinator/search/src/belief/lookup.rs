//! Chapter 2 of Wang (2014): a correlated normal belief with one entry for each portfolio.

use nalgebra::{DMatrix, DVector};

/// `N(μ, Σ)` over a fixed list of alternatives.
#[derive(Clone)]
pub(crate) struct LookupBelief {
    pub(crate) mean: DVector<f64>,
    pub(crate) covariance: DMatrix<f64>,
}

impl LookupBelief {
    /// Section 2.3.1: a mean of zero, and the same variance and correlation everywhere.
    pub(crate) fn vague(alternatives: usize, variance: f64, correlation: f64) -> Self {
        let entry = |i, j| variance * if i == j { 1.0 } else { correlation };
        Self {
            mean: DVector::zeros(alternatives),
            covariance: DMatrix::from_fn(alternatives, alternatives, entry),
        }
    }

    /// Equations 2.15 and 2.16, for a sample of variance `noise`.
    pub(crate) fn observe(&mut self, alternative: usize, value: f64, noise: f64) {
        let column = self.covariance.column(alternative).into_owned();
        let variance = noise + column[alternative];
        if variance > 0.0 {
            self.mean.axpy((value - self.mean[alternative]) / variance, &column, 1.0);
            self.covariance.ger(-1.0 / variance, &column, &column, 1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn updates_agree_with_a_direct_solve() {
        let prior = LookupBelief::vague(4, 9.0, 0.5);
        let mut belief = prior.clone();
        let mut precision = prior.covariance.try_inverse().unwrap();
        let mut information = DVector::zeros(4);
        for (alternative, value, noise) in [(2, 1.5, 0.5), (0, -2.0, 2.0), (2, 0.5, 1.0)] {
            belief.observe(alternative, value, noise);
            precision[(alternative, alternative)] += 1.0 / noise;
            information[alternative] += value / noise;
        }
        let covariance = precision.try_inverse().unwrap();
        assert!((belief.mean - &covariance * information).amax() < 1e-12);
        assert!((belief.covariance - covariance).amax() < 1e-12);
    }
}
