//! Networks, demand, projects, portfolios, tasks and samples: the types that every part of braess
//! shares. Nothing here reads a file or opens a socket.

mod appraisal;
mod connectivity;
mod constructors;
mod counts;
mod delay;
mod delay_rule;
mod demand;
mod graph;
mod ids;
mod labels;
mod link_measures;
mod measure;
mod model;
mod network;
mod period_link;
mod portfolio;
mod project;
mod record;
mod road_model;
mod routes;
mod rules;
mod run_plan;
mod scenario;
mod segment;
mod settings;
mod task;
mod text;
mod tuning;
mod turns;
mod units;

pub use appraisal::{
    Appraisal, BenefitSource, Group, Outlay, Programme, ProjectTerms, Repricing, Stage, Year,
};
pub use connectivity::Connectivity;
pub use counts::{Counts, Station};
pub use delay::{
    bpr::Bpr,
    definition::DelayDefinition,
    function::{DelayFunction, MAX_DELAY},
};
pub use delay_rule::{DelayRule, Parameter};
pub use demand::{Forecast, Load, Period, TripTable, VehicleClass};
pub use ids::{LinkId, LinkTypeId, NodeId, ProjectId, ScenarioId, ZoneId};
pub use labels::Labels;
pub use link_measures::definition::LinkMeasure;
pub use measure::{Measure, MeasureKind, Objective, Source};
pub use model::{ExternalModel, Inputs, Model};
pub use network::{Link, Network, Node, Zone};
pub use period_link::PeriodLink;
pub use portfolio::Portfolio;
pub use project::{LinkChange, Project};
pub use record::{Completion, Record, TaskId};
pub use road_model::RoadModel;
pub use rules::Rules;
pub use run_plan::{Guide, RunPlan};
pub use scenario::Scenario;
pub use segment::Segment;
pub use settings::{Batch, PolicyName, Settings};
pub use task::{Evaluation, Outcome, Sample, Task};
pub use text::{counted, figure, printable, spreadsheet_safe};
pub use tuning::Tuning;
pub use turns::Turn;
pub use units::{LengthUnit, SpeedUnit, TimeUnit, Units};
