//! What a policy does for a search.

use braess_model::Portfolio;
use rand::rngs::ChaCha8Rng;

use super::round::Round;
use crate::{belief::Knowledge, problem::Problem};

/// What every policy does.
pub(crate) trait Policy: Send {
    /// Picks as many tasks as `round` has room for, or as many as make sense.
    fn ask(&mut self, round: &mut Round);

    /// Brings the beliefs that it picks by up to date, ahead of the next round.
    fn prepare(&self, _knowledge: &Knowledge) {}

    /// The portfolios that it would answer with: a front, or for one objective the best first.
    /// A policy for programmes has none: their answer comes from the belief alone.
    fn recommendations(&mut self, _knowledge: &Knowledge) -> Vec<Portfolio> {
        Vec::new()
    }

    /// The portfolios that might turn out best, the likeliest first, for a guide to solve.
    fn contenders(&self, _knowledge: &Knowledge, _rng: &mut ChaCha8Rng) -> Vec<Portfolio> {
        Vec::new()
    }

    /// Whether the fixed set of tasks that it begins with, if it has one, is done.
    fn is_prepared(&self, _knowledge: &Knowledge) -> bool {
        true
    }

    /// The share of the best saving, or of the front, that it still expects to gain.
    fn left_to_gain(&self, _knowledge: &Knowledge) -> Option<f64> {
        None
    }

    /// Why no number of samples lets it estimate that in `problem`, if none does.
    fn why_no_estimate(&self, _problem: &Problem) -> Option<String> {
        Some("only the policy kg estimates what is left to gain".into())
    }
}

/// Why a policy cannot take on a study, and what to do instead.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub(crate) String);
