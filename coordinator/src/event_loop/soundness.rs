//! Whether a worker's sample may be stored.

use braess_model::{Outcome, Sample, TaskId};

use crate::store::{Delivery, Header};

/// Why the attempt at `task` counts as failed, if it does.
pub(super) fn check(delivery: &Delivery, task: TaskId, header: &Header) -> Result<(), String> {
    let Outcome::Solved(Sample { values, cost, gap, guesses }) = &delivery.completion.outcome
    else {
        return Ok(());
    };
    let (model, measures, flows) = (&header.model, header.measures_of(task).len(), &delivery.flows);
    let fits = values.len() == measures
        && [0, measures].contains(&guesses.len())
        && guesses.iter().all(|guesses| guesses.len() == model.projects.len())
        && model.split_flows(flows, header.has_origins()).is_some();
    let mut numbers = values.iter().chain([cost, gap]).chain(guesses.iter().flatten());
    if !fits {
        Err("the sample does not have the shape of this study's".to_owned())
    } else if !numbers.all(|number| number.is_finite())
        || !flows.iter().all(|flow| flow.is_finite())
    {
        Err("the sample holds a number that is not finite".to_owned())
    } else if *cost < 0.0 {
        Err("the sample's cost is below zero".to_owned())
    } else if *gap > model.gap {
        Err(format!("the equilibrium stopped at a gap of {gap:.1e}, short of {:.1e}", model.gap))
    } else {
        Ok(())
    }
}
