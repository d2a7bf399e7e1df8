//! `braess assign`: one equilibrium for each period, and its flows, skims and totals.

mod args;
mod flows;
mod input_flags;
mod memory;
mod numbers;
mod outputs;
mod period;
mod select_link;
mod skims;
mod totals;
mod validation;

use std::{
    cell::Cell,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use braess_equilibrium::{Options, Solver, ThreadBudget, WarmStart};
use braess_shared::{Period, Portfolio, Study, printable};
use braess_worker::assignment::{Supply, demand, describe};
use tracing::{debug, info, warn};

pub(crate) use args::Args;

use self::{period::SolvedPeriod, select_link::Selection, totals::Totals};
use crate::{log, output, usage::Usage, worker};

/// The log gets a line of progress this often, or on every iteration with `--verbose`.
const LOG_EVERY: Duration = Duration::from_secs(1);

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let paths = [&args.flows, &args.skims, &args.select_trips].into_iter().flatten();
    let paths: Vec<_> = paths.chain(&args.validation).collect();
    outputs::check_writable(&paths)?;
    let study = args.load()?;
    outputs::check_not_inputs(&paths, &study.opened)?;
    study.notes.iter().for_each(|note| info!(event = "input_note", "{note}"));
    study.warnings.iter().for_each(|warning| warn!(event = "input_warning", "{warning}"));
    validation::check(&study, !args.validation.is_empty())?;
    let model = &study.inputs.model;
    if let Some(path) = &args.skims {
        skims::check_size(path, model)?;
    }
    if args.select_trips.as_deref().is_some_and(skims::is_omx) {
        return Err(Usage("--select-trips writes CSV, not OMX: give it another name".into()).into());
    }
    let selected = select_link::find(&args.select_link, &model.network)?;
    let portfolio = args.portfolio(model)?;
    let gap = args.gap.unwrap_or(model.gap);
    let threads = ThreadBudget::new(args.threads.unwrap_or_else(worker::cores));

    let started = Instant::now();
    let day = solve(args, &study, &portfolio, gap, &threads)?;
    let mut totals = Totals::new(model, &day, gap, started.elapsed());
    ensure!(
        totals.relative_gap.is_finite(),
        "a link's time grew too large to compute: check the capacities, powers and demand scale"
    );

    let selection = (!selected.is_empty()).then(|| Selection::new(&selected, model, &day));
    totals.selected_trips = selection.as_ref().map(Selection::trips);

    let failed = |path: &Path| format!("cannot write {}", path.display());
    if let Some(path) = &args.flows {
        flows::write(path, model, &day, selection.as_ref()).with_context(|| failed(path))?;
    }
    if let Some((path, selection)) = args.select_trips.as_ref().zip(selection) {
        selection.write(path, model, &day).with_context(|| failed(path))?;
    }
    if let Some(path) = &args.skims {
        skims::write(path, model, &day, &threads).with_context(|| failed(path))?;
    }
    let mut compared = String::new();
    // Counts are of the roads as they are.
    let is_compared = portfolio.is_empty() || !args.validation.is_empty();
    if let Some(validation) = validation::of(&study, &day).filter(|_| is_compared) {
        for path in &args.validation {
            validation::write(path, &validation, &model.network).with_context(|| failed(path))?;
        }
        (compared, totals.validation) =
            (validation::text(&validation), validation.comparisons().to_vec());
    }
    let text = if args.json {
        serde_json::to_string_pretty(&totals)?
    } else {
        format!("{totals}{compared}")
    };
    output::print(&text)?;
    ensure!(
        totals.converged,
        "stopped short of the gap: it is {:.2e} after {} iterations, and {gap:e} was asked for. \
         The results are those of the last iteration",
        totals.relative_gap,
        totals.iterations
    );
    Ok(())
}

/// Each period's equilibrium.
fn solve<'a>(
    args: &Args,
    study: &'a Study,
    portfolio: &Portfolio,
    gap: f64,
    threads: &ThreadBudget,
) -> Result<Vec<SolvedPeriod<'a>>, Usage> {
    let model = &study.inputs.model;
    let (forecast, scale) = args.demand(model)?;
    let scale = scale * args.demand_scale;

    let road_model = &study.road_model;
    let supply = Supply::new(model, road_model);
    let solver = Solver::new(&supply.model().network);
    let mut day = Vec::new();
    for (index, period) in model.periods.iter().enumerate() {
        let progress = &progress((model.periods.len() > 1).then_some(period), gap);
        let options = Options::new(gap)
            .with_max_iterations(args.max_iterations)
            .with_threads(threads)
            .with_progress(progress);
        let demand = demand(&study.inputs, forecast, index);
        let links = supply.link_costs(index, portfolio).map_err(Usage)?;
        let solved = match road_model.elasticity {
            None => solver.solve(&links, &demand, scale, &options),
            Some(elasticity) => {
                let baseline = supply.link_costs(index, &Portfolio::baseline()).map_err(Usage)?;
                solver.solve(&baseline, &demand, scale, &options).and_then(|baseline| {
                    let start = WarmStart::new(baseline, &options);
                    start.with_elasticity(elasticity, &options).solve(&links, scale, &options)
                })
            }
        };
        let equilibrium = solved
            .map_err(|error| Usage(format!("with what is built, {}", describe(model, error))))?;
        day.push(SolvedPeriod { period, equilibrium });
    }
    Ok(day)
}

/// Shows the gap closing on `goal`. The bar is full after as many powers of ten as that takes.
fn progress(period: Option<&Period>, goal: f64) -> impl Fn(usize, f64) + use<> {
    const STEPS: u64 = 100;
    let name = period.map_or_else(String::new, |period| format!("{}: ", printable(&period.name)));
    let bar = log::bar();
    bar.set_length(STEPS);
    let logged = Cell::new(Instant::now());
    move |iteration, gap| {
        let line = format!("{name}iteration {iteration}, relative gap {gap:.2e}");
        if iteration == 0 || gap <= goal || logged.get().elapsed() >= LOG_EVERY {
            logged.set(Instant::now());
            info!(event = "iteration", "{line}");
        } else {
            debug!(event = "iteration", "{line}");
        }
        bar.set_position((STEPS as f64 * (gap.ln() / goal.ln()).min(1.0)) as u64);
        bar.set_message(line);
    }
}
