//! The true values of portfolios: from a table, or by solving them in every scenario.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use braess_coordinator::search::space;
use braess_shared::{Objective, Portfolio, Study};
use rayon::prelude::*;

use super::{scores::Judge, solves::Solves, table};
use crate::usage::Usage;

/// Beyond this many solves, the truth is only the best that any search finds.
const MOST_SOLVES: usize = 1 << 16;

/// Each measure's expected value, for the portfolios that are known.
pub(super) type Values = BTreeMap<Portfolio, Vec<f64>>;

/// What is known, and the means to learn more.
pub(super) struct Truth<'a> {
    solves: &'a Solves,
    objectives: &'a [Objective],
    values: Values,
}

impl<'a> Truth<'a> {
    pub(super) fn new(
        study: &'a Study,
        solves: &'a Solves,
        table: Option<&Path>,
    ) -> Result<Self, Usage> {
        let (model, objectives) = (solves.model(), &study.settings.objectives[..]);
        let values =
            table.map_or(Ok(Values::new()), |path| table::read(path, solves, objectives))?;
        let mut truth = Self { solves, objectives, values };
        if table.is_none() {
            if let Some(listed) = space::list(&model.rules, MOST_SOLVES / model.scenarios.len()) {
                tracing::info!("finding the true values of all {} portfolios", listed.len());
                truth.learn(listed.iter());
            } else {
                tracing::warn!(
                    "there are too many portfolios to solve, so the scores are against the best that any search finds"
                );
            }
        }
        // These two span the objectives' ranges, also where a table holds only the front.
        let everything = model.rules.projects().collect();
        let ends =
            [Some(Portfolio::baseline()), Some(everything).filter(|all| model.rules.allows(all))];
        truth.learn(ends.iter().flatten());
        Ok(truth)
    }

    /// Solves those of `portfolios` that are not known yet.
    pub(super) fn learn<'p>(&mut self, portfolios: impl Iterator<Item = &'p Portfolio>) {
        let new: BTreeSet<_> = portfolios.filter(|p| !self.values.contains_key(p)).collect();
        let solve =
            |portfolio: &Portfolio| Some((portfolio.clone(), self.solves.expected(portfolio)?));
        let solved: Vec<_> = new.into_par_iter().filter_map(solve).collect();
        self.values.extend(solved);
    }

    pub(super) fn judge(self) -> anyhow::Result<Judge<'a>> {
        anyhow::ensure!(
            self.values.contains_key(&Portfolio::baseline()),
            "the baseline could not be solved. `braess assign` on the study shows why"
        );
        Ok(Judge::new(&self.solves.model().rules, self.objectives, self.values))
    }
}
