//! Finds the pairs that have no route, and those that a portfolio could leave without one.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Inputs, Link, LinkId, Model, Network, NodeId, ProjectId, TripTable, VehicleClass, ZoneId,
    connectivity::{Condition, Connectivity, Passage},
    graph::Graph,
};

/// Roads as a graph in which a node that bars through traffic is two vertices, not joined: its own
/// number for leaving it, and one after all nodes for arriving.
struct Roads<'a> {
    network: &'a Network,
    arrivals: Vec<u32>,
    vertices: usize,
}

impl<'a> Roads<'a> {
    fn new(network: &'a Network) -> Self {
        let mut vertices = network.nodes.len();
        let arrival = |(index, node): (usize, &crate::Node)| {
            vertices += usize::from(!node.through);
            (if node.through { index } else { vertices - 1 }) as u32
        };
        let arrivals = network.nodes.iter().enumerate().map(arrival).collect();
        Self { network, arrivals, vertices }
    }

    fn edge(&self, link: &Link) -> (u32, u32) {
        (link.from.0, self.arrivals[link.to.index()])
    }

    fn node(&self, zone: ZoneId) -> NodeId {
        self.network.zones[zone.index()].node
    }

    fn start(&self, zone: ZoneId) -> u32 {
        self.node(zone).0
    }

    fn end(&self, zone: ZoneId) -> u32 {
        self.arrivals[self.node(zone).index()]
    }

    /// Hands `found` each pair of `table` that has no route in `graph`.
    fn stranded(
        &self,
        graph: &Graph,
        table: &TripTable,
        mut found: impl FnMut(ZoneId, ZoneId, f64),
    ) {
        // Nearly every pair has a route by way of any one central vertex, which takes two searches
        // to show. Only an origin with some other pair needs a search of its own.
        let degree = |&vertex: &u32| graph.successors(vertex).len();
        let through =
            (0..self.arrivals.len() as u32).filter(|&node| self.arrivals[node as usize] == node);
        let hub = through.max_by_key(degree);
        let (from_hub, to_hub) = (graph.reached(hub), graph.reversed().reached(hub));
        for origin in (0..table.zones()).map(ZoneId::new) {
            let (destinations, trips) = table.row(origin);
            let by_hub = |&zone: &ZoneId| {
                to_hub[self.start(origin) as usize] && from_hub[self.end(zone) as usize]
            };
            if destinations.iter().all(by_hub) {
                continue;
            }
            let reached = graph.reached([self.start(origin)]);
            for (&destination, &trips) in destinations.iter().zip(trips) {
                if !reached[self.end(destination) as usize] {
                    found(origin, destination, trips);
                }
            }
        }
    }
}

fn usable(link: &Link, class: &VehicleClass) -> bool {
    link.open && !class.barred.contains(&link.link_type)
}

impl Network {
    /// The pairs of `trips` that `class` has no route for in the baseline, with their trips.
    pub fn pairs_without_route(
        &self,
        class: &VehicleClass,
        trips: &TripTable,
    ) -> Vec<(ZoneId, ZoneId, f64)> {
        let (roads, mut pairs) = (Roads::new(self), Vec::new());
        let links = self.links.iter().filter(|link| usable(link, class));
        let graph = Graph::new(roads.vertices, links.map(|link| roads.edge(link)));
        roads.stranded(&graph, trips, |from, to, trips| pairs.push((from, to, trips)));
        pairs
    }
}

impl Inputs {
    /// For each class whose pairs a portfolio could cut off, the little that it takes to tell.
    pub fn connectivity(&self) -> Vec<Connectivity> {
        let mut all: Vec<_> =
            (0..self.model.classes.len()).filter_map(|class| of_class(self, class)).collect();
        all.dedup();
        all
    }
}

fn of_class(inputs: &Inputs, index: usize) -> Option<Connectivity> {
    let (model, class) = (&inputs.model, &inputs.model.classes[index]);
    let links = &model.network.links;
    let mut passages = passages(model, class);
    passages.retain(|_, passage| !passage.is_always_open());
    if !passages.keys().any(|link| usable(&links[link.index()], class)) {
        return None;
    }
    let roads = Roads::new(&model.network);
    let certain = (0..links.len())
        .filter(|&i| usable(&links[i], class) && !passages.contains_key(&LinkId::new(i)));
    let certain = certain.map(|link| roads.edge(&links[link]));
    let graph = Graph::new(roads.vertices, certain.clone());
    let leaders = graph.components();
    let condense = |(tail, head): (u32, u32)| (leaders[tail as usize], leaders[head as usize]);
    let mut pairs = BTreeSet::new();
    for table in model.tables_of(index) {
        roads.stranded(&graph, &inputs.trips[table], |origin, destination, _| {
            pairs.insert(condense((roads.start(origin), roads.end(destination))));
        });
    }
    let certain: BTreeSet<_> = certain.map(condense).collect();
    let conditional = passages
        .into_iter()
        .map(|(link, passage)| (condense(roads.edge(&links[link.index()])), passage));
    let edges = certain.into_iter().map(|edge| (edge, Passage::default())).chain(conditional);
    let edges = edges.filter(|((tail, head), _)| tail != head).collect();
    (!pairs.is_empty()).then(|| Connectivity::new(roads.vertices, edges, pairs))
}

/// How projects open and close each link that they touch, for `class`.
fn passages(model: &Model, class: &VehicleClass) -> BTreeMap<LinkId, Passage> {
    let mut passages = BTreeMap::new();
    let allowed = |link_type| !class.barred.contains(&link_type);
    for (index, project) in model.projects.iter().enumerate() {
        for change in &project.changes {
            let link = &model.network.links[change.link.index()];
            let passage = passages.entry(change.link).or_insert_with(|| Passage {
                built: Condition::new(link.open),
                allowed: Condition::new(allowed(link.link_type)),
            });
            passage.built.set_by(ProjectId::new(index), change.open);
            passage.allowed.set_by(ProjectId::new(index), change.link_type.map(allowed));
        }
    }
    passages
}
