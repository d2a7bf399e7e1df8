//! Picks the solves of the cheap model that guides a costly one, whichever policy picks the runs.

use braess_model::{Objective, Portfolio, Settings};

use super::{initial_design::least_certain, policy::Kg, programmes::ProgrammeKg};
use crate::{
    belief::Knowledge,
    policy::{interface::Policy, round::Round},
    problem::{Job, Objectives, Problem, space},
};

/// The solves that are picked at a time. Where runs come in larger batches so do they, as long as
/// the first solves take this many rounds, each of which learns from the last.
const BATCH: usize = 4;
const FEWEST_ROUNDS: usize = 4;

/// The guide is first searched by itself, for this many solves and one more for each
/// [`PROJECTS_A_SOLVE`] projects, or for each project where it gives no guesses. Several objectives
/// take twice as many, and so do several scenarios.
const FIRST_SOLVES: usize = 16;
const PROJECTS_A_SOLVE: usize = 4;

/// The most solves before the first run, where the guide gives guesses.
const MOST_FIRST_SOLVES: usize = 200;

/// The solves that each run earns, its own task among them, up to this many runs.
const SOLVES_A_RUN: usize = 4;
const MOST_RUNS: usize = 100;

/// The contenders for the answer that the guide is solved for.
const CONTENDERS: usize = 16;

/// A contender is not solved if the guide's belief has it within this share of a typical project's
/// effect: the costly model is known far less well than that.
const SETTLED_SD: f64 = 0.01;

pub(crate) struct GuidePolicy {
    /// `kg` for the guide's own measures, and for the costly model's.
    own: Box<dyn Policy>,
    costly: Box<dyn Policy>,
    /// The guide's measures that tell of some objective or price.
    measures: Vec<usize>,
    first_solves: usize,
    screen: bool,
    seed: u64,
}

impl GuidePolicy {
    /// `None` if `problem` has no guide for any objective.
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Option<Self> {
        let (guide, objectives) = (problem.guide.as_deref()?, Objectives::new(settings));
        let mut measures: Vec<_> =
            objectives.measures().filter_map(|m| problem.guide_measure(m)).collect();
        measures.sort_unstable();
        measures.dedup();
        let cost = objectives.include_cost().then_some(Objective::Cost);
        let own = Settings {
            objectives: measures.iter().copied().map(Objective::Measure).chain(cost).collect(),
            tolerance: 0.0,
            ..settings.clone()
        };
        measures.extend(
            guide.programmes().iter().flat_map(|s| s.appraisal.all_prices()).map(|price| price.0),
        );
        let kg = |problem: &Problem, settings: &Settings| -> Box<dyn Policy> {
            match problem.programmes() {
                Some(_) => Box::new(ProgrammeKg::new(problem, settings)),
                None => Box::new(Kg::new(problem, settings)),
            }
        };
        let screen = settings.screening && !guide.external;
        let factor = own.objectives.len().clamp(1, 2) * problem.scenarios.len().min(2);
        let first_solves = match screen {
            true => (factor * (FIRST_SOLVES + problem.projects() / PROJECTS_A_SOLVE))
                .min(MOST_FIRST_SOLVES),
            false => factor * (FIRST_SOLVES + problem.projects()),
        };
        (!measures.is_empty()).then(|| Self {
            own: kg(guide, &own),
            costly: kg(problem, settings),
            measures,
            first_solves,
            screen,
            seed: settings.seed,
        })
    }

    /// The solves that are due beside those `pending`, before the next batch of `runs`.
    pub(crate) fn ask(&mut self, knowledge: &Knowledge, runs: usize, pending: &[&Job]) -> Vec<Job> {
        let Some(guide) = knowledge.guide() else { return Vec::new() };
        let room =
            BATCH.max(runs.min(self.first_solves / FEWEST_ROUNDS)).saturating_sub(pending.len());
        let mut round = Round::new(guide, self.seed, room, pending);
        round.pick(&Portfolio::baseline(), guide.problem.main_scenario, self.screen);
        // Taking projects out of this one shows those that help only together.
        round.pick(&space::fullest(&guide.problem.rules), guide.problem.main_scenario, self.screen);
        let samples = knowledge.history.samples();
        for (task, _) in samples {
            round.pick(&task.portfolio, task.scenario, self.screen);
        }
        let searched = round.position() >= self.first_solves;
        round.end_at(self.first_solves + SOLVES_A_RUN * samples.len().min(MOST_RUNS));
        if round.room() > 0 && searched {
            self.pick_contenders(&mut round, knowledge);
        } else if round.room() > 0 {
            self.own.ask(&mut round);
        }
        round.finish().into_iter().map(|job| Job::guide(job.task)).collect()
    }

    /// Solves the portfolios that might be best in the costly model, where the guide's value is open.
    fn pick_contenders(&self, round: &mut Round, knowledge: &Knowledge) {
        let Some(belief) = round.knowledge().belief(self.measures[0]) else { return };
        let (least, baseline) = (SETTLED_SD * belief.typical_effect(), Portfolio::baseline());
        let contenders = self.costly.contenders(knowledge, &mut round.rng());
        for portfolio in [&baseline].into_iter().chain(contenders.iter().take(CONTENDERS)) {
            if round.room() > 0
                && let Some((sd, scenario)) = least_certain(round, belief, portfolio)
                && sd > least
            {
                round.pick(portfolio, scenario, self.screen);
            }
        }
    }
}
