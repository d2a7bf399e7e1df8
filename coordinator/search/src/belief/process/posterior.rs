//! The posterior of the Gaussian process: when it is refitted, and its means.

use braess_model::{Portfolio, Sample, ScenarioId, Task};
use nalgebra::DVector;

use super::{
    cholesky::Cholesky,
    data::TrainingData,
    features::{DemandPoint, FeatureMatrix, Features},
    fit,
    functional::Functional,
    kernel::{Kernel, Terms, covariance},
    transform::{OutcomeTransform, Scale},
};
use crate::problem::Problem;

/// The most samples that a refit keeps. Time grows with the square of this, and no further.
const MOST_SAMPLES: usize = 800;

/// A belief holds this many guesses for each project, within the next two limits.
const GUESSES_A_PROJECT: usize = 15;
const FEWEST_GUESSES: usize = 200;
const MOST_GUESSES: usize = 900;

/// The hyperparameters are fitted to this many observations, and two more for each project.
const FIT_OBSERVATIONS: usize = 180;

/// The hyperparameters are refitted when the samples have grown by this share.
const REFIT_PERCENT: usize = 40;

/// The most samples between two refits.
const LONGEST_REFIT_INTERVAL: usize = 256;

/// The posterior for one measure.
pub(crate) struct GaussianProcess {
    pub(super) transform: OutcomeTransform,
    pub(super) kernel: Kernel,
    pub(super) data: TrainingData,
    /// The features of the observations.
    pub(super) observed: FeatureMatrix,
    pub(super) cholesky: Cholesky,
    /// `K⁻¹ y`.
    pub(super) alpha: DVector<f64>,
    /// Each scenario, with its weight.
    pub(super) scenarios: Vec<(DemandPoint, f64)>,
    /// The kernel's factors between each scenario and each of the data's demands.
    pub(super) to_data: Vec<Vec<Terms>>,
    /// The same between scenarios.
    pub(super) to_scenarios: Vec<Vec<Terms>>,
    /// How many samples the hyperparameters were fitted to, and how many have been taken in since.
    fitted: usize,
    seen: usize,
}

/// The sample count of the next refit after one at `count`. The schedule is fixed, so that a
/// belief depends on the samples alone and not on when it was looked at.
fn next_refit(count: usize) -> usize {
    count + (count * REFIT_PERCENT / 100).clamp(1, LONGEST_REFIT_INTERVAL)
}

/// The last refit up to `count` samples.
fn last_refit(count: usize) -> usize {
    let refits = std::iter::successors(Some(0), |&at| Some(next_refit(at)));
    refits.take_while(|&at| at <= count).last().unwrap_or(0)
}

/// The most guesses that a belief holds.
fn most_guesses(problem: &Problem) -> usize {
    (GUESSES_A_PROJECT * problem.projects())
        .clamp(FEWEST_GUESSES, MOST_GUESSES)
        .max(problem.projects())
}

impl GaussianProcess {
    /// The belief about `measure` after `samples`, reusing what it can of the `earlier` one.
    /// `None` until some sample has any demand.
    pub(crate) fn after(
        earlier: Option<Self>,
        problem: &Problem,
        samples: &[(Task, Sample)],
        measure: usize,
    ) -> Option<Self> {
        let samples: Vec<_> = samples.iter().filter(|(task, _)| task.demand_scale > 0.0).collect();
        // The first total that is not positive ends the log scale, and so calls for a refit too.
        let unfit = samples.iter().position(|(_, sample)| sample.values[measure] <= 0.0);
        let fitted = last_refit(samples.len()).max(unfit.map_or(0, |index| index + 1));
        let mut belief = match earlier {
            Some(belief) if belief.fitted == fitted => belief,
            _ if fitted == 0 => return None,
            _ => Self::fit(problem, &samples[..fitted], measure),
        };
        for entry in &samples[belief.seen..] {
            belief.data.add(problem, &belief.transform, entry, most_guesses(problem));
            belief.extend_cholesky();
        }
        belief.seen = samples.len();
        belief.alpha = belief.cholesky.solve(belief.data.values(&belief.kernel.hyper));
        belief.observed = belief.data.observations.iter().map(|o| &o.features).collect();
        belief.to_data = belief.kernel.table(&belief.scenario_demands(), &belief.data.demands);
        Some(belief)
    }

    /// Whether a belief would have room for the guesses of the sample at `position`. A refit fills
    /// three quarters of that room from the latest samples, and the next ones fill the rest.
    pub(crate) fn would_hold_guesses(problem: &Problem, position: usize) -> bool {
        let (room, last) =
            (most_guesses(problem) / problem.projects().max(1), last_refit(position));
        position < last + room.div_ceil(4) || position + (3 * room).div_ceil(4) >= next_refit(last)
    }

    fn fit(problem: &Problem, samples: &[&(Task, Sample)], measure: usize) -> Self {
        let transform = OutcomeTransform::new(problem, samples, measure);
        let select =
            |values, guesses| TrainingData::select(problem, &transform, samples, values, guesses);
        // The hyperparameters are fitted to fewer observations than the posterior holds.
        let room = FIT_OBSERVATIONS + 2 * problem.projects().min(150);
        let values = samples.len().min(if transform.screened { room * 2 / 3 } else { room });
        let kernel = fit::fit(problem, &transform, &select(values, room - values));
        let data = select(MOST_SAMPLES, (most_guesses(problem) * 3 / 4).max(problem.projects()));
        let demand = |s: &braess_model::Scenario| {
            (DemandPoint::new(problem, s.forecast, s.demand_scale), s.weight)
        };
        let mut belief = Self {
            transform,
            kernel,
            data,
            observed: FeatureMatrix::default(),
            cholesky: Cholesky::default(),
            alpha: DVector::zeros(0),
            scenarios: problem.scenarios.iter().map(demand).collect(),
            to_data: Vec::new(),
            to_scenarios: Vec::new(),
            fitted: samples.len(),
            seen: samples.len(),
        };
        let demands = belief.scenario_demands();
        belief.to_scenarios = belief.kernel.table(&demands, &demands);
        belief.extend_cholesky();
        belief
    }

    fn scenario_demands(&self) -> Vec<DemandPoint> {
        self.scenarios.iter().map(|&(demand, _)| demand).collect()
    }

    /// Extends the factor to the observations that it lacks.
    fn extend_cholesky(&mut self) {
        let Self { kernel, data: TrainingData { observations, demands, .. }, cholesky, .. } = self;
        let rows = vec![std::cell::OnceCell::new(); demands.len()];
        cholesky.grow(observations.len(), |i, j| {
            let (a, b) = (&observations[i], &observations[j]);
            let row = rows[a.demand]
                .get_or_init(|| kernel.table(&[demands[a.demand]], demands).remove(0));
            covariance(&kernel.portfolio_factors(&a.features, &b.features), &row[b.demand])
                + kernel.error_covariance(a, b, i == j)
        });
    }

    /// The posterior mean at `features` in each scenario, on the latent scale.
    fn values(&self, features: &Features) -> impl Iterator<Item = f64> {
        let mut sums = vec![Terms::default(); self.data.demands.len()];
        let observations = self.data.observations.iter().zip(self.alpha.as_slice());
        let factors = self.kernel.factors_to(features, &self.observed);
        for ((observation, alpha), terms) in observations.zip(factors) {
            let sums = sums[observation.demand].iter_mut().zip(terms);
            sums.for_each(|(sum, term)| *sum += alpha * term);
        }
        // The mean of a log-normal sample lies above its median.
        let shift =
            if let Scale::Log { .. } = self.transform.scale { self.noise() / 2.0 } else { 0.0 };
        self.to_data.iter().map(move |row| {
            shift + row.iter().zip(&sums).map(|(a, b)| covariance(a, b)).sum::<f64>()
        })
    }

    /// The sum of `portfolio`'s totals with a weight for each scenario, and that sum as a
    /// functional: it is taken as linear in the latent values, around their means.
    fn weighted(&self, portfolio: &Portfolio, weight: impl Fn(usize) -> f64) -> (f64, Functional) {
        let features = self.transform.features(portfolio);
        let (mut mean, mut weights) = (0.0, Vec::new());
        for (scenario, value) in
            self.values(&features).enumerate().filter(|&(s, _)| weight(s) > 0.0)
        {
            let (total, slope) = self.transform.scale.total(value, self.scenarios[scenario].0);
            mean += weight(scenario) * total;
            weights.push((scenario, weight(scenario) * slope));
        }
        (mean, Functional { features, weights })
    }

    /// The expected total over scenarios.
    pub(crate) fn expected(&self, portfolio: &Portfolio) -> (f64, Functional) {
        self.weighted(portfolio, |scenario| self.scenarios[scenario].1)
    }

    /// The total in one scenario.
    pub(crate) fn in_scenario(
        &self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
    ) -> (f64, Functional) {
        self.weighted(portfolio, |other| f64::from(other == scenario.index()))
    }

    /// What a sample would observe, but for its noise.
    pub(crate) fn sample(&self, portfolio: &Portfolio, scenario: ScenarioId) -> Functional {
        let features = self.transform.features(portfolio);
        Functional { features, weights: vec![(scenario.index(), 1.0)] }
    }

    /// The variance of a sample about [`Self::sample`].
    pub(crate) fn noise(&self) -> f64 {
        self.kernel.hyper.noise
    }

    /// About how much one project changes the total.
    pub(crate) fn typical_effect(&self) -> f64 {
        let sizes = &self.transform.sizes;
        let slope: f64 = self.expected(&Portfolio::baseline()).1.weights.iter().map(|w| w.1).sum();
        slope * sizes.iter().sum::<f64>() / sizes.len().max(1) as f64
    }

    /// Whether guesses have told it something of each project.
    pub(crate) fn is_screened(&self) -> bool {
        self.transform.screened
    }
}
