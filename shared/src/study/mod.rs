//! The study file, and everything that it points to.

mod appraisal;
mod assemble;
mod by_period;
mod candidates;
mod counts;
mod definition;
mod delay;
mod draft;
mod keys;
mod lengths;
mod measures;
mod model;
mod network;
mod reader;
mod road_model;
mod routes;
mod rules;
mod runs;
mod search;
mod shapes;
mod tolls;
mod travel;
mod trips;
mod zones;

pub use definition::{InputFile, Study};
pub use draft::Draft;
pub use reader::{FileOptions, StudyReader};
