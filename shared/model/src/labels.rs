//! What the report shows besides the study's own results: names, shapes and counts.

use serde::{Deserialize, Serialize};

use crate::Counts;

/// None of these changes a sample, so they may differ each time a study is resumed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Labels {
    /// The study's name.
    pub title: Option<String>,
    /// What costs are counted in, such as `$ million`.
    pub cost_unit: Option<String>,
    /// What stands before a sum of money in an appraisal, such as `$`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<String>,
    /// The points that each link passes between its tail and its head. Links beyond these are straight.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bends: Vec<Vec<[f64; 2]>>,
    /// What the baseline is compared with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Counts>,
}
