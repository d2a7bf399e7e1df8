//! A study's equilibrium in each period, with its totals.

use std::{
    cell::Cell,
    num::NonZeroUsize,
    sync::atomic::AtomicBool,
    time::{Duration, Instant},
};

use anyhow::ensure;
use braess_equilibrium::{Options, Solver, ThreadBudget, WarmStart};
use braess_shared::{Model, Network, Period, Portfolio, Study, printable};
use braess_worker::assignment::{Supply, demand, describe};
use tracing::{debug, info};

use super::{
    period::SolvedPeriod,
    request::Request,
    select_link::{self, Selection},
    totals::Totals,
    validation,
};
use crate::{log, usage::Usage, worker};

/// The log gets a line of progress this often, or on every iteration with `--verbose`.
const LOG_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Assignment {
    pub(super) study: Study,
    pub(super) day: Vec<SolvedPeriod>,
    pub(crate) totals: Totals,
    pub(super) selection: Option<Selection>,
    pub(super) threads: NonZeroUsize,
    /// The gap that was asked for.
    gap: f64,
    roads: Roads,
}

struct Roads {
    supply: Supply,
    solver: Solver,
}

impl Assignment {
    /// Begins with the routes of `start`, if its links join the same nodes. Gives up on `stop`.
    pub(crate) fn solve(
        study: Study,
        request: &Request,
        start: Option<&Self>,
        stop: &AtomicBool,
    ) -> anyhow::Result<Self> {
        let model = &study.inputs.model;
        let selected = select_link::find(&request.select_link, &model.network)?;
        let portfolio = request.portfolio(model)?;
        let gap = request.gap.unwrap_or(model.gap);
        let threads = request.threads.unwrap_or_else(worker::cores);

        let started = Instant::now();
        let supply = Supply::new(model, &study.road_model);
        let network = &supply.model().network;
        let start = start.filter(|start| start.fits(network));
        let solver = start.map_or_else(|| Solver::new(network), |start| start.roads.solver.clone());
        let (roads, budget) = (Roads { supply, solver }, ThreadBudget::new(threads));
        let options = Options::new(gap)
            .with_max_iterations(request.max_iterations)
            .with_threads(&budget)
            .with_stop(stop);
        let earlier = start.map_or(&[][..], |start| &start.day);
        let day = roads.solve(&study, request, &portfolio, earlier, gap, options)?;
        let mut totals = Totals::new(model, &day, gap, started.elapsed());
        ensure!(
            totals.relative_gap.is_finite(),
            "a link's time grew too large to compute: check the capacities, powers and demand scale"
        );

        let selection = (!selected.is_empty()).then(|| Selection::new(&selected, model, &day));
        totals.selected_trips = selection.as_ref().map(Selection::trips);
        // Counts are of the roads as they are.
        if let Some(validation) = validation::of(&study, &day).filter(|_| portfolio.is_empty()) {
            totals.validation = validation.comparisons().to_vec();
        }
        Ok(Self { study, day, totals, selection, threads, gap, roads })
    }

    pub(crate) fn model(&self) -> &Model {
        &self.study.inputs.model
    }

    /// The time that vehicles spend on each link beyond its free-flow time, over the weighted day.
    pub(crate) fn delays(&self) -> Vec<f64> {
        let mut delays = vec![0.0; self.model().network.links.len()];
        for SolvedPeriod { period, equilibrium } in &self.day {
            let (flows, times) = (equilibrium.flows(), equilibrium.times());
            for (index, (delay, link)) in delays.iter_mut().zip(equilibrium.links()).enumerate() {
                *delay +=
                    period.weight * flows[index] * (times[index] - link.link().free_flow_time);
            }
        }
        delays
    }

    /// Fails if the solve stopped short.
    pub(crate) fn check_gap(&self) -> anyhow::Result<()> {
        let Self { totals, gap, .. } = self;
        ensure!(
            totals.converged,
            "stopped short of the gap: it is {:.2e} after {} iterations, and {gap:e} was asked for. \
             The results are those of the last iteration",
            totals.relative_gap,
            totals.iterations
        );
        Ok(())
    }

    /// Whether every route here is one on `network` too. The log is told if not.
    fn fits(&self, network: &Network) -> bool {
        let graph = |network: &Network| {
            (
                network.links.iter().map(|link| (link.from, link.to)).collect::<Vec<_>>(),
                network.nodes.iter().map(|node| node.through).collect::<Vec<_>>(),
                network.zones.iter().map(|zone| zone.node).collect::<Vec<_>>(),
            )
        };
        let fits = graph(&self.roads.supply.model().network) == graph(network);
        if !fits {
            info!(
                event = "cold_start",
                "the start has other links, turns or zones, and is not used"
            );
        }
        fits
    }
}

impl Roads {
    /// Each period's equilibrium, from the routes of the period at its position in `earlier`.
    fn solve(
        &self,
        study: &Study,
        request: &Request,
        portfolio: &Portfolio,
        earlier: &[SolvedPeriod],
        gap: f64,
        options: Options,
    ) -> Result<Vec<SolvedPeriod>, Usage> {
        let (Self { supply, solver }, model) = (self, &study.inputs.model);
        let (forecast, scale) = request.demand(model)?;
        let scale = scale * request.demand_scale;
        let mut day = Vec::new();
        for (index, period) in model.periods.iter().enumerate() {
            let progress = &progress((model.periods.len() > 1).then_some(period), gap);
            let options = &options.with_progress(progress);
            let demand = &demand(&study.inputs, forecast, index);
            let fixed = |links: &[_]| match earlier.get(index) {
                Some(start) => solver.solve_from(&start.equilibrium, links, demand, scale, options),
                None => solver.solve(links, demand, scale, options),
            };
            let links = supply.link_costs(index, portfolio).map_err(Usage)?;
            let solved = match study.road_model.elasticity {
                None => fixed(&links),
                Some(elasticity) => {
                    let baseline =
                        supply.link_costs(index, &Portfolio::baseline()).map_err(Usage)?;
                    fixed(&baseline).and_then(|baseline| {
                        let start = WarmStart::new(baseline, options);
                        start.with_elasticity(elasticity, options).solve(&links, scale, options)
                    })
                }
            };
            let equilibrium = solved.map_err(|error| {
                Usage(format!("with what is built, {}", describe(model, error)))
            })?;
            day.push(SolvedPeriod { period: period.clone(), equilibrium });
        }
        Ok(day)
    }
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
