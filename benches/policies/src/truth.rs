//! The true values of portfolios: from a table, or by solving them in every scenario.

use std::{collections::BTreeSet, path::Path};

use braess_search::{Problem, Search, space};
use braess_shared::{Objective, Portfolio, Settings};
use rayon::prelude::*;

use crate::{
    error::Error,
    scores::Judge,
    solves::{Solves, Values},
    table,
};

/// Beyond this many solves, the truth is only the best that any search finds.
const MOST_SOLVES: usize = 1 << 16;

/// The batches of the search that looks for a stand-in's best portfolios, and their size.
const REFERENCE_BATCHES: usize = 32;
const REFERENCE_BATCH: usize = 8;

/// What is known, and the means to learn more.
pub(crate) struct Truth<'a> {
    solves: &'a Solves,
    objectives: &'a [Objective],
    values: Values,
}

impl<'a> Truth<'a> {
    pub(crate) fn new(
        solves: &'a Solves,
        settings: &'a Settings,
        table: Option<&Path>,
        is_stand_in: bool,
    ) -> Result<Self, Error> {
        let (model, objectives) = (solves.model(), &settings.objectives[..]);
        let values =
            table.map_or(Ok(Values::new()), |path| table::read(path, solves, objectives))?;
        let mut truth = Self { solves, objectives, values };
        if table.is_none() {
            if let Some(listed) = space::list(&model.rules, MOST_SOLVES / model.scenarios.len()) {
                tracing::info!("finding the true values of all {} portfolios", listed.len());
                truth.learn(listed.iter());
            } else if is_stand_in {
                tracing::info!(
                    "there are too many portfolios to solve, so a long search looks for the best"
                );
                truth.learn(reference(solves, settings)?.iter());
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
    pub(crate) fn learn<'p>(&mut self, portfolios: impl Iterator<Item = &'p Portfolio>) {
        let new: BTreeSet<_> = portfolios.filter(|p| !self.values.contains_key(p)).collect();
        let solve =
            |portfolio: &Portfolio| Some((portfolio.clone(), self.solves.expected(portfolio)?));
        let solved: Vec<_> = new.into_par_iter().filter_map(solve).collect();
        self.values.extend(solved);
    }

    pub(crate) fn judge(self) -> Result<Judge<'a>, Error> {
        if !self.values.contains_key(&Portfolio::baseline()) {
            let cause = "the baseline could not be solved. `braess assign` on the study shows why";
            return Err(Error::failed(cause));
        }
        Ok(Judge::new(&self.solves.model().rules, self.objectives, self.values))
    }
}

/// The answer of `kg` with many solves, guesses and no noise. Searches with few runs would be no
/// measure of each other.
fn reference(solves: &Solves, settings: &Settings) -> Result<Vec<Portfolio>, Error> {
    let mut search =
        Search::new(Problem::new(solves.model()), &Settings::new(settings.objectives.clone()))?;
    for _ in 0..REFERENCE_BATCHES {
        let tasks = search.ask(REFERENCE_BATCH, &[]);
        let outcomes: Vec<_> = tasks.par_iter().map(|task| solves.solve(task)).collect();
        tasks.iter().zip(&outcomes).for_each(|(task, outcome)| search.tell(task, outcome));
    }
    let answer = search.answer();
    Ok(answer
        .portfolios
        .into_iter()
        .chain(answer.alternatives)
        .map(|choice| choice.portfolio)
        .collect())
}
