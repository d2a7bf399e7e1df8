//! Everything that decides a sample.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    Forecast, Link, LinkChange, LinkId, Measure, MeasureKind, Network, Period, Portfolio, Project,
    Rules, Scenario, ScenarioId, TripTable, VehicleClass, project,
};

/// The roads, travellers and projects of a study, without the bulk of its trip tables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    /// The baseline, with the links that projects add closed.
    pub network: Network,
    /// At least one.
    pub classes: Vec<VehicleClass>,
    /// At least one.
    pub periods: Vec<Period>,
    /// At least one. A study that names none has one with an empty name.
    pub forecasts: Vec<Forecast>,
    /// The standard deviation of all demand, as a share of its mean.
    pub demand_cv: f64,
    /// The bank made from `forecasts` and `demand_cv`.
    pub scenarios: Vec<Scenario>,
    /// The candidates.
    pub projects: Vec<Project>,
    /// Their costs, and which sets of them may be built.
    pub rules: Rules,
    /// The standard deviation of a cost sample, as a share of the listed cost.
    pub cost_cv: f64,
    /// What each sample holds. With the built-in model, `travel_time` and `pm10` come first.
    pub measures: Vec<Measure>,
    /// The relative gap that every equilibrium must reach.
    pub gap: f64,
    /// A program in place of the built-in equilibrium.
    pub external: Option<ExternalModel>,
}

impl Model {
    /// The links with `portfolio` built.
    pub fn links_with(&self, portfolio: &Portfolio) -> Vec<Link> {
        project::apply(&self.network.links, &Vec::from_iter(self.changes(portfolio)))
    }

    /// One of them, without the time that it takes to copy all.
    pub fn link_with(&self, link: LinkId, portfolio: &Portfolio) -> Link {
        let own = self.changes(portfolio).filter(|change| change.link == link);
        let own: Vec<_> = own.map(|change| LinkChange { link: LinkId(0), ..*change }).collect();
        project::apply(&[self.network.links[link.index()]], &Vec::from_iter(&own))[0]
    }

    fn changes(&self, portfolio: &Portfolio) -> impl Iterator<Item = &LinkChange> {
        portfolio.iter().flat_map(|project| &self.projects[project.index()].changes)
    }

    /// The names of a portfolio's projects, in input order.
    pub fn names(&self, portfolio: &Portfolio) -> Vec<&str> {
        portfolio.iter().map(|project| self.projects[project.index()].name.as_str()).collect()
    }

    /// The unit of a measure; empty for one that only an external model knows.
    pub fn unit(&self, measure: &Measure) -> &'static str {
        match (&measure.kind, measure.name.as_str()) {
            (MeasureKind::Pollutant(_), _) | (_, "pm10") => "kg",
            (_, "travel_time") => "vehicle-hours",
            (MeasureKind::External, _) if self.external.is_some() => "",
            // Those that are no sum over links are user benefit, user cost and a segment's hours.
            _ => measure
                .definition()
                .map_or("vehicle-hours", |known| (known.unit)(self.network.units)),
        }
    }

    /// Whether the measure at this position is travellers' hours, which the value of time prices.
    pub fn is_time(&self, measure: usize) -> bool {
        self.unit(&self.measures[measure]) == "vehicle-hours"
    }

    /// The position of the measure that results show for the one at `measure`: the user benefit for
    /// the user cost that the search minimises in its place, and otherwise itself.
    pub fn shown_measure(&self, measure: usize) -> usize {
        let find = |name| {
            let is_it = |known: &Measure| known.kind == MeasureKind::External && known.name == name;
            self.measures.iter().position(is_it).filter(|_| self.external.is_none())
        };
        let is_cost = find(Measure::USER_COST) == Some(measure);
        find(Measure::USER_BENEFIT).filter(|_| is_cost).unwrap_or(measure)
    }

    /// The positions of the tables that hold the trips of the class at position `class`.
    pub fn tables_of(&self, class: usize) -> BTreeSet<usize> {
        let rows = self.forecasts.iter().flat_map(|forecast| &forecast.loads);
        rows.filter_map(|row| row[class]).map(|load| load.table).collect()
    }

    /// The two parts of what came with a sample: a flow for each link, and then, measure by measure,
    /// a total for each origin zone. Either may be empty. `None` if it has another length.
    pub fn split_flows<'a>(
        &self,
        flows: &'a [f32],
        by_origin: bool,
    ) -> Option<(&'a [f32], &'a [f32])> {
        let totals = if by_origin { self.measures.len() * self.network.zones.len() } else { 0 };
        let links = flows.len().checked_sub(totals)?;
        [0, self.network.links.len()].contains(&links).then(|| flows.split_at(links))
    }

    /// The scenario that weighs most; the first, if several do.
    pub fn main_scenario(&self) -> ScenarioId {
        let weight = |index: &usize| self.scenarios[*index].weight;
        let heaviest = (0..self.scenarios.len()).min_by(|a, b| weight(b).total_cmp(&weight(a)));
        ScenarioId::new(heaviest.unwrap_or(0))
    }
}

/// A program that turns a `task.json` into a `result.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExternalModel {
    /// The program and its arguments, never given to a shell. Empty only if people run the model.
    pub command: Vec<String>,
    /// Seconds after which its whole process group is ended.
    pub time_limit: Option<f64>,
    /// Whether the same task always gives the same result, so that none is solved twice.
    pub deterministic: bool,
}

/// A model with its trip tables: all that a worker needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// The roads, travellers and projects.
    pub model: Model,
    /// The tables that the forecasts' loads point to.
    pub trips: Vec<TripTable>,
}
