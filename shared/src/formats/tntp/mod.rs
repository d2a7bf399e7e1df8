//! The TNTP text format of Transportation Networks for Research.

mod metadata;
pub(super) mod network;
pub(super) mod nodes;
mod syntax;
pub(super) mod trips;
pub(super) mod write;
