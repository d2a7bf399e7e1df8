//! One detour as a variable: moving trips across it, and evening it out.

use super::{detours::Detour, hierarchy::least, traffic::Traffic};

/// A detour, with how it stands and what has crossed it.
pub(super) struct Lever<'a> {
    pub(super) detour: Detour<'a>,
    /// As of the last survey.
    pub(super) balance: Balance,
    /// The trips on each side at that survey, and its own transfers since. Routes belong to several
    /// detours, so the others may have changed them.
    pub(super) supply: [f64; 2],
    /// The trips that have left its first side for its second.
    pub(super) moved: f64,
    /// The member that gave trips last. Those before it have run dry.
    cursor: usize,
}

/// How a detour's first side compares with its second.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    /// How much more it costs.
    pub(super) difference: f64,
    /// How fast that falls as passenger cars change sides.
    pub(super) slope: f64,
}

impl Balance {
    /// `link` gives a link's time and slope.
    #[inline]
    pub(super) fn of(detour: &Detour, link: impl Fn(usize) -> (f64, f64)) -> Self {
        let [a, b] = detour.sides.map(|side| {
            let links = side.iter().map(|&index| link(index as usize));
            links.fold((0.0, 0.0), |sum, link| (sum.0 + link.0, sum.1 + link.1))
        });
        Self { difference: a.0 - b.0 + detour.charge, slope: a.1 + b.1 }
    }
}

impl<'a> Lever<'a> {
    pub(super) fn new(detour: Detour<'a>) -> Self {
        Self { detour, balance: Balance::default(), supply: [0.0; 2], moved: 0.0, cursor: 0 }
    }

    /// Whether both sides have trips.
    pub(super) fn is_split(&self) -> bool {
        self.supply[0] > 0.0 && self.supply[1] > 0.0
    }

    /// Evens it out, and returns whether trips are left on both sides.
    pub(super) fn shift(&mut self, traffic: &mut Traffic, trips: &mut [f64]) -> bool {
        let cars = traffic.classes[self.detour.class].cars;
        let links = &traffic.links[..];
        let start = Balance::of(&self.detour, |link| (links[link].time, links[link].slope));
        if start.difference == 0.0 {
            return true;
        }

        // Newton's step, which is halved for as long as it overshoots by much.
        let newton = start.difference / (start.slope * cars);
        let mut amount = self.transfer(trips, newton);
        if amount == 0.0 {
            return false;
        }
        let mut difference = self.carry(traffic, amount * cars);
        for _ in 0..60 {
            if difference / start.difference >= -0.9 {
                break;
            }
            amount /= 2.0;
            let back = self.transfer(trips, -amount);
            difference = self.carry(traffic, back * cars);
        }
        amount == newton || difference / start.difference < 0.0
    }

    /// Moves up to `amount` from the routes of the first side to those of the second, or back if
    /// negative, and returns how much it found. Routes are emptied one by one, not in proportion, so
    /// that few pairs are left with more than one.
    pub(super) fn transfer(&mut self, trips: &mut [f64], amount: f64) -> f64 {
        let (from, members) = (usize::from(amount < 0.0), self.detour.members);
        let (mut found, cursor) = (0.0, &mut self.cursor);
        let stride = [1, members.len() - 1][from];
        for _ in 0..members.len() {
            let pair = members[*cursor];
            let (there, wanted) = (trips[pair[from] as usize], amount.abs() - found);
            let part = least(there, wanted);
            trips[pair[from] as usize] -= part;
            trips[pair[1 - from] as usize] += part;
            found += part;
            if there >= wanted || found >= amount.abs() {
                found = amount.abs();
                break;
            }
            *cursor += stride;
            *cursor -= if *cursor >= members.len() { members.len() } else { 0 };
        }
        self.supply[from] = if found < amount.abs() { 0.0 } else { self.supply[from] - found };
        self.supply[1 - from] += found;
        self.moved += found.copysign(amount);
        found.copysign(amount)
    }

    /// Moves `cars` from the links of the first side to those of the second, and returns how much
    /// more the first then costs.
    pub(super) fn carry(&self, traffic: &mut Traffic, cars: f64) -> f64 {
        let [first, second] = self.detour.sides;
        traffic.add(first, -cars) - traffic.add(second, cars) + self.detour.charge
    }
}
