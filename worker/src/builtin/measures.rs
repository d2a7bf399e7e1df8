//! Totals over the day, in the units of a sample.

use braess_equilibrium::Equilibrium;
use braess_equilibrium::LinkCost;
use braess_shared::{Link, Measure, MeasureKind, Model, Units, VehicleClass};

use super::{emissions::EmissionFactors, solved::SolvedPeriod};

/// `measure` over all periods, classes and links.
pub(super) fn total(model: &Model, measure: &Measure, day: &[SolvedPeriod]) -> f64 {
    let mut total = 0.0;
    for SolvedPeriod { period, equilibrium } in day {
        if let Some(value) = of_demand(measure, equilibrium) {
            total += period.weight * value * model.network.units.time.hours();
            continue;
        }
        let (links, times) = (equilibrium.links(), equilibrium.times());
        for class in 0..model.classes.len() {
            let rate = Rate::new(model, measure, class);
            let loaded = equilibrium.class_flows(class).into_iter().zip(links.iter().zip(&times));
            let amounts = loaded.map(|(flow, (link, &time))| flow * rate.on(link, time));
            total += period.weight * amounts.sum::<f64>();
        }
    }
    total
}

/// A measure of elastic demand, which is a sum over pairs of zones and not over links.
fn of_demand(measure: &Measure, equilibrium: &Equilibrium) -> Option<f64> {
    let response = equilibrium.response().filter(|_| measure.kind == MeasureKind::External)?;
    match measure.name.as_str() {
        Measure::USER_BENEFIT => Some(response.user_benefit),
        Measure::USER_COST => Some(response.baseline_cost - response.user_benefit),
        _ => None,
    }
}

/// What one vehicle of a class adds to a measure.
pub(super) struct Rate<'a> {
    units: Units,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Link(fn(&Link, f64, Units) -> f64),
    Pollutant(EmissionFactors<'a>),
    /// What a class pays, times a sign. Screening takes the change in it for that in user benefit.
    Cost(&'a VehicleClass, f64),
}

impl<'a> Rate<'a> {
    pub(super) fn new(model: &'a Model, measure: &'a Measure, class: usize) -> Self {
        let link_types = model.network.link_types.len();
        let kind = match (&measure.kind, measure.name.as_str()) {
            (MeasureKind::Pollutant(sources), _) => {
                Kind::Pollutant(EmissionFactors::new(sources, class, link_types))
            }
            (_, Measure::USER_COST) => Kind::Cost(&model.classes[class], 1.0),
            (_, Measure::USER_BENEFIT) => Kind::Cost(&model.classes[class], -1.0),
            _ => Kind::Link(measure.definition().map_or(|_, _, _| f64::NAN, |m| m.per_vehicle)),
        };
        Self { units: model.network.units, kind }
    }

    /// For driving a link in `time`, which is in the network's unit.
    pub(super) fn on(&self, cost: &LinkCost, time: f64) -> f64 {
        let link = cost.link();
        match &self.kind {
            Kind::Link(per_vehicle) => per_vehicle(link, time, self.units),
            Kind::Cost(class, sign) => {
                let fixed =
                    class.toll_factor * cost.toll(class) + class.distance_factor * link.length;
                sign * (time + fixed) * self.units.time.hours()
            }
            Kind::Pollutant(factors) => {
                let hours = time * self.units.time.hours();
                let miles = link.length * self.units.length.miles();
                factors.grams(link.link_type, miles, hours) / 1000.0
            }
        }
    }
}
