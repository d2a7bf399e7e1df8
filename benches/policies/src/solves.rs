//! Solves each task once, for all policies and seeds and for later runs.

use std::{
    collections::{BTreeMap, HashMap},
    fs::{self, File},
    io::Write,
    num::NonZeroUsize,
    path::Path,
    sync::{Arc, Mutex, PoisonError},
};

use braess_shared::{
    Inputs, Model, Outcome, Portfolio, RoadModel, Rules, Sample, ScenarioId, Task,
};
use braess_worker::builtin::Evaluator;
use sha2::{Digest, Sha256};

use crate::error::Error;

/// Its position among the built-in model's measures.
const TRAVEL_TIME: usize = 0;

/// Each measure's expected value, for the portfolios that are known.
pub(crate) type Values = BTreeMap<Portfolio, Vec<f64>>;

/// A portfolio, a scenario, and whether the sample has guesses.
type Key = (Portfolio, ScenarioId, bool);

/// The built-in model, with a memory.
pub(crate) struct Solves {
    inputs: Arc<Inputs>,
    evaluator: Evaluator,
    /// The position of the user benefit, if travel time is worked out from it.
    benefit: Option<usize>,
    /// The outcomes so far, and the file that has a line of JSON for each.
    known: Mutex<(HashMap<Key, Outcome>, File)>,
}

impl Solves {
    /// The file in `folder` is named for all that decides a sample, so a changed study gets its own.
    pub(crate) fn open(
        inputs: &Inputs,
        road_model: &RoadModel,
        folder: &Path,
    ) -> Result<Self, Error> {
        let model = &inputs.model;
        let rules = Rules { costs: model.rules.costs.clone(), ..Rules::default() };
        let identity = (env!("CARGO_PKG_VERSION"), Model { rules, ..model.clone() }, &inputs.trips);
        let hash =
            Sha256::digest(postcard::to_stdvec(&(identity, road_model)).map_err(Error::failed)?);
        let path = folder.join(format!("solves-{}.jsonl", hex::encode(&hash[..8])));
        let mut file =
            File::options().create(true).append(true).open(&path).map_err(Error::writing(&path))?;
        let text = String::from_utf8_lossy(&fs::read(&path).map_err(Error::failed)?).into_owned();
        // A run that was cut off may have left half a line.
        if !text.is_empty() && !text.ends_with('\n') {
            writeln!(file).map_err(Error::writing(&path))?;
        }
        let known = text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let inputs = Arc::new(inputs.clone());
        Ok(Self {
            evaluator: Evaluator::with_road_model(inputs.clone(), road_model, NonZeroUsize::MIN),
            benefit: None,
            inputs,
            known: Mutex::new((known, file)),
        })
    }

    pub(crate) fn model(&self) -> &Model {
        &self.inputs.model
    }

    /// Takes travel time to be the baseline's less half the user benefit, which is the measure at
    /// position `benefit`. Where trips respond to cost, their own total may rise with a good road.
    pub(crate) fn with_time_from(self, benefit: Option<usize>) -> Self {
        Self { benefit, ..self }
    }

    pub(crate) fn solve(&self, task: &Task) -> Outcome {
        let outcome = self.evaluate(task);
        let (Some(benefit), Outcome::Solved(sample)) = (self.benefit, &outcome) else {
            return outcome;
        };
        let nothing =
            Task { portfolio: Portfolio::baseline(), seed: 0, screen: false, ..task.clone() };
        let baseline = self.evaluate(&nothing);
        let Outcome::Solved(Sample { values, .. }) = &baseline else { return baseline };
        let mut sample = sample.clone();
        sample.values[TRAVEL_TIME] = values[TRAVEL_TIME] - sample.values[benefit] / 2.0;
        if let Some(guesses) = sample.guesses.get(benefit) {
            sample.guesses[TRAVEL_TIME] = guesses.iter().map(|guess| -guess / 2.0).collect();
        }
        Outcome::Solved(sample)
    }

    fn evaluate(&self, task: &Task) -> Outcome {
        let model = self.model();
        // A random demand never comes again, and nor does the noise on a cost.
        let drawn = task.demand_scale != model.scenarios[task.scenario.index()].demand_scale;
        if drawn || model.cost_cv > 0.0 && task.seed != 0 {
            return self.evaluator.evaluate(task).outcome;
        }
        let key = (task.portfolio.clone(), task.scenario, task.screen);
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(outcome) = known().0.get(&key) {
            return outcome.clone();
        }
        let entry = (key, self.evaluator.evaluate(task).outcome);
        let (outcomes, file) = &mut *known();
        let line = serde_json::to_string(&entry).map_err(std::io::Error::from);
        if let Err(error) = line.and_then(|line| file.write_all((line + "\n").as_bytes())) {
            tracing::debug!("a solve was not kept for later runs: {error}");
        }
        outcomes.entry(entry.0).or_insert(entry.1).clone()
    }

    /// Each measure of `portfolio` in one scenario, if it can be solved.
    pub(crate) fn values(&self, portfolio: &Portfolio, scenario: ScenarioId) -> Option<Vec<f64>> {
        let demand_scale = self.model().scenarios[scenario.index()].demand_scale;
        match self.solve(&Task {
            portfolio: portfolio.clone(),
            scenario,
            demand_scale,
            seed: 0,
            screen: false,
        }) {
            Outcome::Solved(sample) => Some(sample.values),
            Outcome::Infeasible(_) | Outcome::Failed(_) => None,
        }
    }

    /// The weighted mean of each measure over all scenarios.
    pub(crate) fn expected(&self, portfolio: &Portfolio) -> Option<Vec<f64>> {
        let mut means = vec![0.0; self.model().measures.len()];
        for (index, scenario) in self.model().scenarios.iter().enumerate() {
            let values = self.values(portfolio, ScenarioId::new(index))?;
            means.iter_mut().zip(values).for_each(|(mean, value)| *mean += scenario.weight * value);
        }
        Some(means)
    }
}
