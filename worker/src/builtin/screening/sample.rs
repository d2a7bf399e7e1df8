//! A small, weighted sample of the routes in use.

use std::ops::Range;

use braess_equilibrium::{Equilibrium, LinkId};
use braess_shared::NodeId;

use super::link_values::LinkValues;

/// The most routes in a sample.
const MAX_ROUTES: f64 = 6000.0;

/// A route that stands for itself and for the small ones that were left out before it.
pub(super) struct SampledRoute {
    pub(super) origin: NodeId,
    pub(super) destination: NodeId,
    pub(super) vehicles: f64,
    pub(super) cost: f64,
    links: Range<usize>,
}

/// The routes that stand for one class.
pub(super) struct RouteSample {
    pub(super) sample: Vec<SampledRoute>,
    links: Vec<u32>,
    /// For each link that some project changes, the routes on it.
    users: Vec<Option<Vec<u32>>>,
}

impl RouteSample {
    pub(super) fn gather(current: &LinkValues, equilibrium: &Equilibrium, class: usize) -> Self {
        let (model, costs) = (current.model, &current.costs[class]);
        let mut routes =
            Self { sample: Vec::new(), links: Vec::new(), users: vec![None; costs.len()] };
        for change in model.projects.iter().flat_map(|project| &project.changes) {
            routes.users[change.link.index()] = Some(Vec::new());
        }
        let total: f64 = equilibrium.used_routes(class).map(|route| route.vehicles).sum();
        let mut sampler = SystematicSampler::new(total / MAX_ROUTES);
        for used in equilibrium.used_routes(class) {
            let Some(vehicles) = sampler.keep(used.vehicles) else { continue };
            let (start, mut cost) = (routes.links.len(), 0.0);
            for link in used.links().map(LinkId::index) {
                cost += costs[link];
                routes.links.push(link as u32);
                if let Some(users) = &mut routes.users[link] {
                    users.push(routes.sample.len() as u32);
                }
            }
            let [origin, destination] =
                [used.origin, used.destination].map(|zone| model.network.zones[zone.index()].node);
            let links = start..routes.links.len();
            routes.sample.push(SampledRoute { origin, destination, vehicles, cost, links });
        }
        routes
    }

    /// The links of the route at `index`, from its destination back to its origin.
    pub(super) fn links(&self, index: usize) -> &[u32] {
        &self.links[self.sample[index].links.clone()]
    }

    /// The positions of the routes on a project's `link`.
    pub(super) fn users(&self, link: usize) -> impl Iterator<Item = usize> {
        self.users[link].iter().flatten().map(|&index| index as usize)
    }
}

/// Systematic sampling in proportion to size: every large item is kept as it is, and of the small
/// ones one for each `step` of their running total.
pub(super) struct SystematicSampler {
    step: f64,
    held: f64,
}

impl SystematicSampler {
    pub(super) fn new(step: f64) -> Self {
        Self { step, held: step / 2.0 }
    }

    /// The size that an item of `size` stands for, if it is kept.
    pub(super) fn keep(&mut self, size: f64) -> Option<f64> {
        if size >= self.step {
            return Some(size);
        }
        self.held += size;
        (self.held >= self.step).then(|| {
            self.held -= self.step;
            self.step
        })
    }
}
