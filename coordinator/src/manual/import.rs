//! Which of the runs that were made elsewhere are new to a study.

use braess_model::{Completion, Model, Outcome, Record, Sample, Task, TaskId};
use braess_shared::EarlierRun;

use crate::error::Error;

/// The worker that results name for a run that was brought in.
pub(super) const IMPORTED: &str = "imported";

/// What became of a table of runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Import {
    /// Rows that are now in the store.
    pub added: usize,
    /// Rows that repeated a run.
    pub repeated: usize,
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
    for run in runs {
        let is_same_task = |record: &&Record| {
            let task = &record.task;
            (&task.portfolio, task.scenario, task.demand_scale)
                == (&run.portfolio, run.scenario, run.demand_scale)
                && record.sample().is_some()
        };
        let has_seed = |record: &Record| run.seed == Some(record.task.seed);
        let agrees =
            |record: &Record| record.sample().is_some_and(|s| is_alike(&s.values, &run.values));
        let earlier: Vec<_> = known.iter().copied().chain(&added).filter(is_same_task).collect();
        if earlier.iter().any(|record| {
            agrees(record) && (run.seed.is_none() || has_seed(record) || is_deterministic)
        }) {
            continue;
        }
        if let Some(rival) = earlier.iter().find(|record| is_deterministic || has_seed(record)) {
            let remedy = match known.last() {
                Some(last) if rival.id <= last.id => format!(
                    "task {0}, with other totals. Nothing is recorded; correct the row, or withdraw task {0}",
                    rival.id
                ),
                _ => "an earlier row, with other totals. Nothing is recorded; correct one of them"
                    .into(),
            };
            return Err(Error::Refused(format!("{}: this is the same run as {remedy}", run.place)));
        }
        let id = TaskId(added.last().or(known.last().copied()).map_or(0, |last| last.id.0) + 1);
        added.push(record(id, run, model));
    }
    Ok(added)
}

/// Equal but for the digits that a spreadsheet drops.
fn is_alike(first: &[f64], second: &[f64]) -> bool {
    const ROUNDING: f64 = 1e-9;
    first.iter().zip(second).all(|(a, b)| (a - b).abs() <= ROUNDING * a.abs())
}

fn record(id: TaskId, run: &EarlierRun, model: &Model) -> Record {
    let task = Task {
        portfolio: run.portfolio.clone(),
        scenario: run.scenario,
        demand_scale: run.demand_scale,
        seed: run.seed.unwrap_or(id.0),
        screen: false,
    };
    let cost = run.cost.unwrap_or_else(|| model.rules.cost(&run.portfolio));
    let sample = Sample { values: run.values.clone(), cost, guesses: Vec::new(), gap: 0.0 };
    let mut record = Record::new(id, task, false);
    record.common_seed = run.common_seed;
    record.completion = Some(Completion::new(Outcome::Solved(sample), IMPORTED, 0.0));
    record
}
