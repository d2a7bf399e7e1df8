//! Picks the tasks with the largest knowledge gradient, one after another.

use braess_model::{Portfolio, ScenarioId};
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::{
    lookahead::{Lookahead, MOST_PENDING},
    optimiser::Scalarisation,
    shortlist::Shortlist,
};
use crate::{
    belief::{GaussianProcess, JointPosterior},
    policy::{
        gradient::{Line, log_add, log_gradient},
        round::Round,
    },
    problem::Replication,
};

/// The most scenarios that are weighed for one portfolio in one pick.
const SCENARIOS: usize = 6;

/// The portfolios whose tasks are weighed in one pick.
const CANDIDATES: usize = 12;

/// Each pick adds four tasks to those weighed, and beyond this many picks two.
const LARGE_PICK: usize = 24;

/// A run leaves the most used replication only for a gradient that is this many times as large,
/// since the shared noise may well be larger than it seems.
const OTHER_REPLICATION_FACTOR: f64 = 1.2;

/// A task that might be picked.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    portfolio: &'a Portfolio,
    scenario: ScenarioId,
    /// `None` unless runs come in replications.
    common_seed: Option<u64>,
    /// Added to the logarithm of its gradient.
    handicap: f64,
}

/// Picks up to `count` tasks.
pub(super) fn pick<'a>(
    round: &mut Round,
    beliefs: &[&GaussianProcess],
    shortlist: &Shortlist<'a>,
    count: usize,
    screen: bool,
    rng: &mut impl Rng,
) {
    let candidates = candidates(round, shortlist, count, rng);
    let all = shortlist.subproblems.iter().flat_map(|subproblem| &subproblem.alternatives);
    let mut alternatives: Vec<_> = all.map(|&(position, _)| position).collect();
    alternatives.sort_unstable();
    alternatives.dedup();
    let samples = |belief: &GaussianProcess| {
        let pending = round.pending_runs().rev().take(MOST_PENDING);
        let pending =
            pending.map(|(task, r)| belief.sample(&task.portfolio, task.scenario, Some(r)));
        let sample = |c: &Candidate| {
            belief.sample(c.portfolio, c.scenario, c.common_seed.map(Replication::Common))
        };
        candidates.iter().map(sample).chain(pending).collect::<Vec<_>>()
    };
    let posterior = |(belief, joint): (&&GaussianProcess, &JointPosterior<'a>)| {
        let samples = samples(belief);
        let counts = [alternatives.len(), candidates.len(), samples.len() - candidates.len()];
        Lookahead::new(joint.followed_by(&alternatives, samples), counts)
    };
    let mut posteriors: Vec<_> = beliefs.par_iter().zip(&shortlist.joints).map(posterior).collect();

    let subproblems = shortlist.subproblems.iter().map(|subproblem| {
        let row = |&(at, loss): &(usize, f64)| (alternatives.partition_point(|&a| a < at), loss);
        (&subproblem.scalarisation, subproblem.alternatives.iter().map(row).collect::<Vec<_>>())
    });
    let subproblems: Vec<_> = subproblems.collect();
    // Lazy greedy selection: each candidate, its gradient, and the pick that it was worked out for.
    // A pick seldom raises the gradient of another task, so only those that stay on top are worked
    // out again.
    let mut left: Vec<_> = (0..candidates.len()).rev().map(|c| (c, f64::INFINITY, 0)).collect();
    let mut lines = Vec::new();
    for picked in 1..=count {
        let mut knowledge_gradient = |candidate: usize| {
            let updates: Vec<_> = posteriors.iter().map(|p| p.updates(candidate)).collect();
            // One sample shows every objective, and their residuals are taken to go together.
            let gradient = |(scalarisation, alternatives): &(&Scalarisation, Vec<(usize, f64)>)| {
                let slope = |row: usize| scalarisation.loss(updates.iter().map(|each| each[row]));
                lines.extend(
                    alternatives.iter().map(|&(row, loss)| Line { mean: -loss, slope: slope(row) }),
                );
                log_gradient(&mut lines)
            };
            subproblems.iter().map(gradient).fold(f64::NEG_INFINITY, log_add)
                + candidates[candidate].handicap
        };
        let best = loop {
            let top = (0..left.len()).max_by(|&a, &b| left[a].1.total_cmp(&left[b].1));
            let Some(top) = top else { return };
            match left[top] {
                (_, _, fresh) if fresh == picked => break left.remove(top).0,
                (candidate, ..) => left[top] = (candidate, knowledge_gradient(candidate), picked),
            }
        };
        let Candidate { portfolio, scenario, common_seed, .. } = candidates[best];
        round.pick_in(portfolio, scenario, common_seed, screen);
        posteriors.iter_mut().filter(|_| picked < count).for_each(|p| p.add_pending(best));
    }
}

/// The open tasks of the portfolios with the largest expected improvements.
fn candidates<'a>(
    round: &Round,
    shortlist: &'a Shortlist,
    count: usize,
    rng: &mut impl Rng,
) -> Vec<Candidate<'a>> {
    let problem = &round.knowledge().problem;
    // The expected improvements ignore pending tasks, each of which settles most of one.
    let log_improvement = |(portfolio, log_improvement): (&'a Portfolio, &f64)| {
        let pending = round.pending().iter().filter(|task| task.portfolio == *portfolio).count();
        (log_improvement - 2.0 * pending as f64, portfolio)
    };
    let mut ranked: Vec<_> =
        shortlist.portfolios.iter().zip(&shortlist.log_improvements).map(log_improvement).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tasks = ranked.into_iter().map(|(_, portfolio)| {
        let open = problem.scenario_ids().filter(|&scenario| round.is_open(portfolio, scenario));
        let key =
            |id: ScenarioId| (-rng.random::<f64>().ln() / problem.scenarios[id.index()].weight, id);
        let mut open: Vec<_> = open.map(key).collect();
        open.sort_by(|a, b| a.0.total_cmp(&b.0));
        open.into_iter()
            .take(SCENARIOS)
            .map(|(_, scenario)| (portfolio, scenario))
            .collect::<Vec<_>>()
    });
    let each = problem.scenarios.len().min(SCENARIOS);
    let tasks =
        tasks.flatten().take((CANDIDATES * each).max(48) + 2 * count + 2 * count.min(LARGE_PICK));
    let tasks = tasks.map(|(portfolio, scenario)| Candidate {
        portfolio,
        scenario,
        common_seed: None,
        handicap: 0.0,
    });
    if !problem.is_replicated() {
        return tasks.collect();
    }
    let used = round.common_seeds();
    tasks.flat_map(|task| in_replications(round, &used, task)).collect()
}

/// `task` in the two most used replications that are open to it, and in a fresh one.
fn in_replications<'a>(round: &Round, used: &[u64], task: Candidate<'a>) -> Vec<Candidate<'a>> {
    let mut seeds = round.open_seeds(used, task.portfolio, task.scenario);
    seeds.drain(2.min(seeds.len() - 1)..seeds.len() - 1);
    let candidate = |seed: u64| {
        let usual = used.first().is_none_or(|&first| first == seed);
        let handicap = if usual { 0.0 } else { -OTHER_REPLICATION_FACTOR.ln() };
        Candidate { common_seed: Some(seed), handicap, ..task }
    };
    seeds.into_iter().map(candidate).collect()
}
