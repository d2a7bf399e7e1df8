//! Modelled volumes against counts, for `braess assign` and for the page.

mod comparison;
mod outputs;
mod scatter;

pub use comparison::VolumeComparison;
pub use outputs::Validation;
