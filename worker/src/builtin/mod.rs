//! The built-in model: a task goes in, a sample comes out.

mod emissions;
mod measures;
mod screening;
mod solved;

use std::{
    num::NonZeroUsize,
    sync::{Arc, OnceLock},
};

use braess_equilibrium::{Equilibrium, Error, LinkCost, Options, Solver, ThreadBudget, WarmStart};
use braess_model::{
    Evaluation, Inputs, Model, Outcome, Portfolio, RoadModel, Sample, ScenarioId, Task,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

use self::solved::SolvedPeriod;
use crate::assignment::{Supply, demand, describe};
#[expect(deprecated, reason = "released names stay at their paths")]
pub use crate::deprecated::{demand_in, describe_cut, links_in};

/// Solves the tasks of one study. Several threads may call it at once.
#[derive(Debug)]
pub struct Evaluator {
    inputs: Arc<Inputs>,
    supply: Supply,
    solver: Solver,
    threads: ThreadBudget,
    /// `baselines[scenario][period]`: where every task starts, solved when first needed.
    baselines: Vec<Vec<OnceLock<Result<WarmStart, Outcome>>>>,
}

impl Evaluator {
    /// Keeps at most `threads` busy, given no more callers than that: they go to tasks first, and
    /// the idle ones help whatever is being solved.
    pub fn new(inputs: Arc<Inputs>, threads: NonZeroUsize) -> Self {
        Self::with_road_model(inputs, &RoadModel::default(), threads)
    }

    /// The same for a study that has delay functions, preloads, turns or an elasticity.
    pub fn with_road_model(
        inputs: Arc<Inputs>,
        road_model: &RoadModel,
        threads: NonZeroUsize,
    ) -> Self {
        let supply = Supply::new(&inputs.model, road_model);
        let model = supply.model();
        let unsolved = |_| model.periods.iter().map(|_| OnceLock::new()).collect();
        Self {
            solver: Solver::new(&model.network),
            threads: ThreadBudget::new(threads),
            baselines: model.scenarios.iter().map(unsolved).collect(),
            supply,
            inputs,
        }
    }

    /// Solves `task`. The result depends on nothing but the task and the inputs, bit for bit.
    pub fn evaluate(&self, task: &Task) -> Evaluation {
        match self.solve_day(task) {
            Ok(day) => self.summarise(task, &day),
            Err(outcome) => outcome.into(),
        }
    }

    fn solve_day(&self, task: &Task) -> Result<Vec<SolvedPeriod<'_>>, Outcome> {
        let model = &self.inputs.model;
        let known = task.scenario.index() < model.scenarios.len()
            && task.portfolio.iter().all(|project| project.index() < model.projects.len())
            && (0.0..f64::INFINITY).contains(&task.demand_scale);
        if !known {
            return Err(Outcome::Failed("the task does not belong to this study".into()));
        }
        let solve = |(index, period)| {
            let links = self.links(index, &task.portfolio)?;
            let equilibrium = match self.baseline(task.scenario, index) {
                Ok(start) => start.solve(&links, task.demand_scale, &self.options()),
                Err(outcome) if self.supply.road_model().elasticity.is_some() => {
                    return Err(outcome.clone());
                }
                // The portfolio may connect what the baseline does not.
                Err(_) => self.solve_cold(task.scenario, index, &links, task.demand_scale),
            };
            let equilibrium = equilibrium.map_err(|error| self.outcome(error))?;
            if equilibrium.gap() <= model.gap {
                return Ok(SolvedPeriod { period, equilibrium });
            }
            Err(Outcome::Failed(format!(
                "the equilibrium stopped at a gap of {:.1e} after {} iterations, short of {:e}",
                equilibrium.gap(),
                equilibrium.iterations(),
                model.gap
            )))
        };
        model.periods.iter().enumerate().map(solve).collect()
    }

    fn links(&self, period: usize, portfolio: &Portfolio) -> Result<Vec<LinkCost>, Outcome> {
        self.supply.link_costs(period, portfolio).map_err(Outcome::Failed)
    }

    fn outcome(&self, error: Error) -> Outcome {
        let reason = describe(self.supply.model(), error);
        match error {
            Error::NoRoute { .. } => Outcome::Infeasible(reason),
            _ => Outcome::Failed(reason),
        }
    }

    /// Callers that wait here hold no permit, so their share goes to the solve.
    fn baseline(&self, scenario: ScenarioId, period: usize) -> &Result<WarmStart, Outcome> {
        let (model, options) = (&self.inputs.model, self.options());
        self.baselines[scenario.index()][period].get_or_init(|| {
            let scale = model.scenarios[scenario.index()].demand_scale;
            let nothing = self.links(period, &Portfolio::default())?;
            let solved = self.solve_cold(scenario, period, &nothing, scale);
            let equilibrium = solved.map_err(|error| self.outcome(error))?;
            let seeding = seeding_portfolios(model);
            let variants: Vec<_> = seeding.iter().flat_map(|p| self.links(period, p)).collect();
            let start = WarmStart::seeded(equilibrium, &variants, &options);
            Ok(match self.supply.road_model().elasticity {
                Some(elasticity) => start.with_elasticity(elasticity, &options),
                None => start,
            })
        })
    }

    fn solve_cold(
        &self,
        scenario: ScenarioId,
        period: usize,
        links: &[LinkCost],
        scale: f64,
    ) -> Result<Equilibrium, Error> {
        let model = &self.inputs.model;
        let demand = demand(&self.inputs, model.scenarios[scenario.index()].forecast, period);
        self.solver.solve(links, &demand, scale, &self.options())
    }

    fn options(&self) -> Options<'_> {
        Options::new(self.inputs.model.gap).with_threads(&self.threads)
    }

    fn summarise(&self, task: &Task, day: &[SolvedPeriod]) -> Evaluation {
        let _permit = self.threads.acquire();
        let model = self.supply.model();
        let measures = 0..model.measures.len();
        let values: Vec<f64> =
            measures.clone().map(|m| measures::total(&self.supply, m, day)).collect();
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let name = &model.measures[index].name;
            return Outcome::Failed(format!("{name} is not a finite number")).into();
        }
        let guesses = match task.screen {
            true => screening::guesses(&self.supply, &task.portfolio, day),
            false => Vec::new(),
        };
        let gap = day.iter().map(|solved| solved.equilibrium.gap()).fold(0.0, f64::max);
        let mapped = task.scenario == model.main_scenario()
            && task.demand_scale == model.scenarios[task.scenario.index()].demand_scale;
        let sample = Sample { values, cost: sampled_cost(model, task), guesses, gap };
        let mut flows = if mapped { daily_flows(&self.inputs.model, day) } else { Vec::new() };
        if self.supply.road_model().by_origin {
            let totals =
                measures.flat_map(|measure| measures::by_origin(&self.supply, measure, day));
            flows.extend(totals.map(|total| total as f32));
        }
        Evaluation { outcome: Outcome::Solved(sample), flows }
    }
}

/// The portfolios whose routes seed a warm start: all projects, and each half of them if there are
/// many. A half takes the time of a task and saves about a twentieth of each later one in its
/// scenario, and the more projects a study has, the more tasks.
fn seeding_portfolios(model: &Model) -> Vec<Portfolio> {
    const MANY_FOR_A_SCENARIO: usize = 20;
    let mut portfolios = vec![model.rules.projects().collect()];
    if model.projects.len() >= MANY_FOR_A_SCENARIO * model.scenarios.len() {
        let half = |first| model.rules.projects().skip(first).step_by(2).collect();
        portfolios.extend([0, 1].map(half));
    }
    portfolios
}

fn daily_flows(model: &Model, day: &[SolvedPeriod]) -> Vec<f32> {
    let mut totals = vec![0.0; model.network.links.len()];
    for solved in day {
        for (total, flow) in totals.iter_mut().zip(solved.equilibrium.flows()) {
            *total += solved.period.weight * flow;
        }
    }
    totals.into_iter().map(|total| total as f32).collect()
}

/// The portfolio's listed cost times `max(0, 1 + cost_cv * z)`, with `z` drawn from the task's seed.
pub(crate) fn sampled_cost(model: &Model, task: &Task) -> f64 {
    let z: f64 = ChaCha8Rng::seed_from_u64(task.seed).sample(StandardNormal);
    model.rules.cost(&task.portfolio) * (1.0 + model.cost_cv * z).max(0.0)
}
