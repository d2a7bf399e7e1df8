//! Equations 2.22 and 3.22 of Wang (2014): each portfolio's sample variance, learned as it goes.

use std::collections::BTreeMap;

use braess_model::{Portfolio, Tuning};

/// The squared residuals of each portfolio's samples.
#[derive(Clone)]
pub(crate) struct Variances {
    /// `v₀`.
    prior_weight: f64,
    /// `n_min`.
    least_samples: usize,
    residuals: BTreeMap<Portfolio, (usize, f64)>,
}

impl Variances {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { prior_weight: tuning.v0, least_samples: tuning.n_min, residuals: BTreeMap::new() }
    }

    /// Notes a sample that was `residual` away from the posterior mean.
    pub(crate) fn record(&mut self, portfolio: &Portfolio, residual: f64) {
        let (count, squares) = self.residuals.entry(portfolio.clone()).or_default();
        *count += 1;
        *squares += residual * residual;
    }

    /// The variance of `portfolio`'s samples, where `prior` was expected.
    pub(crate) fn of(&self, portfolio: &Portfolio, prior: f64) -> f64 {
        match self.residuals.get(portfolio) {
            Some(&(count, squares)) if count >= self.least_samples => {
                (self.prior_weight * prior + squares) / (self.prior_weight + count as f64 - 2.0)
            }
            _ => prior,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prior_stands_until_there_are_enough_samples() {
        let mut variances = Variances::new(&Tuning { v0: 4.0, n_min: 3, ..Tuning::default() });
        let portfolio = Portfolio::baseline();
        for residual in [1.0, -2.0, 3.0] {
            assert_eq!(variances.of(&portfolio, 9.0), 9.0);
            variances.record(&portfolio, residual);
        }
        assert_eq!(variances.of(&portfolio, 9.0), (4.0 * 9.0 + 14.0) / 5.0);
    }
}
