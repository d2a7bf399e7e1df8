//! Released names that have been replaced.

/// The earlier name of [`Connectivity`](crate::Connectivity).
#[deprecated(note = "use `Connectivity`")]
pub type Lifelines = crate::Connectivity;
