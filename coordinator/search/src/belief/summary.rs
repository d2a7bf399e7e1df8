//! Totals with their uncertainty, for the answer and the report.

use braess_model::{Portfolio, ScenarioId};

use super::{
    knowledge::Knowledge,
    process::{GaussianProcess, JointPosterior, Term},
};
use crate::problem::Problem;

/// The five scenarios stand for a whole distribution of demand. Their weighted mean is off by
/// about this share of a total, for each unit of `demand_cv` squared: the root mean square against
/// finely integrated totals is 0.013 to 0.033 on three networks.
const QUADRATURE_ERROR: f64 = 0.025;

/// A solved total is off by up to about this many times the relative gap.
const SOLVER_ERROR: f64 = 10.0;

/// A belief's standard deviation is widened by this. It takes its fitted hyperparameters for
/// certain, and the portfolios that are reported are those whose savings it overestimates: the
/// winner's curse.
const SD_INFLATION: f64 = 1.3;

/// The same among many projects, where a few guesses are off by far more than a normal error would be.
/// Tuned on the fronts of seven studies of 60 to 500 projects.
const MANY_PROJECTS_SD_INFLATION: f64 = 1.8;

/// Until some task has been run twice, a few runs cannot tell noise from what projects do. This share
/// of a total, over their number, is then added to a standard deviation. It is what an activity-based
/// model with a small sample of households has shown.
const UNSEEN_NOISE: f64 = 0.15;

/// Portfolios whose variances are worked out together, which bounds the memory for it.
const CHUNK: usize = 256;

/// What is believed of one total.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// Its expected value.
    pub mean: f64,
    /// Its posterior standard deviation.
    pub sd: f64,
}

impl Estimate {
    /// The mean, or zero where it cannot be told from that, and so is nothing to take a share of.
    pub fn or_zero(self) -> f64 {
        if self.mean.abs() > 2.0 * self.sd { self.mean } else { 0.0 }
    }
}

/// An expected total over scenarios, whose standard deviation also takes in the errors of
/// quadrature and solver.
fn over_scenarios(problem: &Problem, Estimate { mean, sd }: Estimate) -> Estimate {
    let quadrature = QUADRATURE_ERROR * problem.demand_cv.powi(2) * mean;
    let solver = if problem.external { 0.0 } else { SOLVER_ERROR * problem.gap * mean };
    Estimate { mean, sd: sd.hypot(quadrature.hypot(solver)) }
}

/// An estimate from one belief, whose hyperparameters are taken for certain.
fn inflated(problem: &Problem, mean: f64, variance: f64) -> Estimate {
    let factor =
        if problem.has_many_projects() { MANY_PROJECTS_SD_INFLATION } else { SD_INFLATION };
    Estimate { mean, sd: factor * variance.max(0.0).sqrt() }
}

fn certain(mean: f64) -> Estimate {
    Estimate { mean, sd: 0.0 }
}

/// A sum of totals of a costly model. `None` for any other.
fn averaged(knowledge: &Knowledge, terms: &[Term], measure: usize) -> Option<Estimate> {
    let (Knowledge { problem, history, .. }, ensemble) = (knowledge, knowledge.ensemble(measure)?);
    let (mean, sd) = ensemble.estimate(terms);
    if !problem.noisy || problem.noise_sd.is_some() || history.has_repeat() {
        return Some(Estimate { mean, sd });
    }
    let totals = terms.iter().map(|&term| ensemble.estimate(&[term]).0).fold(0.0, f64::hypot);
    Some(Estimate { mean, sd: sd.hypot(UNSEEN_NOISE * totals / history.samples().len() as f64) })
}

/// The expected total of each of `portfolios`.
pub(crate) fn estimates(
    knowledge: &Knowledge,
    portfolios: &[&Portfolio],
    measure: usize,
) -> Vec<Estimate> {
    let known = |&portfolio: &&Portfolio| {
        let exact = knowledge.exact(portfolio, measure).map(certain);
        exact.or_else(|| averaged(knowledge, &[(portfolio, None, 1.0)], measure))
    };
    let mut found: Vec<_> = portfolios.iter().map(known).collect();
    let open: Vec<_> = (0..found.len()).filter(|&index| found[index].is_none()).collect();
    for open in open.chunks(CHUNK) {
        let Some(belief) = knowledge.belief(measure) else { break };
        let (means, functionals): (Vec<_>, _) =
            open.iter().map(|&i| belief.expected(portfolios[i])).unzip();
        for ((&index, mean), variance) in
            open.iter().zip(means).zip(JointPosterior::new(belief, functionals).variances())
        {
            found[index] = Some(inflated(&knowledge.problem, mean, variance));
        }
    }
    let estimate = |found: Option<_>| found.unwrap_or(certain(0.0));
    found.into_iter().map(|found| over_scenarios(&knowledge.problem, estimate(found))).collect()
}

/// What a search believes of any portfolio's totals, whichever policy took the samples.
///
/// A `measure` is a position in a sample's values.
#[derive(Clone, Copy)]
pub struct Posterior<'a>(pub(super) &'a Knowledge);

impl<'a> Posterior<'a> {
    /// `None` without a sample to go by.
    pub(crate) fn new(knowledge: &'a Knowledge) -> Option<Self> {
        knowledge.history.has_demand().then_some(Self(knowledge))
    }

    /// The expected total over scenarios.
    pub fn expected(&self, portfolio: &Portfolio, measure: usize) -> Estimate {
        estimates(self.0, &[portfolio], measure)[0]
    }

    /// The total in one scenario.
    pub fn in_scenario(
        &self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
        measure: usize,
    ) -> Estimate {
        let exact = self.0.exact_in(portfolio, scenario, measure);
        let Some(belief) = exact.map_or_else(|| self.0.belief(measure), |_| None) else {
            return Estimate { mean: exact.unwrap_or_default(), sd: 0.0 };
        };
        averaged(self.0, &[(portfolio, Some(scenario), 1.0)], measure).unwrap_or_else(|| {
            let (mean, functional) = belief.in_scenario(portfolio, scenario);
            inflated(&self.0.problem, mean, belief.variance_of_sum(&[(functional, 1.0)]))
        })
    }

    /// A weighted sum of totals, each of a portfolio in one scenario.
    pub(crate) fn sum(&self, terms: &[Term], measure: usize) -> Estimate {
        let knowledge = self.0;
        let (mut known, mut size, mut open) = (0.0, 0.0, Vec::new());
        for &term @ (portfolio, scenario, weight) in terms.iter().filter(|term| term.2 != 0.0) {
            match scenario.and_then(|scenario| knowledge.exact_in(portfolio, scenario, measure)) {
                Some(total) => {
                    (known, size) = (known + weight * total, size + (weight * total).abs())
                }
                None => open.push(term),
            }
        }
        let believed = |belief: &GaussianProcess| {
            averaged(knowledge, &open, measure).unwrap_or_else(|| {
                let (mut sum, mut functionals) = (0.0, Vec::new());
                for &(portfolio, scenario, weight) in &open {
                    let (mean, functional) = scenario.map_or_else(
                        || belief.expected(portfolio),
                        |s| belief.in_scenario(portfolio, s),
                    );
                    sum += weight * mean;
                    functionals.push((functional, weight));
                }
                inflated(&self.0.problem, sum, belief.variance_of_sum(&functionals))
            })
        };
        let rest = if open.is_empty() { None } else { knowledge.belief(measure).map(believed) };
        let Estimate { mean, sd } = rest.unwrap_or(certain(0.0));
        // A small difference of two large totals has the solver's error of one of them.
        let solver = if knowledge.problem.external {
            0.0
        } else {
            SOLVER_ERROR * knowledge.problem.gap * size / 2.0
        };
        over_scenarios(&knowledge.problem, Estimate { mean: known + mean, sd: sd.hypot(solver) })
    }

    /// A weighted sum of expected totals, whose errors partly cancel.
    pub fn contrast(&self, terms: &[(Portfolio, f64)], measure: usize) -> Estimate {
        let exact = |(portfolio, weight): &(Portfolio, f64)| {
            Some(weight * self.0.exact(portfolio, measure)?)
        };
        let all_exact: Option<f64> = terms.iter().map(exact).sum();
        let Some(belief) = all_exact.map_or_else(|| self.0.belief(measure), |_| None) else {
            return over_scenarios(&self.0.problem, certain(all_exact.unwrap_or_default()));
        };
        let expected: Vec<_> = terms.iter().map(|(p, weight)| (p, None, *weight)).collect();
        if let Some(estimate) = averaged(self.0, &expected, measure) {
            return over_scenarios(&self.0.problem, estimate);
        }
        let (mut sum, mut functionals) = (0.0, Vec::new());
        for term @ (portfolio, weight) in terms {
            let (mean, functional) = belief.expected(portfolio);
            sum += exact(term).unwrap_or(weight * mean);
            functionals.push((functional, *weight));
        }
        over_scenarios(
            &self.0.problem,
            inflated(&self.0.problem, sum, belief.variance_of_sum(&functionals)),
        )
    }
}
