//! Which of the runs that were made elsewhere are new to a study.

use std::{cmp::Ordering, mem::discriminant};

use braess_model::{Completion, Model, Outcome, Record, Task, TaskId};
use braess_shared::EarlierRun;

use crate::{error::Error, store::IMPORTED};

/// What became of a table of runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Import {
    /// Rows that are now in the store.
    pub added: usize,
    /// Rows that repeated a run.
    pub repeated: usize,
    /// Those of the added rows that say that a portfolio is infeasible.
    pub infeasible: usize,
}

/// A settled record for each of `runs` that repeats no other, numbered after those `known`.
pub(super) fn new_records(
    runs: &[EarlierRun],
    known: &[Record],
    model: &Model,
) -> Result<Vec<Record>, Error> {
    let known: Vec<_> = known.iter().filter(|record| !record.id.is_guide()).collect();
    let is_deterministic = model.external.as_ref().is_none_or(|external| external.deterministic);
    let mut added = Vec::<Record>::new();
    for run in in_order(runs) {
        let is_same_task = |record: &&Record| {
            let task = &record.task;
            (&task.portfolio, task.scenario, task.demand_scale)
                == (&run.portfolio, run.scenario, run.demand_scale)
                && record.outcome().map(discriminant) == Some(discriminant(&run.outcome))
        };
        let has_seed = |record: &Record| run.seed == Some(record.task.seed);
        let may_be_it = |record: &Record| {
            run.seed.is_none()
                && run.common_seed.is_none_or(|_| run.common_seed == record.common_seed)
        };
        let agrees =
            |record: &Record| record.sample().is_none_or(|s| is_alike(&s.values, totals(run)));
        let earlier: Vec<_> = known.iter().copied().chain(&added).filter(is_same_task).collect();
        if earlier.iter().any(|record| {
            agrees(record) && (may_be_it(record) || has_seed(record) || is_deterministic)
        }) {
            continue;
        }
        if let Some(rival) = earlier.iter().find(|record| is_deterministic || has_seed(record)) {
            let remedy = match known.last() {
                Some(last) if rival.id <= last.id => format!(
                    "task {0}, with other totals. Nothing is recorded; correct the row, or withdraw task {0}",
                    rival.id
                ),
                _ => "another row, with other totals. Nothing is recorded; correct one of them"
                    .into(),
            };
            return Err(Error::Refused(format!("{}: this is the same run as {remedy}", run.place)));
        }
        let id = TaskId(added.last().or(known.last().copied()).map_or(0, |last| last.id.0) + 1);
        added.push(record(id, run));
    }
    Ok(added)
}

/// A belief depends a little on the order of its samples, so that of the rows must not count. Runs
/// keep the order that their study had them in, and without one the smallest portfolio comes first.
fn in_order(runs: &[EarlierRun]) -> Vec<&EarlierRun> {
    let key = |run: &EarlierRun| {
        (
            run.task,
            run.portfolio.len(),
            run.portfolio.clone(),
            run.scenario,
            run.common_seed,
            run.seed,
        )
    };
    let numbers = |run: &EarlierRun| [&[run.demand_scale], totals(run)].concat();
    let mut runs = Vec::from_iter(runs);
    runs.sort_by(|a, b| {
        let by_numbers = || numbers(a).partial_cmp(&numbers(b)).unwrap_or(Ordering::Equal);
        key(a).cmp(&key(b)).then_with(by_numbers)
    });
    runs
}

/// None for an infeasible portfolio.
fn totals(run: &EarlierRun) -> &[f64] {
    if let Outcome::Solved(sample) = &run.outcome { &sample.values } else { &[] }
}

/// Equal but for the digits that a spreadsheet drops.
fn is_alike(first: &[f64], second: &[f64]) -> bool {
    const ROUNDING: f64 = 1e-9;
    first.iter().zip(second).all(|(a, b)| (a - b).abs() <= ROUNDING * a.abs())
}

fn record(id: TaskId, run: &EarlierRun) -> Record {
    let task = Task {
        portfolio: run.portfolio.clone(),
        scenario: run.scenario,
        demand_scale: run.demand_scale,
        seed: run.seed.unwrap_or(id.0),
        screen: false,
    };
    let mut record = Record::new(id, task, false);
    record.common_seed = run.common_seed;
    record.completion = Some(Completion::new(run.outcome.clone(), IMPORTED, 0.0));
    record
}
