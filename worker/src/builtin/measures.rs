//! Totals over the day, in the units of a sample.

use braess_shared::{Link, Measure, MeasureKind, Model, Units};

use super::{emissions::EmissionFactors, solved::SolvedPeriod};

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
    Link(fn(&Link, f64, Units) -> f64),
    Pollutant(EmissionFactors<'a>),
}

impl<'a> Rate<'a> {
    pub(super) fn new(model: &Model, measure: &'a Measure, class: usize) -> Self {
        let kind = if let MeasureKind::Pollutant(sources) = &measure.kind {
            Kind::Pollutant(EmissionFactors::new(sources, class, model.network.link_types.len()))
        } else {
            Kind::Link(measure.definition().map_or(|_, _, _| f64::NAN, |known| known.per_vehicle))
        };
        Self { units: model.network.units, kind }
    }

    /// For driving `link` in `time`, which is in the network's unit.
    pub(super) fn on(&self, link: &Link, time: f64) -> f64 {
        match &self.kind {
            Kind::Link(per_vehicle) => per_vehicle(link, time, self.units),
            Kind::Pollutant(factors) => {
                let hours = time * self.units.time.hours();
                let miles = link.length * self.units.length.miles();
                factors.grams(link.link_type, miles, hours) / 1000.0
            }
        }
    }
}
