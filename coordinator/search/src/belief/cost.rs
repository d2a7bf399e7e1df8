//! Costs: as listed, unless an external model reports its own.

use std::collections::BTreeMap;

use braess_model::{Portfolio, Rules};

use super::linear::{Basis, LinearBelief};
use crate::problem::Problem;

/// Reports count as the model's own once they stray from the listed costs by this many times the
/// variance that `cost_cv` explains.
const DEPARTURE_RATIO: f64 = 9.0;

/// A report is off by at least this share of the mean cost, so that none counts as exact. Set by
/// judgement, as is the prior: a correction may be as large as the listed cost itself.
const LEAST_ERROR: f64 = 0.01;

/// A correction to each project's listed cost.
pub(crate) struct CostBelief {
    correction: LinearBelief,
    /// The count and the sum of each portfolio's reports.
    reports: BTreeMap<Portfolio, (f64, f64)>,
    /// The sums of the squares of the reports' departures, and of the listed costs.
    departures: f64,
    listed: f64,
    cost_cv: f64,
    typical: f64,
}

impl CostBelief {
    pub(crate) fn new(problem: &Problem) -> Self {
        let costs = &problem.rules.costs;
        let mean = costs.iter().sum::<f64>() / costs.len() as f64;
        let typical = if mean > 0.0 { mean } else { 1.0 };
        let prior =
            costs.iter().chain(&[0.0]).map(|cost| (0.0, cost * cost + typical * typical / 100.0));
        Self {
            correction: LinearBelief::new(Basis::plain(costs.len()), prior),
            reports: BTreeMap::new(),
            departures: 0.0,
            listed: 0.0,
            cost_cv: problem.cost_cv,
            typical,
        }
    }

    pub(crate) fn observe(&mut self, rules: &Rules, portfolio: &Portfolio, cost: f64) {
        let listed = rules.cost(portfolio);
        let noise = (self.cost_cv * listed).powi(2) + (LEAST_ERROR * self.typical).powi(2);
        self.correction.observe(portfolio, cost - listed, noise);
        self.departures += (cost - listed).powi(2);
        self.listed += listed * listed;
        let (count, sum) = self.reports.entry(portfolio.clone()).or_default();
        (*count, *sum) = (*count + 1.0, *sum + cost);
    }

    /// What `portfolio` is believed to cost.
    pub(crate) fn cost(&self, rules: &Rules, portfolio: &Portfolio) -> f64 {
        if self.departures <= (DEPARTURE_RATIO * self.cost_cv.powi(2) + 1e-18) * self.listed {
            return rules.cost(portfolio);
        }
        match self.reports.get(portfolio) {
            Some((count, sum)) if self.cost_cv == 0.0 => sum / count,
            _ => (rules.cost(portfolio) + self.correction.mean(portfolio)).max(0.0),
        }
    }
}
