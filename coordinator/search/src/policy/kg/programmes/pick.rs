//! Picks the tasks whose samples are expected to improve the choice of programme most.

use std::collections::BTreeSet;

use braess_model::{Objective, Portfolio, Programme, ScenarioId};
use rand::{Rng, RngExt};

use super::{criterion::Criterion, planner::Planner};
use crate::{
    belief::{GaussianProcess, JointPosterior},
    policy::{
        gradient::{Line, log_add, log_gradient},
        kg::{
            lookahead::{Lookahead, MOST_PENDING},
            shortlist::PERTURBATION_SD,
        },
        round::Round,
    },
    problem::Replication,
};

/// The scalarisations that one pick serves, where there are several objectives.
const SCALARISATIONS: usize = 6;

/// About how many programmes are taken by the means, and by means that are perturbed.
const BY_MEANS: usize = 30;
const BY_PERTURBED_MEANS: usize = 18;

/// The random programmes from which the means are searched, for each scalarisation.
const RANDOM_STARTS: usize = 2;

/// The most futures that are weighed for one portfolio in one stage.
const FUTURES: usize = 3;

/// A stage, and a portfolio that stands in it.
type Node = (usize, Portfolio);

/// The programmes that could turn out best, for each of some criteria.
pub(super) struct Shortlist {
    subproblems: Vec<(Criterion, Vec<Programme>)>,
    /// Those of all the programmes, the leaders' first.
    pub(super) nodes: Vec<Node>,
}

impl Shortlist {
    /// `breadth` multiplies both the programmes taken by the means and the perturbations.
    pub(super) fn new(
        planner: &mut Planner,
        objectives: &[Objective],
        breadth: usize,
        rng: &mut impl Rng,
    ) -> Self {
        let criteria = planner.scalarisations(objectives, SCALARISATIONS, rng);
        let [by_means, perturbed] =
            [breadth * BY_MEANS, BY_PERTURBED_MEANS].map(|all| all.div_ceil(criteria.len().max(1)));
        let mut subproblems = Vec::new();
        for criterion in criteria {
            planner.explore(&criterion, RANDOM_STARTS, rng);
            let mut programmes = planner.optimise(&criterion, by_means);
            let Some(best) = programmes.first().cloned() else { continue };
            for draw in 0..perturbed {
                let scale = breadth as f64 * PERTURBATION_SD * (0.3 + rng.random::<f64>());
                let moved = planner.perturbed(&criterion, best.last(), scale, rng);
                let found = match draw % 2 {
                    0 => planner.optimise_afresh(&moved, &best, rng),
                    _ => planner.optimise_from(&moved, &best),
                };
                programmes.extend((!programmes.contains(&found)).then_some(found));
            }
            subproblems.push((criterion, programmes));
        }
        let ranks =
            0..subproblems.iter().map(|(_, programmes)| programmes.len()).max().unwrap_or(0);
        let ranked =
            ranks.flat_map(|rank| subproblems.iter().filter_map(move |(_, all)| all.get(rank)));
        let mut seen = BTreeSet::new();
        let nodes = ranked.flat_map(|programme| programme.portfolios().iter().cloned().enumerate());
        Self { nodes: nodes.filter(|node| seen.insert(node.clone())).collect(), subproblems }
    }

    /// Picks as many tasks as `round` has room for, one after another, while any is open.
    pub(super) fn pick(
        &self,
        round: &mut Round,
        planner: &Planner,
        screen: bool,
        rng: &mut impl Rng,
    ) {
        let Some((criterion, programmes)) = self.subproblems.first() else { return };
        // A cautious choice hangs on the futures that are worst for its leader.
        let judged =
            Criterion { futures: planner.futures(criterion, &programmes[0]), ..criterion.clone() };
        let tasks = self.open_tasks(round, planner, &judged.futures, rng);
        let weighed = planner
            .beliefs
            .iter()
            .filter(|(m, _)| self.subproblems.iter().any(|(c, _)| c.weighs(**m)));
        let mut lookaheads: Vec<_> = weighed
            .map(|(&m, belief)| (m, self.lookahead(round, belief, &judged, &tasks)))
            .collect();
        let row = |(stage, portfolio): (usize, &Portfolio)| {
            self.nodes.iter().position(|node| node.0 == stage && node.1 == *portfolio)
        };
        let alternatives = |(criterion, programmes): &(Criterion, Vec<Programme>)| {
            let rows = |programme: &Programme| {
                programme.portfolios().iter().enumerate().filter_map(row).collect()
            };
            programmes
                .iter()
                .map(|programme| (planner.loss(criterion, programme), rows(programme)))
                .collect()
        };
        let alternatives: Vec<Vec<(f64, Vec<usize>)>> =
            self.subproblems.iter().map(alternatives).collect();

        let (mut left, mut lines) = (Vec::from_iter(0..tasks.len()), Vec::new());
        while round.room() > 0 {
            let mut knowledge_gradient = |task: usize| {
                let updates: Vec<_> =
                    lookaheads.iter().map(|(m, lookahead)| (*m, lookahead.updates(task))).collect();
                // One sample shows every measure, and their residuals are taken to go together.
                let gradient =
                    |((criterion, _), alternatives): (&(Criterion, _), &Vec<(f64, Vec<usize>)>)| {
                        let slope = |(weights, &row): (&Vec<f64>, &usize)| {
                            updates.iter().map(|(m, each)| weights[*m] * each[row]).sum::<f64>()
                        };
                        lines.extend(alternatives.iter().map(|(loss, rows)| Line {
                            mean: -loss,
                            slope: criterion.measures.iter().zip(rows).map(slope).sum(),
                        }));
                        log_gradient(&mut lines)
                    };
                self.subproblems
                    .iter()
                    .zip(&alternatives)
                    .map(gradient)
                    .fold(f64::NEG_INFINITY, log_add)
            };
            let gradients =
                left.iter().map(|&task| knowledge_gradient(task)).enumerate().collect::<Vec<_>>();
            // Of equal gradients the first wins, which is a leader's.
            let Some((at, _)) = gradients.into_iter().min_by(|a, b| b.1.total_cmp(&a.1)) else {
                return;
            };
            let best = left.remove(at);
            round.pick(tasks[best].0, tasks[best].1, screen);
            lookaheads.iter_mut().for_each(|(_, lookahead)| lookahead.add_pending(best));
        }
    }

    /// Each node in a few of the futures that it is open in, drawn by their `weights` and probabilities.
    fn open_tasks(
        &self,
        round: &Round,
        planner: &Planner,
        weights: &[f64],
        rng: &mut impl Rng,
    ) -> Vec<(&Portfolio, ScenarioId)> {
        let (appraisal, mut tasks) = (planner.appraisal, Vec::new());
        for (stage, portfolio) in &self.nodes {
            let key = |(index, weight): (usize, &f64)| {
                let rate = weight + appraisal.futures[index].weight;
                (-rng.random::<f64>().ln() / rate, appraisal.scenario(*stage, index))
            };
            let mut open: Vec<_> = weights.iter().enumerate().map(key).collect();
            open.retain(|&(_, scenario)| round.is_open(portfolio, scenario));
            open.sort_by(|a, b| a.0.total_cmp(&b.0));
            tasks.extend(open.into_iter().take(FUTURES).map(|(_, scenario)| (portfolio, scenario)));
        }
        tasks
    }

    fn lookahead<'a>(
        &self,
        round: &Round,
        belief: &'a GaussianProcess,
        judged: &Criterion,
        tasks: &[(&Portfolio, ScenarioId)],
    ) -> Lookahead<'a> {
        let nodes = self
            .nodes
            .iter()
            .map(|(stage, p)| belief.weighted(p, &judged.scenario_weights(*stage)).1);
        let is_replicated = round.knowledge().problem.is_replicated();
        let samples = tasks.iter().map(|&(portfolio, scenario)| {
            let seed = is_replicated.then(|| round.usual_seed(portfolio, scenario)).flatten();
            belief.sample(portfolio, scenario, seed.map(Replication::Common))
        });
        let pending = round.pending_runs().rev().take(MOST_PENDING);
        let pending =
            pending.map(|(task, r)| belief.sample(&task.portfolio, task.scenario, Some(r)));
        let joint = JointPosterior::new(belief, nodes.chain(samples).chain(pending).collect());
        Lookahead::new(
            joint,
            [self.nodes.len(), tasks.len(), round.pending().len().min(MOST_PENDING)],
        )
    }
}
