//! The default belief: a Gaussian process on one measure, over portfolios and demands.
//!
//! `data` reads samples and guesses, and `kernel` is their covariance. `fit` chooses its
//! `hyperparameters` under their `prior`. `posterior` conditions on the data, `joint` gives
//! posterior covariances, and `mean` the posterior mean in a form that is quick to search.

mod bits;
mod cholesky;
mod data;
mod fit;
mod functional;
mod joint;
mod kernel;
mod mean;
mod posterior;
#[cfg(test)]
mod tests;

pub(crate) use joint::JointPosterior;
pub(crate) use mean::PosteriorMean;
pub(crate) use posterior::GaussianProcess;
