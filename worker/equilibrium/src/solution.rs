//! A solved equilibrium, and what can be read from it.

use std::sync::Arc;

use braess_model::{LinkId, VehicleClass, ZoneId};

use crate::{
    link_cost::LinkCost, pricing::OriginBatch, routes::RouteSet, topology::Topology,
    traffic::Traffic,
};

/// Flows, with the routes that make them up. Times and costs are in the network's own unit.
///
/// A `class` is a position in the list of demands that was solved; any other panics.
#[derive(Debug)]
pub struct Equilibrium {
    pub(super) topology: Arc<Topology>,
    pub(super) links: Vec<LinkCost>,
    pub(super) gap: f64,
    pub(super) iterations: usize,
    /// Each class, with the factor on its trip table.
    pub(super) classes: Vec<(VehicleClass, f64)>,
    pub(super) scale: f64,
    pub(super) batches: Vec<OriginBatch>,
    pub(super) traffic: Traffic,
    pub(super) response: Option<DemandResponse>,
    /// The same for each class and origin.
    pub(super) responses: Vec<(usize, ZoneId, DemandResponse)>,
}

/// What elastic demand has gained against its baseline, in vehicles times the unit of time. Costs
/// have their toll and distance terms.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct DemandResponse {
    /// The rule of a half: ½ Σ (T₀ + T) (C₀ − C) over all pairs.
    pub user_benefit: f64,
    /// What the baseline's trips cost there: Σ T₀ C₀.
    pub baseline_cost: f64,
}

impl Equilibrium {
    /// Total cost over shortest-route cost, minus one, at these flows. It is above the gap that was
    /// asked for if the solve stopped short, and infinite if a link's time overflowed.
    ///
    /// Where demand responds, the trips that a pair has too many or too few count as excess cost, and
    /// the gap is never below the baseline's own.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// How many times it solved the master problem for all origins.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The integral of each link's time up to its flow, plus the toll and distance terms of every
    /// passenger car: what an equilibrium minimises.
    pub fn beckmann(&self) -> f64 {
        self.traffic.beckmann()
    }

    /// The vehicles of all classes that travel between zones.
    pub fn trips(&self) -> f64 {
        let routes = (0..self.classes.len()).flat_map(|class| self.used_routes(class));
        routes.fold(0.0, |sum, route| sum + route.vehicles)
    }

    /// `None` where demand is fixed.
    pub fn response(&self) -> Option<DemandResponse> {
        self.response
    }

    /// The parts of [`Self::response`] that belong to the trips of `class` from each origin.
    pub fn responses(&self, class: usize) -> impl Iterator<Item = (ZoneId, DemandResponse)> {
        let own = self.responses.iter().filter(move |part| part.0 == class);
        own.map(|&(_, origin, response)| (origin, response))
    }

    /// For each origin of `class`, the sum over its vehicles of `link_values` along their routes.
    ///
    /// # Panics
    /// Without a value for each link.
    pub fn sums_by_origin(&self, class: usize, link_values: &[f64]) -> Vec<(ZoneId, f64)> {
        assert_eq!(link_values.len(), self.links.len(), "a value for each link");
        let (values, mut sums) = ([link_values, &[0.0]].concat(), Vec::new());
        let sets = self.batches.iter().filter(|b| b.class == class).flat_map(|b| &b.origins);
        let total = |set: &RouteSet| {
            set.sum(&mut sums, &values);
            let used = set.routes.iter().filter(|route| route.trips > 0.0);
            let sum: f64 = used.map(|route| route.trips * sums[route.last_step as usize]).sum();
            (set.origin, self.traffic.classes[class].vehicles * sum)
        };
        sets.map(total).collect()
    }

    /// The links that it was solved on.
    pub fn links(&self) -> &[LinkCost] {
        &self.links
    }

    /// The vehicles of one class on each link.
    pub fn class_flows(&self, class: usize) -> Vec<f64> {
        let class = &self.traffic.classes[class];
        class.trips.iter().map(|trips| trips * class.vehicles).collect()
    }

    /// The vehicles of all classes on each link.
    pub fn flows(&self) -> Vec<f64> {
        let on =
            |link: usize| self.traffic.classes.iter().map(|c| c.trips[link] * c.vehicles).sum();
        (0..self.traffic.links.len()).map(on).collect()
    }

    /// The passenger-car equivalents on each link.
    pub fn car_flows(&self) -> Vec<f64> {
        self.traffic.links.iter().map(|link| link.flow).collect()
    }

    /// The time on each link; that of an empty road where it is closed.
    pub fn times(&self) -> Vec<f64> {
        self.traffic.links.iter().map(|link| link.time).collect()
    }

    /// The time that all vehicles spend, without toll and distance terms.
    pub fn total_travel_time(&self) -> f64 {
        self.flows().iter().zip(&self.traffic.links).map(|(flow, link)| flow * link.time).sum()
    }

    /// What each link costs one class: infinite where it is closed or barred.
    pub fn costs(&self, class: usize) -> Vec<f64> {
        self.traffic.costs(class)
    }

    /// The routes that `class` uses. Those of a pair come together.
    pub fn used_routes(&self, class: usize) -> impl Iterator<Item = UsedRoute<'_>> {
        let vehicles = self.traffic.classes[class].vehicles;
        let sets = self.batches.iter().filter(move |b| b.class == class).flat_map(|b| &b.origins);
        sets.flat_map(move |set| {
            let routes = set.routes.iter().map(move |route| UsedRoute {
                origin: set.origin,
                destination: route.destination,
                vehicles: route.trips * vehicles,
                set,
                last_step: route.last_step,
            });
            routes.filter(|route| route.vehicles > 0.0)
        })
    }
}

/// A route that carries traffic.
#[derive(Clone, Copy, Debug)]
pub struct UsedRoute<'a> {
    /// Where it starts.
    pub origin: ZoneId,
    /// Where it ends.
    pub destination: ZoneId,
    /// How many take it.
    pub vehicles: f64,
    set: &'a RouteSet,
    last_step: u32,
}

impl UsedRoute<'_> {
    /// Its links, from the destination back to the origin.
    #[inline]
    pub fn links(self) -> impl Iterator<Item = LinkId> {
        self.set.links_back_from(self.last_step).map(LinkId::new)
    }
}
