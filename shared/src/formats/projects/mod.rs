//! Projects from a table, or from a network's cost column.

pub(super) mod design;
pub(super) mod links;
mod listed;
mod table;
mod terms;

pub(crate) use links::Links;
pub(crate) use listed::{Listed, from_cost_column};
pub(crate) use table::read;
