//! Sums along the cheapest routes between all zones.

use braess_model::{LinkId, ZoneId};

use crate::{
    error::Error,
    phast::{LANES, Metric, Phast},
    route_finder::RouteFinder,
    routes::RouteSet,
    solution::Equilibrium,
    threads::ThreadBudget,
    topology::Topology,
};

/// What the cheapest route between every two zones takes, for one class.
///
/// Each is a matrix `[origin * zones + destination]`, and infinite where there is no route. A trip
/// within a zone takes half of the trip to the zone that is nearest in time, leaving out any that
/// are no time away, and pays no toll. Where no trip leads out, the trip from the nearest zone
/// stands in; where none leads in either, the cell is zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Skims {
    /// In the network's time unit.
    pub time: Vec<f64>,
    /// In its length unit.
    pub distance: Vec<f64>,
    /// In money.
    pub toll: Vec<f64>,
    /// The time, plus the class's toll and distance terms.
    pub cost: Vec<f64>,
}

impl Equilibrium {
    /// What the cheapest routes of `class` take.
    pub fn skims(&self, class: usize, threads: &ThreadBudget) -> Result<Skims, Error> {
        let lengths: Vec<_> = self.links.iter().map(|link| link.link().length).collect();
        let tolls: Vec<_> =
            self.links.iter().map(|link| link.toll(&self.classes[class].0)).collect();
        let costs = self.costs(class);
        let values = [&self.times()[..], &lengths, &tolls, &costs];
        let mut matrices = [const { Vec::new() }; 4];
        fill(&mut matrices, &self.topology, &costs, &values, threads)?;
        let [mut time, mut distance, toll, mut cost] = matrices;
        let zones = self.topology.graph.zones().len();
        for (zone, own) in (0..zones).map(|zone| (zone, zone * zones + zone)) {
            if let Some(cell) = nearest(&time, &distance, zone, zones) {
                (time[own], distance[own]) = (time[cell] / 2.0, distance[cell] / 2.0);
                cost[own] = time[own] + self.classes[class].0.distance_factor * distance[own];
            }
        }
        Ok(Skims { time, distance, toll, cost })
    }
}

/// The cell of the quickest trip out of `zone` that takes some time, or else of the quickest into
/// it. One that also has some length is preferred.
fn nearest(times: &[f64], distances: &[f64], zone: usize, zones: usize) -> Option<usize> {
    let quickest = |first: usize, stride: usize| {
        let cells = (first..).step_by(stride).take(zones);
        cells.filter(|&cell| times[cell] > 0.0 && times[cell].is_finite()).min_by(|&a, &b| {
            (distances[a] <= 0.0).cmp(&(distances[b] <= 0.0)).then(times[a].total_cmp(&times[b]))
        })
    };
    quickest(zone * zones, 1).or_else(|| quickest(zone, zones))
}

/// Fills one of the empty `matrices` for each list of `link_values`, in place.
pub(super) fn fill(
    matrices: &mut [Vec<f64>],
    topology: &Topology,
    link_costs: &[f64],
    link_values: &[&[f64]],
    threads: &ThreadBudget,
) -> Result<(), Error> {
    let graph = &topology.graph;
    if link_values.iter().chain([&link_costs]).any(|values| values.len() != graph.links()) {
        return Err(Error::OtherNetwork);
    }
    if let Some(link) = link_costs.iter().position(|cost| *cost < 0.0 || cost.is_nan()) {
        return Err(Error::NegativeCost { class: None, link: LinkId::new(link) });
    }
    let zones: Vec<_> = graph.zones().collect();
    let cells = zones.len().checked_pow(2).ok_or(Error::OutOfMemory)?;
    // The rows of each sweep's origins, in every matrix.
    let mut parts: Vec<_> = zones.chunks(LANES).map(|origins| (origins, Vec::new())).collect();
    for matrix in matrices {
        matrix.try_reserve_exact(cells).map_err(|_| Error::OutOfMemory)?;
        matrix.resize(cells, f64::INFINITY);
        let rows = matrix.chunks_mut(LANES * zones.len().max(1));
        parts.iter_mut().zip(rows).for_each(|(part, rows)| part.1.push(rows));
    }

    let _permit = threads.acquire();
    let metric = &Metric::new(topology, link_costs);
    let link_values: Vec<_> =
        link_values.iter().map(|values| [values, &[0.0][..]].concat()).collect();
    let scratch = || (Phast::new(graph.vertices()), RouteFinder::new(graph.vertices()));
    let sweep = |(phast, finder): &mut (Phast, RouteFinder), part: (&[ZoneId], Vec<&mut [f64]>)| {
        let (origins, mut rows) = part;
        phast.sweep(metric, origins.iter().map(|&origin| graph.zone_vertex(origin)));
        for (index, &origin) in origins.iter().enumerate() {
            let (source, mut set) = (phast.source(metric, index), RouteSet::new(origin));
            finder.set_origin(&set, metric);
            let last_step = |&zone: &ZoneId| {
                let target = graph.zone_vertex(zone);
                source.cost(target).is_finite().then(|| finder.shortest(&mut set, source, target))
            };
            let ends: Vec<_> = zones.iter().map(last_step).collect();
            for (rows, values) in rows.iter_mut().zip(&link_values) {
                let mut sums = Vec::new();
                set.sum(&mut sums, values);
                for (cell, end) in rows[index * zones.len()..].iter_mut().zip(&ends) {
                    *cell = end.map_or(f64::INFINITY, |step| sums[step as usize]);
                }
            }
        }
    };
    threads.map(parts.into_iter(), zones.len() * graph.links(), scratch, sweep);
    Ok(())
}
