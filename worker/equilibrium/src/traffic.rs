//! Link times as flows change.

use braess_model::{DelayFunction, MAX_DELAY, VehicleClass};

use crate::link_cost::{Delay, LinkCost};

/// A link follows its tangent through a change of less than this share of its flow.
const LINEAR_SHARE: f64 = 0.03;

/// A link as it is now.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LinkState {
    /// In passenger cars.
    pub(super) flow: f64,
    pub(super) time: f64,
    pub(super) slope: f64,
}

/// One class on the links.
#[derive(Clone, Debug)]
pub(super) struct ClassTraffic {
    /// The vehicles that one stored trip stands for. Routes keep the trip table's own numbers, so
    /// that they serve any scale.
    pub(super) vehicles: f64,
    /// The passenger cars that one stored trip stands for.
    pub(super) cars: f64,
    /// Each link's toll and distance terms; infinite where it is closed or barred.
    pub(super) fixed_costs: Vec<f64>,
    /// The stored trips on each link.
    pub(super) trips: Vec<f64>,
    /// The most that have been on each since it was last empty, which bounds the rounding error.
    peaks: Vec<f64>,
}

impl ClassTraffic {
    pub(super) fn new(links: &[LinkCost], class: &VehicleClass, vehicles: f64) -> Self {
        let fixed_costs = links.iter().map(|link| link.fixed_cost(class)).collect();
        let none = vec![0.0; links.len()];
        Self { vehicles, cars: vehicles * class.pce, fixed_costs, trips: none.clone(), peaks: none }
    }

    /// Whether any link that it may use has a fixed cost.
    pub(super) fn has_fixed_costs(&self) -> bool {
        self.fixed_costs.iter().any(|&fixed_cost| fixed_cost != 0.0 && fixed_cost.is_finite())
    }

    /// Takes over the trips of the same class in another solution.
    pub(super) fn copy_trips(&mut self, other: &Self) {
        self.trips.clone_from(&other.trips);
        self.peaks.clone_from(&other.peaks);
    }

    /// Adds `trips`, which may be negative, to `links`.
    pub(super) fn add_trips(&mut self, links: &[u32], trips: f64) {
        for link in links.iter().map(|&link| link as usize) {
            self.peaks[link] = self.peaks[link].max(self.trips[link].abs());
            self.trips[link] += trips;
        }
    }

    /// Empties the links that hold nothing but rounding error.
    fn clear_rounding_error(&mut self) {
        for (trips, peak) in self.trips.iter_mut().zip(&mut self.peaks) {
            if *trips <= 1e-13 * *peak {
                (*trips, *peak) = (0.0, 0.0);
            }
        }
    }
}

/// All classes on all links.
#[derive(Clone, Debug)]
pub(super) struct Traffic {
    delays: Vec<Delay>,
    pub(super) links: Vec<LinkState>,
    pub(super) classes: Vec<ClassTraffic>,
}

impl Traffic {
    pub(super) fn new(links: &[LinkCost], classes: Vec<ClassTraffic>) -> Self {
        let delays = links.iter().map(|link| link.delay.clone()).collect();
        let mut traffic = Self { delays, links: vec![LinkState::default(); links.len()], classes };
        traffic.recount();
        traffic
    }

    /// Sets every link's flow and time from the classes' trips.
    pub(super) fn recount(&mut self) {
        self.classes.iter_mut().for_each(ClassTraffic::clear_rounding_error);
        for (index, link) in self.links.iter_mut().enumerate() {
            link.flow = self.classes.iter().map(|class| class.cars * class.trips[index]).sum();
        }
        self.refresh();
    }

    /// Adds `cars`, which may be negative, to the flow of `links` but to no class's trips, and
    /// returns the sum of their new times. Those are exact again after [`Self::refresh`].
    #[inline]
    pub(super) fn add(&mut self, links: &[u32], cars: f64) -> f64 {
        let (states, large) = (&mut self.links[..], cars.abs() / LINEAR_SHARE);
        let add = |&link: &u32| {
            let state = &mut states[link as usize];
            if state.flow > large {
                state.flow += cars;
                state.time += state.slope * cars;
            } else {
                state.flow = (state.flow + cars).max(0.0);
                (state.time, state.slope) = self.delays[link as usize].time_and_slope(state.flow);
            }
            state.time
        };
        links.iter().map(add).sum()
    }

    /// The sum of the times of `links`, if they had `cars` more.
    pub(super) fn time_with(&self, links: &[u32], cars: f64) -> f64 {
        let time = |link: usize| {
            self.delays[link].time_and_slope((self.links[link].flow + cars).max(0.0)).0
        };
        links.iter().map(|&link| time(link as usize)).sum()
    }

    /// Evaluates every delay function at its flow.
    pub(super) fn refresh(&mut self) {
        for (link, delay) in self.links.iter_mut().zip(&self.delays) {
            link.flow = link.flow.max(0.0);
            (link.time, link.slope) = delay.time_and_slope(link.flow);
        }
    }

    /// Turns small changes in link flows into the changes in time that they cause.
    pub(super) fn multiply_by_slopes(&self, change: &mut [f64]) {
        change.iter_mut().zip(&self.links).for_each(|(change, link)| *change *= link.slope);
    }

    /// How fast the integral of link times grows along `change`, at `share` of the way.
    pub(super) fn derivative(&self, change: &[f64], share: f64) -> f64 {
        let links = change.iter().zip(self.links.iter().zip(&self.delays));
        let changed = links.filter(|(change, _)| **change != 0.0);
        changed
            .map(|(c, (link, delay))| c * delay.time_and_slope((link.flow + share * c).max(0.0)).0)
            .sum()
    }

    /// What each link costs `class`. A search would never end on a circuit that costs less than
    /// nothing, so not even a faulty delay function takes a cost below zero.
    pub(super) fn costs(&self, class: usize) -> Vec<f64> {
        let fixed_costs = &self.classes[class].fixed_costs;
        let links = self.links.iter().zip(fixed_costs);
        links.map(|(link, fixed_cost)| (link.time + fixed_cost).max(0.0)).collect()
    }

    /// Whether every link costs every class just what it does in `other`.
    pub(super) fn has_costs_of(&self, other: &Self) -> bool {
        (0..self.classes.len()).all(|class| self.costs(class) == other.costs(class))
    }

    /// The time that all passenger cars spend.
    pub(super) fn total_time(&self) -> f64 {
        self.links.iter().map(|link| link.flow * link.time).sum()
    }

    /// What all vehicles pay, with their toll and distance terms.
    pub(super) fn total_cost(&self) -> f64 {
        let paid = |class: &ClassTraffic| {
            let links = class.trips.iter().zip(self.links.iter().zip(&class.fixed_costs));
            let used = links.filter(|(trips, _)| **trips > 0.0);
            class.vehicles
                * used
                    .map(|(trips, (link, fixed_cost))| trips * (link.time + fixed_cost))
                    .sum::<f64>()
        };
        self.classes.iter().map(paid).sum()
    }

    /// What all vehicles get back on links whose toll and distance terms are below zero.
    pub(super) fn total_rebates(&self) -> f64 {
        let received = |class: &ClassTraffic| {
            let links = class.trips.iter().zip(&class.fixed_costs).filter(|link| *link.1 < 0.0);
            class.vehicles * links.map(|(trips, fixed_cost)| -trips * fixed_cost).sum::<f64>()
        };
        self.classes.iter().map(received).sum()
    }

    /// Whether some time is too large to be worked with.
    pub(super) fn overflowed(&self) -> bool {
        self.links.iter().any(|link| link.time >= MAX_DELAY)
    }

    /// The function that an equilibrium minimises.
    pub(super) fn beckmann(&self) -> f64 {
        let times = self.delays.iter().zip(&self.links).map(|(d, link)| d.integral(link.flow));
        let fixed_costs = self.classes.iter().flat_map(|class| {
            let used =
                class.trips.iter().zip(&class.fixed_costs).filter(|(trips, _)| **trips > 0.0);
            used.map(|(trips, fixed_cost)| class.cars * trips * fixed_cost)
        });
        times.chain(fixed_costs).sum()
    }
}
