//! Runs that were made before a study, in its terms.

use std::path::Path;

use super::definition::Study;
use crate::{
    diagnostics::{Diagnostics, Faults},
    formats::runs::{self, EarlierRun},
};

impl Study {
    /// Reads a table of runs of this study's model, such as an `evaluations.csv`. Warnings come
    /// second. An `evaluations.csv` brings along the `infeasible.csv` beside it.
    pub fn read_runs(&self, path: &Path) -> Result<(Vec<EarlierRun>, Vec<String>), Faults> {
        let diagnostics = Diagnostics::default();
        let read = |path: &Path| runs::read(path, &self.inputs.model, &diagnostics);
        let (mut runs, verdicts) = (read(path), path.with_file_name("infeasible.csv"));
        if path.ends_with("evaluations.csv") && verdicts.is_file() {
            runs = runs.zip(read(&verdicts)).map(|(runs, verdicts)| [runs, verdicts].concat());
        }
        diagnostics.finish(runs).map(|(runs, _, warnings)| (runs, warnings))
    }
}
