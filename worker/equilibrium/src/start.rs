//! An equilibrium made ready for many solves to begin from.

use std::mem::{replace, take};

use braess_model::Link;

use super::{
    Control, Equilibrium, Solver, choices::Choices, pricing::Batch, program::Program,
    rounds::Rounds, shortest::LANES, way::Way,
};

/// A rehearsal only has to find routes, not settle their flows.
const REHEARSAL_GAP: f64 = 1e-4;

/// An equilibrium, with spare routes that solves on changed links are likely to want.
///
/// Its detours are grouped already, so such a solve makes most of its way before any search.
#[derive(Debug)]
pub struct Start {
    pub(super) equilibrium: Equilibrium,
    pub(super) program: Program,
}

impl Solver {
    /// Makes a start of `equilibrium`. Its spare routes are found by rehearsing a solve on each of
    /// `variants`, which stand for the changes to come. They affect only the speed of later solves.
    pub fn prepare(
        &self,
        mut equilibrium: Equilibrium,
        variants: &[Vec<Link>],
        control: &Control,
    ) -> Start {
        let _seat = control.crew.sit();
        let rehearsal = Control { gap: control.gap.max(REHEARSAL_GAP), ..*control };
        equilibrium.drop_spare_routes();
        for links in variants {
            if let Ok(rounds) =
                Rounds::warm(self, &equilibrium, links, equilibrium.scale, &rehearsal)
            {
                let rehearsed = rounds.run();
                equilibrium.adopt_routes(rehearsed);
            }
        }

        let links = equilibrium.link_ways();
        let Equilibrium { batches, traffic, .. } = &mut equilibrium;
        let list = |(ways, choices): &mut (Vec<Way>, Choices), batch: &mut Batch| {
            for (origin, set) in batch.origins.iter_mut().enumerate() {
                set.sum(ways, &links[batch.class]);
                let mut end = 0;
                for pair in set.routes.chunk_by(|a, b| a.destination == b.destination) {
                    end += pair.len();
                    choices.note(origin, &set.routes[..end], end - pair.len(), ways);
                }
                set.compact();
            }
            choices.take()
        };
        let work = batches.len() * LANES * traffic.links.len();
        let choices = control.crew.map(batches.iter_mut(), work, Default::default, list);
        let program = Program::new(batches, choices, traffic, 0.0, &[], control.crew);
        Start { equilibrium, program }
    }
}

impl Equilibrium {
    /// Routes that were merely close to the shortest cost every task more than they save it.
    fn drop_spare_routes(&mut self) {
        let sets = self.batches.iter_mut().flat_map(|batch| &mut batch.origins);
        sets.for_each(|set| set.routes.retain(|route| route.trips > 0.0));
    }

    /// Each class's links, as they are now.
    fn link_ways(&self) -> Vec<Vec<Way>> {
        (0..self.classes.len()).map(|class| Way::of_links(&self.costs(class))).collect()
    }

    /// Stores, without trips, the routes in use in a solve that began from this one, but for those
    /// on links that are closed here.
    fn adopt_routes(&mut self, later: Self) {
        let (links, mut ways) = (self.link_ways(), Vec::new());
        for (batch, later) in self.batches.iter_mut().zip(later.batches) {
            for (set, later) in batch.origins.iter_mut().zip(later.origins) {
                // Shared steps are never dropped, so the earlier routes hold among the later steps.
                let routes = replace(set, later).routes;
                set.sum(&mut ways, &links[batch.class]);
                set.routes.retain_mut(|route| {
                    take(&mut route.trips) > 0.0 && ways[route.last_step as usize].cost.is_finite()
                });
                set.routes.extend(routes);
                set.merge_repeats();
            }
        }
    }
}
