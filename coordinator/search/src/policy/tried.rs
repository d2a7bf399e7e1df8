//! Judging portfolios by the mean of their samples, as the policies without a belief do.

use std::collections::BTreeSet;

use braess_model::{Portfolio, Sample, Task};

use crate::{
    belief::Evidence,
    problem::{Goal, pareto},
};

/// The mean of each objective over the samples of `portfolio` that `count`, if it has any.
fn mean(
    evidence: &Evidence,
    goal: &Goal,
    portfolio: &Portfolio,
    counts: impl Fn(&Task) -> bool,
) -> Option<Vec<f64>> {
    let samples = evidence.history.samples_of(portfolio).filter(|(task, _)| counts(task));
    let samples: Vec<_> = samples.map(|(_, sample)| sample).collect();
    let mean = |measure: usize| {
        samples.iter().map(|s| s.values[measure]).sum::<f64>() / samples.len() as f64
    };
    (!samples.is_empty()).then(|| goal.point(mean, evidence.cost(portfolio)))
}

/// The allowed portfolios that look best: all in order for one objective, and else their front.
pub(super) fn best(
    evidence: &Evidence,
    goal: &Goal,
    counts: impl Fn(&Task) -> bool,
) -> Vec<Portfolio> {
    let allowed = evidence.history.portfolios().filter(|portfolio| evidence.may_answer(portfolio));
    let (portfolios, points): (Vec<_>, Vec<_>) =
        allowed.filter_map(|p| Some((p, mean(evidence, goal, p, &counts)?))).unzip();
    pareto::best(&points).into_iter().map(|index| portfolios[index].clone()).collect()
}

/// The same from the samples at random demands.
pub(super) fn best_drawn(evidence: &Evidence, goal: &Goal) -> Vec<Portfolio> {
    best(evidence, goal, |task| evidence.problem.is_drawn(task))
}

/// The samples at random demands, in the order told.
pub(super) fn drawn(evidence: &Evidence) -> impl Iterator<Item = &(Task, Sample)> {
    evidence.history.samples().iter().filter(|(task, _)| evidence.problem.is_drawn(task))
}

/// The distinct portfolios of `samples`, and the mean of each over all its random demands.
pub(super) fn means<'a>(
    evidence: &Evidence,
    goal: &Goal,
    samples: &[&'a (Task, Sample)],
) -> (Vec<&'a Portfolio>, Vec<Vec<f64>>) {
    let portfolios: BTreeSet<_> = samples.iter().map(|(task, _)| &task.portfolio).collect();
    let judged = |p| Some((p, mean(evidence, goal, p, |task| evidence.problem.is_drawn(task))?));
    portfolios.into_iter().filter_map(judged).unzip()
}
