//! `braess assign`: one equilibrium for each period, and its flows, skims and totals.

mod args;
pub(crate) mod assignment;
mod command;
pub(crate) mod flows;
pub(crate) mod input_flags;
mod memory;
mod numbers;
mod outputs;
mod period;
pub(crate) mod request;
mod select_link;
pub(crate) mod skims;
mod totals;
mod validation;

pub(crate) use args::Args;
pub(crate) use command::run;
