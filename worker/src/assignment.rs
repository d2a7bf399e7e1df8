//! Puts a study's periods and forecasts in the solver's terms, and its errors in the user's.

use braess_equilibrium::{Demand, Error, LinkCost};
use braess_shared::{Inputs, Link, Model, Period, ZoneId, printable};

/// What `links` cost in `period`. Every solve and all screening get their delay functions here.
pub fn link_costs(period: &Period, links: &[Link]) -> Vec<LinkCost> {
    let scaled = |link: &Link| Link { capacity: link.capacity * period.capacity_factor, ..*link };
    links.iter().map(scaled).map(LinkCost::from).collect()
}

/// The trips of every class in one period of a forecast, before the forecast's own scale.
pub fn demand(inputs: &Inputs, forecast: usize, period: usize) -> Vec<Demand<'_>> {
    let loads = &inputs.model.forecasts[forecast].loads[period];
    let classes = inputs.model.classes.iter().zip(loads);
    classes
        .map(|(class, load)| {
            let trips = load.map(|load| &inputs.trips[load.table]);
            Demand::new(class, trips).with_factor(load.map_or(0.0, |load| load.factor))
        })
        .collect()
}

/// Says what is wrong by the user's own ids.
pub fn describe(model: &Model, error: Error) -> String {
    match error {
        Error::NoRoute { class, origin, destination, .. } => {
            describe_no_route(model, class, origin, destination)
        }
        Error::NegativeCost { class: Some(class), link, .. } => format!(
            "trips{} would pay less than nothing on the link {}: its rebate is worth more than its \
             time and distance. Lower the rebate or the toll factor",
            of_class(model, class),
            printable(&model.network.describe(link)),
        ),
        other => other.to_string(),
    }
}

pub(crate) fn describe_no_route(
    model: &Model,
    class: usize,
    origin: ZoneId,
    destination: ZoneId,
) -> String {
    let zone = |zone: ZoneId| printable(&model.network.zones[zone.index()].name);
    let (class, origin, destination) = (of_class(model, class), zone(origin), zone(destination));
    format!("trips{class} from zone {origin} to zone {destination} have no route")
}

/// Words that name a class, if there are several.
fn of_class(model: &Model, class: usize) -> String {
    match &model.classes[..] {
        [_] => String::new(),
        classes => format!(" of class {}", printable(&classes[class].name)),
    }
}
