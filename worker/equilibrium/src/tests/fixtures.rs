//! Small networks with their demand.

use braess_model::{Link, LinkId, Network, NodeId, RoadModel, TripTable, VehicleClass, ZoneId};

use crate::{Demand, Equilibrium, Error, LinkCost, Options, Solver};

/// A network with its demand.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) network: Network,
    pub(super) classes: Vec<(VehicleClass, TripTable)>,
    pub(super) road_model: RoadModel,
}

impl Case {
    /// The first `zones` nodes are zones, and the first `centroids` bar through traffic.
    pub(super) fn new(zones: usize, centroids: usize, links: Vec<Link>) -> Self {
        let mut network = Network::from_links(zones, links);
        network.nodes[..centroids].iter_mut().for_each(|node| node.through = false);
        Self { network, classes: Vec::new(), road_model: RoadModel::default() }
    }

    pub(super) fn with(mut self, class: VehicleClass, cells: &[(usize, usize, f64)]) -> Self {
        let cells = cells.iter().map(|&(o, d, trips)| (ZoneId::new(o), ZoneId::new(d), trips));
        self.classes
            .push((class, TripTable::from_cells(self.network.zones.len(), cells.collect())));
        self
    }

    pub(super) fn demand(&self) -> Vec<Demand<'_>> {
        let classes = self.classes.iter();
        classes.map(|(class, trips)| Demand::new(class, trips)).collect()
    }

    /// The links with their delay functions and preloads.
    pub(super) fn links(&self) -> Vec<LinkCost> {
        let cost = |(position, &link)| {
            let delay = self.road_model.delay(&self.network, 0, position, &link).unwrap();
            delay.map_or(link.into(), |delay| LinkCost::with_delay(link, delay))
        };
        (0..).map(LinkId).zip(&self.network.links).map(cost).collect()
    }

    pub(super) fn solve(&self, gap: f64) -> Result<Equilibrium, Error> {
        self.solve_with(&Options::new(gap))
    }

    pub(super) fn solve_with(&self, options: &Options) -> Result<Equilibrium, Error> {
        Solver::new(&self.network).solve(&self.links(), &self.demand(), 1.0, options)
    }
}

pub(super) fn cars() -> VehicleClass {
    VehicleClass::new("cars")
}

/// A link whose time is `free + slope * flow`, where `free` is positive if `slope` is.
pub(super) fn road(from: usize, to: usize, free: f64, slope: f64) -> Link {
    let b = if slope > 0.0 { slope / free } else { 0.0 };
    Link { length: 1.0, b, power: 1.0, ..Link::new(NodeId::new(from), NodeId::new(to), 1.0, free) }
}
