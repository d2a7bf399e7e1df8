//! A small equilibrium among the trips that one project moves, all others staying put.

use braess_equilibrium::LinkCost;

use super::{
    link_values::{ChangedLink, LinkValues},
    reroute::Diversion,
};

/// Newton sweeps over the diversions.
const SWEEPS: usize = 4;

/// A link that a project changes or whose flow it moves.
struct AffectedLink {
    index: usize,
    link: LinkCost,
    cars: f64,
    time: f64,
    slope: f64,
    /// Above this flow its time follows the tangent. Displaced trips are all sent down the one
    /// best alternative, where in truth they would spread out long before it jams.
    linear_above: f64,
}

impl AffectedLink {
    fn add(&mut self, cars: f64) {
        self.cars += cars;
        let curved = self.cars.clamp(0.0, self.linear_above);
        (self.time, self.slope) = self.link.time_and_slope(curved);
        self.time += self.slope * (self.cars - curved).max(0.0);
    }
}

/// The links as they are with one project flipped. It is reused from project to project.
pub(super) struct LocalEquilibrium<'a> {
    current: &'a LinkValues<'a>,
    affected: Vec<AffectedLink>,
    /// Each link's position in `affected`.
    places: Vec<Option<u32>>,
    /// `gained[class][place]`: vehicles more than before.
    gained: Vec<Vec<f64>>,
}

impl<'a> LocalEquilibrium<'a> {
    pub(super) fn new(current: &'a LinkValues<'a>) -> Self {
        let places = vec![None; current.links.len()];
        Self { current, affected: Vec::new(), places, gained: Vec::new() }
    }

    fn position_of(&mut self, index: usize, link: &LinkCost, linearise: bool) -> usize {
        *self.places[index].get_or_insert_with(|| {
            let cars = self.current.cars[index];
            let (time, slope) = link.time_and_slope(cars);
            let linear_above =
                if linearise { cars.max(link.link().capacity) } else { f64::INFINITY };
            self.affected.push(AffectedLink {
                index,
                link: link.clone(),
                cars,
                time,
                slope,
                linear_above,
            });
            self.affected.len() as u32 - 1
        }) as usize
    }

    /// Applies `changes`, and makes as much of each diversion as pays.
    pub(super) fn solve(&mut self, changes: &[ChangedLink], diversions: &[Diversion]) {
        let current = self.current;
        self.affected.drain(..).for_each(|affected| self.places[affected.index] = None);
        for (index, link) in changes {
            self.position_of(*index, link, false);
        }
        let mut placed = Vec::new();
        for Diversion { class, segments, displaced, .. } in diversions {
            let mut place = |&link: &u32| {
                self.position_of(link as usize, &current.links[link as usize], *displaced)
            };
            let segments: [Vec<_>; 2] =
                segments.each_ref().map(|segment| segment.iter().map(&mut place).collect());
            let fixed_cost = |&place: &usize| {
                self.affected[place].link.fixed_cost(&current.model.classes[*class])
            };
            let [left, taken] =
                segments.each_ref().map(|segment| segment.iter().map(fixed_cost).sum::<f64>());
            placed.push((segments, left - taken, 0.0));
        }
        for _ in 0..SWEEPS {
            for (&Diversion { class, vehicles, .. }, (segments, fixed_cost, moved)) in
                diversions.iter().zip(&mut placed)
            {
                let pce = current.model.classes[class].pce;
                let [left, taken] = segments.each_ref().map(|segment| {
                    let links = segment.iter().map(|&place| &self.affected[place]);
                    links.fold((0.0, 0.0), |sum, link| (sum.0 + link.time, sum.1 + link.slope))
                });
                let newton = (left.0 - taken.0 + *fixed_cost) / (pce * (left.1 + taken.1));
                let step = newton.max(-*moved).min(vehicles - *moved);
                if step.abs() > 1e-6 * vehicles {
                    *moved += step;
                    for (segment, cars) in segments.iter().zip([-step * pce, step * pce]) {
                        segment.iter().for_each(|&place| self.affected[place].add(cars));
                    }
                }
            }
        }
        self.gained = vec![vec![0.0; self.affected.len()]; current.vehicles.len()];
        for (Diversion { class, .. }, (segments, _, moved)) in diversions.iter().zip(&placed) {
            for (segment, change) in segments.iter().zip([-moved, *moved]) {
                segment.iter().for_each(|&place| self.gained[*class][place] += change);
            }
        }
    }

    /// What everyone else's response adds, from that to a unit of time on each link.
    pub(super) fn response(&self, responses: &[f64]) -> f64 {
        let delay = |link: &AffectedLink| link.time - self.current.times[link.index];
        self.affected.iter().map(|link| responses[link.index] * delay(link)).sum()
    }

    /// How much higher `measure` is than before.
    pub(super) fn increase(&self, measure: usize) -> f64 {
        let current = self.current;
        let mut increase = 0.0;
        for (class, rate) in current.rates[measure].iter().enumerate() {
            for (AffectedLink { index, link, time, .. }, gained) in
                self.affected.iter().zip(&self.gained[class])
            {
                let vehicles = current.vehicles[class][*index];
                increase += (vehicles + gained) * rate.on(link, *time)
                    - vehicles * rate.on(&current.links[*index], current.times[*index]);
            }
        }
        increase
    }
}
