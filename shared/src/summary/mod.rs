//! What was understood of a study, and what looks wrong in it: the substance of `braess check`.

mod appraisal;
mod block;
mod feasible;
mod files;
mod projects;
mod roads;
mod sections;
mod travel;

pub use block::Block;
pub use sections::{Section, Summary};
