//! Open Matrix files: HDF5, with square matrices under `data` and zone ids under `lookup`.

mod numbers;
mod read;
mod write;

pub(super) use read::{read, recognises};
pub use write::write_omx;
