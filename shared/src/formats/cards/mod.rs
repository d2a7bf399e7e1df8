//! Network Wrangler's project cards: YAML that says what a project adds, changes and deletes.

mod additions;
mod properties;
mod read;
mod selection;
mod yaml;

pub(crate) use read::{Dependency, read};
