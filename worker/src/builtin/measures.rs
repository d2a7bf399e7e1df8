//! Totals over the day, in the units of a sample.

use braess_equilibrium::{DemandResponse, Equilibrium, LinkCost};
use braess_shared::{Link, Measure, MeasureKind, Units, VehicleClass, ZoneId};

use super::{emissions::EmissionFactors, solved::SolvedPeriod};
use crate::assignment::Supply;

/// The measure at this position, over all periods, classes and links.
pub(super) fn total(supply: &Supply, measure: usize, day: &[SolvedPeriod]) -> f64 {
    if supply.segment(measure).is_some() {
        return by_origin(supply, measure, day).iter().sum();
    }
    let (model, mut total) = (supply.model(), 0.0);
    for SolvedPeriod { period, equilibrium } in day {
        if let Some((part, response)) =
            of_demand(&model.measures[measure]).zip(equilibrium.response())
        {
            total += period.weight * part(response) * model.network.units.time.hours();
            continue;
        }
        let (links, times) = (equilibrium.links(), equilibrium.times());
        for class in 0..model.classes.len() {
            let rate = Rate::new(supply, measure, class);
            let loaded = equilibrium.class_flows(class).into_iter().zip(links.iter().zip(&times));
            let amounts = loaded.map(|(flow, (link, &time))| flow * rate.on(link, time));
            total += period.weight * amounts.sum::<f64>();
        }
    }
    total
}

/// The same for the trips that start in each zone.
pub(super) fn by_origin(supply: &Supply, measure: usize, day: &[SolvedPeriod]) -> Vec<f64> {
    let (model, segment) = (supply.model(), supply.segment(measure));
    let mut totals = vec![0.0; model.network.zones.len()];
    for SolvedPeriod { period, equilibrium } in day {
        for class in 0..model.classes.len() {
            for (origin, amount) in of_class(supply, measure, class, equilibrium) {
                let share = segment.map_or(1.0, |segment| segment.share(class, Some(origin)));
                totals[origin.index()] += period.weight * share * amount;
            }
        }
    }
    totals
}

/// Amounts that add up to a class's part of a measure at each origin, before any segment's share.
fn of_class(
    supply: &Supply,
    measure: usize,
    class: usize,
    equilibrium: &Equilibrium,
) -> Vec<(ZoneId, f64)> {
    let (model, is_segment) = (supply.model(), supply.segment(measure).is_some());
    let hours = model.network.units.time.hours();
    let along_routes = |on: &dyn Fn(&LinkCost, f64) -> f64| {
        let links = equilibrium.links().iter().zip(equilibrium.times());
        equilibrium.sums_by_origin(class, &Vec::from_iter(links.map(|(link, time)| on(link, time))))
    };
    let of_pairs = |part: DemandPart| {
        equilibrium.responses(class).map(move |(origin, response)| (origin, hours * part(response)))
    };
    match of_demand(&model.measures[measure]) {
        Some(part) => of_pairs(part).collect(),
        None if is_segment && equilibrium.response().is_some() => {
            let class = &model.classes[class];
            let refunds = along_routes(&|link, _| -hours * class.toll_factor * link.toll(class));
            of_pairs(user_cost).chain(refunds).collect()
        }
        None if is_segment => along_routes(&|_, time| hours * time),
        None => {
            let rate = Rate::new(supply, measure, class);
            along_routes(&|link, time| rate.on(link, time))
        }
    }
}

type DemandPart = fn(DemandResponse) -> f64;

fn user_cost(response: DemandResponse) -> f64 {
    response.baseline_cost - response.user_benefit
}

/// A measure of elastic demand, which is a sum over pairs of zones and not over links.
fn of_demand(measure: &Measure) -> Option<DemandPart> {
    match (&measure.kind, measure.name.as_str()) {
        (MeasureKind::External, Measure::USER_BENEFIT) => Some(|response| response.user_benefit),
        (MeasureKind::External, Measure::USER_COST) => Some(user_cost),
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
    /// Time, times a segment's mean share. A link does not know whose trips it carries, so this
    /// serves screening alone.
    Time(f64),
}

impl<'a> Rate<'a> {
    pub(super) fn new(supply: &'a Supply, position: usize, class: usize) -> Self {
        let model = supply.model();
        let (measure, link_types) = (&model.measures[position], model.network.link_types.len());
        let kind = match (&measure.kind, measure.name.as_str()) {
            _ if let Some(segment) = supply.segment(position) => {
                Kind::Time(segment.share(class, None))
            }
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
            Kind::Time(share) => share * time * self.units.time.hours(),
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
