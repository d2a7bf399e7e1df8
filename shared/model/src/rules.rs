//! Which portfolios may be built.

use serde::{Deserialize, Serialize};

use crate::{Connectivity, Portfolio, ProjectId};

/// Sums of costs may pass the budget by this share, so that 0.1 and 0.2 fit a budget of 0.3.
const ROUNDING: f64 = 1e-12;

/// The projects' costs, the budget and the rules between projects.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rules {
    /// The listed cost of each project.
    pub costs: Vec<f64>,
    /// The most that a portfolio may cost.
    pub budget: Option<f64>,
    /// Projects in every portfolio.
    pub committed: Vec<ProjectId>,
    /// The first of each pair needs the second.
    pub requires: Vec<(ProjectId, ProjectId)>,
    /// At most one of each list is built.
    pub exclusive: Vec<Vec<ProjectId>>,
    /// The routes that some portfolio could cut; in most studies, none.
    pub lifelines: Vec<Connectivity>,
}

impl Rules {
    /// Every project, in order.
    pub fn projects(&self) -> impl ExactSizeIterator<Item = ProjectId> + Clone + use<> {
        (0..self.costs.len()).map(ProjectId::new)
    }

    /// The sum of the listed costs.
    pub fn cost(&self, portfolio: &Portfolio) -> f64 {
        portfolio.iter().fold(0.0, |sum, project| sum + self.costs[project.index()])
    }

    /// Whether `cost` is within the budget.
    pub fn affords(&self, cost: f64) -> bool {
        self.budget.is_none_or(|budget| cost <= budget * (1.0 + ROUNDING))
    }

    /// Whether it keeps every rule but the budget, and so is a network that can be solved.
    pub fn is_consistent(&self, portfolio: &Portfolio) -> bool {
        let built = |project: &ProjectId| portfolio.contains(*project);
        self.committed.iter().all(built)
            && self.requires.iter().all(|(first, second)| !built(first) || built(second))
            && self.exclusive.iter().all(|list| list.iter().filter(|p| built(p)).count() <= 1)
            && self.keeps_routes(portfolio)
    }

    /// Whether all trips still have a route with `portfolio` built.
    pub fn keeps_routes(&self, portfolio: &Portfolio) -> bool {
        self.lifelines.iter().all(|class| class.holds(portfolio))
    }

    /// `projects`, the committed ones, and all that they require.
    pub fn completed(&self, projects: impl IntoIterator<Item = ProjectId>) -> Portfolio {
        self.with_required(projects.into_iter().chain(self.committed.iter().copied()))
    }

    /// `projects` and all that they require, directly or not.
    pub fn with_required(&self, projects: impl IntoIterator<Item = ProjectId>) -> Portfolio {
        let (mut portfolio, mut waiting) = (Portfolio::baseline(), Vec::from_iter(projects));
        while let Some(project) = waiting.pop() {
            if !portfolio.contains(project) {
                portfolio.flip(project);
                waiting.extend(
                    self.requires.iter().filter(|pair| pair.0 == project).map(|pair| pair.1),
                );
            }
        }
        portfolio
    }

    /// Whether it keeps the budget and every rule, and so may be given as an answer.
    pub fn allows(&self, portfolio: &Portfolio) -> bool {
        self.affords(self.cost(portfolio)) && self.is_consistent(portfolio)
    }
}
