//! What a search may know about a study.

use braess_model::{Model, Rules, Scenario, ScenarioId, Task};

/// A study without its roads: the choices, the demands and how far a sample can be trusted.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) rules: Rules,
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) main_scenario: ScenarioId,
    /// The demand scale of each forecast at its mean.
    pub(crate) forecast_scales: Vec<f64>,
    pub(crate) demand_cv: f64,
    pub(crate) cost_cv: f64,
    pub(crate) measures: usize,
    pub(crate) gap: f64,
    /// Whether an external model gives the samples, and so may report costs but no guesses.
    pub(crate) external: bool,
    /// Whether one task can give different samples.
    pub(crate) noisy: bool,
}

impl Problem {
    /// The part of `model` that a search needs.
    pub fn new(model: &Model) -> Self {
        Self {
            rules: model.rules.clone(),
            scenarios: model.scenarios.clone(),
            main_scenario: model.main_scenario(),
            forecast_scales: model.forecasts.iter().map(|forecast| forecast.scale).collect(),
            demand_cv: model.demand_cv,
            cost_cv: model.cost_cv,
            measures: model.measures.len(),
            gap: model.gap,
            external: model.external.is_some(),
            noisy: model.external.as_ref().is_some_and(|external| !external.deterministic),
        }
    }

    pub(crate) fn projects(&self) -> usize {
        self.rules.costs.len()
    }

    pub(crate) fn scenario_ids(&self) -> impl Iterator<Item = ScenarioId> + Clone + use<> {
        (0..self.scenarios.len()).map(ScenarioId::new)
    }

    /// Whether `task` has the demand of its scenario, as opposed to a random draw.
    pub(crate) fn is_at_scenario_demand(&self, task: &Task) -> bool {
        task.demand_scale == self.scenarios[task.scenario.index()].demand_scale
    }

    /// Whether `task` could be a random draw. Confirmations, for one, are not.
    pub(crate) fn is_drawn(&self, task: &Task) -> bool {
        self.demand_cv == 0.0 || !self.is_at_scenario_demand(task)
    }

    /// Whether one sample at a random demand tells all about a portfolio.
    pub(crate) fn is_certain(&self) -> bool {
        !self.noisy && self.scenarios.len() == 1
    }
}
