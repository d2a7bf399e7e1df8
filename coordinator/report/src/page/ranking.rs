//! What an agency would have built by ranking projects on benefit over cost.

use braess_model::{Portfolio, ProjectId, Rules};
use braess_search::space;

use super::analysis::Analysis;

pub(super) struct Ranking {
    /// The study's, with whichever budget was last asked about.
    rules: Rules,
    /// The projects that save something alone, the most for the money first.
    order: Vec<ProjectId>,
}

impl Ranking {
    pub(super) fn new(analysis: &Analysis) -> Self {
        let rules = analysis.model.rules.clone();
        let benefit =
            |project: ProjectId| analysis.alone[project.index()].map_or(0.0, |worth| worth.mean);
        let ratio = |project: ProjectId| benefit(project) / rules.costs[project.index()];
        let mut order: Vec<_> =
            rules.projects().filter(|&project| benefit(project) > 0.0).collect();
        order.sort_by(|&a, &b| ratio(b).total_cmp(&ratio(a)));
        Self { rules, order }
    }

    /// Goes down the list, and takes each project that the money and the rules still allow.
    pub(super) fn within(&mut self, budget: f64) -> Portfolio {
        self.rules.budget = Some(budget);
        space::filled(&self.rules, self.order.iter().copied())
    }
}
