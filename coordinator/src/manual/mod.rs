//! Ask and tell: a study that moves on a command at a time, with no process alive in between.

mod import;
mod study;

pub use self::{import::Import, study::ManualStudy};
