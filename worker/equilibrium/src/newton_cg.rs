//! Newton-CG: one step across many PASs at once, for when shifting them one by one stalls.
//!
//! Two PASs that share a steep link each undo the other's shift, when they should trade places
//! on it. Conjugate gradients on the quadratic model of the Beckmann objective find such trades.

use crate::{
    pas::Pas,
    shift::{Comparison, Shift},
    traffic::Traffic,
};

/// How many times the model is solved, each time with more variables held at a bound.
const ACTIVE_SET_PASSES: usize = 3;

/// A pass ends when the squared residual has fallen to this share.
const RESIDUAL_TOLERANCE: f64 = 1e-3;

/// A PAS with trips on both segments. Its amounts are passenger cars from the first to the second.
#[derive(Clone)]
struct Variable<'a> {
    index: usize,
    pas: Pas<'a>,
    /// Its bounds: what the routes on each segment can give, whatever the other variables take.
    available: [f64; 2],
    /// How it stands before the step.
    comparison: Comparison,
    /// Added to its slope, so that it moves the less the nearer it is to running out.
    damping: f64,
    amount: f64,
}

/// Takes the step, with at most `iterations` of conjugate gradients a pass.
pub(super) fn step(
    shards: &mut [Vec<Shift>],
    traffic: &mut Traffic,
    trips: &mut [f64],
    iterations: usize,
) {
    let mut shifts: Vec<_> = shards.iter_mut().flatten().filter(|shift| shift.is_split()).collect();
    let variables = variables(&shifts, traffic, trips);
    // Holding a variable can spoil the step, and more damping makes that rarer.
    for multiplier in [1.0, 10.0, 100.0] {
        let mut damped = variables.clone();
        damped.iter_mut().for_each(|variable| variable.damping *= multiplier);
        let moves = minimise(damped, traffic, iterations);
        let Some(share) = step_length(&moves, traffic) else { continue };
        for Variable { index, pas, amount, .. } in moves {
            let cars = traffic.classes[pas.class].cars;
            let found = shifts[index].move_route_trips(trips, share * amount / cars);
            shifts[index].move_link_flow(traffic, found * cars);
        }
        traffic.refresh();
        return;
    }
}

fn variables<'a>(shifts: &[&mut Shift<'a>], traffic: &Traffic, trips: &[f64]) -> Vec<Variable<'a>> {
    // A route's trips are shared out evenly among the variables that could take them.
    let mut claims = vec![0.0; trips.len()];
    for route in shifts.iter().flat_map(|shift| shift.pas.members.as_flattened()) {
        claims[*route as usize] += 1.0;
    }
    let variable = |(index, shift): (usize, &&mut Shift<'a>)| {
        let Shift { pas, comparison, .. } = **shift;
        let available = [0, 1].map(|segment| {
            let routes = pas.members.iter().map(|pair| pair[segment] as usize);
            routes.map(|route| trips[route] / claims[route]).sum::<f64>()
                * traffic.classes[pas.class].cars
        });
        Variable { index, pas, available, comparison, damping: 0.0, amount: 0.0 }
    };
    let mut variables: Vec<_> = shifts.iter().enumerate().map(variable).collect();

    // This is affine scaling: a variable's own cost difference moves it by at most its bound. The
    // second term restrains those whose costs are equal now, and are pushed by others.
    let to_bound = |variable: &Variable| variable.available[0].min(variable.available[1]);
    let typical =
        variables.iter().map(|v| to_bound(v) * v.comparison.difference.abs()).sum::<f64>()
            / variables.iter().map(to_bound).sum::<f64>();
    for variable in &mut variables {
        let Comparison { difference, .. } = variable.comparison;
        let available = variable.available[usize::from(difference < 0.0)];
        variable.damping = difference.abs() / available + 0.1 * typical / to_bound(variable);
    }
    variables.retain(|variable| variable.damping.is_normal());
    variables
}

/// Sets every amount. Variables that pass a bound are held at it, and the rest go on.
fn minimise<'a>(
    mut free: Vec<Variable<'a>>,
    traffic: &Traffic,
    iterations: usize,
) -> Vec<Variable<'a>> {
    let mut at_bound = Vec::new();
    for _ in 0..ACTIVE_SET_PASSES {
        let change = flow_change(at_bound.iter().chain(&free), traffic);
        conjugate_gradients(&mut free, change, traffic, iterations);
        let before = at_bound.len();
        at_bound.extend(free.extract_if(.., |variable| {
            let wanted = variable.amount;
            variable.amount = wanted.clamp(-variable.available[1], variable.available[0]);
            variable.amount != wanted
        }));
        if at_bound.len() == before {
            break;
        }
    }
    at_bound.extend(free);
    at_bound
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
        v.damping * amount - v.pas.segments.difference(times)
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    traffic.multiply_by_slopes(&mut change);
    let mut residuals: Vec<_> =
        free.iter().map(|v| v.comparison.difference - fall(v, v.amount, &change)).collect();
    let mut directions = vec![0.0; free.len()];
    let (mut largest, mut last) = (0.0, f64::INFINITY);
    for _ in 0..iterations {
        let scale = |(v, residual): (&Variable, &f64)| residual / (v.comparison.slope + v.damping);
        let scaled: Vec<_> = free.iter().zip(&residuals).map(scale).collect();
        let size = dot(&residuals, &scaled);
        largest = size.max(largest);
        if size <= RESIDUAL_TOLERANCE * largest {
            break;
        }
        change.fill(0.0);
        for ((variable, direction), scaled) in free.iter().zip(&mut directions).zip(scaled) {
            *direction = scaled + size / last * *direction;
            add_flow_change(&variable.pas, *direction, &mut change);
        }
        traffic.multiply_by_slopes(&mut change);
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
    let fixed_costs: f64 =
        moves.iter().map(|variable| variable.amount * variable.pas.fixed_cost).sum();
    let derivative = |share| traffic.derivative(&change, share) - fixed_costs;
    let start = derivative(0.0);
    let descends = |&share: &f64| start < 0.0 && derivative(share) <= -0.9 * start;
    [1.0, 0.5, 0.25, 0.125].into_iter().find(descends)
}

fn flow_change<'a>(moves: impl Iterator<Item = &'a Variable<'a>>, traffic: &Traffic) -> Vec<f64> {
    let mut change = vec![0.0; traffic.links.len()];
    moves.for_each(|variable| add_flow_change(&variable.pas, variable.amount, &mut change));
    change
}

/// Adds to `change` what moving `cars` across `pas` does to each link's flow.
fn add_flow_change(pas: &Pas, cars: f64, change: &mut [f64]) {
    for (segment, cars) in pas.segments.links().into_iter().zip([-cars, cars]) {
        segment.iter().for_each(|&link| change[link as usize] += cars);
    }
}
