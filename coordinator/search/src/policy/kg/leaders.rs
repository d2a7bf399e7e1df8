//! With many projects, some tasks go to the portfolios that would be recommended.
//!
//! The gradient is blind to what a task's guesses will tell, and trusts a belief in which no guess is
//! far off. A few are, and only solving what they favour finds them out.

use std::f64::consts::GOLDEN_RATIO;

use braess_model::{Portfolio, ScenarioId};

use super::{
    initial_design::least_certain,
    optimiser::{MeanOptimiser, Scalarisation},
};
use crate::{belief::GaussianProcess, policy::round::Round, problem::Objectives};

/// With several objectives, one task in this many is the best in the first for the whole budget.
const WHOLE_BUDGET_EVERY: usize = 8;

/// With one objective, one task in this many is the best portfolio in a scenario that it lacks. The
/// gradient neglects one in which all good portfolios fare alike, but the saving stated hangs on it.
const SCENARIO_EVERY: usize = 3;

/// After this many tasks, every other one is the best for a smaller budget. Each takes a search of its
/// own, so one call picks no more than the next number.
const SMALLER_BUDGETS_START: usize = 16;
const MOST_SMALLER_BUDGETS: usize = 12;

/// Those budgets are even shares to this power. In a small portfolio one wrong guess counts for more.
const SMALLER_BUDGET_POWER: f64 = 1.5;

/// Where the best is solved already, the next best takes its place, up to this many.
const RUNNERS_UP: usize = 64;

/// Whether some task that `round` has room for is at a multiple of `every`.
fn is_due(round: &Round, every: usize) -> bool {
    round.position().next_multiple_of(every) - round.position() < round.room()
}

/// Picks those that are due. `belief` is about the first objective.
pub(super) fn pick(
    round: &mut Round,
    objectives: &Objectives,
    belief: &GaussianProcess,
    optimiser: &mut MeanOptimiser,
) {
    let whole = optimiser.end_of_front(0);
    let (every, tried) =
        if objectives.is_single() { (SCENARIO_EVERY, 1) } else { (WHOLE_BUDGET_EVERY, RUNNERS_UP) };
    let is_neglected = !objectives.is_single() || round.knowledge().problem.scenarios.len() > 1;
    if is_neglected
        && is_due(round, every)
        && let Some((leader, scenario)) = first_open(round, belief, optimiser.best(&whole, tried))
    {
        round.pick_screened(leader, scenario);
    }
    if objectives.include_cost() {
        for scalarisation in smaller_budgets(round, optimiser) {
            let leaders = optimiser.best(&scalarisation, RUNNERS_UP);
            if let Some((leader, scenario)) = first_open(round, belief, leaders) {
                round.pick(leader, scenario, true);
            }
        }
    }
}

/// The first of `leaders` that lacks a scenario, and the one that leaves most doubt about its total.
fn first_open<'a>(
    round: &Round,
    belief: &GaussianProcess,
    leaders: Vec<&'a Portfolio>,
) -> Option<(&'a Portfolio, ScenarioId)> {
    leaders.into_iter().find_map(|leader| Some((leader, least_certain(round, belief, leader)?.1)))
}

/// The first objective at the budgets that are due, each searched already. Multiples of the golden
/// ratio spread them evenly, however many there turn out to be.
fn smaller_budgets(round: &Round, optimiser: &mut MeanOptimiser) -> Vec<Scalarisation> {
    let (least, most) = optimiser.cost_range();
    let scalarisation = |position: usize| {
        let share = ((position / 2) as f64 * GOLDEN_RATIO).fract().powf(SMALLER_BUDGET_POWER);
        Scalarisation { budget: least + share * (most - least), ..optimiser.end_of_front(0) }
    };
    let positions = (round.position()..).take(round.room());
    let due = positions.filter(|&position| position >= SMALLER_BUDGETS_START && position % 2 == 1);
    let scalarisations: Vec<_> = due.take(MOST_SMALLER_BUDGETS).map(scalarisation).collect();
    for scalarisation in &scalarisations {
        optimiser.knapsack_step(scalarisation, &Portfolio::baseline());
    }
    optimiser.optimise_each(&scalarisations);
    scalarisations
}
