//! `kg` for programmes, and for the NPV.
//!
//! A programme's value is a weighted sum of one belief's totals, less its outlay (`criterion`). So
//! its knowledge gradient follows as a portfolio's does (`pick`), among the programmes that the
//! `planner` finds by `chain` and by a `local_search` over `moves`. The first solves include an `elimination`.

mod chain;
mod criterion;
mod elimination;
mod local_search;
mod moves;
mod pick;
mod planner;
mod policy;

pub(crate) use planner::Planner;
pub(crate) use policy::ProgrammeKg;
