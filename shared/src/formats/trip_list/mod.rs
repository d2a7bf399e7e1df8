//! ActivitySim trip lists: a row a trip, streamed into vehicle trip tables.

mod microzones;
mod read;
mod weights;

pub(super) use read::{read, recognises};
