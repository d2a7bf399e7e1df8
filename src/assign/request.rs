//! What is to be solved of a study, and how far: the flags that Python's `assign` shares.

use std::num::NonZeroUsize;

use braess_equilibrium::Options;
use braess_shared::{Model, Portfolio, ProjectId, printable};
use tracing::warn;

use super::numbers::{not_negative, positive};
use crate::{usage::Usage, worker};

#[derive(clap::Parser)]
#[command(about = None, long_about = None)]
pub(crate) struct Request {
    /// The projects to build; no others are, not even committed ones
    #[arg(long, value_name = "ID,ID")]
    build: Vec<String>,
    /// Which of the study's scenarios to load [default: the one that weighs most]
    #[arg(long, value_name = "NAME")]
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
    /// Follow the trips that use this link, named by its id or as FROM,TO; may be repeated
    #[arg(long, value_name = "LINK")]
    pub(super) select_link: Vec<String>,
}

impl Request {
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
