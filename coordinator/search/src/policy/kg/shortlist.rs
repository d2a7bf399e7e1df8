//! The portfolios that could turn out best for some aim, and how much is at stake among them.

use std::collections::BTreeSet;

use braess_model::Portfolio;
use nalgebra::DMatrix;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::landscape::{Aim, Landscape};
use crate::{
    belief::{Belief, Evidence, Joint},
    policy::gradient::{log_add, log_excess},
    problem::space,
};

/// How many times the means are tilted at random to find challengers.
const TILTS: usize = 12;

/// A tilt moves a project's effect by about this many standard deviations.
const BOLDNESS: f64 = 1.5;

/// About how many portfolios are taken by the tilted means, and by the plain ones.
const BY_TILTS: f64 = 36.0;
const BY_MEANS: f64 = 48.0;

/// Draws from the posterior for the estimate of what is left to gain.
const DRAWS: usize = 256;

/// The rivals for one aim.
pub(super) struct Contest {
    pub(super) aim: Aim,
    /// Positions in the shortlist, each with its loss: the leader, then its challengers by falling
    /// expected improvement.
    pub(super) rivals: Vec<(usize, f64)>,
}

/// Some portfolios, their joint posterior for each objective, and the contests among them.
pub(super) struct Shortlist<'a> {
    pub(super) portfolios: Vec<Portfolio>,
    pub(super) joints: Vec<Joint<'a>>,
    pub(super) contests: Vec<Contest>,
    /// The logarithm of the expected improvement that each portfolio is party to.
    pub(super) stakes: Vec<f64>,
}

impl<'a> Shortlist<'a> {
    /// `depth` scales its length, for large batches.
    pub(super) fn new(
        beliefs: &[&'a Belief],
        landscape: &mut Landscape,
        aims: Vec<Aim>,
        depth: f64,
        rng: &mut impl Rng,
    ) -> Self {
        let portfolios = gather(beliefs, landscape, &aims, depth, rng);
        let (mut means, mut joints) = (Vec::new(), Vec::new());
        for belief in beliefs {
            let (mean, queries): (Vec<_>, _) =
                portfolios.iter().map(|p| belief.expected(p)).unzip();
            means.push(mean);
            joints.push(Joint::new(belief, queries));
        }
        let contest = |aim: Aim| {
            let affordable = (0..portfolios.len())
                .filter(|&i| aim.affords(landscape.spots[&portfolios[i]].cost));
            let mut rivals: Vec<_> =
                affordable.map(|i| (i, aim.loss(means.iter().map(|m| m[i])))).collect();
            rivals.sort_by(|a, b| a.1.total_cmp(&b.1));
            (!rivals.is_empty()).then_some(Contest { aim, rivals })
        };
        let contests = aims.into_iter().filter_map(contest).collect();
        let mut shortlist = Self {
            stakes: vec![f64::NEG_INFINITY; portfolios.len()],
            portfolios,
            joints,
            contests,
        };
        shortlist.rank_challengers(depth);
        shortlist
    }

    /// Keeps each contest's most threatening challengers.
    fn rank_challengers(&mut self, depth: f64) {
        let kept = (depth * (8.0 + 32.0 / self.contests.len() as f64)) as usize;
        let leaders: Vec<_> = self.contests.iter().map(|contest| contest.rivals[0].0).collect();
        let spread = |joint: &Joint| {
            (joint.variances(), joint.covariances(0..self.portfolios.len(), &leaders))
        };
        let spreads: Vec<_> = self.joints.iter().map(spread).collect();
        for (column, Contest { aim, rivals }) in self.contests.iter_mut().enumerate() {
            let (leader, least) = rivals[0];
            let threat = |&(rival, loss): &(usize, f64)| {
                let parts = spreads.iter().zip(&aim.weights).map(|((own, shared), weight)| {
                    weight * weight * (own[rival] + own[leader] - 2.0 * shared[(rival, column)])
                });
                let sd = parts.sum::<f64>().max(1e-24).sqrt();
                (sd.ln() + log_excess((loss - least) / sd), (rival, loss))
            };
            let mut threats: Vec<_> = rivals.drain(1..).map(|rival| threat(&rival)).collect();
            threats.sort_by(|a, b| b.0.total_cmp(&a.0));
            for &(threat, (rival, _)) in &threats {
                self.stakes[rival] = log_add(self.stakes[rival], threat);
                self.stakes[leader] = log_add(self.stakes[leader], threat);
            }
            rivals.extend(threats.into_iter().take(kept).map(|(_, rival)| rival));
        }
    }

    /// The mean over the aims of what perfect knowledge of their rivals would gain.
    pub(super) fn left_to_gain(&self, evidence: &Evidence, rng: &mut impl Rng) -> f64 {
        // A belief keeps a trace of doubt even about what is known for sure.
        let open = |portfolio| f64::from(evidence.exact(portfolio, 0).is_none());
        let open: Vec<_> = self.portfolios.iter().map(open).collect();
        let everyone: Vec<_> = (0..self.portfolios.len()).collect();
        let covariances: Vec<_> =
            self.joints.iter().map(|j| j.covariances(0..everyone.len(), &everyone)).collect();
        let mut gain = 0.0;
        for Contest { aim, rivals } in &self.contests {
            let entry = |i: usize, j: usize| {
                let ((a, _), (b, _)) = (rivals[i], rivals[j]);
                let parts = covariances.iter().zip(&aim.weights);
                open[a] * open[b] * parts.map(|(c, w)| w * w * c[(a, b)]).sum::<f64>()
            };
            let eigen = DMatrix::<f64>::from_fn(rivals.len(), rivals.len(), entry)
                .try_symmetric_eigen(1e-14, 10_000);
            let Some(eigen) = eigen else { return 1.0 };
            let shock = |i: usize, _| {
                eigen.eigenvalues[i].max(0.0).sqrt() * rng.sample::<f64, _>(StandardNormal)
            };
            for draw in
                (&eigen.eigenvectors * DMatrix::from_fn(rivals.len(), DRAWS, shock)).column_iter()
            {
                let losses = rivals.iter().zip(&draw).map(|((_, loss), shock)| loss + shock);
                gain += rivals[0].1 + draw[0] - losses.fold(f64::INFINITY, f64::min);
            }
        }
        (gain / (DRAWS * self.contests.len().max(1)) as f64).min(1.0)
    }
}

/// The best portfolios by the means, and by the means with each project's effect moved at random
/// by about as much as it is in doubt.
fn gather(
    beliefs: &[&Belief],
    landscape: &mut Landscape,
    aims: &[Aim],
    depth: f64,
    rng: &mut impl Rng,
) -> Vec<Portfolio> {
    let somewhere = space::random(&landscape.rules, rng);
    let doubts: Vec<_> = beliefs.iter().map(|belief| belief.doubts(&somewhere)).collect();
    let mut found = BTreeSet::new();
    let share = |portfolios: f64, among: usize| (depth * portfolios / among as f64).ceil() as usize;
    for aim in aims.iter().cycle().take(TILTS.max(aims.len())) {
        let boldness = BOLDNESS * (0.3 + rng.random::<f64>());
        let lean = |project: usize| {
            let shocks =
                doubts.iter().map(|doubts| doubts[project] * rng.sample::<f64, _>(StandardNormal));
            boldness * aim.loss(shocks)
        };
        let tilt: Vec<_> = (0..landscape.rules.costs.len()).map(lean).collect();
        landscape.climb(aim, &tilt, space::random(&landscape.rules, rng));
        found.extend(
            landscape.best(aim, &tilt, share(BY_TILTS, TILTS.max(aims.len()))).into_iter().cloned(),
        );
    }
    for aim in aims {
        landscape.explore(aim);
        found.extend(
            landscape.best(aim, &[], share(BY_MEANS, aims.len()).max(3)).into_iter().cloned(),
        );
    }
    found.into_iter().collect()
}
