//! What a study is once it has been read.

use std::path::PathBuf;

use braess_model::{Appraisal, Inputs, Labels, PolicyName, RoadModel, RunPlan, Settings};
use serde::{Deserialize, Serialize};

use crate::{cluster::Cluster, diagnostics::Part};

/// A study, read and checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// What workers solve.
    pub inputs: Inputs,
    /// The delay functions, preloads, turns and elasticity that go with them.
    pub road_model: RoadModel,
    /// How the coordinator searches.
    pub settings: Settings,
    /// How the runs of its external model are spent, if it has one.
    pub run_plan: Option<RunPlan>,
    /// Its prices, years and stages, if it has any.
    pub appraisal: Option<Appraisal>,
    /// How it treats workers.
    pub cluster: Cluster,
    /// What its report calls things.
    pub labels: Labels,
    /// The absolute path of the folder that holds the study file.
    pub folder: PathBuf,
    /// The study file's own text.
    pub text: String,
    /// Every file that was read besides the study file.
    pub files: Vec<InputFile>,
    /// Every file that was read, by the path that opened it.
    pub opened: Vec<PathBuf>,
    /// For each trip table, the file and the part of it that it came from.
    pub trip_sources: Vec<String>,
    /// Defaults that were assumed, for the log.
    pub notes: Vec<String>,
    /// What looks wrong but can be solved.
    pub warnings: Vec<String>,
    /// A policy that `settings` cannot name.
    pub(super) added_policy: Option<String>,
    /// Those of `opened` that decide a sample.
    pub(super) decisive: Vec<PathBuf>,
    /// The columns, tags and tables that were met, and what became of each.
    pub(crate) parts: Vec<Part>,
}

/// A file that a study reads.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    /// Its path as the study file gives it.
    pub path: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub sha256: String,
}

impl Study {
    /// The name of the policy that searches it.
    pub fn policy(&self) -> String {
        self.added_policy.clone().unwrap_or_else(|| self.settings.policy.to_string())
    }

    /// Has it searched by the policy called `name`.
    pub fn set_policy(&mut self, name: &str) {
        let listed = name.parse().ok();
        self.settings.policy = listed.unwrap_or(PolicyName::Kg);
        self.added_policy = listed.is_none().then(|| name.to_owned());
    }
}
