//! The portfolios that could turn out best for some scalarisation, and their expected improvements.

use std::collections::BTreeSet;

use braess_model::Portfolio;
use nalgebra::DMatrix;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::optimiser::{MeanOptimiser, Scalarisation};
use crate::{
    belief::{GaussianProcess, JointPosterior, Knowledge},
    policy::gradient::{log_add, log_excess},
    problem::space,
};

/// How many times the means are perturbed at random to find alternatives.
const PERTURBATIONS: usize = 12;

/// A perturbation moves a project's effect by about this many standard deviations.
pub(super) const PERTURBATION_SD: f64 = 1.5;

/// The same where it gets one knapsack from the best portfolio, and no search from a random one.
const SINGLE_STEP_PERTURBATION_SD: f64 = 2.5;

/// About how many portfolios are taken by the perturbed means, and by the plain ones.
const BY_PERTURBED_MEANS: f64 = 36.0;
const BY_MEANS: f64 = 48.0;

/// Draws from the posterior for the estimate of what is left to gain.
const DRAWS: usize = 256;

/// The alternatives for one scalarisation.
pub(super) struct Subproblem {
    pub(super) scalarisation: Scalarisation,
    /// Positions in the shortlist, each with its loss: the incumbent, then the others by falling
    /// expected improvement.
    pub(super) alternatives: Vec<(usize, f64)>,
}

/// Some portfolios, their joint posterior for each objective, and the subproblems among them.
pub(super) struct Shortlist<'a> {
    pub(super) portfolios: Vec<Portfolio>,
    pub(super) joints: Vec<JointPosterior<'a>>,
    pub(super) subproblems: Vec<Subproblem>,
    /// The logarithm of the expected improvement that each portfolio is party to.
    pub(super) log_improvements: Vec<f64>,
}

impl<'a> Shortlist<'a> {
    /// `length_factor` scales its length, for large batches.
    pub(super) fn new(
        beliefs: &[&'a GaussianProcess],
        optimiser: &mut MeanOptimiser,
        scalarisations: Vec<Scalarisation>,
        length_factor: f64,
        rng: &mut impl Rng,
    ) -> Self {
        let portfolios = gather(beliefs, optimiser, &scalarisations, length_factor, rng);
        let moments = |belief: &&'a GaussianProcess| {
            let (means, functionals): (Vec<_>, _) =
                portfolios.iter().map(|p| belief.expected(p)).unzip();
            (means, JointPosterior::new(belief, functionals))
        };
        let (means, joints): (Vec<_>, Vec<_>) = beliefs.par_iter().map(moments).unzip();
        let subproblem = |scalarisation: Scalarisation| {
            let affordable = (0..portfolios.len())
                .filter(|&i| scalarisation.affords(optimiser.predictions[&portfolios[i]].cost));
            let mut alternatives: Vec<_> =
                affordable.map(|i| (i, scalarisation.loss(means.iter().map(|m| m[i])))).collect();
            alternatives.sort_by(|a, b| a.1.total_cmp(&b.1));
            (!alternatives.is_empty()).then_some(Subproblem { scalarisation, alternatives })
        };
        let subproblems = scalarisations.into_iter().filter_map(subproblem).collect();
        let mut shortlist = Self {
            log_improvements: vec![f64::NEG_INFINITY; portfolios.len()],
            portfolios,
            joints,
            subproblems,
        };
        shortlist.rank_alternatives(length_factor);
        shortlist
    }

    /// Keeps each subproblem's alternatives with the largest expected improvement on its incumbent.
    fn rank_alternatives(&mut self, length_factor: f64) {
        let kept = (length_factor * (8.0 + 32.0 / self.subproblems.len() as f64)) as usize;
        let incumbents: Vec<_> =
            self.subproblems.iter().map(|subproblem| subproblem.alternatives[0].0).collect();
        let moments_of = |joint: &JointPosterior| {
            (joint.variances(), joint.covariances(0..self.portfolios.len(), &incumbents))
        };
        let moments: Vec<_> = self.joints.iter().map(moments_of).collect();
        for (column, subproblem) in self.subproblems.iter_mut().enumerate() {
            let Subproblem { scalarisation, alternatives } = subproblem;
            let (best, least) = alternatives[0];
            let improvement = |(other, loss): (usize, f64)| {
                let parts = moments.iter().zip(&scalarisation.weights).map(|((own, shared), w)| {
                    w * w * (own[other] + own[best] - 2.0 * shared[(other, column)])
                });
                let sd = parts.sum::<f64>().max(1e-24).sqrt();
                (sd.ln() + log_excess((loss - least) / sd), (other, loss))
            };
            let mut improvements: Vec<_> = alternatives.drain(1..).map(improvement).collect();
            improvements.sort_by(|a, b| b.0.total_cmp(&a.0));
            let sums = &mut self.log_improvements;
            for &(improvement, (other, _)) in &improvements {
                sums[other] = log_add(sums[other], improvement);
                sums[best] = log_add(sums[best], improvement);
            }
            alternatives.extend(improvements.into_iter().take(kept).map(|(_, other)| other));
        }
    }

    /// The mean over the scalarisations of what perfect knowledge of their alternatives would gain.
    pub(super) fn left_to_gain(&self, knowledge: &Knowledge, rng: &mut impl Rng) -> f64 {
        // A belief keeps a trace of variance even about what is known for sure.
        let open = |portfolio| f64::from(knowledge.exact(portfolio, 0).is_none());
        let open: Vec<_> = self.portfolios.iter().map(open).collect();
        let all: Vec<_> = (0..self.portfolios.len()).collect();
        let covariances: Vec<_> =
            self.joints.iter().map(|j| j.covariances(0..all.len(), &all)).collect();
        let mut gain = 0.0;
        for Subproblem { scalarisation, alternatives } in &self.subproblems {
            let entry = |i: usize, j: usize| {
                let ((a, _), (b, _)) = (alternatives[i], alternatives[j]);
                let parts = covariances.iter().zip(&scalarisation.weights);
                open[a] * open[b] * parts.map(|(c, w)| w * w * c[(a, b)]).sum::<f64>()
            };
            let eigen = DMatrix::<f64>::from_fn(alternatives.len(), alternatives.len(), entry)
                .try_symmetric_eigen(1e-14, 10_000);
            let Some(eigen) = eigen else { return 1.0 };
            let shock = |i: usize, _| {
                eigen.eigenvalues[i].max(0.0).sqrt() * rng.sample::<f64, _>(StandardNormal)
            };
            let draws = &eigen.eigenvectors * DMatrix::from_fn(alternatives.len(), DRAWS, shock);
            for draw in draws.column_iter() {
                let losses = alternatives.iter().zip(&draw).map(|((_, loss), shock)| loss + shock);
                gain += alternatives[0].1 + draw[0] - losses.fold(f64::INFINITY, f64::min);
            }
        }
        (gain / (DRAWS * self.subproblems.len().max(1)) as f64).min(1.0)
    }
}

/// The best portfolios by the means, and by the means with each project's effect moved at random by
/// about its standard deviation.
fn gather(
    beliefs: &[&GaussianProcess],
    optimiser: &mut MeanOptimiser,
    scalarisations: &[Scalarisation],
    length_factor: f64,
    rng: &mut impl Rng,
) -> Vec<Portfolio> {
    let mut reference = space::random(&optimiser.rules, rng);
    // Among many projects a random portfolio is far from any that matters, so each search starts
    // from the best.
    let mut starts = Vec::new();
    if optimiser.has_many_projects() {
        optimiser.optimise_each(scalarisations);
        for scalarisation in scalarisations {
            starts.push(optimiser.best(scalarisation, 1).pop().cloned().unwrap_or_default());
        }
        reference = starts[rng.random_range(0..starts.len())].clone();
    }
    let flip_sds: Vec<_> = beliefs.par_iter().map(|belief| belief.flip_sds(&reference)).collect();
    let mut found = BTreeSet::new();
    let share =
        |portfolios: f64, among: usize| (length_factor * portfolios / among as f64).ceil() as usize;
    let size = if starts.is_empty() { PERTURBATION_SD } else { SINGLE_STEP_PERTURBATION_SD };
    let draws = PERTURBATIONS.max(scalarisations.len());
    for (index, scalarisation) in scalarisations.iter().enumerate().cycle().take(draws) {
        let scale = size * (0.3 + rng.random::<f64>());
        let shift = |project: usize| {
            let shocks =
                flip_sds.iter().map(|sds| sds[project] * rng.sample::<f64, _>(StandardNormal));
            scale * scalarisation.loss(shocks)
        };
        let perturbation = (0..optimiser.rules.costs.len()).map(shift).collect();
        let perturbed = Scalarisation { perturbation, ..scalarisation.clone() };
        match starts.get(index) {
            Some(start) => optimiser.knapsack_step(&perturbed, start),
            None => optimiser.local_search(&perturbed, space::random(&optimiser.rules, rng)),
        }
        let best = optimiser.best(&perturbed, share(BY_PERTURBED_MEANS, draws));
        found.extend(best.into_iter().cloned());
    }
    let each = share(BY_MEANS, scalarisations.len()).max(3);
    for scalarisation in scalarisations {
        if starts.is_empty() {
            optimiser.optimise(scalarisation);
        }
        found.extend(optimiser.best(scalarisation, each).into_iter().cloned());
    }
    found.into_iter().collect()
}
