//! The default belief: a Gaussian process on one measure, over portfolios and demands.
//!
//! `transform` and `data` turn samples and guesses into observations, and `kernel` is their
//! covariance. `fit` chooses its `hyperparameters` under their `prior`. `posterior` conditions on
//! the data, `joint` gives covariances, and `mean` the mean in a form that is quick to search.
//! With many projects, a `surface` through the guesses gives a prior mean.
//! For a costly model, `guide` gives a prior mean and `ensemble` averages over the hyperparameters.

mod bits;
mod cholesky;
mod data;
mod ensemble;
mod features;
mod fit;
mod functional;
mod guide;
mod hyperparameters;
mod joint;
mod kernel;
mod mean;
mod posterior;
mod prior;
mod standardisation;
mod surface;
#[cfg(test)]
mod tests;
mod transform;

pub(crate) use ensemble::{Ensemble, Term};
pub(crate) use joint::JointPosterior;
pub(crate) use mean::PosteriorMean;
pub(crate) use posterior::{GaussianProcess, Guide};
