//! Runs that were made before a study, in its terms.

use std::path::Path;

use super::definition::Study;
use crate::{
    diagnostics::{Diagnostics, Faults},
    formats::runs::{self, EarlierRun},
};

impl Study {
    /// Reads a table of runs of this study's model, such as an `evaluations.csv`. Warnings come second.
    pub fn read_runs(&self, path: &Path) -> Result<(Vec<EarlierRun>, Vec<String>), Faults> {
        let diagnostics = Diagnostics::default();
        let runs = runs::read(path, &self.inputs.model, &diagnostics);
        diagnostics.finish(runs).map(|(runs, _, warnings)| (runs, warnings))
    }
}
