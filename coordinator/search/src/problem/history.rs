//! The outcomes told so far.

use std::collections::{BTreeMap, BTreeSet};

use braess_model::{Outcome, Portfolio, Sample, Task};

/// The random numbers of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Replication {
    /// Those of every run with this common seed.
    Common(u64),
    /// Those of the run at this position alone.
    Own(usize),
}

impl Replication {
    pub(crate) fn new(common_seed: Option<u64>, position: usize) -> Self {
        common_seed.map_or(Self::Own(position), Self::Common)
    }

    pub(crate) fn common_seed(self) -> Option<u64> {
        if let Self::Common(seed) = self { Some(seed) } else { None }
    }
}

/// A sample, and how it was taken.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub(crate) task: &'a Task,
    pub(crate) sample: &'a Sample,
    pub(crate) replication: Replication,
}

/// Samples in the order told, and the portfolios that gave none.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    samples: Vec<(Task, Sample)>,
    /// That of each sample.
    replications: Vec<Replication>,
    /// Positions in `samples`.
    by_portfolio: BTreeMap<Portfolio, Vec<usize>>,
    excluded: BTreeSet<Portfolio>,
    infeasible: BTreeSet<Portfolio>,
    unsolved: Vec<Task>,
    seeds: BTreeSet<u64>,
}

impl History {
    pub(crate) fn record(&mut self, task: &Task, common_seed: Option<u64>, outcome: &Outcome) {
        self.seeds.insert(task.seed);
        if let Outcome::Solved(sample) = outcome {
            self.by_portfolio.entry(task.portfolio.clone()).or_default().push(self.samples.len());
            self.replications.push(Replication::new(common_seed, self.told()));
            self.samples.push((task.clone(), sample.clone()));
        } else {
            self.excluded.insert(task.portfolio.clone());
            self.unsolved.push(task.clone());
            if matches!(outcome, Outcome::Infeasible(_)) {
                self.infeasible.insert(task.portfolio.clone());
            }
        }
    }

    /// How many tasks were told, solved or not.
    pub(crate) fn told(&self) -> usize {
        self.samples.len() + self.unsolved.len()
    }

    pub(crate) fn samples(&self) -> &[(Task, Sample)] {
        &self.samples
    }

    fn run(&self, index: usize) -> Run<'_> {
        let (task, sample) = &self.samples[index];
        Run { task, sample, replication: self.replications[index] }
    }

    /// The samples with their replications.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        (0..self.samples.len()).map(|index| self.run(index))
    }

    pub(crate) fn runs_of(&self, portfolio: &Portfolio) -> impl Iterator<Item = Run<'_>> + use<'_> {
        self.by_portfolio.get(portfolio).into_iter().flatten().map(|&index| self.run(index))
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

    /// Whether some portfolio has two samples at one demand, with different random numbers.
    pub(crate) fn has_repeat(&self) -> bool {
        let repeats = |a: Run, b: Run| {
            (a.task.scenario, a.task.demand_scale) == (b.task.scenario, b.task.demand_scale)
                && a.replication != b.replication
        };
        self.runs().any(|a| self.runs_of(&a.task.portfolio).any(|b| repeats(a, b)))
    }

    /// The portfolios with a sample.
    pub(crate) fn portfolios(&self) -> impl Iterator<Item = &Portfolio> {
        self.by_portfolio.keys()
    }

    /// Whether some task of `portfolio` failed or had no route.
    pub(crate) fn excludes(&self, portfolio: &Portfolio) -> bool {
        self.excluded.contains(portfolio)
    }

    /// Whether `portfolio` can be no answer. A failure says nothing against one that has a sample.
    pub(crate) fn rules_out(&self, portfolio: &Portfolio) -> bool {
        self.excludes(portfolio)
            && (self.infeasible.contains(portfolio) || !self.by_portfolio.contains_key(portfolio))
    }

    /// The tasks that gave no sample.
    pub(crate) fn unsolved(&self) -> &[Task] {
        &self.unsolved
    }

    pub(crate) fn has_seed(&self, seed: u64) -> bool {
        self.seeds.contains(&seed)
    }
}
