//! Turns samples into observations on the latent scale.
//!
//! A sample's value is one observation. Each of its guesses is another, of the portfolio with one
//! project more or less, and carries the errors of a guess.

use super::{
    features::{Covariates, DemandPoint, Features},
    hyperparameters::Hyperparameters,
    transform::{Guess, OutcomeTransform},
};
use crate::problem::{Problem, Run};

/// What a guide says of one portfolio at one demand, on the latent scale. Zero without a guide.
#[derive(Clone, Copy, Default)]
pub(super) struct GuideValue {
    /// The baseline's value, less that in the main scenario.
    pub(super) level: f64,
    /// The portfolio's, less the baseline's.
    pub(super) effect: f64,
}

/// One value, solved or guessed.
#[derive(Clone)]
pub(super) struct Observation {
    pub(super) features: Features,
    /// A position in [`TrainingData::demands`].
    pub(super) demand: usize,
    /// The solved portfolio's value beyond the guide's, also in a guess.
    value: f64,
    pub(super) covariates: Covariates,
    pub(super) guess: Option<Guess>,
}

/// Observations, and the distinct demands that they were made at.
#[derive(Clone, Default)]
pub(super) struct TrainingData {
    pub(super) observations: Vec<Observation>,
    pub(super) demands: Vec<DemandPoint>,
    /// How many of the observations are guesses.
    pub(super) guesses: usize,
}

impl TrainingData {
    /// Adds a sample's value, and its guesses too if they keep their number within `most_guesses`.
    pub(super) fn add(
        &mut self,
        problem: &Problem,
        transform: &OutcomeTransform,
        (run, guide): (Run, GuideValue),
        most_guesses: usize,
    ) {
        let Run { task, sample, replication } = run;
        let at = DemandPoint::of(problem, task);
        let demand = self.demands.iter().position(|&demand| demand == at).unwrap_or_else(|| {
            self.demands.push(at);
            self.demands.len() - 1
        });
        let value = transform.scale.value(sample.values[transform.measure], at)
            - guide.level
            - guide.effect;
        let replication = problem.is_replicated().then_some(replication);
        let covariates = Covariates { guide_effect: guide.effect, replication };
        self.observations.push(Observation {
            features: transform.features(&task.portfolio),
            demand,
            value,
            covariates,
            guess: None,
        });
        if self.guesses >= most_guesses {
            return;
        }
        let guesses = transform.guesses(problem, run);
        if self.guesses + guesses.len() <= most_guesses {
            self.guesses += guesses.len();
            self.observations.extend(guesses.into_iter().map(|guess| Observation {
                features: transform.features(&task.portfolio.flipped(guess.project)),
                demand,
                value,
                covariates,
                guess: Some(guess),
            }));
        }
    }

    /// At most `values` of `samples` and `guesses` of their guesses: the first few, which hold the
    /// baseline, and then the latest, which lie where the search now is.
    pub(super) fn select(
        problem: &Problem,
        transform: &OutcomeTransform,
        samples: &[Run],
        guide: impl Fn(&Run) -> GuideValue,
        values: usize,
        guesses: usize,
    ) -> Self {
        let mut data = Self::default();
        let (first, rest) = samples.split_at(samples.len().min(2));
        let (early, late) = rest.split_at(rest.len().min(values / 5));
        let latest = late.iter().rev().take(values - values / 5);
        for run in first.iter().chain(latest).chain(early.iter().rev()) {
            data.add(problem, transform, (*run, guide(run)), guesses);
        }
        data
    }

    /// `y`: what was observed, with each guess times its fitted scale.
    pub(super) fn values(&self, hyper: &Hyperparameters) -> Vec<f64> {
        let step = |guess: Guess| hyper.guess_model(guess.out).scale * guess.step;
        self.observations.iter().map(|o| o.value + o.guess.map_or(0.0, step)).collect()
    }
}
