//! What a posterior is asked about.

use super::{
    features::{Covariates, Features},
    kernel::Terms,
};

/// A weighted sum of one portfolio's values in some scenarios.
#[derive(Clone)]
pub(crate) struct Functional {
    pub(super) features: Features,
    pub(super) weights: Vec<(usize, f64)>,
    /// The guide's effect is summed with the same weights.
    pub(super) covariates: Covariates,
}

impl Functional {
    /// The kernel's factors between this sum and each demand, from those of each scenario.
    pub(super) fn demand_factors(&self, table: &[Vec<Terms>]) -> Vec<Terms> {
        let mut factors = vec![Terms::default(); table[0].len()];
        for &(scenario, weight) in &self.weights {
            let terms = factors.as_flattened_mut().iter_mut().zip(table[scenario].as_flattened());
            terms.for_each(|(sum, term)| *sum += weight * term);
        }
        factors
    }
}
