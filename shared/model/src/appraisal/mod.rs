//! Money and years: what a programme of projects is worth, and which programmes may be built.

mod programme;
mod repricing;
mod staging;
mod streams;
mod terms;

pub use programme::Programme;
pub use repricing::Repricing;
pub use streams::{Outlay, Year};
pub use terms::{Appraisal, BenefitSource, Group, ProjectTerms, Stage};
