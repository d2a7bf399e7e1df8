//! The parametric beliefs of chapters 3 and 4 of Wang (2014): their priors, updates and gradients.

use std::collections::BTreeMap;

use braess_model::{Objective, Portfolio, ProjectId, Rules, Sample, Task, Tuning};
use nalgebra::DVector;

use super::{
    gradient::{Line, log_gradient},
    pilot::Pilot,
    round::Round,
    sample_means,
};
use crate::{
    belief::{Basis, Knowledge, LinearBelief, Variances},
    problem::{Problem, space},
};

/// The model misses every sample by at least this share of a typical project's effect. With no
/// noise at all, equation 3.17 would call the belief certain after one sample a project.
const MISFIT: f64 = 0.25;

/// A belief about one objective's saving.
#[derive(Clone)]
pub(super) struct SavingBelief {
    objective: Objective,
    /// `T₀`.
    baseline: f64,
    belief: LinearBelief,
    /// Equation 3.21: a basis and the coefficients `β^λ`.
    prior_variances: (Basis, DVector<f64>),
    least_variance: f64,
    variances: Variances,
}

/// A belief for each of some objectives, and the pilot that sets them up.
pub(super) struct Parametric {
    objectives: Vec<Objective>,
    tuning: Tuning,
    /// The least portfolio with each project, the smallest first; and the one with the most.
    singles: Vec<(ProjectId, Portfolio)>,
    everything: Portfolio,
    pilot: Pilot,
    savings: Vec<SavingBelief>,
    /// The size of the pilot behind `savings`, and how many samples of each portfolio they have seen.
    set_up_from: Option<usize>,
    seen: BTreeMap<Portfolio, usize>,
}

fn value(objective: Objective, sample: &Sample) -> f64 {
    match objective {
        Objective::Measure(measure) => sample.values[measure],
        Objective::Cost => sample.cost,
    }
}

impl Parametric {
    pub(super) fn new(problem: &Problem, tuning: &Tuning, objectives: Vec<Objective>) -> Self {
        let rules = Rules { budget: None, ..problem.rules.clone() };
        let mut singles: Vec<_> = space::singles(&rules).collect();
        singles.sort_by_key(|(_, alone)| alone.len());
        let everything = space::filled(&rules, rules.projects());
        let portfolios = singles
            .iter()
            .map(|(_, alone)| alone.clone())
            .chain([space::least(&rules), everything.clone()]);
        let pilot = Pilot::new(problem, tuning, portfolios);
        let (tuning, savings, seen) = (tuning.clone(), Vec::new(), BTreeMap::new());
        Self { objectives, tuning, singles, everything, pilot, savings, set_up_from: None, seen }
    }

    /// Equations 3.19 to 3.21.
    fn prior(&self, knowledge: &Knowledge, objective: Objective) -> SavingBelief {
        let moments =
            |p: &Portfolio| self.pilot.moments(knowledge, p, |sample| value(objective, sample));
        let baseline = moments(&Portfolio::baseline()).unwrap_or_default();
        let start = moments(&space::least(&knowledge.problem.rules)).unwrap_or(baseline);
        let projects = knowledge.problem.projects();
        let (mut effects, mut variances) =
            (DVector::zeros(projects + 1), DVector::zeros(projects + 1));
        for (project, alone) in &self.singles {
            let found = moments(alone).unwrap_or(start);
            let required: f64 = alone.iter().map(|other| effects[other.index()]).sum();
            effects[project.index()] = start.mean - found.mean - required;
            variances[project.index()] = found.variance;
        }
        let (all, plain) = (moments(&self.everything), Basis::plain(projects));
        let fitted = |together: Option<f64>, parts| {
            let apart = plain.apply(&self.everything, parts);
            together.map_or(plain, |together| {
                Basis::discounted(projects, self.everything.len(), together, apart)
            })
        };
        let basis = fitted(
            all.filter(|_| objective != Objective::Cost).map(|all| start.mean - all.mean),
            &effects,
        );
        let variance_basis = fitted(all.map(|all| all.variance), &variances);

        // The dissertation gives no C⁰: an effect's variance is that of its samples' mean, plus a
        // typical effect squared.
        let typical = effects.norm_squared() / projects.max(1) as f64 + f64::MIN_POSITIVE.sqrt();
        effects[projects] = baseline.mean - start.mean;
        let prior_variance = |variance: &f64| typical + variance / self.pilot.replications() as f64;
        SavingBelief {
            objective,
            baseline: baseline.mean,
            belief: LinearBelief::new(
                basis,
                effects.iter().copied().zip(variances.iter().map(prior_variance)),
            ),
            prior_variances: (variance_basis, variances),
            least_variance: MISFIT * MISFIT * typical,
            variances: Variances::new(&self.tuning),
        }
    }

    pub(super) fn is_prepared(&self, knowledge: &Knowledge) -> bool {
        self.pilot.finished(knowledge).is_some()
    }

    /// The beliefs after all samples, or `None` while the pilot is unfinished.
    pub(super) fn update(&mut self, knowledge: &Knowledge) -> Option<&[SavingBelief]> {
        let pilot = self.pilot.finished(knowledge)?;
        if self.set_up_from.replace(pilot) != Some(pilot) {
            self.savings =
                self.objectives.iter().map(|&objective| self.prior(knowledge, objective)).collect();
            self.seen.clear();
        }
        for (task, sample) in sample_means::drawn(knowledge).skip(self.seen.values().sum()) {
            let seen = self.seen.entry(task.portfolio.clone()).or_default();
            if !self.pilot.holds(&task.portfolio, *seen) {
                self.savings
                    .iter_mut()
                    .for_each(|savings| savings.observe(&task.portfolio, sample));
            }
            *seen += 1;
        }
        Some(&self.savings)
    }

    /// Picks what the pilot lacks. Once that is in, calls `pick` for as long as it picks anything,
    /// with beliefs that take the pending samples as made.
    pub(super) fn ask(
        &mut self,
        round: &mut Round,
        mut pick: impl FnMut(&mut Round, &[SavingBelief]),
    ) {
        self.pilot.ask(round);
        let Some(mut beliefs) = self.update(round.knowledge()).map(<[_]>::to_vec) else { return };
        let mut counted = 0;
        while round.room() > 0 {
            for task in &round.pending()[counted..] {
                beliefs.iter_mut().for_each(|savings| savings.condition_on_pending(task));
            }
            counted = round.pending().len();
            pick(round, &beliefs);
            if round.pending().len() == counted {
                return;
            }
        }
    }
}

impl SavingBelief {
    pub(super) fn mean(&self, portfolio: &Portfolio) -> f64 {
        self.belief.mean(portfolio)
    }

    fn noise(&self, portfolio: &Portfolio) -> f64 {
        let (basis, coefficients) = &self.prior_variances;
        // Equation 3.21 gives the baseline no variance, so it takes the largest.
        let prior = if portfolio.is_empty() {
            coefficients.max()
        } else {
            basis.apply(portfolio, coefficients)
        };
        self.variances.of(portfolio, prior).max(self.least_variance)
    }

    /// Lines 4 and 5 of Algorithm 3.1.
    fn observe(&mut self, portfolio: &Portfolio, sample: &Sample) {
        let saving = self.baseline - value(self.objective, sample);
        self.variances.record(portfolio, saving - self.mean(portfolio));
        self.belief.observe(portfolio, saving, self.noise(portfolio));
    }

    fn condition_on_pending(&mut self, task: &Task) {
        self.belief.observe(
            &task.portfolio,
            self.mean(&task.portfolio),
            self.noise(&task.portfolio),
        );
    }

    /// Algorithm 3.2: the logarithm of each candidate's knowledge gradient on the best of `alternatives`.
    pub(super) fn log_gradients(
        &self,
        candidates: &[&Portfolio],
        alternatives: &[&Portfolio],
    ) -> Vec<f64> {
        let basis = self.belief.basis;
        let rows = alternatives
            .iter()
            .map(|alternative| basis.row(alternative).transpose())
            .collect::<Vec<_>>();
        let (means, mut lines): (Vec<_>, _) =
            (alternatives.iter().map(|alternative| self.mean(alternative)).collect(), Vec::new());
        let gradient = |candidate: &&Portfolio| {
            let (gain, variance) = self.belief.predict(candidate, self.noise(candidate));
            let gain = gain / variance.sqrt();
            lines.extend(
                rows.iter().zip(&means).map(|(row, &mean)| Line { mean, slope: row.tr_dot(&gain) }),
            );
            log_gradient(&mut lines)
        };
        candidates.iter().map(gradient).collect()
    }
}
