//! What a posterior is asked about.

use super::{data::Site, kernel::Terms};

/// A weighted sum of one portfolio's values in some scenarios.
#[derive(Clone)]
pub(crate) struct Query {
    pub(super) site: Site,
    pub(super) weights: Vec<(usize, f64)>,
}

impl Query {
    /// The kernel's factors between this sum and each place, from those of each scenario.
    pub(super) fn blend(&self, table: &[Vec<Terms>]) -> Vec<Terms> {
        let mut blend = vec![Terms::default(); table[0].len()];
        for &(scenario, weight) in &self.weights {
            let terms = blend.as_flattened_mut().iter_mut().zip(table[scenario].as_flattened());
            terms.for_each(|(sum, term)| *sum += weight * term);
        }
        blend
    }
}
