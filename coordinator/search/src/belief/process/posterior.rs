//! The posterior of the Gaussian process: when it is refitted, and its means.

use std::sync::Arc;

use braess_model::{Portfolio, Scenario, ScenarioId};
use nalgebra::DVector;

use super::{
    cholesky::Cholesky,
    data::{GuideValue, TrainingData},
    features::{Covariates, DemandPoint, FeatureMatrix, Features},
    fit,
    functional::Functional,
    kernel::{Kernel, Terms, covariance},
    prior,
    standardisation::Standardisation,
    surface::{MOST_SCREENED, ResponseSurface},
    transform::{OutcomeTransform, Scale},
};
use crate::problem::{History, Problem, Replication, Run};

/// The most samples that a refit keeps. Time grows with the square of this, and no further.
const MOST_SAMPLES: usize = 800;

/// The same where there are guesses, which tell more than so many more samples could.
const MOST_SAMPLES_WITH_GUESSES: usize = 320;

/// A belief holds this many guesses for each project, and at least the next number.
const GUESSES_A_PROJECT: usize = 15;
const FEWEST_GUESSES: usize = 200;

/// The hyperparameters are fitted to this many observations, and two more for each project.
const FIT_OBSERVATIONS: usize = 180;

/// The hyperparameters are refitted when the samples have grown by this share.
const REFIT_PERCENT: usize = 40;

/// A response surface is fitted again when they have grown by this share.
const SURFACE_PERCENT: usize = 6;

/// With many projects, tasks are screened until there is one for every two projects, and then one in
/// this many is. Screening can take longer than the solve.
const SCREEN_EVERY: usize = 4;

/// The most samples between two refits.
const LONGEST_REFIT_INTERVAL: usize = 256;

/// Steps of the ascent, whose fixed number bounds the time of a refit. A costly model has wider
/// priors to cross, and time to spare.
const ITERATIONS: usize = 12;
const COSTLY_ITERATIONS: usize = 36;

/// The belief about a cheap model, which is the prior mean of that about a costly one.
#[derive(Clone)]
pub(crate) struct Guide {
    pub(super) belief: Arc<GaussianProcess>,
    /// About how much each project changes its latent value.
    pub(super) sizes: Vec<f64>,
    /// The same in the first guided measure, if this is another. A model may have effects here that
    /// follow those and that the guide lacks, as emissions follow the traffic that a saving induces.
    pub(super) leading_sizes: Option<Vec<f64>>,
    /// The baseline's latent value in each scenario, and in the main one.
    pub(super) levels: Vec<f64>,
    pub(super) main_level: f64,
}

impl Guide {
    /// What it says of a portfolio with this `latent` value, to a belief on `scale`.
    fn value(&self, scale: Scale, latent: f64, baseline: f64) -> GuideValue {
        // Only the logarithms of two totals can be expected to follow demand alike.
        let alike =
            matches!((scale, self.belief.transform.scale), (Scale::Log { .. }, Scale::Log { .. }));
        let level = if alike { baseline - self.main_level } else { 0.0 };
        GuideValue { level, effect: latent - baseline }
    }

    /// The same for `portfolio` at any `demand`.
    fn at(&self, scale: Scale, portfolio: &Portfolio, demand: DemandPoint) -> GuideValue {
        let belief = &self.belief;
        let row = belief.kernel.table(&[demand], &belief.data.demands);
        let scenario = belief.nearest_scenario(demand);
        let latent = |portfolio| {
            let input = belief.input(portfolio);
            belief.own_values(&input.features, &row).sum::<f64>() + belief.given(&input, scenario)
        };
        self.value(scale, latent(portfolio), latent(&Portfolio::baseline()))
    }
}

/// A portfolio as a belief reads it.
pub(super) struct Input {
    pub(super) features: Features,
    /// What the guide or the response surface says of it in each scenario. Empty without either.
    guide: Vec<GuideValue>,
}

impl Input {
    /// The sum of its values with these `weights`.
    pub(super) fn functional(&self, weights: Vec<(usize, f64)>) -> Functional {
        let effect = |&(s, weight): &(usize, f64)| Some(weight * self.guide.get(s)?.effect);
        let guide_effect = weights.iter().filter_map(effect).sum();
        let covariates = Covariates { guide_effect, replication: None };
        Functional { features: self.features.clone(), weights, covariates }
    }
}

/// The posterior for one measure.
pub(crate) struct GaussianProcess {
    pub(super) transform: OutcomeTransform,
    pub(super) guide: Option<Guide>,
    /// Takes a guide's place, and that of guesses among the observations.
    pub(super) surface: Option<ResponseSurface>,
    /// The posterior mean of `β`, the model's effects over those of either.
    pub(super) guide_slope: f64,
    pub(super) standard: Standardisation,
    /// Those that give the kernel's hyperparameters.
    pub(super) unknowns: Vec<f64>,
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
    /// How many samples the hyperparameters and the surface were fitted to, and how many are in.
    fitted: usize,
    surface_fitted: usize,
    seen: usize,
}

/// The sample counts of the last refit up to `count` and of the next, if refits come with a growth of
/// `percent`. The schedule is fixed, so that a belief depends on the samples alone and not on when it
/// was looked at.
fn refits_around(count: usize, percent: usize) -> (usize, usize) {
    let next = |at: usize| at + (at * percent / 100).clamp(1, LONGEST_REFIT_INTERVAL);
    let refits = std::iter::successors(Some(0), |&at| Some(next(at)));
    let last = refits.take_while(|&at| at <= count).last().unwrap_or(0);
    (last, next(last))
}

/// The most guesses that a belief holds.
fn most_guesses(problem: &Problem) -> usize {
    match problem.has_many_projects() {
        true => 0,
        false => (GUESSES_A_PROJECT * problem.projects()).max(FEWEST_GUESSES),
    }
}

fn surface_value(surface: Option<&ResponseSurface>, Run { task, .. }: &Run) -> GuideValue {
    let effect = surface.and_then(|s| s.effects(&task.portfolio).nth(task.scenario.index()));
    GuideValue { level: 0.0, effect: effect.unwrap_or(0.0) }
}

impl GaussianProcess {
    /// The belief about `measure` after `history`, reusing what it can of the `earlier` one.
    /// Without a `guide`, `None` until some sample has any demand.
    pub(crate) fn after(
        earlier: Option<Self>,
        problem: &Problem,
        history: &History,
        measure: usize,
        guide: Option<Guide>,
    ) -> Option<Self> {
        let samples: Vec<_> = history.runs().filter(|run| run.task.demand_scale > 0.0).collect();
        // The first total that is not positive ends the log scale, and so calls for a refit too.
        let unfit = samples.iter().position(|run| run.sample.values[measure] <= 0.0);
        let fitted = match guide.is_some() || problem.is_replicated() {
            true => samples.len(),
            false => refits_around(samples.len(), REFIT_PERCENT)
                .0
                .max(unfit.map_or(0, |index| index + 1)),
        };
        let mut belief = match earlier {
            Some(belief) if belief.fitted == fitted && guide.is_none() => belief,
            _ if fitted == 0 && guide.is_none() => return None,
            _ => Self::fit(problem, &samples[..fitted], measure, guide).rescaled(problem, &samples),
        };
        let due = refits_around(samples.len(), SURFACE_PERCENT).0;
        if belief.surface.is_some() && belief.surface_fitted < due {
            belief.refit_surface(problem, &samples[..due]);
        }
        for &run in &samples[belief.seen..] {
            let entry = (run, surface_value(belief.surface.as_ref(), &run));
            belief.data.add(problem, &belief.transform, entry, most_guesses(problem));
            belief.extend_cholesky();
        }
        belief.seen = samples.len();
        belief.solve();
        Some(belief)
    }

    /// Whether the belief after `history` would only be extended by `more` samples, and not refitted.
    pub(crate) fn fit_outlasts(problem: &Problem, history: &History, more: usize) -> bool {
        let count = history.samples().len();
        let outlasts = |percent| refits_around(count, percent).1 > count + more;
        !problem.costly
            && outlasts(REFIT_PERCENT)
            && (outlasts(SURFACE_PERCENT) || !problem.has_many_projects())
    }

    /// Fits the surface to `runs` and starts the posterior afresh, with the same hyperparameters.
    fn refit_surface(&mut self, problem: &Problem, runs: &[Run]) {
        self.surface = ResponseSurface::fit(problem, &self.transform, runs);
        let value = |run: &Run| surface_value(self.surface.as_ref(), run);
        let most = MOST_SAMPLES_WITH_GUESSES;
        self.data = TrainingData::select(problem, &self.transform, runs, value, most, 0);
        (self.cholesky, self.surface_fitted, self.seen) =
            (Cholesky::default(), runs.len(), runs.len());
        self.extend_cholesky();
    }

    /// A guided belief fitted again, with the guide's sizes times the slope found: a model whose
    /// effects are a third of the guide's departs from it by a third as much.
    fn rescaled(mut self, problem: &Problem, runs: &[Run]) -> Self {
        let Some(mut guide) = self.guide.clone() else { return self };
        self.solve();
        let factor = self.guide_slope.abs().max(prior::LEAST_SLOPE);
        guide.sizes.iter_mut().for_each(|size| *size *= factor);
        Self::fit(problem, runs, self.transform.measure, Some(guide))
    }

    /// Works out all that follows from the factor.
    fn solve(&mut self) {
        let observations = &self.data.observations;
        self.alpha = self.cholesky.solve(self.data.values(&self.kernel.hyper));
        let along =
            observations.iter().zip(&self.alpha).map(|(o, a)| a * o.covariates.guide_effect);
        self.guide_slope = 1.0 + self.kernel.hyper.slope_variance * along.sum::<f64>();
        self.observed = observations.iter().map(|o| &o.features).collect();
        let demands: Vec<_> = self.scenarios.iter().map(|&(demand, _)| demand).collect();
        self.to_data = self.kernel.table(&demands, &self.data.demands);
        if self.to_scenarios.is_empty() {
            self.to_scenarios = self.kernel.table(&demands, &demands);
        }
    }

    /// The belief that the same data give with other `unknowns`.
    pub(super) fn with_unknowns(&self, unknowns: Vec<f64>) -> Self {
        let mut belief = Self {
            transform: self.transform.clone(),
            guide: self.guide.clone(),
            surface: self.surface.clone(),
            standard: self.standard.clone(),
            kernel: Kernel::new(self.standard.at(&unknowns)),
            unknowns,
            data: self.data.clone(),
            observed: FeatureMatrix::default(),
            cholesky: Cholesky::default(),
            alpha: DVector::zeros(0),
            scenarios: self.scenarios.clone(),
            to_data: Vec::new(),
            to_scenarios: Vec::new(),
            ..*self
        };
        belief.extend_cholesky();
        belief.solve();
        belief
    }

    /// Whether a belief would have room for the guesses of the sample at `position`. A refit fills
    /// three quarters of that room from the latest samples, and the next ones fill the rest.
    pub(crate) fn would_hold_guesses(problem: &Problem, position: usize) -> bool {
        if problem.has_many_projects() {
            return position < (problem.projects() / 2).max(MOST_SCREENED / 2)
                || position.is_multiple_of(SCREEN_EVERY);
        }
        let room = most_guesses(problem) / problem.projects().max(1);
        let (last, next) = refits_around(position, REFIT_PERCENT);
        position < last + room.div_ceil(4) || position + (3 * room).div_ceil(4) >= next
    }

    fn fit(problem: &Problem, runs: &[Run], measure: usize, guide: Option<Guide>) -> Self {
        let transform = match &guide {
            None => OutcomeTransform::new(problem, runs, measure),
            Some(Guide { belief, sizes, leading_sizes, .. }) => {
                let scale = match runs {
                    [] => belief.transform.scale,
                    _ => Scale::new(problem, runs, measure),
                };
                // A trend in the share built must owe nothing to this measure's own guide.
                let size = sizes.iter().sum::<f64>() / sizes.len() as f64;
                let equal = || vec![size; sizes.len()];
                OutcomeTransform::with_sizes(
                    measure,
                    scale,
                    leading_sizes.clone().unwrap_or_else(equal),
                )
            }
        };
        let has_surface = transform.screened && problem.has_many_projects();
        let surface =
            has_surface.then(|| ResponseSurface::fit(problem, &transform, runs)).flatten();
        let value = |run: &Run| match &guide {
            Some(guide) => {
                guide.at(transform.scale, &run.task.portfolio, DemandPoint::of(problem, run.task))
            }
            None => surface_value(surface.as_ref(), run),
        };
        let select = |values, guesses: usize| {
            let guesses = if problem.has_many_projects() { 0 } else { guesses };
            TrainingData::select(problem, &transform, runs, value, values, guesses)
        };
        // The hyperparameters are fitted to fewer observations than the posterior holds.
        let room = FIT_OBSERVATIONS + if has_surface { 0 } else { 2 * problem.projects().min(150) };
        let values = runs.len().min(if transform.screened { room * 2 / 3 } else { room });
        let guide_sizes = guide.as_ref().map(|g| (&g.sizes[..], g.leading_sizes.as_deref()));
        let priors = prior::priors(problem, &transform.sizes, transform.screened, guide_sizes);
        let standard = Standardisation::new(problem, priors);
        let iterations = if problem.costly { COSTLY_ITERATIONS } else { ITERATIONS };
        let unknowns = fit::fit(&standard, &select(values, room - values), iterations);
        let most = if transform.screened { MOST_SAMPLES_WITH_GUESSES } else { MOST_SAMPLES };
        let data = select(most, most_guesses(problem) * 3 / 4);
        let demand =
            |s: &Scenario| (DemandPoint::new(problem, s.forecast, s.demand_scale), s.weight);
        let mut belief = Self {
            transform,
            guide,
            surface,
            guide_slope: 1.0,
            kernel: Kernel::new(standard.at(&unknowns)),
            standard,
            unknowns,
            data,
            observed: FeatureMatrix::default(),
            cholesky: Cholesky::default(),
            alpha: DVector::zeros(0),
            scenarios: problem.scenarios.iter().map(demand).collect(),
            to_data: Vec::new(),
            to_scenarios: Vec::new(),
            fitted: runs.len(),
            surface_fitted: runs.len(),
            seen: runs.len(),
        };
        belief.extend_cholesky();
        belief
    }

    /// Extends the factor to the observations that it lacks.
    fn extend_cholesky(&mut self) {
        let Self { kernel, data: TrainingData { observations, demands, .. }, cholesky, .. } = self;
        let rows = vec![std::cell::OnceCell::new(); demands.len()];
        cholesky.grow(observations.len(), |i, j| {
            let (a, b) = (&observations[i], &observations[j]);
            let row = rows[a.demand]
                .get_or_init(|| kernel.table(&[demands[a.demand]], demands).remove(0));
            let portfolios = kernel.portfolio_factors(&a.features, &b.features);
            kernel.between(a, b, &portfolios, &row[b.demand], i == j)
        });
    }

    /// The posterior mean at `features` on the latent scale, but for a guide's part. `rows` has the
    /// kernel's factors from each demand of interest to the data's.
    pub(super) fn own_values<'a>(
        &self,
        features: &Features,
        rows: &'a [Vec<Terms>],
    ) -> impl Iterator<Item = f64> + use<'a> {
        let mut sums = vec![Terms::default(); self.data.demands.len()];
        let observations = self.data.observations.iter().zip(self.alpha.as_slice());
        let factors = self.kernel.factors_to(features, &self.observed);
        for ((observation, alpha), terms) in observations.zip(factors) {
            let sums = sums[observation.demand].iter_mut().zip(terms);
            sums.for_each(|(sum, term)| *sum += alpha * term);
        }
        // The mean of a log-normal sample lies above its median.
        let shift = match self.transform.scale {
            Scale::Log { .. } => self.kernel.hyper.total_noise() / 2.0,
            Scale::Linear { .. } => 0.0,
        };
        rows.iter().map(move |row| {
            shift + row.iter().zip(&sums).map(|(a, b)| covariance(a, b)).sum::<f64>()
        })
    }

    pub(super) fn input(&self, portfolio: &Portfolio) -> Input {
        let guide = match (&self.guide, &self.surface) {
            (Some(guide), _) => {
                let value = |(latent, &level)| guide.value(self.transform.scale, latent, level);
                let input = guide.belief.input(portfolio);
                guide.belief.latent_values(&input).zip(&guide.levels).map(value).collect()
            }
            (None, Some(surface)) => {
                surface.effects(portfolio).map(|effect| GuideValue { level: 0.0, effect }).collect()
            }
            (None, None) => Vec::new(),
        };
        Input { features: self.transform.features(portfolio), guide }
    }

    /// What a guide or a response surface adds to the latent value in `scenario`.
    fn given(&self, input: &Input, scenario: usize) -> f64 {
        input.guide.get(scenario).map_or(0.0, |given| given.level + self.guide_slope * given.effect)
    }

    /// The posterior mean in each scenario, on the latent scale.
    pub(super) fn latent_values<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = f64> + 'a {
        let own = self.own_values(&input.features, &self.to_data);
        own.enumerate().map(|(scenario, own)| own + self.given(input, scenario))
    }

    fn nearest_scenario(&self, demand: DemandPoint) -> usize {
        let distance = |&scenario: &usize| self.scenarios[scenario].0.distance(demand);
        (0..self.scenarios.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    /// The total in one `scenario`, or else the expected one, and that total as a functional: it is
    /// taken as linear in the latent values, around their means.
    pub(super) fn total(&self, input: &Input, scenario: Option<ScenarioId>) -> (f64, Functional) {
        let weight =
            |s: usize| scenario.map_or(self.scenarios[s].1, |only| f64::from(only.index() == s));
        self.weighted_total(input, weight)
    }

    /// The total in each scenario, and its derivative by the latent value.
    fn totals<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = (f64, f64)> {
        let values = self.latent_values(input).zip(&self.scenarios);
        values.map(|(value, &(demand, _))| self.transform.scale.total(value, demand))
    }

    fn weighted_total(&self, input: &Input, weight: impl Fn(usize) -> f64) -> (f64, Functional) {
        let (mut mean, mut weights) = (0.0, Vec::new());
        for (scenario, (total, slope)) in
            self.totals(input).enumerate().filter(|&(s, _)| weight(s) > 0.0)
        {
            mean += weight(scenario) * total;
            weights.push((scenario, weight(scenario) * slope));
        }
        (mean, input.functional(weights))
    }

    /// The expected total over scenarios.
    pub(crate) fn expected(&self, portfolio: &Portfolio) -> (f64, Functional) {
        self.total(&self.input(portfolio), None)
    }

    /// The sum of the totals with a weight for each scenario.
    pub(crate) fn weighted(&self, portfolio: &Portfolio, weights: &[f64]) -> (f64, Functional) {
        self.weighted_total(&self.input(portfolio), |scenario| weights[scenario])
    }

    /// The total in each scenario.
    pub(crate) fn in_every_scenario(&self, portfolio: &Portfolio) -> Vec<f64> {
        self.totals(&self.input(portfolio)).map(|(total, _)| total).collect()
    }

    /// The total in one scenario.
    pub(crate) fn in_scenario(
        &self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
    ) -> (f64, Functional) {
        self.total(&self.input(portfolio), Some(scenario))
    }

    /// What a sample would observe, but for its own noise.
    pub(crate) fn sample(
        &self,
        portfolio: &Portfolio,
        scenario: ScenarioId,
        replication: Option<Replication>,
    ) -> Functional {
        let mut functional = self.input(portfolio).functional(vec![(scenario.index(), 1.0)]);
        functional.covariates.replication = replication;
        functional
    }

    pub(crate) fn is_guided(&self) -> bool {
        self.guide.is_some()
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
