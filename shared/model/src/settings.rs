//! How a study searches: the `[search]` table, with its names resolved.

use std::{fmt, num::NonZeroUsize, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{Objective, Tuning};

const DEFAULT_BATCH: Batch = Batch::Fixed(NonZeroUsize::new(4).expect("four is not zero"));

/// What to minimise, by which policy, and in how many solves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// None twice, and at least one unless an [`Appraisal`](crate::Appraisal) has the NPV as one.
    pub objectives: Vec<Objective>,
    /// The rule that picks tasks, unless one that [`PolicyName`] lacks is named beside it.
    pub policy: PolicyName,
    /// The most tasks that the search may solve.
    pub evaluations: usize,
    /// How many of the answers are then solved in every scenario.
    pub confirm: usize,
    /// How many tasks are picked at a time.
    pub batch: Batch,
    /// Seeds every random choice.
    pub seed: u64,
    /// Whether `kg` asks workers for guesses at each project's worth.
    pub screening: bool,
    /// `kg` stops once the share of the saving left to gain is below this.
    pub tolerance: f64,
    /// The parameters of the dissertation's policies.
    pub tuning: Tuning,
}

impl Settings {
    /// What a study file that names only its `objectives` gets.
    pub fn new(objectives: Vec<Objective>) -> Self {
        Self {
            objectives,
            policy: PolicyName::Kg,
            evaluations: 160,
            confirm: 3,
            batch: DEFAULT_BATCH,
            seed: 0,
            screening: true,
            tolerance: 0.0,
            tuning: Tuning::default(),
        }
    }
}

/// How many tasks are picked at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Batch {
    /// This many, once the last batch is all in. Results are then repeatable bit for bit.
    Fixed(NonZeroUsize),
    /// As many as keep every worker busy.
    Auto,
}

impl FromStr for Batch {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "auto" {
            return Ok(Self::Auto);
        }
        text.parse().map(Self::Fixed).map_err(|_| "use a whole number from 1 up, or auto".into())
    }
}

impl fmt::Display for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(size) => size.fmt(f),
            Self::Auto => f.write_str("auto"),
        }
    }
}

/// The first ten policies. The list is closed: later ones go by their names alone, as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "docs/method.md describes each")]
pub enum PolicyName {
    Kg,
    Kgcb,
    SurrogateKg,
    Mokg,
    Ga,
    Sa,
    Nsga2,
    Ranking,
    Random,
    Enumerate,
}

const POLICIES: [(PolicyName, &str); 10] = [
    (PolicyName::Kg, "kg"),
    (PolicyName::Kgcb, "kgcb"),
    (PolicyName::SurrogateKg, "surrogate-kg"),
    (PolicyName::Mokg, "mokg"),
    (PolicyName::Ga, "ga"),
    (PolicyName::Sa, "sa"),
    (PolicyName::Nsga2, "nsga2"),
    (PolicyName::Ranking, "ranking"),
    (PolicyName::Random, "random"),
    (PolicyName::Enumerate, "enumerate"),
];

impl FromStr for PolicyName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = POLICIES.iter().find(|(_, name)| *name == text);
        known
            .map(|&(policy, _)| policy)
            .ok_or_else(|| format!("use one of {}", POLICIES.map(|(_, name)| name).join(", ")))
    }
}

impl fmt::Display for PolicyName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(POLICIES[*self as usize].1)
    }
}
