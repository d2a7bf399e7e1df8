//! What `braess assign` is told, and the study and portfolio that it names.

use std::{num::NonZeroUsize, path::PathBuf};

use braess_equilibrium::Options;
use braess_shared::{Model, Portfolio, ProjectId, Study, printable};
use tracing::warn;

use super::{
    input_flags::InputFlags,
    numbers::{not_negative, positive},
};
use crate::{usage::Usage, worker};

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
    #[arg(long, value_name = "FILE", requires = "demand")]
    network: Option<PathBuf>,
    /// Its trips: TNTP, CSV, OMX or an ActivitySim trip list
    #[arg(long, value_name = "FILE", requires = "network")]
    demand: Option<PathBuf>,
    /// The projects to build; no others are, not even committed ones
    #[arg(long, value_name = "ID,ID")]
    build: Vec<String>,
    /// Which of the study's scenarios to load [default: the one that weighs most]
    #[arg(long, value_name = "NAME", conflicts_with = "network")]
    scenario: Option<String>,
    /// The relative gap to reach [default: the study's, or 1e-6]
    #[arg(long, value_parser = positive)]
    pub(super) gap: Option<f64>,
    /// Stop short of the gap after this many iterations
    #[arg(long, value_name = "N", default_value_t = Options::MAX_ITERATIONS)]
    pub(super) max_iterations: usize,
    /// How many threads to use [default: the cores that this process was given]
    #[arg(long, value_name = "N", value_parser = worker::count)]
    pub(super) threads: Option<NonZeroUsize>,
    /// Multiply all trips by this, on top of the study's own scale
    #[arg(long, value_name = "X", default_value_t = 1.0)]
    #[arg(value_parser = not_negative, allow_negative_numbers = true)]
    pub(super) demand_scale: f64,
    /// Write each link's flow and time as CSV
    #[arg(long, value_name = "FILE")]
    pub(super) flows: Option<PathBuf>,
    /// Write the time, distance, toll and cost between all zones: OMX if FILE ends in .omx, else CSV
    #[arg(long, value_name = "FILE")]
    pub(super) skims: Option<PathBuf>,
    /// Write the comparison with counts: scatter plots if FILE ends in .svg, else each station as CSV; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(super) validation: Vec<PathBuf>,
    /// Follow the trips that use this link, named by its id or as FROM,TO; may be repeated
    #[arg(long, value_name = "LINK")]
    pub(super) select_link: Vec<String>,
    /// Write those trips as CSV, with a row for each pair of zones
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

    /// The projects of `--build`. A name may itself hold commas if it has the flag to itself.
    pub(super) fn portfolio(&self, model: &Model) -> Result<Portfolio, Usage> {
        let names: Vec<_> = model.projects.iter().map(|project| project.name.as_str()).collect();
        let wanted = self.build.iter().flat_map(|list| match names.contains(&list.as_str()) {
            true => vec![list.as_str()],
            false => list.split(',').map(str::trim).filter(|name| !name.is_empty()).collect(),
        });
        let portfolio: Portfolio = wanted
            .map(|name| position("--build", "project", name, &names).map(ProjectId::new))
            .collect::<Result<_, _>>()?;
        for list in &model.rules.exclusive {
            let built: Portfolio =
                list.iter().copied().filter(|&p| portfolio.contains(p)).collect();
            if built.len() > 1 {
                let names = model.names(&built).join(" and ");
                return Err(Usage(format!("--build: {} exclude each other", printable(&names))));
            }
        }
        if !portfolio.is_empty() && model.rules.completed(portfolio.iter()) != portfolio {
            warn!(event = "input_warning", "--build leaves out a committed or required project");
        }
        Ok(portfolio)
    }

    /// The position of the forecast to load, and the scale of its demand.
    pub(super) fn demand(&self, model: &Model) -> Result<(usize, f64), Usage> {
        let at_mean = |forecast: usize| (forecast, model.forecasts[forecast].scale);
        let Some(name) = &self.scenario else {
            return Ok(at_mean(model.scenarios[model.main_scenario().index()].forecast));
        };
        if let Some(forecast) = model.forecasts.iter().position(|known| known.name == *name) {
            return Ok(at_mean(forecast));
        }
        let names: Vec<_> = model.scenarios.iter().map(|known| known.name.as_str()).collect();
        let scenario = &model.scenarios[position("--scenario", "scenario", name, &names)?];
        Ok((scenario.forecast, scenario.demand_scale))
    }
}

fn position(flag: &str, kind: &str, name: &str, names: &[&str]) -> Result<usize, Usage> {
    const SHOWN: usize = 30;
    names.iter().position(|known| *known == name).ok_or_else(|| {
        let choices = match names.len() {
            0 => "the inputs name none".to_owned(),
            1..=SHOWN => format!("use one of {}", names.join(", ")),
            _ => format!("use one of {} and so on", names[..SHOWN].join(", ")),
        };
        Usage(printable(&format!("{flag}: there is no {kind} \"{name}\"; {choices}")).into_owned())
    })
}
