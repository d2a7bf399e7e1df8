//! Finds the trips that a better link attracts or a worse one turns away, and their new routes.

use std::collections::BTreeMap;

use braess_shared::NodeId;

use super::{
    buckets::BucketQueue,
    link_values::{ChangedLink, LinkValues},
    sample::{RouteSample, SampledRoute, SystematicSampler},
    trees::{ForwardStar, ShortestRouteTree},
};

/// About how many routes stand for all those that one project moves.
const DIVERTED_ROUTES: f64 = 64.0;

/// A gain below this share of a route's cost may be no more than the solver's own error.
const MIN_GAIN_SHARE: f64 = 1e-4;

/// Vehicles that may leave one stretch of road for another.
pub(super) struct Diversion {
    pub(super) class: usize,
    /// The links left, and those taken.
    pub(super) segments: [Vec<u32>; 2],
    pub(super) vehicles: f64,
    /// Whether they are pushed off a worse link, as opposed to drawn to a better one.
    pub(super) displaced: bool,
}

/// Works out one class's diversions, for one project after another.
pub(super) struct Rerouter<'a> {
    current: &'a LinkValues<'a>,
    class: usize,
    routes: RouteSample,
    /// Inward and outward.
    stars: &'a [ForwardStar; 2],
    /// The class's link costs, with the changes of the project in hand.
    costs: Vec<f64>,
    /// Marks links while two routes are compared. All false between comparisons.
    marks: Vec<bool>,
    queue: BucketQueue,
}

impl<'a> Rerouter<'a> {
    pub(super) fn new(
        current: &'a LinkValues,
        class: usize,
        routes: RouteSample,
        stars: &'a [ForwardStar; 2],
    ) -> Self {
        let costs = current.costs[class].clone();
        let (marks, queue) = (vec![false; costs.len()], BucketQueue::new(&costs));
        Self { current, class, routes, stars, costs, marks, queue }
    }

    /// The diversions that `changes` invite or force.
    pub(super) fn diversions(&mut self, changes: &[ChangedLink]) -> Vec<Diversion> {
        let (current, class) = (self.current, self.class);
        let before = &current.costs[class];
        let (mut better, mut worse) = (Vec::new(), Vec::new());
        for &(index, ref link) in changes {
            let cost = link.time_and_slope(current.cars[index]).0
                + link.fixed_cost(&current.model.classes[class]);
            if cost < before[index] {
                better.push(index);
                self.costs[index] = cost;
            } else if cost > before[index] {
                worse.push(index);
                self.costs[index] = f64::INFINITY;
            }
        }
        let mut diversions = Vec::new();
        let found = [(self.attracted(&better, &worse), false), (self.displaced(&worse), true)];
        for (found, displaced) in found {
            let mut merged = BTreeMap::new();
            for (route, new_route, vehicles) in found {
                *merged.entry(self.differing(route, new_route)).or_insert(0.0) += vehicles;
            }
            diversions.extend(merged.into_iter().map(|(segments, vehicles)| Diversion {
                class,
                segments,
                vehicles,
                displaced,
            }));
        }
        changes.iter().for_each(|&(index, _)| self.costs[index] = before[index]);
        diversions
    }

    /// A trip tries the better links by joining at the tail nearest to its origin and leaving at
    /// the head nearest to its destination.
    fn attracted(&mut self, better: &[usize], worse: &[usize]) -> Vec<Rerouted> {
        if better.is_empty() {
            return Vec::new();
        }
        let ([inward, outward], costs, queue) = (self.stars, &self.costs, &mut self.queue);
        let links = better.iter().map(|&link| self.current.links[link].link());
        let (to_tail, tails) =
            inward.tree_from_ends(links.clone().map(|link| link.from), costs, queue);
        let (from_head, heads) = outward.tree_from_ends(links.map(|link| link.to), costs, queue);
        let crossings: Vec<_> =
            tails.iter().map(|&tail| outward.tree(&[tail], costs, &heads, queue)).collect();

        // Those who use a changed link already gain by staying, or are displaced.
        let mut costs_now: Vec<_> = self.routes.sample.iter().map(|route| route.cost).collect();
        for &link in better.iter().chain(worse) {
            let saved = (self.current.costs[self.class][link] - costs[link]).abs();
            self.routes.users(link).for_each(|user| costs_now[user] -= saved);
        }
        let mut gainers = Vec::new();
        for (index, (route, now)) in self.routes.sample.iter().zip(costs_now).enumerate() {
            let SampledRoute { origin, destination, .. } = *route;
            let spare =
                now * (1.0 - MIN_GAIN_SHARE) - to_tail.cost(origin) - from_head.cost(destination);
            if spare > 0.0 {
                let gain = spare
                    - crossings[to_tail.root(origin)].cost(heads[from_head.root(destination)]);
                gainers.extend((gain > 0.0).then_some((index, gain)));
            }
        }
        let reroute = |(index, vehicles): (usize, f64)| {
            let SampledRoute { origin, destination, .. } = self.routes.sample[index];
            let (entry, exit) = (to_tail.root(origin), from_head.root(destination));
            let crossing = crossings[entry].path(heads[exit]);
            let new_route = to_tail.path(origin).chain(crossing).chain(from_head.path(destination));
            (index, new_route.map(|(link, _)| link).collect(), vehicles)
        };
        subsample(&self.routes, &gainers).map(reroute).collect()
    }

    /// A trip avoids the worse links either by leaving its route early for the far end of the
    /// last one, or by leaving at the near end of the first one for its destination.
    fn displaced(&mut self, worse: &[usize]) -> Vec<Rerouted> {
        let mut users: Vec<_> = worse.iter().flat_map(|&link| self.routes.users(link)).collect();
        users.sort_unstable();
        users.dedup();
        let users: Vec<_> = users.into_iter().map(|index| (index, 1.0)).collect();

        let ([inward, outward], links, costs) = (self.stars, self.current.links, &self.costs);
        let (routes, queue) = (&self.routes, &mut self.queue);
        let is_worse = |link: &u32| worse.contains(&(*link as usize));
        let locate = |(index, vehicles)| {
            let old = routes.links(index);
            let (last, first) = (old.iter().position(is_worse)?, old.iter().rposition(is_worse)?);
            let link = |at: usize| links[old[at] as usize].link();
            Some(Displaced {
                index,
                vehicles,
                last,
                first,
                far: link(last).to,
                near: link(first).from,
            })
        };
        let trips: Vec<_> = subsample(routes, &users).filter_map(locate).collect();
        let from_origins = trips.iter().map(|t| (t.far, routes.sample[t.index].origin));
        let to_destinations = trips.iter().map(|t| (t.near, routes.sample[t.index].destination));
        let to_far = inward.trees(from_origins, costs, queue);
        let from_near = outward.trees(to_destinations, costs, queue);

        let reroute = |Displaced { index, vehicles, last, first, far, near }| {
            let (route, old) = (&routes.sample[index], routes.links(index));
            let after = old[..=last].iter().map(|&link| (link, links[link as usize].link().to));
            let before =
                old[first..].iter().rev().map(|&link| (link, links[link as usize].link().from));
            let new_routes = [
                splice(&to_far[&far], route.origin, after),
                splice(&from_near[&near], route.destination, before),
            ];
            let cost = |new_route: &Vec<u32>| {
                new_route.iter().map(|&link| costs[link as usize]).sum::<f64>()
            };
            let new_route =
                new_routes.into_iter().flatten().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
            Some((index, new_route, vehicles))
        };
        trips.into_iter().filter_map(reroute).collect()
    }

    /// The links that only the sampled route `index` has, and those that only `new_route` has.
    fn differing(&mut self, index: usize, mut new_route: Vec<u32>) -> [Vec<u32>; 2] {
        let (old, marks) = (self.routes.links(index), &mut self.marks);
        old.iter().for_each(|&link| marks[link as usize] = true);
        new_route.retain(|&link| !std::mem::take(&mut marks[link as usize]));
        let left = old.iter().copied().filter(|&link| std::mem::take(&mut marks[link as usize]));
        [left.collect(), new_route]
    }
}

/// A sampled route, the links of its new route, and the vehicles that may take it.
type Rerouted = (usize, Vec<u32>, f64);

/// A sampled route that meets worse links.
struct Displaced {
    index: usize,
    vehicles: f64,
    /// The positions of the last and the first of them, among its links from the destination back.
    last: usize,
    first: usize,
    /// Where the last ends, and where the first begins.
    far: NodeId,
    near: NodeId,
}

/// A few of some weighted `routes`, drawn by vehicles times weight, each with the vehicles that it
/// stands for.
fn subsample(all: &RouteSample, routes: &[(usize, f64)]) -> impl Iterator<Item = (usize, f64)> {
    let size = |&(index, weight): &(usize, f64)| all.sample[index].vehicles * weight;
    let mut sampler =
        SystematicSampler::new(routes.iter().map(size).sum::<f64>() / DIVERTED_ROUTES);
    routes.iter().filter_map(move |route| Some((route.0, sampler.keep(size(route))? / route.1)))
}

/// Follows `tree` from one end of a trip until it meets `rest`, which is the old route from the
/// other end: each link with the node that it is entered by from there.
fn splice(
    tree: &ShortestRouteTree,
    end: NodeId,
    rest: impl Iterator<Item = (u32, NodeId)> + Clone,
) -> Option<Vec<u32>> {
    let (mut new_route, mut node, mut path) = (Vec::new(), end, tree.path(end));
    loop {
        if let Some(kept) = rest.clone().position(|(_, met)| met == node) {
            new_route.extend(rest.take(kept).map(|(link, _)| link));
            return Some(new_route);
        }
        let (link, next) = path.next()?;
        new_route.push(link);
        node = next;
    }
}
