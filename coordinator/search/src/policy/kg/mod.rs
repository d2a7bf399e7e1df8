//! `kg`, the default policy: the knowledge gradient on a Gaussian process.
//!
//! A pick draws some scalarisations, each a weighting of the objectives and a budget (`optimiser`);
//! finds the portfolios that might be best for each (`shortlist`); and takes the task whose sample
//! is expected to improve those choices most (`pick`).
//! Among many projects some tasks follow a rule instead (`elimination`, `leaders`).
//! `policy` is the order of those steps, and `guide` picks the solves of a cheap model.
//! `programmes` is the same policy where the answer is a programme of stages.

mod elimination;
mod front;
mod guide;
mod initial_design;
mod knapsack;
mod leaders;
mod lookahead;
mod optimiser;
mod pick;
mod policy;
mod programmes;
mod shortlist;

pub(crate) use guide::GuidePolicy;
pub(super) use policy::Kg;
pub(crate) use programmes::{Planner, ProgrammeKg};
