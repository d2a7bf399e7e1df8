//! Which projects open in which stage.

use crate::{ids::ProjectId, portfolio::Portfolio};

/// A chain of portfolios, one for each stage, each of which contains the one before.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Programme(Vec<Portfolio>);

impl Programme {
    /// Opens each of `openings` in its stage. A project opens where it is first named.
    pub fn new(openings: impl IntoIterator<Item = Portfolio>) -> Self {
        let mut built = Portfolio::baseline();
        let add = |opening: Portfolio| {
            built = built.union(&opening);
            built.clone()
        };
        Self(openings.into_iter().map(add).collect())
    }

    /// What stands in each stage.
    pub fn portfolios(&self) -> &[Portfolio] {
        &self.0
    }

    /// What stands in the end.
    pub fn last(&self) -> &Portfolio {
        const NOTHING: &Portfolio = &Portfolio::baseline();
        self.0.last().unwrap_or(NOTHING)
    }

    /// The stage in which `project` opens, if it does.
    pub fn stage_of(&self, project: ProjectId) -> Option<usize> {
        self.0.iter().position(|portfolio| portfolio.contains(project))
    }

    /// The projects that open in `stage`.
    pub fn opening_in(&self, stage: usize) -> Portfolio {
        self.0[stage].iter().filter(|&project| self.stage_of(project) == Some(stage)).collect()
    }

    /// The same with `project` opening in `stage`, or never.
    #[must_use]
    pub fn with(&self, project: ProjectId, stage: Option<usize>) -> Self {
        let moved = |(index, portfolio): (usize, &Portfolio)| {
            let stands = stage.is_some_and(|stage| stage <= index);
            if portfolio.contains(project) == stands {
                portfolio.clone()
            } else {
                portfolio.flipped(project)
            }
        };
        Self(self.0.iter().enumerate().map(moved).collect())
    }
}
