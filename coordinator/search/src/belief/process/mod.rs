//! The default belief: a Gaussian process on one measure, over portfolios and demands.
//!
//! `data` reads samples and guesses, `kernel` is the prior and `fit` chooses its shape. `joint`
//! gives posterior covariances, and `surface` the posterior mean in a form that is quick to search.

mod bits;
mod data;
mod factor;
mod fit;
mod joint;
mod kernel;
mod posterior;
mod query;
mod surface;
#[cfg(test)]
mod tests;

pub(crate) use joint::Joint;
pub(crate) use posterior::Belief;
pub(crate) use surface::Surface;
