//! What is believed about every portfolio, given some samples.
//!
//! `process` is the default policy's Gaussian process. `lookup`, `linear` and `variance` are the
//! beliefs of Wang (2014), and `cost` corrects the listed costs by what a model reports.

mod cost;
mod diagnostics;
mod knowledge;
mod linear;
mod lookup;
mod process;
mod summary;
mod valuation;
mod variance;

pub use diagnostics::{Guidance, Noise, PairedRun, ProjectEffect};
pub(crate) use knowledge::Knowledge;
pub(crate) use linear::{Basis, LinearBelief};
pub(crate) use lookup::LookupBelief;
pub(crate) use process::{GaussianProcess, JointPosterior, PosteriorMean};
pub(crate) use summary::estimates;
pub use summary::{Estimate, Posterior};
pub use valuation::{Appraiser, Worth};
pub(crate) use variance::Variances;
