//! Reads the belief about a cheap model as the guide of that about a costly one.

use std::sync::Arc;

use braess_model::Portfolio;

use super::{
    mean::PosteriorMean,
    posterior::{GaussianProcess, Guide},
};
use crate::problem::{History, Problem, space};

/// Projects' sizes are taken at the baseline and at this many of the guide's latest portfolios,
/// which lie where the search is.
const RECENT: usize = 12;

/// And with everything built, which counts as this many: there a project that helps only together
/// with another shows its size.
const FULLEST: usize = 4;

/// A guide in which no project moves the latent value by this much says nothing.
const LEAST_EFFECT: f64 = 1e-6;

impl Guide {
    /// The guide that `belief` gives after its own `history`, if it tells projects apart at all.
    pub(crate) fn new(
        belief: Arc<GaussianProcess>,
        problem: &Problem,
        history: &History,
    ) -> Option<Self> {
        let baseline = Portfolio::baseline();
        let recent = history.samples().iter().rev().take(RECENT).map(|(task, _)| &task.portfolio);
        let fullest = space::fullest(&problem.rules);
        let portfolios: Vec<_> = recent.chain([&baseline]).chain([&fullest; FULLEST]).collect();
        let mean = PosteriorMean::new(&belief, portfolios[0]);
        let mut squares = vec![0.0; problem.projects()];
        for portfolio in &portfolios {
            let steps = mean.flip_steps(portfolio).1;
            squares.iter_mut().zip(steps).for_each(|(sum, step)| *sum += step * step);
        }
        let sizes: Vec<_> =
            squares.iter().map(|sum| (sum / portfolios.len() as f64).sqrt()).collect();
        let levels: Vec<_> = belief.latent_values(&belief.input(&baseline)).collect();
        let main_level = levels[problem.main_scenario.index()];
        sizes.iter().any(|&size| size > LEAST_EFFECT).then_some(Self {
            belief,
            sizes,
            leading_sizes: None,
            levels,
            main_level,
        })
    }

    /// The same for a measure that comes after that of `leading`.
    pub(crate) fn after(self, leading: Option<Self>) -> Self {
        Self { leading_sizes: leading.map(|guide| guide.sizes), ..self }
    }
}
