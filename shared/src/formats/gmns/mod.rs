//! The General Modeling Network Specification: a folder with `node.csv` and `link.csv`.

mod capacities;
mod columns;
mod dialect;
mod directions;
mod folder;
mod links;
mod nodes;
mod read;
mod remarks;
mod settings;
mod units;
mod uses;
pub(super) mod write;
mod zones;

pub use dialect::dialects;
pub(super) use read::{read, recognises};
