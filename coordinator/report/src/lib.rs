//! The result files and the report page of braess, made from plain values.
//!
//! Each function turns [`Results`] into the content of one file. Nothing here reads a store, runs
//! a search or writes a file.

mod geojson;
mod headline;
mod json;
mod page;
mod results;
mod tables;
mod validation;

pub use geojson::{flows_geojson, projects_geojson};
pub use headline::{leading_measure, recommended};
pub use json::result_json;
pub use page::page;
pub use results::{Evidence, Flows, Provenance, Results};
pub use tables::{evaluations_csv, infeasible_csv, portfolios_csv};
pub use validation::{Validation, VolumeComparison};
