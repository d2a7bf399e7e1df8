//! What a search knows of money and years.

use braess_model::{Appraisal, Portfolio, Rules};

use super::space;

/// An appraisal, with the portfolios that each of its stages allows.
#[derive(Clone, Debug)]
pub(crate) struct Staging {
    pub(crate) appraisal: Appraisal,
    /// The study's own, in which every committed project is so from the start.
    pub(crate) rules: Rules,
    /// Those of each stage.
    pub(crate) stage_rules: Vec<Rules>,
    /// What may stand in each stage, if that is few enough to list.
    pub(crate) listed: Option<Vec<Vec<Portfolio>>>,
}

impl Staging {
    pub(crate) fn new(appraisal: Appraisal, rules: Rules) -> Self {
        let stage_rules =
            (0..appraisal.stages.len()).map(|k| appraisal.rules_in(&rules, k)).collect();
        let mut staging = Self { appraisal, rules, stage_rules, listed: None };
        staging.listed = staging.list(space::LISTED);
        staging
    }

    /// What may stand in each stage, or `None` if some stage allows more than `limit` portfolios.
    pub(crate) fn list(&self, limit: usize) -> Option<Vec<Vec<Portfolio>>> {
        let list = |(stage, rules): (usize, &Rules)| {
            let mut listed = space::list(rules, limit)?;
            listed.retain(|portfolio| self.could_stand(portfolio, stage));
            Some(listed)
        };
        self.stage_rules.iter().enumerate().map(list).collect()
    }

    /// Whether each project of `portfolio` may open by `stage`.
    pub(crate) fn could_stand(&self, portfolio: &Portfolio, stage: usize) -> bool {
        portfolio.iter().all(|project| self.appraisal.may_stand(project, stage))
    }
}
