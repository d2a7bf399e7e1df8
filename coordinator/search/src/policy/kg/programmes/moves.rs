//! The programmes that would be better than a given one, if the projects' gains added up.

use braess_model::{Appraisal, Portfolio, Programme, ProjectId, Rules};

use crate::{policy::kg::knapsack, problem::space};

/// The moves to an earlier stage that are paired with every move to a later one.
const ADVANCES: usize = 40;

/// How many of the moves that look best are proposed.
const TRIED_MOVES: usize = 8;

/// A project, and the stage that it would open in: one past the last for never.
type Move = (ProjectId, usize);

/// The neighbourhood of one programme.
pub(super) struct Neighbourhood<'a> {
    pub(super) appraisal: &'a Appraisal,
    /// Those of each stage.
    pub(super) rules: &'a [Rules],
    pub(super) here: &'a Programme,
    /// `gains[stage][project]`: how much lower the loss is for its standing in that stage.
    pub(super) gains: Vec<Vec<f64>>,
}

impl Neighbourhood<'_> {
    pub(super) fn proposals(&self) -> Vec<Programme> {
        let whole = [self.first_to_last(), self.last_to_first()].into_iter();
        let whole = whole.chain((0..self.stages()).map(|stage| self.one_stage(stage)));
        let mut proposals: Vec<_> = whole.map(|wanted| self.repaired(&wanted, None)).collect();
        for moves in self.best_moves() {
            let opening = |stage| Some(stage).filter(|&stage| stage < self.stages());
            let moved =
                moves.iter().fold(self.here.clone(), |moved, &(p, k)| moved.with(p, opening(k)));
            proposals.push(self.repaired(moved.portfolios(), Some(moves[0].0)));
        }
        proposals
    }

    fn stages(&self) -> usize {
        self.rules.len()
    }

    /// What `project` gains in all by opening in `stage`.
    fn gain(&self, (project, stage): Move) -> f64 {
        self.gains[stage..].iter().map(|gains| gains[project.index()]).sum()
    }

    /// The most that it gains by opening in `stage` or later, or never.
    fn best_from(&self, project: ProjectId, stage: usize) -> f64 {
        let open = (stage..self.stages()).filter(|&k| self.appraisal.may_open(project, k));
        open.map(|k| self.gain((project, k))).fold(0.0, f64::max)
    }

    /// `held`, and the other projects with the most `gain` that the money of `stage` buys.
    fn knapsack(
        &self,
        stage: usize,
        held: &Portfolio,
        gain: impl Fn(ProjectId) -> f64,
    ) -> Portfolio {
        let rules = &self.rules[stage];
        let held = rules.completed(held.iter());
        let gains: Vec<_> =
            rules.projects().map(|p| if held.contains(p) { 0.0 } else { gain(p) }).collect();
        let room = rules.budget.unwrap_or(f64::INFINITY) * (1.0 + 1e-12) - rules.cost(&held);
        held.iter()
            .chain(knapsack::solve(&gains, &rules.costs, room).into_iter().map(ProjectId::new))
            .collect()
    }

    /// Each stage in turn takes the best of the projects that gain nothing by waiting.
    fn first_to_last(&self) -> Vec<Portfolio> {
        let mut held = Portfolio::baseline();
        let next = |stage| {
            held = self.knapsack(stage, &held, |project| {
                let gain = self.gain((project, stage));
                let is_due = self.appraisal.may_open(project, stage)
                    && gain >= self.best_from(project, stage + 1);
                if is_due { gain } else { 0.0 }
            });
            held.clone()
        };
        (0..self.stages()).map(next).collect()
    }

    /// The best projects for all the money, and then in each earlier stage the best of those.
    fn last_to_first(&self) -> Vec<Portfolio> {
        let (nothing, last) = (Portfolio::baseline(), self.stages() - 1);
        let mut chain =
            vec![self.knapsack(last, &nothing, |project| self.best_from(project, 0)); last + 1];
        for stage in (0..last).rev() {
            chain[stage] = self.between(stage, &nothing, Some(&chain[stage + 1]));
        }
        chain
    }

    /// The best portfolio for one stage, with the others as they are.
    fn one_stage(&self, stage: usize) -> Vec<Portfolio> {
        let mut chain = self.here.portfolios().to_vec();
        let before = stage.checked_sub(1).map(|k| chain[k].clone()).unwrap_or_default();
        chain[stage] = self.between(stage, &before, chain.get(stage + 1));
        chain
    }

    fn between(&self, stage: usize, before: &Portfolio, after: Option<&Portfolio>) -> Portfolio {
        self.knapsack(stage, before, |project| {
            let may_stand = self.appraisal.may_stand(project, stage);
            let stays = after.is_none_or(|after| after.contains(project));
            if may_stand && stays { self.gains[stage][project.index()] } else { 0.0 }
        })
    }

    /// The affordable moves of one project, and of one earlier with one later, that gain most.
    fn best_moves(&self) -> Vec<Vec<Move>> {
        let (stages, costs) = (self.stages(), &self.rules[0].costs);
        let present: Vec<_> =
            self.rules[0].projects().map(|p| self.here.stage_of(p).unwrap_or(stages)).collect();
        let (mut advances, mut delays) = (Vec::new(), Vec::new());
        for (project, &now) in self.rules[0].projects().zip(&present) {
            let open = (0..=stages)
                .filter(|&k| k != now && (k == stages || self.appraisal.may_open(project, k)));
            for stage in open {
                let gain = self.gain((project, stage)) - self.gain((project, now));
                (if stage < now { &mut advances } else { &mut delays })
                    .push((gain, (project, stage)));
            }
        }
        advances.sort_by(|a, b| b.0.total_cmp(&a.0));
        let spent: Vec<_> = self.here.portfolios().iter().map(|p| self.rules[0].cost(p)).collect();
        let is_affordable = |moves: &[Move]| {
            (0..stages).all(|k| {
                let change = |&(p, to): &Move| {
                    costs[p.index()] * (f64::from(to <= k) - f64::from(present[p.index()] <= k))
                };
                self.rules[k].affords(spent[k] + moves.iter().map(change).sum::<f64>())
            })
        };
        let singles = advances.iter().chain(&delays).filter(|single| is_affordable(&[single.1]));
        let mut found: Vec<_> = singles.map(|&(gain, single)| (gain, vec![single])).collect();
        for &(gain, advance) in advances.iter().take(ADVANCES) {
            let pairs = delays
                .iter()
                .filter(|(_, delay)| delay.0 != advance.0 && is_affordable(&[advance, *delay]));
            let best = pairs.max_by(|a, b| a.0.total_cmp(&b.0));
            found.extend(best.map(|&(more, delay)| (gain + more, vec![advance, delay])));
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().take(TRIED_MOVES).map(|(_, moves)| moves).collect()
    }

    /// As much of the `wanted` portfolios as the rules allow. Of new projects, `first` is tried first.
    fn repaired(&self, wanted: &[Portfolio], first: Option<ProjectId>) -> Programme {
        let mut held = Portfolio::baseline();
        let next = |(stage, wanted): (usize, &Portfolio)| {
            let new =
                first.filter(|&project| wanted.contains(project)).into_iter().chain(wanted.iter());
            let new = new.filter(|&project| self.appraisal.may_open(project, stage));
            held = space::filled(&self.rules[stage], held.iter().chain(new));
            held.clone()
        };
        Programme::new(wanted.iter().enumerate().map(next))
    }
}
