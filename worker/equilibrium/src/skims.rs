//! Sums along the cheapest routes between all zones.

use braess_model::ZoneId;

use super::{
    Crew, Solver,
    phast::{LANES, Metric, Phast},
    route_finder::RouteFinder,
    routes::RouteSet,
};

impl Solver {
    /// Sums each list of `link_values` along the route of least `link_costs`, where infinity bars
    /// a link. Each gives a matrix `[origin * zones + destination]`, infinite where no route is.
    pub fn skim(&self, link_costs: &[f64], link_values: &[&[f64]], crew: &Crew) -> Vec<Vec<f64>> {
        let _permit = crew.acquire();
        let (graph, metric) = (&self.graph, &Metric::new(self, link_costs));
        let link_values: Vec<_> =
            link_values.iter().map(|values| [values, &[0.0][..]].concat()).collect();
        let zones: Vec<_> = graph.zones().collect();
        let scratch = || (Phast::new(graph.vertices()), RouteFinder::new(graph.vertices()));
        let rows = |(phast, finder): &mut (Phast, RouteFinder), origins: &[ZoneId]| {
            phast.sweep(metric, origins.iter().map(|&origin| graph.zone_vertex(origin)));
            let mut rows = vec![Vec::new(); link_values.len()];
            for (index, &origin) in origins.iter().enumerate() {
                let source = phast.source(metric, index);
                let mut set = RouteSet::new(origin);
                finder.set_origin(&set, metric);
                let last_step = |&zone: &ZoneId| {
                    let target = graph.zone_vertex(zone);
                    source
                        .cost(target)
                        .is_finite()
                        .then(|| finder.shortest(&mut set, source, target))
                };
                let ends: Vec<_> = zones.iter().map(last_step).collect();
                for (row, values) in rows.iter_mut().zip(&link_values) {
                    let mut sums = Vec::new();
                    set.sum(&mut sums, values);
                    let sum = |end: &Option<u32>| end.map_or(f64::INFINITY, |s| sums[s as usize]);
                    row.extend(ends.iter().map(sum));
                }
            }
            rows
        };
        let work = zones.len() * graph.links();
        let mut matrices = vec![Vec::new(); link_values.len()];
        for rows in crew.map(zones.chunks(LANES), work, scratch, rows) {
            matrices.iter_mut().zip(rows).for_each(|(matrix, rows)| matrix.extend(rows));
        }
        matrices
    }
}
