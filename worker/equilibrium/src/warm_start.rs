//! An equilibrium made ready for many solves to begin from.

use std::mem::{replace, take};

use braess_model::Link;

use super::{
    Control, Equilibrium, Solver, column_generation::ColumnGeneration, label::RouteLabel,
    master::MasterProblem, phast::LANES, pricing::OriginBatch, route_pairs::RoutePairs,
};

/// Seeding only has to find routes, not settle their flows.
const SEEDING_GAP: f64 = 1e-4;

/// An equilibrium, with spare routes that solves on changed links are likely to want.
///
/// Its master problem is built already, so such a solve does most of its work before any search.
#[derive(Debug)]
pub struct WarmStart {
    pub(super) equilibrium: Equilibrium,
    pub(super) master: MasterProblem,
}

impl Solver {
    /// Makes a start of `equilibrium`. Its spare routes are seeded by a rough solve on each of
    /// `variants`, which stand for the changes to come. They affect only the speed of later solves.
    pub fn prepare(
        &self,
        mut equilibrium: Equilibrium,
        variants: &[Vec<Link>],
        control: &Control,
    ) -> WarmStart {
        let _permit = control.crew.acquire();
        let seeding = Control { gap: control.gap.max(SEEDING_GAP), ..*control };
        equilibrium.drop_spare_routes();
        for links in variants {
            if let Ok(generation) =
                ColumnGeneration::warm(self, &equilibrium, links, equilibrium.scale, &seeding)
            {
                let solved = generation.run();
                equilibrium.adopt_routes(solved);
            }
        }

        let links = equilibrium.link_labels();
        let Equilibrium { batches, traffic, .. } = &mut equilibrium;
        let list = |(labels, route_pairs): &mut (Vec<RouteLabel>, RoutePairs),
                    batch: &mut OriginBatch| {
            for (origin, set) in batch.origins.iter_mut().enumerate() {
                set.sum(labels, &links[batch.class]);
                let mut end = 0;
                for pair in set.routes.chunk_by(|a, b| a.destination == b.destination) {
                    end += pair.len();
                    route_pairs.add(origin, &set.routes[..end], end - pair.len(), labels);
                }
                set.compact();
            }
            route_pairs.take()
        };
        let work = batches.len() * LANES * traffic.links.len();
        let route_pairs = control.crew.map(batches.iter_mut(), work, Default::default, list);
        let master = MasterProblem::new(batches, route_pairs, traffic, 0.0, &[], control.crew);
        WarmStart { equilibrium, master }
    }
}

impl Equilibrium {
    /// Routes that were merely close to the shortest cost every later solve more than they save it.
    fn drop_spare_routes(&mut self) {
        let sets = self.batches.iter_mut().flat_map(|batch| &mut batch.origins);
        sets.for_each(|set| set.routes.retain(|route| route.trips > 0.0));
    }

    /// Each class's links, as they are now.
    fn link_labels(&self) -> Vec<Vec<RouteLabel>> {
        (0..self.classes.len()).map(|class| RouteLabel::of_links(&self.costs(class))).collect()
    }

    /// Stores, without trips, the routes in use in a solve that began from this one, but for those
    /// on links that are closed here.
    fn adopt_routes(&mut self, later: Self) {
        let (links, mut labels) = (self.link_labels(), Vec::new());
        for (batch, later) in self.batches.iter_mut().zip(later.batches) {
            for (set, later) in batch.origins.iter_mut().zip(later.origins) {
                // Shared steps are never dropped, so the earlier routes hold among the later steps.
                let routes = replace(set, later).routes;
                set.sum(&mut labels, &links[batch.class]);
                set.routes.retain_mut(|route| {
                    take(&mut route.trips) > 0.0
                        && labels[route.last_step as usize].cost.is_finite()
                });
                set.routes.extend(routes);
                set.merge_repeats();
            }
        }
    }
}
