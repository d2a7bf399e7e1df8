//! Chapter 3 of Wang (2014): a normal belief about the coefficients of a linear model.

use braess_model::Portfolio;
use nalgebra::{DMatrix, DVector};

/// Equation 3.18: an intercept, and for each project built a discount `exp(-(|a| - 1) / b)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Basis {
    projects: usize,
    /// `1 / b`.
    decay: f64,
}

impl Basis {
    /// No discount: `b` is infinite.
    pub(crate) fn plain(projects: usize) -> Self {
        Self { projects, decay: 0.0 }
    }

    /// Equation 3.20, from the effect of `built` projects `together` and the sum of their effects
    /// `apart`. The equation gives `1 / b`, and no discount fits a ratio that is not positive.
    pub(crate) fn discounted(projects: usize, built: usize, together: f64, apart: f64) -> Self {
        let decay = (together / apart).ln() / (1.0 - built as f64);
        Self { projects, decay: if decay.is_finite() { decay } else { 0.0 } }
    }

    /// The factor on each of `built` projects.
    pub(crate) fn discount(&self, built: usize) -> f64 {
        ((1.0 - built as f64) * self.decay).exp()
    }

    /// The row `Φₐ`: the projects, then the intercept.
    pub(crate) fn row(&self, portfolio: &Portfolio) -> DVector<f64> {
        let (mut row, discount) =
            (DVector::zeros(self.projects + 1), self.discount(portfolio.len()));
        portfolio.iter().for_each(|project| row[project.index()] = discount);
        row[self.projects] = 1.0;
        row
    }

    /// `Φₐ coefficients`.
    pub(crate) fn apply(&self, portfolio: &Portfolio, coefficients: &DVector<f64>) -> f64 {
        let sum: f64 = portfolio.iter().map(|project| coefficients[project.index()]).sum();
        coefficients[self.projects] + self.discount(portfolio.len()) * sum
    }
}

/// `N(β, C)` over the coefficients of a [`Basis`].
#[derive(Clone)]
pub(crate) struct LinearBelief {
    pub(crate) basis: Basis,
    pub(crate) coefficients: DVector<f64>,
    pub(crate) covariance: DMatrix<f64>,
}

impl LinearBelief {
    /// Independent coefficients, each a mean and a variance, the intercept last.
    pub(crate) fn new(basis: Basis, prior: impl Iterator<Item = (f64, f64)>) -> Self {
        let (means, variances): (Vec<_>, Vec<_>) = prior.unzip();
        Self {
            basis,
            coefficients: means.into(),
            covariance: DMatrix::from_diagonal(&variances.into()),
        }
    }

    pub(crate) fn mean(&self, portfolio: &Portfolio) -> f64 {
        self.basis.apply(portfolio, &self.coefficients)
    }

    /// `C Φₐ'`, and the variance of a sample of `portfolio` that has variance `noise` itself.
    pub(crate) fn predict(&self, portfolio: &Portfolio, noise: f64) -> (DVector<f64>, f64) {
        let row = self.basis.row(portfolio);
        let gain = &self.covariance * &row;
        let variance = noise + row.dot(&gain).max(0.0);
        (gain, variance)
    }

    /// Equations 3.16 and 3.17.
    pub(crate) fn observe(&mut self, portfolio: &Portfolio, value: f64, noise: f64) {
        let (gain, variance) = self.predict(portfolio, noise);
        if variance > 0.0 {
            self.coefficients.axpy((value - self.mean(portfolio)) / variance, &gain, 1.0);
            self.covariance.ger(-1.0 / variance, &gain, &gain, 1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use braess_model::ProjectId;

    use super::*;

    fn set(projects: &[u32]) -> Portfolio {
        projects.iter().copied().map(ProjectId).collect()
    }

    #[test]
    fn the_discount_reproduces_the_whole_from_its_parts() {
        let basis = Basis::discounted(3, 3, 9.0, 12.0);
        let effects = DVector::from(vec![3.0, 4.0, 5.0, 0.0]);
        assert!((basis.apply(&set(&[0, 1, 2]), &effects) - 9.0).abs() < 1e-12);
        assert_eq!(basis.apply(&set(&[1]), &effects), 4.0);
        assert_eq!(Basis::discounted(3, 3, -9.0, 12.0).discount(3), 1.0);
    }

    #[test]
    fn updates_agree_with_weighted_least_squares() {
        let basis = Basis::discounted(3, 3, 9.0, 12.0);
        let mut belief = LinearBelief::new(basis, [(1.0, 4.0); 4].into_iter());
        let mut precision = DMatrix::identity(4, 4) / 4.0;
        let mut information = DVector::repeat(4, 1.0 / 4.0);
        for (projects, value, noise) in
            [(&[0, 2][..], 7.0, 0.5), (&[], 1.0, 2.0), (&[0, 1, 2], 8.0, 1.0)]
        {
            belief.observe(&set(projects), value, noise);
            let row = basis.row(&set(projects));
            precision += &row * row.transpose() / noise;
            information += row * (value / noise);
        }
        let covariance = precision.try_inverse().unwrap();
        assert!((belief.coefficients - &covariance * information).amax() < 1e-12);
        assert!((belief.covariance - covariance).amax() < 1e-12);
    }
}
