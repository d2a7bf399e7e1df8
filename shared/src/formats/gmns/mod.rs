//! The General Modeling Network Specification: a folder with `node.csv` and `link.csv`.

mod capacities;
pub(super) mod columns;
pub(super) mod dialect;
pub(super) mod directions;
pub(super) mod folder;
pub(super) mod links;
pub(super) mod nodes;
mod read;
mod remarks;
pub(super) mod settings;
pub(super) mod units;
pub(super) mod uses;
pub(super) mod write;
pub(super) mod zones;

pub use dialect::dialects;
pub(super) use read::{read, recognises};
