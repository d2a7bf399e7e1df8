//! What is searched: the portfolios and demands, the objectives, and the outcomes told so far.

mod definition;
mod history;
mod job;
mod objectives;
pub mod pareto;
pub mod space;
mod staging;
mod streams;
#[cfg(test)]
pub(crate) mod toy;

pub(crate) use definition::FEW_PROJECTS;
pub use definition::Problem;
pub(crate) use history::{History, Replication, Run};
pub use job::{Fidelity, Job};
pub(crate) use objectives::Objectives;
pub(crate) use staging::Staging;
pub(crate) use streams::stream;
