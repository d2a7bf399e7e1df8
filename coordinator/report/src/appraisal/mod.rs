//! What the answer is worth in money, how sure that is, and who gains.

mod appraised;
mod futures;
mod projects;
mod sensitivity;
mod zones;

pub use appraised::Basis;
pub(crate) use appraised::{Appraised, Rival, Valued};
pub(crate) use projects::Standing;
pub(crate) use sensitivity::{FACTORS, Input};
