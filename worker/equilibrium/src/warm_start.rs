//! An equilibrium made ready for many solves to begin from.

use std::mem::{replace, take};

use crate::{
    column_generation::ColumnGeneration,
    elastic::DemandCurves,
    error::Error,
    label::RouteLabel,
    link_cost::{self, LinkCost},
    master::MasterProblem,
    options::Options,
    phast::LANES,
    pricing::OriginBatch,
    route_pairs::RoutePairs,
    solution::Equilibrium,
};

/// Seeding only has to find routes, not settle their flows.
const SEEDING_GAP: f64 = 1e-4;

/// An equilibrium from which the same trips are solved again, on changed links or at another scale.
///
/// A solve leaves it as it is, so several threads may use it at once, and no result depends on
/// what was solved before.
#[derive(Debug)]
pub struct WarmStart {
    equilibrium: Equilibrium,
    /// Built already, so that a solve does most of its work before any search.
    master: MasterProblem,
    curves: Option<DemandCurves>,
}

impl WarmStart {
    /// With the routes that `equilibrium` uses.
    pub fn new(equilibrium: Equilibrium, options: &Options) -> Self {
        Self::seeded(equilibrium, &[], options)
    }

    /// With spare routes too, seeded by a rough solve on each of `variants`: lists of links that
    /// stand for the changes to come. They affect the speed of later solves, and one that cannot
    /// be solved is skipped.
    pub fn seeded(
        mut equilibrium: Equilibrium,
        variants: &[Vec<LinkCost>],
        options: &Options,
    ) -> Self {
        let _permit = options.threads.acquire();
        let seeding = Options { gap: options.gap.max(SEEDING_GAP), ..*options };
        equilibrium.drop_spare_routes();
        for links in variants {
            let warm =
                ColumnGeneration::warm(&equilibrium, links.clone(), equilibrium.scale, &seeding);
            if let Ok(solved) = warm.and_then(ColumnGeneration::run) {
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
        let route_pairs = options.threads.map(batches.iter_mut(), work, Default::default, list);
        let master = MasterProblem::new(batches, route_pairs, traffic, 0.0, &[], options.threads);
        Self { equilibrium, master, curves: None }
    }

    /// Lets demand respond to cost in every later solve. A pair then makes T₀ (C / C₀)^`elasticity`
    /// trips, where T₀ and C₀ are its trips and least cost on the links of this equilibrium, at the
    /// scale of that solve. [`Equilibrium::response`] gives the benefit.
    ///
    /// # Panics
    /// If `elasticity` is above zero or not finite.
    #[must_use]
    pub fn with_elasticity(self, elasticity: f64, options: &Options) -> Self {
        assert!(elasticity <= 0.0 && elasticity.is_finite(), "an elasticity of {elasticity}");
        let _permit = options.threads.acquire();
        let curves = Some(DemandCurves::new(&self.equilibrium, elasticity, options.threads));
        Self { curves, ..self }
    }

    /// The equilibrium that solves start from.
    pub fn equilibrium(&self) -> &Equilibrium {
        &self.equilibrium
    }

    /// As [`Solver::solve`](crate::Solver::solve), for the demand that this was solved for.
    /// `scale` takes the place of its scale.
    pub fn solve(
        &self,
        links: &[impl Clone + Into<LinkCost>],
        scale: f64,
        options: &Options,
    ) -> Result<Equilibrium, Error> {
        let _permit = options.threads.acquire();
        let (start, links) = (&self.equilibrium, link_cost::collect(links));
        let from_start = |links, curves| {
            let mut generation = ColumnGeneration::warm(start, links, scale, options)?;
            generation.curves = curves;
            // A baseline that is left as it is keeps its trips exactly, and has no benefit at all.
            if curves.is_none() || !generation.traffic.has_costs_of(&start.traffic) {
                generation.presolve(&self.master);
            }
            generation.run()
        };
        match &self.curves {
            Some(curves) if scale != start.scale => {
                let baseline = from_start(start.links.clone(), None)?;
                let curves = DemandCurves::new(&baseline, curves.elasticity, options.threads);
                let mut generation = ColumnGeneration::warm(&baseline, links, scale, options)?;
                generation.curves = Some(&curves);
                generation.run()
            }
            curves => from_start(links, curves.as_ref()),
        }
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
