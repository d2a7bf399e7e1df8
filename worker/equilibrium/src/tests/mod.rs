//! Checks the solver against hand-solved cases, and against a plain reference on random networks.

mod cases;
mod properties;
mod reference;

use std::num::NonZeroUsize;

use braess_model::{
    Link, LinkTypeId, Network, Node, NodeId, TripTable, VehicleClass, Zone, ZoneId,
};

use super::{Control, Crew, Demand, Equilibrium, NoRoute, Solver};

/// A network with its demand.
#[derive(Clone, Debug)]
struct Case {
    network: Network,
    classes: Vec<(VehicleClass, TripTable)>,
}

impl Case {
    /// The first `zones` nodes are zones, and the first `centroids` bar through traffic.
    fn new(nodes: usize, zones: usize, centroids: usize, links: Vec<Link>) -> Self {
        let node = |n: usize| Node { name: n.to_string(), through: n >= centroids, position: None };
        let zone = |z: usize| Zone { name: z.to_string(), node: NodeId::new(z) };
        let network = Network {
            nodes: (0..nodes).map(node).collect(),
            zones: (0..zones).map(zone).collect(),
            links,
            ..Network::default()
        };
        Self { network, classes: Vec::new() }
    }

    fn with(mut self, class: VehicleClass, cells: &[(usize, usize, f64)]) -> Self {
        let cells = cells.iter().map(|&(o, d, trips)| (ZoneId::new(o), ZoneId::new(d), trips));
        self.classes
            .push((class, TripTable::from_cells(self.network.zones.len(), cells.collect())));
        self
    }

    fn demand(&self) -> Vec<Demand<'_>> {
        let classes = self.classes.iter();
        classes.map(|(class, trips)| Demand { class, trips: Some(trips), factor: 1.0 }).collect()
    }

    fn solve(&self, gap: f64) -> Result<Equilibrium, NoRoute> {
        self.solve_with(&Control::new(gap, &crew(1)))
    }

    fn solve_with(&self, control: &Control) -> Result<Equilibrium, NoRoute> {
        Solver::new(&self.network).solve(&self.network.links, &self.demand(), 1.0, control)
    }
}

fn crew(threads: usize) -> Crew {
    Crew::new(NonZeroUsize::new(threads).unwrap())
}

fn cars() -> VehicleClass {
    VehicleClass {
        name: "cars".into(),
        pce: 1.0,
        toll_factor: 0.0,
        distance_factor: 0.0,
        barred: Vec::new(),
    }
}

/// A link whose time is `free + slope * flow`, where `free` is positive if `slope` is.
fn road(from: usize, to: usize, free: f64, slope: f64) -> Link {
    Link {
        from: NodeId::new(from),
        to: NodeId::new(to),
        capacity: 1.0,
        length: 1.0,
        free_flow_time: free,
        b: if slope > 0.0 { slope / free } else { 0.0 },
        power: 1.0,
        toll: 0.0,
        link_type: LinkTypeId(0),
        open: true,
    }
}
