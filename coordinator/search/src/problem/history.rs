//! The outcomes told so far.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Outcome, Portfolio, Sample, Task};

/// Samples in the order told, and the portfolios that gave none.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    samples: Vec<(Task, Sample)>,
    /// Positions in `samples`.
    by_portfolio: BTreeMap<Portfolio, Vec<usize>>,
    excluded: BTreeSet<Portfolio>,
    unsolved: Vec<Task>,
    seeds: BTreeSet<u64>,
}

impl History {
    pub(crate) fn record(&mut self, task: &Task, outcome: &Outcome) {
        self.seeds.insert(task.seed);
        if let Outcome::Solved(sample) = outcome {
            self.by_portfolio.entry(task.portfolio.clone()).or_default().push(self.samples.len());
            self.samples.push((task.clone(), sample.clone()));
        } else {
            self.excluded.insert(task.portfolio.clone());
            self.unsolved.push(task.clone());
        }
    }

    /// How many tasks were told, solved or not.
    pub(crate) fn told(&self) -> usize {
        self.samples.len() + self.unsolved.len()
    }

    pub(crate) fn samples(&self) -> &[(Task, Sample)] {
        &self.samples
    }

    /// Whether some sample had any demand. A random draw may have none, and so tell nothing.
    pub(crate) fn has_demand(&self) -> bool {
        self.samples.iter().any(|(task, _)| task.demand_scale > 0.0)
    }

    pub(crate) fn samples_of(
        &self,
        portfolio: &Portfolio,
    ) -> impl Iterator<Item = &(Task, Sample)> + Clone + use<'_> {
        self.by_portfolio.get(portfolio).into_iter().flatten().map(|&index| &self.samples[index])
    }

    /// The portfolios with a sample.
    pub(crate) fn portfolios(&self) -> impl Iterator<Item = &Portfolio> {
        self.by_portfolio.keys()
    }

    /// Whether some task of `portfolio` failed or had no route.
    pub(crate) fn excludes(&self, portfolio: &Portfolio) -> bool {
        self.excluded.contains(portfolio)
    }

    /// The tasks that gave no sample.
    pub(crate) fn unsolved(&self) -> &[Task] {
        &self.unsolved
    }

    pub(crate) fn has_seed(&self, seed: u64) -> bool {
        self.seeds.contains(&seed)
    }
}
