//! Posterior covariances among some quantities, also given samples that are still to come.

use std::ops::Range;

use braess_model::{Portfolio, ProjectId};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::{
    data::Observation,
    features::FeatureMatrix,
    functional::Functional,
    kernel::{Terms, covariance},
    posterior::GaussianProcess,
};

/// Functionals that one thread works out together: enough for matrix products to run at full speed.
/// It is fixed, so that any number of threads gives the same bits.
const CHUNK: usize = 128;

impl GaussianProcess {
    /// The prior covariance of two functionals, given the first one's factors to every scenario.
    fn prior(&self, a: &Functional, demands: &[Terms], b: &Functional) -> f64 {
        let portfolios = self.kernel.portfolio_factors(&a.features, &b.features);
        let terms =
            b.weights.iter().map(|&(s, weight)| weight * covariance(&portfolios, &demands[s]));
        terms.sum::<f64>() + self.kernel.of_covariates(a.covariates, b.covariates, &portfolios)
    }

    /// The prior covariance of each functional, a row, with each observation.
    fn data_covariances(&self, functionals: &[Functional]) -> DMatrix<f64> {
        let asked: FeatureMatrix = functionals.iter().map(|each| &each.features).collect();
        let mut demands = vec![Vec::with_capacity(functionals.len()); self.data.demands.len()];
        for functional in functionals {
            let own = functional.demand_factors(&self.to_data);
            demands.iter_mut().zip(own).for_each(|(all, own)| all.push(own));
        }
        let observations = &self.data.observations;
        let mut entries = Vec::with_capacity(functionals.len() * observations.len());
        for Observation { features, demand, covariates, .. } in observations {
            let factors = self.kernel.factors_to(features, &asked).zip(&demands[*demand]);
            if self.is_guided() || self.surface.is_some() || covariates.replication.is_some() {
                entries.extend(factors.zip(functionals).map(|((portfolios, demands), other)| {
                    covariance(&portfolios, demands)
                        + self.kernel.of_covariates(*covariates, other.covariates, &portfolios)
                }));
            } else {
                entries
                    .extend(factors.map(|(portfolios, demands)| covariance(&portfolios, demands)));
            }
        }
        DMatrix::from_vec(functionals.len(), observations.len(), entries)
    }

    /// The standard deviation of what flipping each project does to `portfolio`'s expected total.
    pub(crate) fn flip_sds(&self, portfolio: &Portfolio) -> Vec<f64> {
        let (projects, (_, here)) = (self.transform.sizes.len(), self.expected(portfolio));
        let steps = self.surface.as_ref().map(|s| s.weighted(&here.weights).flip_steps(portfolio));
        let flipped = |index| {
            let flipped = portfolio.flipped(ProjectId::new(index));
            let Some(steps) = &steps else {
                return self.input(&flipped).functional(here.weights.clone());
            };
            let mut functional =
                Functional { features: self.transform.features(&flipped), ..here.clone() };
            functional.covariates.guide_effect += steps[index];
            functional
        };
        let joint =
            JointPosterior::new(self, (0..projects).map(flipped).chain([here.clone()]).collect());
        let (own, shared) = (joint.variances(), joint.covariances(0..projects, &[projects]));
        (0..projects).map(|i| (own[i] + own[projects] - 2.0 * shared[i]).max(0.0).sqrt()).collect()
    }

    /// The posterior variance of a weighted sum of functionals.
    pub(crate) fn variance_of_sum(&self, terms: &[(Functional, f64)]) -> f64 {
        let mut explained = DMatrix::zeros(1, self.data.observations.len());
        for (functional, weight) in terms {
            let demands = functional.demand_factors(&self.to_data);
            let factors = self.kernel.factors_to(&functional.features, &self.observed);
            let pairs = factors.zip(&self.data.observations);
            for (sum, (portfolios, observation)) in explained.as_mut_slice().iter_mut().zip(pairs) {
                let (a, b) = (functional.covariates, observation.covariates);
                let rest = self.kernel.of_covariates(a, b, &portfolios);
                *sum += weight * (covariance(&portfolios, &demands[observation.demand]) + rest);
            }
        }
        self.cholesky.whiten(&mut explained);
        let row = |(a, weight): &(Functional, f64)| {
            let demands = a.demand_factors(&self.to_scenarios);
            weight * terms.iter().map(|(b, w)| w * self.prior(a, &demands, b)).sum::<f64>()
        };
        (terms.iter().map(row).sum::<f64>() - explained.norm_squared()).max(0.0)
    }
}

/// The joint posterior of some functionals, which are known by their positions.
pub(crate) struct JointPosterior<'a> {
    belief: &'a GaussianProcess,
    /// Each with its factors to every scenario.
    functionals: Vec<(Functional, Vec<Terms>)>,
    /// A row a functional. The posterior covariance is the prior's less the product of two rows.
    explained: DMatrix<f64>,
}

impl<'a> JointPosterior<'a> {
    pub(crate) fn new(belief: &'a GaussianProcess, functionals: Vec<Functional>) -> Self {
        let whitened = |functionals: &[Functional]| {
            let mut rows = belief.data_covariances(functionals);
            belief.cholesky.whiten(&mut rows);
            rows
        };
        let chunks: Vec<_> = functionals.par_chunks(CHUNK).map(whitened).collect();
        let width = belief.data.observations.len();
        let mut entries = Vec::with_capacity(functionals.len() * width);
        for column in 0..width {
            chunks
                .iter()
                .for_each(|rows| entries.extend_from_slice(rows.column(column).as_slice()));
        }
        let explained = DMatrix::from_vec(functionals.len(), width, entries);
        let with_factors = |functional: Functional| {
            let demands = functional.demand_factors(&belief.to_scenarios);
            (functional, demands)
        };
        Self { belief, functionals: functionals.into_iter().map(with_factors).collect(), explained }
    }

    /// The functionals at `kept`, followed by `more`. No sample may be pending yet.
    pub(crate) fn followed_by(&self, kept: &[usize], more: Vec<Functional>) -> Self {
        let more = Self::new(self.belief, more);
        let rows = kept.len() + more.functionals.len();
        let (height, width) = (self.functionals.len(), self.explained.ncols());
        let mut entries = Vec::with_capacity(rows * width);
        for column in 0..width {
            entries.extend(kept.iter().map(|row| self.explained.as_slice()[column * height + row]));
            entries.extend_from_slice(more.explained.column(column).as_slice());
        }
        let explained = DMatrix::from_vec(rows, width, entries);
        let functionals =
            kept.iter().map(|&index| self.functionals[index].clone()).chain(more.functionals);
        Self { belief: self.belief, functionals: functionals.collect(), explained }
    }

    fn prior(&self, a: usize, b: usize) -> f64 {
        let ((a, demands), (b, _)) = (&self.functionals[a], &self.functionals[b]);
        self.belief.prior(a, demands, b)
    }

    /// The covariance of each of `rows` with each of `columns`.
    pub(crate) fn covariances(&self, rows: Range<usize>, columns: &[usize]) -> DMatrix<f64> {
        let mut block = DMatrix::from_fn(rows.len(), columns.len(), |i, j| {
            self.prior(rows.start + i, columns[j])
        });
        let right = DMatrix::from_fn(self.explained.ncols(), columns.len(), |i, j| {
            self.explained[(columns[j], i)]
        });
        let left = self.explained.rows_range(rows);
        if columns.len() == 1 {
            // A matrix product would first copy all of `left`.
            block.column_mut(0).gemv(-1.0, &left, &right.column(0), 1.0);
        } else {
            block.gemm(-1.0, &left, &right, 1.0);
        }
        block
    }

    /// The variance of each functional.
    pub(crate) fn variances(&self) -> Vec<f64> {
        let mut variances: Vec<_> = (0..self.functionals.len()).map(|i| self.prior(i, i)).collect();
        for column in self.explained.as_slice().chunks(variances.len().max(1)) {
            variances.iter_mut().zip(column).for_each(|(variance, part)| *variance -= part * part);
        }
        variances.iter().map(|variance| variance.max(0.0)).collect()
    }

    /// The variance of a sample about its functional.
    pub(crate) fn noise(&self) -> f64 {
        self.belief.noise()
    }

    /// Conditions the covariances on samples of the functionals at `samples`, whatever they will
    /// show. Returns `σ̃`: how each moves with each sample's standardised residual, a column a sample.
    pub(crate) fn condition_on_pending(&mut self, samples: &[usize]) -> DMatrix<f64> {
        let mut updates = self.covariances(0..self.functionals.len(), samples);
        for (index, &sample) in samples.iter().enumerate() {
            let (done, mut column) = updates.columns_range_pair_mut(..index, index);
            column.gemv(-1.0, &done, &done.row(sample).transpose(), 1.0);
            column /= (column[sample].max(0.0) + self.noise()).sqrt();
        }
        self.explained.extend(updates.iter().copied());
        updates
    }
}
