//! What the report calls things: the `[report]` table.

use serde::{Deserialize, Serialize};

/// None of these changes a figure, so they may differ each time a study is resumed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Labels {
    /// The study's name.
    pub title: Option<String>,
    /// What costs are counted in, such as `$ million`.
    pub cost_unit: Option<String>,
}
