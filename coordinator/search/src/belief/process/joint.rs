//! Posterior covariances among some quantities, also given samples that are still to come.

use std::ops::Range;

use braess_model::{Portfolio, ProjectId};
use nalgebra::DMatrix;

use super::{
    data::{Observation, Sites},
    kernel::{Terms, combine},
    posterior::Belief,
    query::Query,
};

impl Belief {
    /// The prior covariance of two queries, given the first one's factors to every scenario.
    fn prior(&self, a: &Query, blend: &[Terms], b: &Query) -> f64 {
        let sites = self.kernel.between_sites(&a.site, &b.site);
        b.weights.iter().map(|&(scenario, weight)| weight * combine(&sites, &blend[scenario])).sum()
    }

    /// The prior covariance of each query, a row, with each observation.
    fn with_data(&self, queries: &[Query]) -> DMatrix<f64> {
        let sites: Sites = queries.iter().map(|query| &query.site).collect();
        let mut blends = vec![Vec::with_capacity(queries.len()); self.data.places.len()];
        for query in queries {
            blends.iter_mut().zip(query.blend(&self.to_data)).for_each(|(all, own)| all.push(own));
        }
        let observations = &self.data.observations;
        let mut entries = Vec::with_capacity(queries.len() * observations.len());
        for Observation { site, place, .. } in observations {
            let factors = self.kernel.along(site, &sites).zip(&blends[*place]);
            entries.extend(factors.map(|(sites, places)| combine(&sites, places)));
        }
        DMatrix::from_vec(queries.len(), observations.len(), entries)
    }

    /// The standard deviation of what flipping each project does to `portfolio`'s expected total.
    pub(crate) fn doubts(&self, portfolio: &Portfolio) -> Vec<f64> {
        let (projects, (_, here)) = (self.reading.sizes.len(), self.expected(portfolio));
        let flipped = |index| Query {
            site: self.reading.site(&portfolio.flipped(ProjectId::new(index))),
            weights: here.weights.clone(),
        };
        let joint = Joint::new(self, (0..projects).map(flipped).chain([here.clone()]).collect());
        let (own, shared) = (joint.variances(), joint.covariances(0..projects, &[projects]));
        (0..projects).map(|i| (own[i] + own[projects] - 2.0 * shared[i]).max(0.0).sqrt()).collect()
    }

    /// The posterior variance of a weighted sum of queries.
    pub(crate) fn variance_of_sum(&self, terms: &[(Query, f64)]) -> f64 {
        let mut explained = DMatrix::zeros(1, self.data.observations.len());
        for (query, weight) in terms {
            let blend = query.blend(&self.to_data);
            let factors = self.kernel.along(&query.site, &self.sites).zip(&self.data.observations);
            for (sum, (sites, observation)) in explained.as_mut_slice().iter_mut().zip(factors) {
                *sum += weight * combine(&sites, &blend[observation.place]);
            }
        }
        self.factor.whiten(&mut explained);
        let row = |(a, weight): &(Query, f64)| {
            let blend = a.blend(&self.to_bank);
            weight * terms.iter().map(|(b, weight)| weight * self.prior(a, &blend, b)).sum::<f64>()
        };
        (terms.iter().map(row).sum::<f64>() - explained.norm_squared()).max(0.0)
    }
}

/// The joint posterior of some queries, which are known by their positions.
pub(crate) struct Joint<'a> {
    belief: &'a Belief,
    /// Each with its factors to every scenario.
    queries: Vec<(Query, Vec<Terms>)>,
    /// A row a query. The posterior covariance is the prior's less the product of two rows.
    explained: DMatrix<f64>,
}

impl<'a> Joint<'a> {
    pub(crate) fn new(belief: &'a Belief, queries: Vec<Query>) -> Self {
        let mut explained = belief.with_data(&queries);
        belief.factor.whiten(&mut explained);
        let blended = |query: Query| {
            let blend = query.blend(&belief.to_bank);
            (query, blend)
        };
        Self { belief, queries: queries.into_iter().map(blended).collect(), explained }
    }

    /// The queries at `kept`, followed by `more`. Nothing may have been awaited yet.
    pub(crate) fn followed_by(&self, kept: &[usize], more: Vec<Query>) -> Self {
        let more = Self::new(self.belief, more);
        let rows = kept.len() + more.queries.len();
        let (height, width) = (self.queries.len(), self.explained.ncols());
        let mut entries = Vec::with_capacity(rows * width);
        for column in 0..width {
            entries.extend(kept.iter().map(|row| self.explained.as_slice()[column * height + row]));
            entries.extend_from_slice(more.explained.column(column).as_slice());
        }
        let explained = DMatrix::from_vec(rows, width, entries);
        let queries = kept.iter().map(|&index| self.queries[index].clone()).chain(more.queries);
        Self { belief: self.belief, queries: queries.collect(), explained }
    }

    fn prior(&self, a: usize, b: usize) -> f64 {
        let ((a, blend), (b, _)) = (&self.queries[a], &self.queries[b]);
        self.belief.prior(a, blend, b)
    }

    /// The covariance of each of `rows` with each of `columns`.
    pub(crate) fn covariances(&self, rows: Range<usize>, columns: &[usize]) -> DMatrix<f64> {
        let mut block = DMatrix::from_fn(rows.len(), columns.len(), |i, j| {
            self.prior(rows.start + i, columns[j])
        });
        let right = DMatrix::from_fn(self.explained.ncols(), columns.len(), |i, j| {
            self.explained[(columns[j], i)]
        });
        block.gemm(-1.0, &self.explained.rows_range(rows), &right, 1.0);
        block
    }

    /// The variance of each query.
    pub(crate) fn variances(&self) -> Vec<f64> {
        let mut variances: Vec<_> = (0..self.queries.len()).map(|i| self.prior(i, i)).collect();
        for column in self.explained.as_slice().chunks(variances.len().max(1)) {
            variances.iter_mut().zip(column).for_each(|(variance, part)| *variance -= part * part);
        }
        variances.iter().map(|variance| variance.max(0.0)).collect()
    }

    /// The variance of a sample about its query.
    pub(crate) fn noise(&self) -> f64 {
        self.belief.noise()
    }

    /// Conditions the covariances on samples of the queries at `samples`, whatever they will show.
    /// Returns how each query moves with each sample's standardised surprise, a column a sample.
    pub(crate) fn await_samples(&mut self, samples: &[usize]) -> DMatrix<f64> {
        let mut moves = self.covariances(0..self.queries.len(), samples);
        for (index, &sample) in samples.iter().enumerate() {
            let (done, mut column) = moves.columns_range_pair_mut(..index, index);
            column.gemv(-1.0, &done, &done.row(sample).transpose(), 1.0);
            column /= (column[sample].max(0.0) + self.noise()).sqrt();
        }
        self.explained.extend(moves.iter().copied());
        moves
    }
}
