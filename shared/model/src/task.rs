//! A question for a worker, and its answer.

use serde::{Deserialize, Serialize};

use crate::{Measure, Portfolio, ScenarioId};

/// No total of a region comes near this size, which programs use to mark a failure. World output
/// for a century, in yen, is about 1e18.
const PENALTY: f64 = 1e19;

/// Text that a program writes for "no".
const DENIALS: [&str; 7] = ["", "0", "false", "nan", "no", "none", "null"];

/// One portfolio under one demand. Its sample depends on nothing else but the study's inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    /// What is built.
    pub portfolio: Portfolio,
    /// Fixes the trip tables and the warm start. For a random draw, the nearest in the bank.
    pub scenario: ScenarioId,
    /// Multiplies the trip tables: the scenario's own scale, or a random draw, which may be zero.
    pub demand_scale: f64,
    /// Seeds the cost noise and an external model. Different for each task of a study, and
    /// below 2^32, which is all that many simulators take.
    pub seed: u64,
    /// Whether to return guesses at each project's worth.
    pub screen: bool,
}

/// A solved task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// One finite number for each of the model's measures.
    pub values: Vec<f64>,
    /// The listed cost with its noise, or what an external model reported.
    pub cost: f64,
    /// `guesses[measure][project]`: how much lower the measure would be with the project built as
    /// well or, if it is built, without it. Empty unless the task asked and the model can.
    pub guesses: Vec<Vec<f64>>,
    /// The largest relative gap among its equilibria; zero from an external model.
    pub gap: f64,
}

/// How a task ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// It gave a sample.
    Solved(Sample),
    /// The portfolio leaves trips without a route, for this reason.
    Infeasible(String),
    /// It went wrong, for this reason.
    Failed(String),
}

impl Outcome {
    /// Whether `text` can be why a portfolio is infeasible, and is not a way to say that it is not.
    pub fn is_reason(text: &str) -> bool {
        !DENIALS.contains(&&*text.trim().to_lowercase())
    }

    /// What an external model means by these `values` of its `measures` and this `cost`: a sample,
    /// unless one of them is so large that it can only be a penalty.
    pub fn reported(measures: &[Measure], values: Vec<f64>, cost: f64) -> Self {
        let names = measures.iter().map(|measure| measure.name.as_str());
        let mut numbers = names.zip(values.iter().copied()).chain([("cost", cost)]);
        match numbers.find(|(_, value)| value.abs() >= PENALTY) {
            Some((name, value)) => Self::Infeasible(format!(
                "its {name} of {value:e} is taken for a penalty; have the model write \
                 {{\"infeasible\": \"the reason\"}} instead"
            )),
            None => Self::Solved(Sample { values, cost, guesses: Vec::new(), gap: 0.0 }),
        }
    }
}

/// What a worker returns for a task.
#[derive(Clone, Debug, PartialEq)]
pub struct Evaluation {
    /// How it ended.
    pub outcome: Outcome,
    /// Vehicles on each link over the weighted day, for maps. Empty unless the built-in model
    /// solved the main scenario at its own scale. Where the study asks for totals by origin, they
    /// follow: see [`Model::split_flows`](crate::Model::split_flows).
    pub flows: Vec<f32>,
}

impl From<Outcome> for Evaluation {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, flows: Vec::new() }
    }
}
