//! The answer of a search for programmes, and the tasks that confirm it.

use std::collections::BTreeSet;

use braess_model::{Appraisal, Objective, Portfolio, Programme, Settings};

use super::answer::{ALTERNATIVES, Answer, Choice};
use crate::{
    belief::{Knowledge, Posterior},
    policy::{Planner, Round},
    problem::{pareto, stream},
};

/// The scalarisations that trace a front, and the programmes that each adds to the candidates.
const SCALARISATIONS: usize = 48;
const CANDIDATES: usize = 16;

/// The random programmes from which the means are searched for an answer.
pub(super) const RANDOM_STARTS: usize = 24;

/// Whether `portfolio` was solved in every future of `stage`.
fn is_solved(
    knowledge: &Knowledge,
    appraisal: &Appraisal,
    stage: usize,
    portfolio: &Portfolio,
) -> bool {
    (0..appraisal.futures.len())
        .all(|future| knowledge.is_solved_in(portfolio, appraisal.scenario(stage, future)))
}

/// The programmes of an answer, in its order.
#[derive(Default)]
pub(super) struct Programmes {
    /// The front by rising cost; with one objective, the one best.
    pub(super) best: Vec<Programme>,
    pub(super) alternatives: Vec<Programme>,
    /// The one of `best` that leads in the first criterion.
    leader: usize,
}

impl Programmes {
    /// With `prefers_solved`, the one best is the best that was solved throughout, if any was.
    pub(super) fn new(
        knowledge: &Knowledge,
        appraisal: &Appraisal,
        settings: &Settings,
        prefers_solved: bool,
    ) -> Self {
        let objectives = &settings.objectives;
        let planner =
            knowledge.history.has_demand().then(|| Planner::new(knowledge, appraisal, objectives));
        let Some(mut planner) = planner.flatten() else { return Self::default() };
        let mut rng = stream(settings.seed, "answer", knowledge.history.told());
        let solved =
            |stage: usize, p: &Portfolio| p.is_empty() || is_solved(knowledge, appraisal, stage, p);
        let drawn = planner.scalarisations(objectives, SCALARISATIONS, &mut rng);
        for criterion in &drawn {
            planner.explore(criterion, RANDOM_STARTS.div_ceil(drawn.len()), &mut rng);
        }
        if let [only] = &drawn[..] {
            let mut ranked = planner.optimise(only, 1 + ALTERNATIVES);
            let settled = planner
                .chains(only, 1, solved)
                .pop()
                .filter(|found| prefers_solved && !found.last().is_empty());
            if let Some(settled) = settled {
                ranked.retain(|other| *other != settled);
                ranked.insert(0, settled);
            }
            let alternatives = ranked.iter().skip(1).take(ALTERNATIVES).cloned().collect();
            ranked.truncate(1);
            return Self { best: ranked, alternatives, leader: 0 };
        }

        let mut candidates = BTreeSet::new();
        for criterion in &drawn {
            candidates.extend(planner.optimise(criterion, CANDIDATES));
            candidates.extend(planner.chains(criterion, 1, solved));
        }
        let mut candidates = Vec::from_iter(candidates);
        candidates.sort_by(|a, b| planner.cost(a).total_cmp(&planner.cost(b)));
        let criteria = planner.criteria(objectives);
        let point = |programme: &Programme| {
            let cost = objectives.contains(&Objective::Cost).then(|| planner.cost(programme));
            criteria
                .iter()
                .map(|criterion| planner.loss(criterion, programme))
                .chain(cost)
                .collect()
        };
        let points: Vec<Vec<f64>> = candidates.iter().map(point).collect();
        let mut front = pareto::non_dominated(&points);
        front.sort_unstable();
        let leader =
            (0..front.len()).min_by(|&a, &b| points[front[a]][0].total_cmp(&points[front[b]][0]));
        Self {
            best: front.iter().map(|&at| candidates[at].clone()).collect(),
            alternatives: Vec::new(),
            leader: leader.unwrap_or(0),
        }
    }

    /// Each as the portfolio that it ends with, and its totals as means over the years.
    pub(super) fn answer(&self, knowledge: &Knowledge, appraisal: &Appraisal) -> Answer {
        let Some(belief) = Posterior::new(knowledge).filter(|_| !self.best.is_empty()) else {
            return Answer::default();
        };
        let appraiser = belief.appraiser(appraisal);
        let choice = |programme: &Programme| Choice {
            portfolio: programme.last().clone(),
            cost: knowledge.cost(programme.last()),
            values: (0..knowledge.problem.measures)
                .map(|measure| appraiser.total(programme, measure))
                .collect(),
        };
        Answer {
            baseline: choice(&appraisal.nothing()).values,
            portfolios: self.best.iter().map(choice).collect(),
            alternatives: self.alternatives.iter().map(choice).collect(),
        }
    }

    /// `count` to confirm: the leader, and then its alternatives or others spread over the front.
    fn to_confirm(&self, count: usize) -> impl Iterator<Item = &Programme> {
        let spread = (1..count.min(self.best.len()))
            .map(move |step| step * self.best.len() / count.min(self.best.len()));
        let others =
            spread.filter_map(|offset| self.best.get((self.leader + offset) % self.best.len()));
        self.best.get(self.leader).into_iter().chain(others).chain(&self.alternatives).take(count)
    }

    /// Fills `round` with what the first of `count` programmes that is not yet confirmed lacks, and
    /// what the baseline lacks. Likelier futures come first. A noisy model that lacks nothing runs the
    /// leader again in another replication.
    pub(super) fn confirm(&self, round: &mut Round, appraisal: &Appraisal, count: usize) {
        let mut futures: Vec<_> = (0..appraisal.futures.len()).collect();
        futures
            .sort_by(|&a, &b| appraisal.futures[b].weight.total_cmp(&appraisal.futures[a].weight));
        let nothing = appraisal.nothing();
        for programme in self.to_confirm(count) {
            for &future in &futures {
                let nodes = [programme, &nothing]
                    .into_iter()
                    .flat_map(|p| p.portfolios().iter().enumerate());
                for (stage, portfolio) in nodes {
                    round.pick_once(portfolio, appraisal.scenario(stage, future));
                }
            }
            let knowledge = round.knowledge();
            let is_replicated = |p: &Portfolio| p.is_empty() || knowledge.is_replicated(p);
            if round.pending().is_empty() && !programme.portfolios().iter().all(is_replicated) {
                let seed = Some(round.fresh_seed(&round.common_seeds()));
                for (stage, portfolio) in programme.portfolios().iter().enumerate() {
                    for portfolio in BTreeSet::from([portfolio, nothing.last()]).into_iter().rev() {
                        round.pick_in(
                            portfolio,
                            appraisal.scenario(stage, futures[0]),
                            seed,
                            false,
                        );
                    }
                }
            }
            if !round.pending().is_empty() {
                return;
            }
        }
    }
}
