//! What an external model is given: a task's files, and a process group.

pub(crate) mod contract;
pub(crate) mod group;

pub use group::{GUARD_COMMAND, guard};
