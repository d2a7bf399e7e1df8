//! The coordinator process of braess.
//!
//! A [`Coordinator`] runs a study for workers elsewhere, a [`ManualStudy`] for people who run its
//! model, and [`Findings`] reads what it found.
//! [`search`] is the part that picks tasks; it knows no roads, sockets, clocks or files.

mod budget;
mod convergence;
mod coordinator;
mod duration;
mod end_marks;
mod error;
mod event_loop;
mod findings;
mod folder;
mod lease;
mod manual;
mod opening;
mod progress;
mod scheduler;
mod service;
mod store;

pub use braess_report::Evidence;
pub use braess_search as search;
pub use budget::{describe_runs, tolerance_warning};
pub use coordinator::{Coordinator, Options};
pub use end_marks::Reopening;
pub use error::Error;
pub use findings::{Findings, State};
pub use manual::{Import, ManualStudy};
pub use progress::{Progress, WorkerProgress};
pub use store::{Salvage, salvage};
