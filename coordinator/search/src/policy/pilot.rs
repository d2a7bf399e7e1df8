//! The samples that the dissertation's policies take first, to set their priors.

use braess_model::{Portfolio, Sample, Tuning};

use super::round::Round;
use crate::{belief::Knowledge, problem::Problem};

/// Some portfolios, each to be sampled a few times at random demands. The baseline is the first.
pub(super) struct Pilot {
    portfolios: Vec<Portfolio>,
    replications: usize,
}

/// The mean and the variance of one portfolio's pilot samples.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Pilot {
    pub(super) fn new(
        problem: &Problem,
        tuning: &Tuning,
        others: impl IntoIterator<Item = Portfolio>,
    ) -> Self {
        let mut portfolios = vec![Portfolio::baseline()];
        for portfolio in others {
            if !portfolios.contains(&portfolio) {
                portfolios.push(portfolio);
            }
        }
        // Named scenarios alone can give no more different samples than there are of them.
        let continuous = problem.noisy || problem.demand_cv > 0.0;
        let replications =
            tuning.replications.min(if continuous { usize::MAX } else { problem.scenarios.len() });
        Self { portfolios, replications }
    }

    pub(super) fn replications(&self) -> usize {
        self.replications
    }

    /// Picks the pilot's tasks that are missing, every portfolio once before any twice.
    pub(super) fn ask(&self, round: &mut Round) {
        let problem = &round.knowledge().problem;
        for replication in 1..=self.replications {
            for portfolio in &self.portfolios {
                let had = round.tasks_of(portfolio).filter(|task| problem.is_drawn(task)).count();
                if had < replication && !round.knowledge().history.excludes(portfolio) {
                    round.draw(portfolio);
                }
            }
        }
    }

    /// The pilot's samples of `portfolio`.
    fn samples<'a>(
        &self,
        knowledge: &'a Knowledge,
        portfolio: &Portfolio,
    ) -> impl Iterator<Item = &'a Sample> {
        let drawn = knowledge
            .history
            .samples_of(portfolio)
            .filter(|(task, _)| knowledge.problem.is_drawn(task));
        drawn.take(self.replications).map(|(_, sample)| sample)
    }

    /// How many samples it holds, once no more are needed. A prior stands while this stays the same.
    pub(super) fn finished(&self, knowledge: &Knowledge) -> Option<usize> {
        let count = |portfolio: &Portfolio| {
            let count = self.samples(knowledge, portfolio).count();
            let unsolvable = knowledge.history.excludes(portfolio)
                || !portfolio.is_empty() && !knowledge.may_solve(portfolio);
            (count == self.replications || unsolvable).then_some(count)
        };
        self.portfolios.iter().map(count).sum()
    }

    /// Whether the `index`th sample of `portfolio`, from zero, belongs to the pilot.
    pub(super) fn holds(&self, portfolio: &Portfolio, index: usize) -> bool {
        index < self.replications && self.portfolios.contains(portfolio)
    }

    /// `None` for a portfolio that failed before it gave a sample.
    pub(super) fn moments(
        &self,
        knowledge: &Knowledge,
        portfolio: &Portfolio,
        value: impl Fn(&Sample) -> f64,
    ) -> Option<Moments> {
        let values: Vec<_> = self.samples(knowledge, portfolio).map(value).collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        (count > 0.0).then(|| Moments { mean, variance: squares / (count - 1.0).max(1.0) })
    }
}
