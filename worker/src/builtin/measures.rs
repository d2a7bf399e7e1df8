//! Totals over the day, in the units of a sample.

use braess_shared::{LengthUnit, Link, Measure, MeasureKind, Model, Units};

use super::{emissions, solved::SolvedPeriod};

/// `measure` over all periods, classes and links.
pub(super) fn total(model: &Model, measure: &Measure, day: &[SolvedPeriod]) -> f64 {
    let mut total = 0.0;
    for SolvedPeriod { period, equilibrium } in day {
        let (links, times) = (equilibrium.links(), equilibrium.times());
        for class in 0..model.classes.len() {
            let rate = Rate::new(model, measure, class);
            let loaded = equilibrium.class_flows(class).into_iter().zip(links.iter().zip(&times));
            let amounts = loaded.map(|(flow, (link, &time))| flow * rate.on(link.link(), time));
            total += period.weight * amounts.sum::<f64>();
        }
    }
    total
}

/// What one vehicle of a class adds to a measure.
pub(super) struct Rate<'a> {
    units: Units,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Time,
    Distance,
    Pollutant(emissions::EmissionFactors<'a>),
    Unknown,
}

impl<'a> Rate<'a> {
    pub(super) fn new(model: &Model, measure: &'a Measure, class: usize) -> Self {
        let kind = match &measure.kind {
            MeasureKind::TravelTime => Kind::Time,
            MeasureKind::Distance => Kind::Distance,
            MeasureKind::Pollutant(sources) => {
                let link_types = model.network.link_types.len();
                Kind::Pollutant(emissions::EmissionFactors::new(sources, class, link_types))
            }
            MeasureKind::External => Kind::Unknown,
        };
        Self { units: model.network.units, kind }
    }

    /// For driving `link` in `time`, which is in the network's unit.
    pub(super) fn on(&self, link: &Link, time: f64) -> f64 {
        let hours = time * self.units.time.hours();
        let miles = link.length * self.units.length.miles();
        match (&self.kind, self.units.length) {
            (Kind::Time, _) => hours,
            (Kind::Distance, LengthUnit::Feet | LengthUnit::Miles) => miles,
            (Kind::Distance, LengthUnit::Metres) => link.length / 1000.0,
            (Kind::Distance, LengthUnit::Kilometres) => link.length,
            (Kind::Pollutant(factors), _) => factors.grams(link.link_type, miles, hours) / 1000.0,
            (Kind::Unknown, _) => f64::NAN,
        }
    }
}
