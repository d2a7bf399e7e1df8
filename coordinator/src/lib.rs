//! The coordinator process of braess.
//!
//! A [`Coordinator`] runs a study for workers elsewhere, and [`Findings`] reads what it found.
//! [`search`] is the part that picks tasks; it knows no roads, sockets, clocks or files.

mod coordinator;
mod duration;
mod error;
mod event_loop;
mod folder;
mod headline;
mod lease;
mod progress;
mod report;
mod results;
mod service;
mod store;

pub use braess_search as search;
pub use coordinator::{Coordinator, Options};
pub use error::Error;
pub use progress::{Progress, WorkerProgress};
pub use results::{Evidence, Findings, State};
