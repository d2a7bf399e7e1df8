//! How the runs of an external model are spent: the rest of the `[model]` table.

use serde::{Deserialize, Serialize};

use crate::{measure::Measure, model::Model};

/// What a study says of its external model, beyond how to start it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunPlan {
    /// Whether people run the model. Its command is then empty.
    pub manual: bool,
    /// The most times that it may be started, for whatever reason.
    pub max_runs: Option<usize>,
    /// The standard deviation of one run as a share of its totals, if that is known.
    pub noise: Option<f64>,
    /// `None` if no objective is guided.
    pub guide: Option<Guide>,
    /// Why there is no guide though one was wanted, if the inputs alone show that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guide_failure: Option<String>,
}

/// The built-in model as the guide of an external one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guide {
    measures: Vec<Measure>,
    guided_by: Vec<Option<usize>>,
}

impl Guide {
    /// `guided_by` has, for each of the external model's measures, the position of its guide among
    /// the built-in `measures`. `None` if it has none at all.
    pub fn new(measures: Vec<Measure>, guided_by: Vec<Option<usize>>) -> Option<Self> {
        guided_by.iter().any(Option::is_some).then_some(Self { measures, guided_by })
    }

    /// What a sample of the guide holds.
    pub fn measures(&self) -> &[Measure] {
        &self.measures
    }

    /// For each of the external model's measures, the position of its guide in [`Self::measures`].
    pub fn guided_by(&self) -> &[Option<usize>] {
        &self.guided_by
    }

    /// The built-in measure that guides the external model's measure at this position.
    pub fn measure_for(&self, measure: usize) -> Option<&Measure> {
        self.measures.get((*self.guided_by.get(measure)?)?)
    }

    /// A study's `model` as the guide solves it.
    pub fn model(&self, model: Model) -> Model {
        Model { measures: self.measures.clone(), external: None, ..model }
    }
}
