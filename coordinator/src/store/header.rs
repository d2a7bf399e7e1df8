//! What a study is.

use braess_model::{
    Appraisal, Guide, Labels, Measure, Model, PolicyName, RoadModel, RunPlan, Settings, TaskId,
    TripTable, ZoneId,
};
use braess_search::{Problem, Refusal, Search};
use braess_shared::{InputFile, Study};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

/// The `study` table's one row; `schema.sql` describes the fields.
pub(crate) struct Header {
    pub(crate) id: String,
    pub(crate) version: String,
    pub(crate) text: String,
    pub(crate) settings: Settings,
    /// The name of the policy, which `settings` may be unable to hold.
    pub(crate) policy: String,
    pub(crate) labels: Labels,
    pub(crate) model: Model,
    pub(crate) files: Vec<InputFile>,
    pub(crate) trips_sha256: String,
    pub(crate) phase: Phase,
    /// `None` for the built-in model, and for an external one in a study begun in format 1.
    pub(crate) run_plan: Option<RunPlan>,
    pub(crate) appraisal: Option<Appraisal>,
}

/// The `settings` column: the JSON of [`Settings`], with any policy's name in its `policy`, and
/// any `appraisal` beside it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub(super) struct StoredSettings(
    pub(super) Settings,
    pub(super) String,
    pub(super) Option<Appraisal>,
);

impl From<StoredSettings> for Value {
    fn from(StoredSettings(settings, policy, appraisal): StoredSettings) -> Self {
        let mut json = json!(settings);
        json["policy"] = policy.into();
        appraisal.into_iter().for_each(|appraisal| json["appraisal"] = json!(appraisal));
        json
    }
}

impl TryFrom<Value> for StoredSettings {
    type Error = serde_json::Error;

    fn try_from(mut json: Value) -> Result<Self, Self::Error> {
        let policy = String::deserialize(&json["policy"])?;
        json["policy"] = json!(policy.parse().unwrap_or(PolicyName::Kg));
        let appraisal = Option::deserialize(&json["appraisal"])?;
        Ok(Self(Settings::deserialize(json)?, policy, appraisal))
    }
}

/// Which tasks a study may still pick.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Phase {
    Searching,
    Confirming,
    Closed,
}

impl Header {
    pub(crate) fn new(study: &Study) -> Self {
        Self {
            id: hex::encode(rand::random::<[u8; 8]>()),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            text: study.text.clone(),
            settings: study.settings.clone(),
            policy: study.policy(),
            labels: study.labels.clone(),
            model: study.inputs.model.clone(),
            files: study.files.clone(),
            trips_sha256: digest(&study.inputs.trips) + &road_model_digest(&study.road_model),
            phase: Phase::Searching,
            run_plan: study.run_plan.clone(),
            appraisal: study.appraisal.clone(),
        }
    }

    pub(crate) fn guide(&self) -> Option<&Guide> {
        self.run_plan.as_ref()?.guide.as_ref()
    }

    pub(crate) fn max_runs(&self) -> Option<usize> {
        self.run_plan.as_ref()?.max_runs
    }

    /// What the sample of this task holds.
    pub(crate) fn measures_of(&self, task: TaskId) -> &[Measure] {
        self.guide().filter(|_| task.is_guide()).map_or(&self.model.measures, Guide::measures)
    }

    /// Whether its samples come with totals by origin.
    pub(crate) fn has_origins(&self) -> bool {
        self.appraisal.is_some() && self.model.external.is_none()
    }

    pub(crate) fn problem(&self) -> Problem {
        let appraise = |problem: Problem, appraisal| problem.with_appraisal(&self.model, appraisal);
        self.appraisal.iter().fold(self.unappraised_problem(), appraise)
    }

    fn unappraised_problem(&self) -> Problem {
        let problem = Problem::new(&self.model);
        let Some(plan) = &self.run_plan else { return problem };
        let problem = plan.noise.into_iter().fold(problem.costly(), Problem::with_noise_sd);
        let Some(guide) = &plan.guide else { return problem };
        problem.with_guide(Problem::new(&guide.model(self.model.clone())), guide.guided_by().into())
    }

    /// The study's search, before it is told anything.
    pub(crate) fn search(&self) -> Result<Search, Refusal> {
        Search::with_policy(self.problem(), &self.settings, &self.policy)
    }

    /// Makes this the continuation of `stored`, which is the same study.
    pub(crate) fn resume(self, stored: Self) -> Self {
        let (now, then) = (&self.settings, &stored.settings);
        let wants_more = now.evaluations > then.evaluations
            || now.confirm > then.confirm
            || now.tolerance < then.tolerance
            || stored.max_runs().is_some_and(|then| self.max_runs().is_none_or(|now| now > then));
        // The stored guide's samples hold the stored guide's measures.
        let run_plan = stored.run_plan.map(|mut plan| {
            plan.max_runs = self.max_runs();
            plan
        });
        let phase = if wants_more { Phase::Searching } else { stored.phase };
        // A study that stays closed was run with the settings that it has.
        let settings = if phase == Phase::Closed { stored.settings } else { self.settings };
        Self { id: stored.id, version: stored.version, phase, settings, run_plan, ..self }
    }
}

/// Hashes the cells rather than their encoding, which may differ between releases.
fn digest(tables: &[TripTable]) -> String {
    let mut hash = Sha256::new();
    for table in tables {
        for origin in (0..table.zones()).map(ZoneId::new) {
            let (destinations, trips) = table.row(origin);
            hash.update((destinations.len() as u64).to_le_bytes());
            for (destination, trips) in destinations.iter().zip(trips) {
                hash.update(destination.0.to_le_bytes());
                hash.update(trips.to_le_bytes());
            }
        }
    }
    hex::encode(hash.finalize())
}

/// What follows the digest of the trips, which is nothing for a study without a road model.
fn road_model_digest(road_model: &RoadModel) -> String {
    if road_model.is_plain() {
        return String::new();
    }
    // Only the fields in use count, so that one which a later release adds leaves it as it is.
    let (mut fields, unused) = (json!(road_model), json!(RoadModel::default()));
    fields
        .as_object_mut()
        .into_iter()
        .for_each(|own| own.retain(|key, value| unused[key] != *value));
    let text = fields.to_string();
    format!(" {}", hex::encode(Sha256::digest(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_policy_is_stored_by_its_name_where_format_1_has_it() {
        for (name, policy) in [("surrogate-kg", PolicyName::SurrogateKg), ("tabu", PolicyName::Kg)]
        {
            let settings = Settings { policy, seed: u64::MAX, ..Settings::new(Vec::new()) };
            let stored = json!(StoredSettings(settings.clone(), name.into(), None)).to_string();
            assert_eq!(stored, json!(settings).to_string().replace("\"kg\"", "\"tabu\""));
            let read: StoredSettings = serde_json::from_str(&stored).unwrap();
            assert_eq!((read.0, read.1.as_str()), (settings, name));
        }
    }
}
