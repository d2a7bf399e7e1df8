//! A set of projects.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ProjectId;

/// A set of projects; the empty one is the baseline. Cheap to compare, hash and order.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<ProjectId>", into = "Vec<ProjectId>")]
pub struct Portfolio {
    /// A bit a project. The last word is never zero, so equal sets are equal values.
    words: Vec<u64>,
}

impl Portfolio {
    /// The portfolio that builds nothing.
    pub const fn baseline() -> Self {
        Self { words: Vec::new() }
    }

    /// Whether it builds nothing.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// How many projects it builds.
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether it builds `project`.
    #[inline]
    pub fn contains(&self, project: ProjectId) -> bool {
        self.words.get(project.index() / 64).is_some_and(|word| word >> (project.0 % 64) & 1 == 1)
    }

    /// Adds `project` if it is out, and drops it if it is in.
    pub fn flip(&mut self, project: ProjectId) {
        let word = project.index() / 64;
        if self.words.len() <= word {
            self.words.resize(word + 1, 0);
        }
        self.words[word] ^= 1 << (project.0 % 64);
        while self.words.last() == Some(&0) {
            self.words.pop();
        }
    }

    /// A copy with `project` flipped.
    #[must_use]
    pub fn flipped(&self, project: ProjectId) -> Self {
        let mut copy = self.clone();
        copy.flip(project);
        copy
    }

    /// Whether `other` builds all that it does.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.words.len() <= other.words.len()
            && self.words.iter().zip(&other.words).all(|(own, theirs)| own & !theirs == 0)
    }

    /// What either builds.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        let word = |portfolio: &Self, index| portfolio.words.get(index).copied().unwrap_or(0);
        let indices = 0..self.words.len().max(other.words.len());
        Self { words: indices.map(|index| word(self, index) | word(other, index)).collect() }
    }

    /// Its projects, in rising order.
    pub fn iter(&self) -> impl Iterator<Item = ProjectId> + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |word: u64| (word != 0).then_some(word);
            std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
                .map(move |word| ProjectId::new(64 * index + word.trailing_zeros() as usize))
        })
    }
}

impl FromIterator<ProjectId> for Portfolio {
    fn from_iter<I: IntoIterator<Item = ProjectId>>(projects: I) -> Self {
        let mut portfolio = Self::baseline();
        for project in projects {
            if !portfolio.contains(project) {
                portfolio.flip(project);
            }
        }
        portfolio
    }
}

impl From<Vec<ProjectId>> for Portfolio {
    fn from(projects: Vec<ProjectId>) -> Self {
        projects.into_iter().collect()
    }
}

impl From<Portfolio> for Vec<ProjectId> {
    fn from(portfolio: Portfolio) -> Self {
        portfolio.iter().collect()
    }
}

impl fmt::Debug for Portfolio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|project| project.0)).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_sets_are_equal_however_they_were_made() {
        let wide: Portfolio = [200, 3, 64, 3].into_iter().map(ProjectId).collect();
        assert_eq!(wide.iter().map(|project| project.0).collect::<Vec<_>>(), [3, 64, 200]);
        assert_eq!(wide.len(), 3);
        let narrow = wide.flipped(ProjectId(200)).flipped(ProjectId(64));
        assert_eq!(narrow, Portfolio::baseline().flipped(ProjectId(3)));
        assert!(narrow.flipped(ProjectId(3)).is_empty());
    }
}
