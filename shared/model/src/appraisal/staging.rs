//! Which programmes the stages' money, the projects' years and the rules allow.

use super::{programme::Programme, terms::Appraisal};
use crate::{ids::ProjectId, portfolio::Portfolio, rules::Rules};

impl Appraisal {
    /// Whether the project's own years let it open in `stage`.
    pub fn may_open(&self, project: ProjectId, stage: usize) -> bool {
        let (terms, year) = (self.projects[project.index()], self.stages[stage].year);
        terms.earliest.is_none_or(|earliest| earliest <= year)
            && terms.latest.is_none_or(|latest| year <= latest)
    }

    /// Whether they let it open by `stage`, and so stand then.
    pub fn may_stand(&self, project: ProjectId, stage: usize) -> bool {
        (0..=stage).any(|earlier| self.may_open(project, earlier))
    }

    /// The first stage in which `project` may open, with all that it requires open too.
    pub fn first_stage(&self, rules: &Rules, project: ProjectId) -> Option<usize> {
        let needed = rules.with_required([project]);
        (0..self.stages.len()).find(|&stage| {
            self.may_open(project, stage) && needed.iter().all(|other| self.may_stand(other, stage))
        })
    }

    /// The money that has arrived by `stage`, as far as the study's own budget allows. What is not
    /// spent carries over, and earns nothing.
    pub fn funds(&self, rules: &Rules, stage: usize) -> Option<f64> {
        let arrived: Option<f64> = self.stages[..=stage].iter().map(|stage| stage.budget).sum();
        arrived.into_iter().chain(rules.budget).reduce(f64::min)
    }

    /// The rules for what stands in `stage`. A committed project opens as soon as it may.
    pub fn rules_in(&self, rules: &Rules, stage: usize) -> Rules {
        let is_due = |&project: &ProjectId| {
            self.first_stage(rules, project).is_some_and(|first| first <= stage)
        };
        let committed = rules.committed.iter().copied().filter(is_due).collect();
        Rules { budget: self.funds(rules, stage), committed, ..rules.clone() }
    }

    /// Whether all that `after` adds to `before` may open in `stage`, and it takes nothing away.
    pub fn may_follow(&self, before: &Portfolio, after: &Portfolio, stage: usize) -> bool {
        before.is_subset(after)
            && after.iter().all(|project| before.contains(project) || self.may_open(project, stage))
    }

    /// The committed projects, each as soon as it may open, and what they require no sooner than it
    /// must.
    pub fn least(&self, rules: &Rules) -> Programme {
        let stages = 0..self.stages.len();
        let due: Vec<_> =
            stages.clone().map(|stage| self.rules_in(rules, stage).completed([])).collect();
        let opening = |stage: usize| {
            let cannot_wait = |&project: &ProjectId| {
                let needed = due.iter().position(|due| due.contains(project)).unwrap_or(stage);
                !(stage + 1..=needed).any(|later| self.may_open(project, later))
            };
            due[due.len() - 1].iter().filter(cannot_wait).collect()
        };
        Programme::new(stages.map(opening))
    }

    /// The programme that builds nothing, against which all others are valued.
    pub fn nothing(&self) -> Programme {
        Programme::new(self.stages.iter().map(|_| Portfolio::baseline()))
    }
}
