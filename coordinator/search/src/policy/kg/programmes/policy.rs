//! The steps of `kg` for programmes, in order.

use braess_model::{Objective, Portfolio, Settings};
use rand::rngs::ChaCha8Rng;

use super::{elimination, pick::Shortlist, planner::Planner};
use crate::{
    belief::Knowledge,
    policy::{interface::Policy, kg::initial_design, round::Round},
    problem::Problem,
};

/// A shortlist that has no open task is widened, up to this many times. Then the search ends.
const WIDEST: usize = 8;

pub(crate) struct ProgrammeKg {
    objectives: Vec<Objective>,
    screen: bool,
}

impl ProgrammeKg {
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Self {
        Self {
            objectives: settings.objectives.clone(),
            screen: settings.screening && !problem.external,
        }
    }

    fn planner<'a>(&self, knowledge: &'a Knowledge) -> Option<Planner<'a>> {
        Planner::new(knowledge, &knowledge.problem.programmes()?.appraisal, &self.objectives)
    }
}

impl Policy for ProgrammeKg {
    fn ask(&mut self, round: &mut Round) {
        let knowledge = round.knowledge();
        let Some(staging) = knowledge.problem.programmes() else { return };
        let measures: Vec<_> = Planner::sought(&staging.appraisal, &self.objectives).collect();
        let Some((measure, _)) = initial_design::begin(round, &measures, self.screen) else {
            return;
        };
        if round.room() > 0 {
            initial_design::refine(round, measure, self.screen);
        }
        let mut rng = round.rng();
        let Some(mut planner) = (round.room() > 0).then(|| self.planner(knowledge)).flatten()
        else {
            return;
        };
        if let Some(criterion) = planner.criteria(&self.objectives).first().filter(|_| self.screen)
        {
            elimination::pick(round, staging, criterion);
        }
        let mut breadth = 1;
        while round.room() > 0 && breadth <= WIDEST {
            let room = round.room();
            let shortlist = Shortlist::new(&mut planner, &self.objectives, breadth, &mut rng);
            shortlist.pick(round, &planner, self.screen, &mut rng);
            breadth *= if round.room() == room { 2 } else { 1 };
        }
    }

    fn prepare(&self, knowledge: &Knowledge) {
        let Some(staging) = knowledge.problem.programmes() else { return };
        for measure in Planner::sought(&staging.appraisal, &self.objectives) {
            knowledge.belief(measure);
        }
    }

    fn contenders(&self, knowledge: &Knowledge, rng: &mut ChaCha8Rng) -> Vec<Portfolio> {
        let shortlist = self
            .planner(knowledge)
            .map(|mut planner| Shortlist::new(&mut planner, &self.objectives, 1, rng));
        shortlist
            .into_iter()
            .flat_map(|shortlist| shortlist.nodes)
            .map(|(_, portfolio)| portfolio)
            .collect()
    }
}
