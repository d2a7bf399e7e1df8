//! Comparing portfolios by the mean of their samples, as the policies without a belief do.

use std::collections::BTreeSet;

use braess_model::{Portfolio, Sample, Task};

use crate::{
    belief::Knowledge,
    problem::{Objectives, pareto},
};

/// The mean of each objective over the samples of `portfolio` that `count`, if it has any.
fn mean(
    knowledge: &Knowledge,
    objectives: &Objectives,
    portfolio: &Portfolio,
    counts: impl Fn(&Task) -> bool,
) -> Option<Vec<f64>> {
    let samples = knowledge.history.samples_of(portfolio).filter(|(task, _)| counts(task));
    let samples: Vec<_> = samples.map(|(_, sample)| sample).collect();
    let mean = |measure: usize| {
        samples.iter().map(|s| s.values[measure]).sum::<f64>() / samples.len() as f64
    };
    (!samples.is_empty()).then(|| objectives.point(mean, knowledge.cost(portfolio)))
}

/// The allowed portfolios that look best: all in order for one objective, and else their front.
pub(super) fn best(
    knowledge: &Knowledge,
    objectives: &Objectives,
    counts: impl Fn(&Task) -> bool,
) -> Vec<Portfolio> {
    let allowed =
        knowledge.history.portfolios().filter(|portfolio| knowledge.may_answer(portfolio));
    let (portfolios, points): (Vec<_>, Vec<_>) =
        allowed.filter_map(|p| Some((p, mean(knowledge, objectives, p, &counts)?))).unzip();
    pareto::best(&points).into_iter().map(|index| portfolios[index].clone()).collect()
}

/// The same from the samples at random demands.
pub(super) fn best_drawn(knowledge: &Knowledge, objectives: &Objectives) -> Vec<Portfolio> {
    best(knowledge, objectives, |task| knowledge.problem.is_drawn(task))
}

/// The samples at random demands, in the order told.
pub(super) fn drawn(knowledge: &Knowledge) -> impl Iterator<Item = &(Task, Sample)> {
    knowledge.history.samples().iter().filter(|(task, _)| knowledge.problem.is_drawn(task))
}

/// The distinct portfolios of `samples`, and the mean of each over all its random demands.
pub(super) fn means<'a>(
    knowledge: &Knowledge,
    objectives: &Objectives,
    samples: &[&'a (Task, Sample)],
) -> (Vec<&'a Portfolio>, Vec<Vec<f64>>) {
    let portfolios: BTreeSet<_> = samples.iter().map(|(task, _)| &task.portfolio).collect();
    let with_mean =
        |p| Some((p, mean(knowledge, objectives, p, |task| knowledge.problem.is_drawn(task))?));
    portfolios.into_iter().filter_map(with_mean).unzip()
}
