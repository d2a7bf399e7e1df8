//! Costs: as listed, unless an external model reports its own.

use std::{collections::BTreeMap, sync::OnceLock};

use braess_model::{Portfolio, Rules};

use super::linear::{Basis, LinearBelief};
use crate::problem::Problem;

/// Reports count as the model's own once they stray from the listed costs by this many times the
/// variance that `cost_cv` explains.
const DEPARTURE_RATIO: f64 = 9.0;

/// A report is off by at least this share of the mean cost, so that none counts as exact. Set by
/// judgement, as is the prior: a correction may be as large as the listed cost itself.
const LEAST_ERROR: f64 = 0.01;

/// A report is an outlier if it is this many times more or less than the others suggest, whether
/// they are read as a factor on the listed costs or as a sum on top.
const OUTLIER_FACTOR: f64 = 3.0;

/// Over its listed cost, no estimate is below this share of the lowest report.
const LEAST_SHARE: f64 = 0.5;

/// What the reports say of every portfolio's cost.
pub(crate) struct CostBelief {
    /// The count and the sum of each portfolio's reports.
    reports: BTreeMap<Portfolio, (f64, f64)>,
    fit: OnceLock<Fit>,
    cost_cv: f64,
    typical: f64,
}

struct Fit {
    /// To each project's listed cost. `None` while the reports bear the list out.
    correction: Option<LinearBelief>,
    /// The lowest of the other reports over its listed cost, and at most one.
    least_ratio: f64,
    /// They count for their own portfolios alone.
    outliers: BTreeMap<Portfolio, f64>,
}

/// One portfolio's reports.
struct Report<'a> {
    portfolio: &'a Portfolio,
    count: f64,
    mean: f64,
    listed: f64,
}

/// The median of `values` and `usual`; of two in the middle, the nearer to `usual`.
fn median(values: impl Iterator<Item = f64>, usual: f64) -> f64 {
    let mut values: Vec<_> = values.chain([usual]).collect();
    values.sort_by(f64::total_cmp);
    usual.max(values[(values.len() - 1) / 2]).min(values[values.len() / 2])
}

impl CostBelief {
    pub(crate) fn new(problem: &Problem) -> Self {
        let costs = &problem.rules.costs;
        let mean = costs.iter().sum::<f64>() / costs.len() as f64;
        let typical = if mean > 0.0 { mean } else { 1.0 };
        Self { reports: BTreeMap::new(), fit: OnceLock::new(), cost_cv: problem.cost_cv, typical }
    }

    pub(crate) fn observe(&mut self, portfolio: &Portfolio, cost: f64) {
        let (count, sum) = self.reports.entry(portfolio.clone()).or_default();
        (*count, *sum) = (*count + 1.0, *sum + cost);
        self.fit.take();
    }

    /// The reports that agree with each other, and the outliers.
    fn sorted_reports(&self, rules: &Rules) -> (Vec<Report<'_>>, Vec<Report<'_>>) {
        let reports = self.reports.iter().map(|(portfolio, &(count, sum))| Report {
            portfolio,
            count,
            mean: sum / count,
            listed: rules.cost(portfolio),
        });
        let priced = reports.clone().filter(|report| report.listed > 0.0);
        let factor = median(priced.map(|report| report.mean / report.listed), 1.0);
        let on_top = median(reports.clone().map(|report| report.mean - report.listed), 0.0);
        reports.partition(|&Report { mean, listed, .. }| {
            // What is listed as free may cost about as much as any project.
            let free = if listed > 0.0 { 0.0 } else { self.typical };
            let slack = DEPARTURE_RATIO.sqrt() * self.cost_cv * listed + free;
            [factor * listed, listed + on_top].into_iter().any(|expected| {
                (expected / OUTLIER_FACTOR - slack..=expected * OUTLIER_FACTOR + slack)
                    .contains(&mean)
            })
        })
    }

    fn fit(&self, rules: &Rules) -> &Fit {
        self.fit.get_or_init(|| {
            let (reports, outliers) = self.sorted_reports(rules);
            let squares = |of: fn(&Report) -> f64| reports.iter().map(|r| of(r).powi(2)).sum();
            let [departures, listed]: [f64; 2] =
                [squares(|report| report.mean - report.listed), squares(|report| report.listed)];
            let departs = departures > (DEPARTURE_RATIO * self.cost_cv.powi(2) + 1e-18) * listed;
            Fit {
                correction: departs.then(|| self.correction(rules, &reports)),
                least_ratio: reports.iter().map(|r| r.mean / r.listed).fold(1.0, f64::min),
                outliers: outliers.iter().map(|r| (r.portfolio.clone(), r.mean)).collect(),
            }
        })
    }

    fn correction(&self, rules: &Rules, reports: &[Report]) -> LinearBelief {
        let variance = |cost: &f64| (0.0, cost * cost + self.typical * self.typical / 100.0);
        let prior = rules.costs.iter().chain(&[0.0]).map(variance);
        let mut correction = LinearBelief::new(Basis::plain(rules.costs.len()), prior);
        for &Report { portfolio, count, mean, listed } in reports {
            let noise = (self.cost_cv * listed).powi(2) + (LEAST_ERROR * self.typical).powi(2);
            correction.observe(portfolio, mean - listed, noise / count);
        }
        correction
    }

    pub(crate) fn has_outlier(&self, rules: &Rules) -> bool {
        !self.fit(rules).outliers.is_empty()
    }

    /// What `portfolio` is believed to cost.
    pub(crate) fn cost(&self, rules: &Rules, portfolio: &Portfolio) -> f64 {
        let (fit, listed) = (self.fit(rules), rules.cost(portfolio));
        match (fit.outliers.get(portfolio), &fit.correction, self.reports.get(portfolio)) {
            (Some(&own), ..) => own,
            (None, None, _) => listed,
            (None, Some(_), Some((count, sum))) if self.cost_cv == 0.0 => sum / count,
            (None, Some(correction), _) => {
                (listed + correction.mean(portfolio)).max(LEAST_SHARE * fit.least_ratio * listed)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use braess_model::ProjectId;

    use super::*;

    fn set(projects: &[u32]) -> Portfolio {
        projects.iter().copied().map(ProjectId).collect()
    }

    /// After `reports` on four projects that are listed at 10, 20, 30 and 40.
    fn believed(reports: &[(&[u32], f64)], asked: &[u32]) -> (f64, bool) {
        let rules = Rules { costs: vec![10.0, 20.0, 30.0, 40.0], ..Rules::default() };
        let mut belief = CostBelief::new(&Problem::from_rules(rules.clone(), 1));
        reports.iter().for_each(|(projects, cost)| belief.observe(&set(projects), *cost));
        (belief.cost(&rules, &set(asked)), belief.has_outlier(&rules))
    }

    #[test]
    fn an_odd_report_counts_for_its_own_portfolio_alone() {
        for odd in [60_000.0, 0.06] {
            let reports = [(&[0, 1][..], 30.0), (&[0, 2], 40.0), (&[0, 1, 2], odd)];
            assert_eq!(believed(&reports, &[0, 3]), (50.0, true));
            assert_eq!(believed(&reports, &[0, 1, 2]), (odd, true));
        }
    }

    #[test]
    fn no_estimate_falls_far_below_every_report() {
        let reports = [(&[0, 1][..], 30.0), (&[0, 2], 40.0), (&[0, 1, 2], 150.0)];
        assert_eq!(believed(&reports, &[0]), (5.0, false));
    }

    #[test]
    fn reports_that_all_depart_alike_are_no_outliers() {
        let in_thousands = [(&[0][..], 10_000.0), (&[1], 20_000.0), (&[2], 30_000.0)];
        let (cost, odd) = believed(&in_thousands, &[0, 1]);
        assert!(!odd && (cost / 30_000.0 - 1.0).abs() < 0.1, "{cost}");
        assert!(!believed(&[(&[], 500.0), (&[0], 510.0), (&[1, 2], 550.0)], &[]).1);
    }
}
