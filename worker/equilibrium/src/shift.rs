//! The shift of trips across one PAS, which is one variable of the master problem.

use crate::{float::fast_min, pas::Pas, traffic::Traffic};

/// A line search settles the 11 bits of its amount's exponent, and 13 more.
const BISECTIONS: u32 = 24;

/// A PAS, with how its costs compare and the trips that have crossed it.
pub(super) struct Shift<'a> {
    pub(super) pas: Pas<'a>,
    /// As of when the excess cost was last measured.
    pub(super) comparison: Comparison,
    /// The trips on each segment then, with its own moves since. Routes belong to several PASs,
    /// so the others may have changed them.
    pub(super) available: [f64; 2],
    /// The trips that have left its first segment for its second.
    pub(super) moved: f64,
    /// The member that gave trips last. Those before it have none left.
    cursor: usize,
}

/// How a PAS's first segment compares with its second.
#[derive(Clone, Copy, Default)]
pub(super) struct Comparison {
    /// How much more it costs.
    pub(super) difference: f64,
    /// How fast that falls as passenger cars change segments.
    pub(super) slope: f64,
}

impl Comparison {
    /// `link` gives a link's time and slope.
    #[inline]
    pub(super) fn of(pas: &Pas, link: impl Fn(usize) -> (f64, f64)) -> Self {
        let [a, b] = pas.segments.links().map(|segment| {
            let links = segment.iter().map(|&index| link(index as usize));
            links.fold((0.0, 0.0), |sum, link| (sum.0 + link.0, sum.1 + link.1))
        });
        Self { difference: a.0 - b.0 + pas.fixed_cost, slope: a.1 + b.1 }
    }
}

impl<'a> Shift<'a> {
    pub(super) fn new(pas: Pas<'a>) -> Self {
        Self { pas, comparison: Comparison::default(), available: [0.0; 2], moved: 0.0, cursor: 0 }
    }

    /// Whether both segments have trips.
    pub(super) fn is_split(&self) -> bool {
        self.available[0] > 0.0 && self.available[1] > 0.0
    }

    /// Brings the two costs together, and returns whether trips are left on both segments.
    pub(super) fn newton_step(&mut self, traffic: &mut Traffic, trips: &mut [f64]) -> bool {
        let cars = traffic.classes[self.pas.class].cars;
        let links = &traffic.links[..];
        let start = Comparison::of(&self.pas, |link| (links[link].time, links[link].slope));
        if start.difference == 0.0 {
            return true;
        }

        // Newton's step, which is halved for as long as it overshoots by much.
        let newton = start.difference / (start.slope * cars);
        let mut amount = self.move_route_trips(trips, newton);
        if amount == 0.0 {
            return false;
        }
        let mut difference = self.move_link_flow(traffic, amount * cars);
        for _ in 0..60 {
            if difference / start.difference >= -0.9 {
                break;
            }
            amount /= 2.0;
            let back = self.move_route_trips(trips, -amount);
            difference = self.move_link_flow(traffic, back * cars);
        }
        amount == newton || difference / start.difference < 0.0
    }

    /// As [`Self::newton_step`], by bisection on the delay functions themselves.
    pub(super) fn line_search(&mut self, traffic: &mut Traffic, trips: &mut [f64]) -> bool {
        let Pas { class, segments, fixed_cost, members } = self.pas;
        let [first, second] = segments.links();
        let cars = traffic.classes[class].cars;
        let difference = |amount: f64| {
            traffic.time_with(first, -amount * cars) - traffic.time_with(second, amount * cars)
                + fixed_cost
        };
        let sign = difference(0.0).signum();
        let still_pays = |amount: f64| sign * difference(sign * amount) > 0.0;
        let dearer = members.iter().map(|pair| trips[pair[usize::from(sign < 0.0)] as usize]);
        let all: f64 = dearer.sum();
        let mut amount = all;
        if !still_pays(all) {
            // The bits of a positive float rise with it, so this finds an amount of any size.
            amount = (63 - BISECTIONS..63).rev().fold(0.0, |low: f64, bit| {
                let more = f64::from_bits(low.to_bits() | 1 << bit);
                if more < all && still_pays(more) { more } else { low }
            });
        }
        let found = self.move_route_trips(trips, sign * amount);
        self.move_link_flow(traffic, found * cars);
        amount < all
    }

    /// Moves up to `amount` from the routes of the first segment to those of the second, or back if
    /// negative, and returns how much it found. Routes are emptied one by one, not in proportion,
    /// so that few pairs are left with more than one.
    pub(super) fn move_route_trips(&mut self, trips: &mut [f64], amount: f64) -> f64 {
        let (from, members) = (usize::from(amount < 0.0), self.pas.members);
        let (mut found, cursor) = (0.0, &mut self.cursor);
        let stride = [1, members.len() - 1][from];
        for _ in 0..members.len() {
            let pair = members[*cursor];
            let (there, wanted) = (trips[pair[from] as usize], amount.abs() - found);
            let part = fast_min(there, wanted);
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
        self.available[from] =
            if found < amount.abs() { 0.0 } else { self.available[from] - found };
        self.available[1 - from] += found;
        self.moved += found.copysign(amount);
        found.copysign(amount)
    }

    /// Moves `cars` from the links of the first segment to those of the second, and returns how
    /// much more the first then costs.
    pub(super) fn move_link_flow(&self, traffic: &mut Traffic, cars: f64) -> f64 {
        let [first, second] = self.pas.segments.links();
        traffic.add(first, -cars) - traffic.add(second, cars) + self.pas.fixed_cost
    }
}
