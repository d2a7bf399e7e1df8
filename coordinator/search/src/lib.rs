//! Beliefs, policies, ask and tell: the search of braess.

mod belief;
mod policy;
mod problem;
mod search;
#[cfg(test)]
mod tests;

pub use belief::{Estimate, Posterior};
pub use policy::{Refusal, policies};
pub use problem::{Problem, pareto, space};
pub use search::{Answer, Choice, Search};
