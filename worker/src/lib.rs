//! The equilibrium solver and worker process of braess.
//!
//! [`work`] joins a coordinator and solves its tasks, with the [`builtin`] model or an external one.

pub mod builtin;
mod client;

mod external;

pub use braess_equilibrium as equilibrium;
pub use client::{Error, Options, work};
pub use external::{GUARD_COMMAND, guard};
