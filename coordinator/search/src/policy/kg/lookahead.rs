//! How one more sample would move what is believed of some alternatives.

use nalgebra::{DMatrix, DVector};

use crate::belief::JointPosterior;

/// The most pending tasks that a pick takes into account: the latest.
pub(super) const MOST_PENDING: usize = 256;

/// For one measure, the joint posterior of the alternatives, then the candidates, then what is
/// pending.
pub(super) struct Lookahead<'a> {
    joint: JointPosterior<'a>,
    /// Between each alternative and each candidate.
    covariances: DMatrix<f64>,
    /// Of each candidate's sample, but for its noise.
    variances: Vec<f64>,
}

impl<'a> Lookahead<'a> {
    /// `joint` has so many of each, in this order.
    pub(super) fn new(
        mut joint: JointPosterior<'a>,
        [alternatives, candidates, pending]: [usize; 3],
    ) -> Self {
        let (first, end) = (alternatives, alternatives + candidates);
        joint.condition_on_pending(&Vec::from_iter(end..end + pending));
        let covariances = joint.covariances(0..first, &Vec::from_iter(first..end));
        Self { variances: joint.variances()[first..end].into(), covariances, joint }
    }

    /// `σ̃`: how each alternative moves with the standardised residual of a candidate's sample.
    pub(super) fn updates(&self, candidate: usize) -> DVector<f64> {
        self.covariances.column(candidate)
            / (self.variances[candidate].max(0.0) + self.joint.noise()).sqrt()
    }

    /// Takes a candidate's sample for pending.
    pub(super) fn add_pending(&mut self, candidate: usize) {
        let first = self.covariances.nrows();
        let updates = self.joint.condition_on_pending(&[first + candidate]);
        let (alternatives, candidates) = (
            updates.view_range(..first, 0),
            updates.view_range(first..first + self.variances.len(), 0),
        );
        self.covariances.ger(-1.0, &alternatives, &candidates, 1.0);
        let parts = self.variances.iter_mut().zip(&candidates);
        parts.for_each(|(variance, part)| *variance -= part * part);
    }
}
