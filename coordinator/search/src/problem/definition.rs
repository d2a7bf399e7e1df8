//! What a search may know about a study.

use braess_model::{Appraisal, Model, Objective, Rules, Scenario, ScenarioId, Task};

use super::staging::Staging;

/// With more projects than this, guesses fit a response surface, and a search does not try every swap.
/// At 60, that finds better portfolios than guesses as observations do, in a fifth of the time.
pub(crate) const FEW_PROJECTS: usize = 40;

/// The same for a costly model and its guide. At 60, a guide with a surface led to worse answers.
const FEW_COSTLY_PROJECTS: usize = 64;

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
    /// Whether runs are few. See [`Self::costly`].
    pub(crate) costly: bool,
    /// Whether it guides a costly one.
    pub(crate) is_guide: bool,
    /// The standard deviation of a run as a share of its totals, if the user knows it.
    pub(crate) noise_sd: Option<f64>,
    pub(crate) guide: Option<Box<Problem>>,
    /// For each measure, the one of the guide's that guides it. Empty without a guide.
    pub(crate) guided_by: Vec<Option<usize>>,
    pub(crate) staging: Option<Box<Staging>>,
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
            costly: false,
            is_guide: false,
            noise_sd: None,
            guide: None,
            guided_by: Vec::new(),
            staging: None,
        }
    }

    /// The same without the measures after `last`, which saves fitting a belief to each.
    #[must_use]
    pub fn with_measures_up_to(mut self, last: usize) -> Self {
        self.measures = self.measures.min(last + 1);
        self.guided_by.truncate(self.measures);
        self
    }

    /// Any function of portfolios that gives `measures` numbers, and the same ones each time. It
    /// has one scenario. `rules` give the projects' costs, the budget and what must go together.
    pub fn from_rules(rules: Rules, measures: usize) -> Self {
        let only =
            Scenario { name: String::new(), weight: 1.0, forecast: 0, z: 0.0, demand_scale: 1.0 };
        Self {
            rules,
            scenarios: vec![only],
            main_scenario: ScenarioId(0),
            forecast_scales: vec![1.0],
            demand_cv: 0.0,
            cost_cv: 0.0,
            measures,
            gap: 0.0,
            external: true,
            noisy: false,
            costly: false,
            is_guide: false,
            noise_sd: None,
            guide: None,
            guided_by: Vec::new(),
            staging: None,
        }
    }

    /// The same with samples that vary from one run to the next. The search learns by how much, and
    /// may ask for a portfolio again.
    #[must_use]
    pub fn with_noise(self) -> Self {
        Self { noisy: true, ..self }
    }

    /// The same for a model that can be run only some tens of times. Its runs come in replications
    /// that share a [`Job::common_seed`](crate::Job), standard deviations take in what is not yet
    /// known of the belief's hyperparameters, and confirmation takes few runs.
    #[must_use]
    pub fn costly(self) -> Self {
        Self { costly: true, ..self }
    }

    /// A [costly](Self::costly) problem whose runs vary by about `share` of their totals. It has no
    /// effect on a problem without noise.
    #[must_use]
    pub fn with_noise_sd(self, share: f64) -> Self {
        Self { noise_sd: Some(share), ..self.costly() }
    }

    /// A [costly](Self::costly) problem with a cheap model of the same projects and scenarios to
    /// guide it. `measures` has, for each measure here, the one of `guide` that tells of it.
    #[must_use]
    pub fn with_guide(self, guide: Self, measures: Vec<Option<usize>>) -> Self {
        let guide = Self { is_guide: true, ..guide };
        Self { guide: Some(Box::new(guide)), guided_by: measures, ..self.costly() }
    }

    /// The same with the prices, years and stages that go with `model`, which this problem is of. If
    /// they [steer the search](Appraisal::steers_search), it is for programmes. Give any guide first.
    #[must_use]
    pub fn with_appraisal(mut self, model: &Model, appraisal: &Appraisal) -> Self {
        if let Some(guide) = self.guide.take() {
            let guided =
                |&(measure, price): &(usize, f64)| Some((self.guide_measure(measure)?, price));
            let mut theirs = appraisal.clone();
            theirs.time_measure = appraisal.time_measure.and_then(|time| self.guide_measure(time));
            theirs.prices = appraisal.prices.iter().filter_map(guided).collect();
            self.guide = Some(Box::new(guide.with_appraisal(model, &theirs)));
        }
        let staging = Staging::new(appraisal.clone(), self.rules.clone());
        if appraisal.is_staged {
            self.rules.committed.clone_from(&staging.stage_rules[0].committed);
            // To the belief, stages that only scale the same trips are one forecast.
            for scenario in &mut self.scenarios {
                let loads = &model.forecasts[scenario.forecast].loads;
                let first = model.forecasts.iter().position(|forecast| forecast.loads == *loads);
                scenario.forecast = first.unwrap_or(scenario.forecast);
            }
        }
        Self { staging: Some(Box::new(staging)), ..self }
    }

    /// The stages, if the search is for programmes.
    pub(crate) fn programmes(&self) -> Option<&Staging> {
        self.staging.as_deref().filter(|staging| staging.appraisal.steers_search())
    }

    /// Why it cannot be searched for `objectives`, if it cannot.
    pub(crate) fn fault(&self, objectives: &[Objective]) -> Option<&'static str> {
        let Rules { costs, budget, committed, requires, exclusive, .. } = &self.rules;
        let required = requires.iter().flat_map(|(first, second)| [first, second]);
        let mut named = committed.iter().chain(required).chain(exclusive.iter().flatten());
        let is_unknown = |o: &Objective| matches!(*o, Objective::Measure(m) if m >= self.measures);
        let seeks_npv = self.programmes().is_some_and(|s| s.appraisal.npv_objective.is_some());
        if objectives.is_empty() && !seeks_npv || objectives.iter().any(is_unknown) {
            Some("name at least one objective, and only measures that the problem has")
        } else if named.any(|project| project.index() >= costs.len()) {
            Some("a rule names a project that has no cost")
        } else if costs.iter().any(|cost| !cost.is_finite()) || budget.is_some_and(f64::is_nan) {
            Some("a cost or the budget is not a number")
        } else if self.noise_sd.is_some_and(|sd| !(0.0..f64::INFINITY).contains(&sd)) {
            Some("the noise must be a number from 0 up")
        } else {
            self.guide.as_deref().and_then(|guide| self.fault_of_guide(guide))
        }
    }

    fn fault_of_guide(&self, guide: &Self) -> Option<&'static str> {
        let is_unknown = |&measure: &usize| measure >= guide.measures;
        if guide.projects() != self.projects() || guide.scenarios != self.scenarios {
            Some("the guide must have the same projects and scenarios")
        } else if self.guided_by.len() != self.measures
            || self.guided_by.iter().flatten().any(is_unknown)
        {
            Some("give each measure one that the guide has, or none")
        } else if guide.noisy || guide.costly {
            Some("the guide must be cheap, and give the same sample each time")
        } else {
            None
        }
    }

    /// Whether runs come in replications, whose shared noise is learned.
    pub(crate) fn is_replicated(&self) -> bool {
        self.costly && self.noisy
    }

    /// The guide's measure that tells of `measure`.
    pub(crate) fn guide_measure(&self, measure: usize) -> Option<usize> {
        *self.guided_by.get(measure)?
    }

    pub(crate) fn projects(&self) -> usize {
        self.rules.costs.len()
    }

    pub(crate) fn has_many_projects(&self) -> bool {
        self.projects()
            > if self.costly || self.is_guide { FEW_COSTLY_PROJECTS } else { FEW_PROJECTS }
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
