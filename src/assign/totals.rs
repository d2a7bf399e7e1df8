//! The figures that `assign` prints, in the input's own units.

use std::{fmt, time::Duration};

use braess_report::VolumeComparison;
use braess_shared::{Model, printable};
use serde::Serialize;

use super::period::SolvedPeriod;

/// Sums over the weighted day.
#[derive(Serialize)]
pub(crate) struct Totals {
    /// The largest among the periods.
    pub(super) relative_gap: f64,
    pub(super) converged: bool,
    beckmann: f64,
    total_travel_time: f64,
    total_distance: f64,
    #[serde(flatten)]
    elastic: Option<ElasticTotals>,
    time_unit: String,
    length_unit: String,
    pub(super) iterations: usize,
    /// Spent solving, without reading and writing.
    seconds: f64,
    periods: Vec<PeriodTotals>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) selected_trips: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) validation: Vec<VolumeComparison>,
}

/// The same for one period, before its weight.
#[derive(Serialize)]
struct PeriodTotals {
    name: String,
    weight: f64,
    relative_gap: f64,
    beckmann: f64,
    total_travel_time: f64,
    total_distance: f64,
    #[serde(flatten)]
    elastic: Option<ElasticTotals>,
    iterations: usize,
}

/// What a study with an elasticity adds.
#[derive(Clone, Copy, Serialize)]
struct ElasticTotals {
    /// Between zones.
    trips: f64,
    user_benefit: f64,
}

impl PeriodTotals {
    fn new(SolvedPeriod { period, equilibrium }: &SolvedPeriod) -> Self {
        let links = equilibrium.flows().into_iter().zip(equilibrium.links());
        let distances = links.map(|(flow, link)| flow * link.link().length);
        Self {
            name: period.name.clone(),
            weight: period.weight,
            relative_gap: equilibrium.gap(),
            beckmann: equilibrium.beckmann(),
            total_travel_time: equilibrium.total_travel_time(),
            total_distance: distances.sum(),
            elastic: equilibrium.response().map(|response| ElasticTotals {
                trips: equilibrium.trips(),
                user_benefit: response.user_benefit,
            }),
            iterations: equilibrium.iterations(),
        }
    }
}

impl Totals {
    pub(super) fn new(model: &Model, day: &[SolvedPeriod], goal: f64, spent: Duration) -> Self {
        let periods: Vec<_> = day.iter().map(PeriodTotals::new).collect();
        let daily =
            |part: fn(&PeriodTotals) -> f64| periods.iter().map(|p| p.weight * part(p)).sum();
        let relative_gap = periods.iter().map(|period| period.relative_gap).fold(0.0, f64::max);
        Self {
            relative_gap,
            converged: relative_gap <= goal,
            beckmann: daily(|period| period.beckmann),
            total_travel_time: daily(|period| period.total_travel_time),
            total_distance: daily(|period| period.total_distance),
            elastic: periods[0].elastic.map(|_| ElasticTotals {
                trips: daily(|period| period.elastic.map_or(0.0, |own| own.trips)),
                user_benefit: daily(|period| period.elastic.map_or(0.0, |own| own.user_benefit)),
            }),
            time_unit: model.network.units.time.to_string(),
            length_unit: model.network.units.length.to_string(),
            iterations: periods.iter().map(|period| period.iterations).sum(),
            seconds: spent.as_secs_f64(),
            periods,
            selected_trips: None,
            validation: Vec::new(),
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { time_unit, length_unit, .. } = self;
        let verdict = if self.converged { "" } else { " (stopped short)" };
        writeln!(f, "Relative gap        {:.2e}{verdict}", self.relative_gap)?;
        writeln!(f, "Beckmann objective  {:.4}", self.beckmann)?;
        writeln!(f, "Total travel time   {:.2} vehicle-{time_unit}", self.total_travel_time)?;
        for period in self.periods.iter().filter(|_| self.periods.len() > 1) {
            let PeriodTotals { name, weight, total_travel_time, .. } = period;
            writeln!(f, "  {:<16}  {total_travel_time:.2} with weight {weight}", printable(name))?;
        }
        writeln!(f, "Total distance      {:.2} vehicle-{length_unit}", self.total_distance)?;
        if let Some(ElasticTotals { trips, user_benefit }) = self.elastic {
            writeln!(f, "Trips               {trips:.2}")?;
            writeln!(f, "User benefit        {user_benefit:.2} vehicle-{time_unit}")?;
        }
        if let Some(trips) = self.selected_trips {
            writeln!(f, "Selected trips      {trips:.2}")?;
        }
        write!(f, "Iterations          {} in {:.2} s", self.iterations, self.seconds)
    }
}
