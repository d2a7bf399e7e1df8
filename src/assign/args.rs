//! What `braess assign` is told, and the study that it names.

use std::path::PathBuf;

use braess_shared::Study;

use super::{input_flags::InputFlags, request::Request};
use crate::usage::Usage;

/// Solve one user equilibrium
#[derive(clap::Args)]
#[command(override_usage = "\
braess assign [OPTIONS] <STUDY>
       braess assign [OPTIONS] --network <FILE> --demand <FILE>")]
#[command(after_help = "\
Examples:
  braess assign study.toml --build bypass,ramp --flows flows.csv
  braess assign --network net.tntp --demand trips.tntp --gap 1e-10 --json
  braess assign --network gmns/ --demand trips.omx --matrix cars --skims skims.omx")]
pub(crate) struct Args {
    /// A study file, for its network, classes, periods and mean demand
    #[arg(required_unless_present = "network", conflicts_with_all = ["network", "demand"])]
    study: Option<PathBuf>,
    /// A TNTP file or a GMNS folder, in place of a study
    #[arg(long, value_name = "FILE", requires = "demand", conflicts_with = "scenario")]
    network: Option<PathBuf>,
    /// Its trips: TNTP, CSV, OMX or an ActivitySim trip list
    #[arg(long, value_name = "FILE", requires = "network")]
    demand: Option<PathBuf>,
    #[command(flatten)]
    pub(super) request: Request,
    /// Write each link's flow and time as CSV
    #[arg(long, value_name = "FILE")]
    pub(super) flows: Option<PathBuf>,
    /// Write the time, distance, toll and cost between all zones: OMX if FILE ends in .omx, else CSV
    #[arg(long, value_name = "FILE")]
    pub(super) skims: Option<PathBuf>,
    /// Write the comparison with counts: scatter plots if FILE ends in .svg, else each station as CSV; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(super) validation: Vec<PathBuf>,
    /// Write the trips of --select-link as CSV, with a row for each pair of zones
    #[arg(long, value_name = "FILE", requires = "select_link")]
    pub(super) select_trips: Option<PathBuf>,
    /// Print the totals as JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    inputs: InputFlags,
}

impl Args {
    /// Reads the inputs, with the flags in place of a study's keys.
    pub(super) fn load(&self) -> anyhow::Result<Study> {
        let reader = crate::policies::study_reader().overruling(self.inputs.options());
        Ok(match (&self.study, &self.network, &self.demand) {
            (Some(study), ..) => reader.load_for_assignment(study)?,
            (None, Some(network), Some(demand)) => reader.load_files(network, demand)?,
            _ => return Err(Usage("give a study, or --network and --demand".into()).into()),
        })
    }
}
