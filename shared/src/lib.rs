//! The study file of braess, and a reader for each input format.
//!
//! [`Study::load`] reads a study and all that it names into the types of [`braess_model`], which
//! are also exported here.

mod cluster;
mod deprecated;
mod diagnostics;
mod formats;
mod limits;
mod memory;
mod proposal;
mod study;
mod summary;
mod transfer;
mod wording;

pub use braess_model::{
    Appraisal, Batch, Connectivity, Evaluation, ExternalModel, Forecast, Guide, Inputs, Labels,
    LengthUnit, Link, LinkChange, LinkId, LinkTypeId, Load, Measure, MeasureKind, Model, Network,
    Node, NodeId, Objective, Outcome, Period, PolicyName, Portfolio, Project, ProjectId, Record,
    Repricing, RoadModel, Rules, RunPlan, Sample, Scenario, ScenarioId, Settings, Source,
    SpeedUnit, Task, TaskId, TimeUnit, TripTable, Tuning, Units, VehicleClass, Zone, ZoneId,
    counted, figure, printable, spreadsheet_safe,
};
pub use cluster::Cluster;
#[expect(deprecated, reason = "released names stay at their paths")]
pub use deprecated::Lifelines;
pub use diagnostics::Faults;
pub use formats::{
    agency_table::column_keys,
    gmns::dialects,
    omx::write_omx,
    options::{CapacityPer, DemandIds, InputOptions, LinkDefaults},
    registry::write_network,
    road_model::write_road_model,
    runs::EarlierRun,
};
pub use memory::{MemoryColumn, MemoryFiles};
pub use study::{Draft, FileOptions, InputFile, Study, StudyReader};
pub use summary::{Block, Section, Summary};
pub use transfer::{decode_inputs, encode_inputs};
