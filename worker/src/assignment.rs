//! Puts a study's periods and forecasts in the solver's terms, and its errors in the user's.

use braess_equilibrium::{Demand, Error, LinkCost};
use braess_model::{Inputs, Link, LinkId, Model, Portfolio, RoadModel, Segment, ZoneId, printable};

/// A study's roads as the solver takes them. Every solve and all screening get their links here.
#[derive(Debug)]
pub struct Supply {
    model: Model,
    road_model: RoadModel,
    own_links: usize,
}

impl Supply {
    /// The roads of `model`, with the delay functions, preloads and turns of `road_model`.
    pub fn new(model: &Model, road_model: &RoadModel) -> Self {
        Self {
            model: model.clone().with_turns(&road_model.turns),
            road_model: road_model.clone(),
            own_links: model.network.links.len(),
        }
    }

    /// The model in which turns are links. Its network is the one to solve.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The travellers whose hours are the measure at this position, if it is a segment's.
    pub(crate) fn segment(&self, measure: usize) -> Option<&Segment> {
        self.road_model.segments.iter().find(|segment| segment.measure() == measure)
    }

    pub(crate) fn road_model(&self) -> &RoadModel {
        &self.road_model
    }

    /// How many links are the study's own. Those of turns follow.
    pub fn own_links(&self) -> usize {
        self.own_links
    }

    /// What every link costs in the period at position `period`, with `portfolio` built.
    pub fn link_costs(
        &self,
        period: usize,
        portfolio: &Portfolio,
    ) -> Result<Vec<LinkCost>, String> {
        let links = self.model.links_with(portfolio);
        let mut costs = Vec::with_capacity(links.len());
        for (position, link) in links.iter().enumerate() {
            costs.push(self.link_cost(period, position, link)?);
        }
        Ok(costs)
    }

    /// The same for the link at `position`, as some portfolio leaves it.
    #[inline]
    pub(crate) fn link_cost(
        &self,
        period: usize,
        position: usize,
        link: &Link,
    ) -> Result<LinkCost, String> {
        let Model { network, periods, classes, .. } = &self.model;
        let (mut link, mut tolls) = (*link, Vec::new());
        if let Some(own) = self.road_model.period_link(period, LinkId::new(position)) {
            let base = &network.links[position];
            tolls
                .extend(classes.iter().map(|class| class.name.clone()).zip(own.tolls(base, &link)));
            link = own.applied(base, &link);
        }
        link.capacity *= periods[period].capacity_factor;
        let delay = match position < self.own_links {
            true => self.road_model.delay(network, period, LinkId::new(position), &link)?,
            false => None,
        };
        Ok(delay
            .map_or_else(|| link.into(), |delay| LinkCost::with_delay(link, delay))
            .with_tolls(tolls))
    }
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
            format!("{} have no route", describe_trips(model, class, origin, destination))
        }
        Error::NegativeCost { class: Some(class), link, .. } => format!(
            "trips{} would pay less than nothing on the link {}: its rebate is worth more than its \
             time and distance. Lower the rebate or the toll factor",
            of_class(model, class),
            printable(&model.network.describe(link)),
        ),
        Error::UnboundedDemand { class, origin, destination, .. } => format!(
            "{} would cost nothing, and so grow without bound. Give their links some time",
            describe_trips(model, class, origin, destination)
        ),
        other => other.to_string(),
    }
}

pub(crate) fn describe_trips(
    model: &Model,
    class: usize,
    origin: ZoneId,
    destination: ZoneId,
) -> String {
    let zone = |zone: ZoneId| printable(&model.network.zones[zone.index()].name);
    let (class, origin, destination) = (of_class(model, class), zone(origin), zone(destination));
    format!("trips{class} from zone {origin} to zone {destination}")
}

/// Words that name a class, if there are several.
fn of_class(model: &Model, class: usize) -> String {
    match &model.classes[..] {
        [_] => String::new(),
        classes => format!(" of class {}", printable(&classes[class].name)),
    }
}
