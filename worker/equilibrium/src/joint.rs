//! A Newton step across many detours at once, for when shifting them one by one stalls.
//!
//! Two detours that share a steep link each undo the other's shift, when they should trade places
//! on it. Conjugate gradients on the quadratic model of the Beckmann objective find such trades.

use super::{
    detours::{Detour, difference},
    lever::{Balance, Lever},
    shifting::Shifter,
    traffic::Traffic,
};

/// How many times the model is solved, each time with more variables held at their supply.
const PASSES: usize = 3;

/// A pass ends when the squared residual has fallen to this share.
const TOLERANCE: f64 = 1e-3;

/// A detour with trips on both sides. Its amounts are passenger cars from the first to the second.
#[derive(Clone)]
struct Variable<'a> {
    index: usize,
    detour: Detour<'a>,
    /// What the routes on each side can supply, whatever the other variables take.
    supply: [f64; 2],
    /// How it stands before the step.
    balance: Balance,
    /// Added to its slope, so that it moves the less the nearer it is to running out.
    damping: f64,
    amount: f64,
}

/// Takes the step, with at most `iterations` of conjugate gradients a pass.
pub(super) fn step(shifter: &mut Shifter, iterations: usize) {
    let mut levers: Vec<_> = shifter.banks.iter_mut().flatten().filter(|l| l.is_split()).collect();
    let variables = variables(&levers, shifter.traffic, shifter.trips);
    // Holding a variable can spoil the step, and more damping makes that rarer.
    for caution in [1.0, 10.0, 100.0] {
        let mut damped = variables.clone();
        damped.iter_mut().for_each(|variable| variable.damping *= caution);
        let moves = minimise(damped, shifter.traffic, iterations);
        let Some(share) = step_length(&moves, shifter.traffic) else { continue };
        for Variable { index, detour, amount, .. } in moves {
            let cars = shifter.traffic.classes[detour.class].cars;
            let found = levers[index].transfer(shifter.trips, share * amount / cars);
            levers[index].carry(shifter.traffic, found * cars);
        }
        shifter.traffic.refresh();
        return;
    }
}

fn variables<'a>(levers: &[&mut Lever<'a>], traffic: &Traffic, trips: &[f64]) -> Vec<Variable<'a>> {
    // A route's trips are shared out evenly among the variables that could take them.
    let mut takers = vec![0.0; trips.len()];
    for route in levers.iter().flat_map(|lever| lever.detour.members.as_flattened()) {
        takers[*route as usize] += 1.0;
    }
    let variable = |(index, lever): (usize, &&mut Lever<'a>)| {
        let Lever { detour, balance, .. } = **lever;
        let supply = [0, 1].map(|side| {
            let routes = detour.members.iter().map(|pair| pair[side] as usize);
            routes.map(|route| trips[route] / takers[route]).sum::<f64>()
                * traffic.classes[detour.class].cars
        });
        Variable { index, detour, supply, balance, damping: 0.0, amount: 0.0 }
    };
    let mut variables: Vec<_> = levers.iter().enumerate().map(variable).collect();

    // This is affine scaling: a variable's own cost difference moves it by at most its supply. The
    // second term restrains those that are even now, and are pushed by others.
    let room = |variable: &Variable| variable.supply[0].min(variable.supply[1]);
    let typical = variables.iter().map(|v| room(v) * v.balance.difference.abs()).sum::<f64>()
        / variables.iter().map(room).sum::<f64>();
    for variable in &mut variables {
        let Balance { difference, .. } = variable.balance;
        let supply = variable.supply[usize::from(difference < 0.0)];
        variable.damping = difference.abs() / supply + 0.1 * typical / room(variable);
    }
    variables.retain(|variable| variable.damping.is_normal());
    variables
}

/// Sets every amount. Variables that overdraw their supply are held at it, and the rest go on.
fn minimise<'a>(
    mut free: Vec<Variable<'a>>,
    traffic: &Traffic,
    iterations: usize,
) -> Vec<Variable<'a>> {
    let mut held = Vec::new();
    for _ in 0..PASSES {
        let change = flow_change(held.iter().chain(&free), traffic);
        conjugate_gradients(&mut free, change, traffic, iterations);
        let before = held.len();
        held.extend(free.extract_if(.., |variable| {
            let wanted = variable.amount;
            variable.amount = wanted.clamp(-variable.supply[1], variable.supply[0]);
            variable.amount != wanted
        }));
        if held.len() == before {
            break;
        }
    }
    held.extend(free);
    held
}

/// Improves the amounts of `free`. `change` is what all amounts so far do to the link flows.
fn conjugate_gradients(
    free: &mut [Variable],
    mut change: Vec<f64>,
    traffic: &Traffic,
    iterations: usize,
) {
    // How much a variable's cost difference falls, in the model, when `amount` is its part of a
    // move that changes link times by `times`.
    let fall = |v: &Variable, amount: f64, times: &[f64]| {
        v.damping * amount - difference(v.detour.sides, times)
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    traffic.turn_into_times(&mut change);
    let mut residuals: Vec<_> =
        free.iter().map(|v| v.balance.difference - fall(v, v.amount, &change)).collect();
    let mut directions = vec![0.0; free.len()];
    let (mut largest, mut last) = (0.0, f64::INFINITY);
    for _ in 0..iterations {
        let scale = |(v, residual): (&Variable, &f64)| residual / (v.balance.slope + v.damping);
        let scaled: Vec<_> = free.iter().zip(&residuals).map(scale).collect();
        let size = dot(&residuals, &scaled);
        largest = size.max(largest);
        if size <= TOLERANCE * largest {
            break;
        }
        change.fill(0.0);
        for ((variable, direction), scaled) in free.iter().zip(&mut directions).zip(scaled) {
            *direction = scaled + size / last * *direction;
            spread(&variable.detour, *direction, &mut change);
        }
        traffic.turn_into_times(&mut change);
        let falls: Vec<_> =
            free.iter().zip(&directions).map(|(v, &d)| fall(v, d, &change)).collect();
        let length = size / dot(&directions, &falls);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        for (index, variable) in free.iter_mut().enumerate() {
            variable.amount += length * directions[index];
            residuals[index] -= length * falls[index];
        }
        last = size;
    }
}

/// The share of `moves` to take: the model is good only near the present flows. `None` if the
/// objective does not fall along them, or turns too soon.
fn step_length(moves: &[Variable], traffic: &Traffic) -> Option<f64> {
    let change = flow_change(moves.iter(), traffic);
    let charges: f64 = moves.iter().map(|variable| variable.amount * variable.detour.charge).sum();
    let derivative = |share| traffic.derivative(&change, share) - charges;
    let start = derivative(0.0);
    let descends = |&share: &f64| start < 0.0 && derivative(share) <= -0.9 * start;
    [1.0, 0.5, 0.25, 0.125].into_iter().find(descends)
}

fn flow_change<'a>(moves: impl Iterator<Item = &'a Variable<'a>>, traffic: &Traffic) -> Vec<f64> {
    let mut change = vec![0.0; traffic.links.len()];
    moves.for_each(|variable| spread(&variable.detour, variable.amount, &mut change));
    change
}

/// Adds to `change` what moving `cars` across `detour` does to each link's flow.
fn spread(detour: &Detour, cars: f64, change: &mut [f64]) {
    for (side, cars) in detour.sides.into_iter().zip([-cars, cars]) {
        side.iter().for_each(|&link| change[link as usize] += cars);
    }
}
