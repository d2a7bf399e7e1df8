//! What an external model is given: a task's files, a folder and a process group.

pub mod contract;
pub(crate) mod group;
pub(crate) mod output;
pub(crate) mod scratch;

pub use group::{GUARD_COMMAND, guard};
