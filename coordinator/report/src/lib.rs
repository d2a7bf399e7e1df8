//! The result files and the report page of braess, made from plain values.
//!
//! Each function turns [`Results`] into the content of one file. Nothing here reads a store, runs
//! a search or writes a file.

mod appraisal;
mod caveats;
mod flows;
mod geojson;
mod headline;
mod json;
mod money_files;
mod page;
mod results;
mod tables;
mod validation;

pub use appraisal::Basis;
pub use flows::Flows;
pub use geojson::{flows_geojson, projects_geojson};
pub use headline::{leading_measure, recommended};
pub use json::result_json;
pub use money_files::appraisal_files;
pub use page::page;
pub use results::{Evidence, Provenance, Results};
pub use tables::{evaluations_csv, infeasible_csv, portfolios_csv};
pub use validation::{Validation, VolumeComparison};
