//! The coordinator process of braess.
//!
//! A [`Coordinator`] runs a study for workers elsewhere, and [`Findings`] reads what it found.
//! [`search`] is the part that picks tasks; it knows no roads, sockets, clocks or files.

mod campaign;
mod coordinator;
mod error;
mod folder;
mod headline;
mod lease;
mod report;
mod results;
mod service;
mod store;

pub use braess_search as search;
pub use campaign::{Progress, WorkerProgress};
pub use coordinator::{Coordinator, Options};
pub use error::Error;
pub use results::{Evidence, Findings, State};
