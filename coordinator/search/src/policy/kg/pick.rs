//! Picks the tasks with the largest knowledge gradient, one after another.

use braess_model::{Portfolio, ScenarioId};
use nalgebra::DMatrix;
use rand::{Rng, RngExt};

use super::{landscape::Aim, shortlist::Shortlist};
use crate::{
    belief::{Belief, Joint},
    policy::{
        gradient::{Line, log_add, log_gradient},
        round::Round,
    },
};

/// The most scenarios that are weighed for one portfolio in one pick.
const SCENARIOS: usize = 6;

/// The portfolios whose tasks are weighed in one pick.
const CANDIDATES: usize = 12;

/// The most awaited tasks that a pick takes into account: the latest.
const AWAITED: usize = 256;

/// For one objective, the joint posterior of the rivals, then the candidates, then what is awaited.
struct Outlook<'a> {
    joint: Joint<'a>,
    /// Between each rival and each candidate.
    covariances: DMatrix<f64>,
    /// Of each candidate's sample, but for its noise.
    variances: Vec<f64>,
}

/// Picks up to `count` tasks.
pub(super) fn pick(
    round: &mut Round,
    beliefs: &[&Belief],
    shortlist: &Shortlist,
    count: usize,
    screen: bool,
    rng: &mut impl Rng,
) {
    let candidates = candidates(round, shortlist, count, rng);
    let mut rivals: Vec<_> =
        shortlist.contests.iter().flat_map(|c| &c.rivals).map(|rival| rival.0).collect();
    rivals.sort_unstable();
    rivals.dedup();
    let (first, end) = (rivals.len(), rivals.len() + candidates.len());
    let samples = |belief: &Belief| {
        let awaited =
            round.awaited().iter().rev().take(AWAITED).map(|task| (&task.portfolio, task.scenario));
        let tasks = candidates.iter().copied().chain(awaited);
        tasks.map(|(portfolio, scenario)| belief.sample(portfolio, scenario)).collect::<Vec<_>>()
    };
    let mut outlooks = Vec::new();
    for (belief, joint) in beliefs.iter().zip(&shortlist.joints) {
        let samples = samples(belief);
        let awaited: Vec<_> = (end..first + samples.len()).collect();
        let mut joint = joint.followed_by(&rivals, samples);
        joint.await_samples(&awaited);
        let covariances = joint.covariances(0..first, &Vec::from_iter(first..end));
        outlooks.push(Outlook {
            variances: joint.variances()[first..end].into(),
            covariances,
            joint,
        });
    }

    let contests = shortlist.contests.iter().map(|contest| {
        let rows = contest
            .rivals
            .iter()
            .map(|&(rival, loss)| (rivals.partition_point(|&r| r < rival), loss));
        (&contest.aim, rows.collect::<Vec<_>>())
    });
    let contests: Vec<_> = contests.collect();
    // Each candidate, its worth, and the pick that it was worked out for. A pick seldom raises the
    // worth of another task, so only those that stay on top are worked out again.
    let mut left: Vec<_> = (0..candidates.len()).rev().map(|c| (c, f64::INFINITY, 0)).collect();
    let mut lines = Vec::new();
    for picked in 1..=count {
        let mut worth = |candidate: usize| {
            let sd = |outlook: &Outlook| {
                (outlook.variances[candidate].max(0.0) + outlook.joint.noise()).sqrt()
            };
            let moves: Vec<_> =
                outlooks.iter().map(|o| o.covariances.column(candidate) / sd(o)).collect();
            // One sample shows every objective, and their surprises are taken to go together.
            let gradient = |(aim, rivals): &(&Aim, Vec<(usize, f64)>)| {
                let slope = |row: usize| aim.loss(moves.iter().map(|moves| moves[row]));
                lines.extend(
                    rivals.iter().map(|&(row, loss)| Line { mean: -loss, slope: slope(row) }),
                );
                log_gradient(&mut lines)
            };
            contests.iter().map(gradient).fold(f64::NEG_INFINITY, log_add)
        };
        let best = loop {
            let top = (0..left.len()).max_by(|&a, &b| left[a].1.total_cmp(&left[b].1));
            let Some(top) = top else { return };
            match left[top] {
                (_, _, fresh) if fresh == picked => break left.remove(top).0,
                (candidate, ..) => left[top] = (candidate, worth(candidate), picked),
            }
        };
        round.pick(candidates[best].0, candidates[best].1, screen);
        for Outlook { joint, covariances, variances } in
            outlooks.iter_mut().filter(|_| picked < count)
        {
            let moves = joint.await_samples(&[first + best]);
            let (rivals, candidates) =
                (moves.view_range(..first, 0), moves.view_range(first..end, 0));
            covariances.ger(-1.0, &rivals, &candidates, 1.0);
            variances
                .iter_mut()
                .zip(&candidates)
                .for_each(|(variance, part)| *variance -= part * part);
        }
    }
}

/// The open tasks of the portfolios with most at stake.
fn candidates<'a>(
    round: &Round,
    shortlist: &'a Shortlist,
    count: usize,
    rng: &mut impl Rng,
) -> Vec<(&'a Portfolio, ScenarioId)> {
    let problem = &round.evidence().problem;
    // The stakes know nothing of the tasks that are awaited, each of which settles most of one.
    let stake = |(portfolio, stake): (&'a Portfolio, &f64)| {
        let awaited = round.awaited().iter().filter(|task| task.portfolio == *portfolio).count();
        (stake - 2.0 * awaited as f64, portfolio)
    };
    let mut ranked: Vec<_> =
        shortlist.portfolios.iter().zip(&shortlist.stakes).map(stake).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tasks = ranked.into_iter().map(|(_, portfolio)| {
        let open = problem.scenario_ids().filter(|&scenario| round.is_open(portfolio, scenario));
        let clock =
            |id: ScenarioId| (-rng.random::<f64>().ln() / problem.scenarios[id.index()].weight, id);
        let mut open: Vec<_> = open.map(clock).collect();
        open.sort_by(|a, b| a.0.total_cmp(&b.0));
        open.into_iter()
            .take(SCENARIOS)
            .map(|(_, scenario)| (portfolio, scenario))
            .collect::<Vec<_>>()
    });
    let each = problem.scenarios.len().min(SCENARIOS);
    tasks.flatten().take((CANDIDATES * each).max(48) + 4 * count).collect()
}
