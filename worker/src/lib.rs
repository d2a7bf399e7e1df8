//! The worker process of braess.
//!
//! [`work`] joins a coordinator and solves its tasks, with the [`builtin`] model or an external one.
//! The solver is the crate [`braess_equilibrium`], and [`assignment`] puts a study in its terms.

pub mod assignment;
pub mod builtin;
mod client;
mod deprecated;
mod external;
mod options;
mod runner;

pub use client::{Error, work};
pub use deprecated::equilibrium;
pub use external::{GUARD_COMMAND, contract, guard};
pub use options::{Only, Options};
