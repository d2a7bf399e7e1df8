//! Linearised over-relaxation: cheap sweeps near equilibrium, with every link's time on its tangent.
//!
//! They are bound by memory, so they work on a close-packed list of the PASs that matter, and
//! leave the routes alone until a shift has moved a good part of its trips.

use std::{iter::zip, mem::take};

use crate::{
    excess::{ExcessCost, Priority},
    shift::Shift,
    threads::ThreadBudget,
    traffic::Traffic,
};

/// Multiplies Newton's step, since shifts across other PASs will undo part of it.
const OVER_RELAXATION: f64 = 1.7;

/// The last sweeps are not over-relaxed, and leave nothing deferred.
const PLAIN_SWEEPS: usize = 2;

/// A shift that has run out of trips becomes inactive, and is looked at again after this many sweeps.
const REACTIVATION_INTERVAL: usize = 4;

/// The share of a segment's trips that may cross before they are taken from its routes.
const DEFERRABLE_SHARE: f64 = 0.25;

/// A link since the sweeps began.
#[derive(Clone, Copy, Default)]
struct LinearLink {
    /// In passenger cars.
    gained: f64,
    slope: f64,
}

/// What a sweep reads of a shift.
struct PackedShift<'l, 'd> {
    shift: &'l mut Shift<'d>,
    /// At one length. The link that pads the shorter has no slope.
    segments: [&'d [u32]; 2],
    /// How much more its first segment cost when the sweeps began.
    initial_difference: f64,
    /// The trips that bring that down by one.
    inverse_slope: f64,
    /// The passenger cars that a trip stands for.
    cars: f64,
    /// Trips that have crossed on the links, but not yet on the routes.
    deferred: f64,
    /// How many may be deferred from each segment.
    deferrable: [f64; 2],
}

/// The shifts of one shard that are worth making.
struct PackedShard<'l, 'd> {
    /// Those that are not split come first, and those of high priority last.
    shifts: Vec<PackedShift<'l, 'd>>,
    first_high: usize,
    /// Positions among the shifts, rising.
    active: Vec<usize>,
}

/// Makes the shifts that matter `sweeps` times. Those of high priority are repeated after each
/// sweep, and at the end. Nothing has moved since the excess cost was `measured`.
pub(super) fn sweep(
    shards: &mut [Vec<Shift>],
    traffic: &mut Traffic,
    trips: &mut [f64],
    measured: &ExcessCost,
    sweeps: usize,
    threads: &ThreadBudget,
) {
    let work = 30 * shards.iter().map(Vec::len).sum::<usize>();
    let mut packed_shards = threads.map(
        shards.iter_mut(),
        work,
        || (),
        |_, shard| PackedShard::new(shard, measured, traffic),
    );
    let links = traffic.links.iter().map(|link| LinearLink { gained: 0.0, slope: link.slope });
    let mut links: Vec<_> = links.chain([LinearLink::default()]).collect();
    for sweep in 0..sweeps {
        if sweep > 0 && sweep % REACTIVATION_INTERVAL == 0 {
            let work = 60 * packed_shards.iter().map(|shard| shard.shifts.len()).sum::<usize>();
            threads.map(packed_shards.iter_mut(), work, || (), |_, shard| shard.reactivate(&links));
        }
        let flush = sweep + PLAIN_SWEEPS >= sweeps;
        let relaxation = if flush { 1.0 } else { OVER_RELAXATION };
        for shard in &mut packed_shards {
            shard.sweep(0, relaxation, flush, &mut links, trips);
        }
        let high_sweeps = if sweep + 1 == sweeps { 3 } else { 1 };
        for _ in 0..high_sweeps {
            for shard in &mut packed_shards {
                shard.sweep(shard.first_high, 1.0, flush, &mut links, trips);
            }
        }
    }
    traffic.links.iter_mut().zip(links).for_each(|(link, linear)| link.flow += linear.gained);
    traffic.refresh();
}

impl<'l, 'd> PackedShard<'l, 'd> {
    fn new(shard: &'l mut [Shift<'d>], measured: &ExcessCost, traffic: &Traffic) -> Self {
        let chosen = shard
            .iter_mut()
            .map(|shift| ((measured.priority(shift, traffic), shift.is_split()), shift));
        let mut chosen: Vec<_> =
            chosen.filter(|((priority, _), _)| *priority != Priority::Skip).collect();
        chosen.sort_by_key(|&(key, _)| key);
        let first_high = chosen.partition_point(|((priority, _), _)| *priority != Priority::High);
        let packed = |(_, shift): (_, &'l mut Shift<'d>)| {
            let cars = traffic.classes[shift.pas.class].cars;
            PackedShift {
                segments: shift.pas.segments.padded(),
                initial_difference: shift.comparison.difference,
                inverse_slope: (shift.comparison.slope * cars).recip(),
                cars,
                deferred: 0.0,
                deferrable: shift.available.map(|trips| DEFERRABLE_SHARE * trips),
                shift,
            }
        };
        let active = (0..chosen.len()).collect();
        Self { shifts: chosen.into_iter().map(packed).collect(), first_high, active }
    }

    /// Activates those that now have trips on their dearer segment.
    fn reactivate(&mut self, links: &[LinearLink]) {
        let mut active = take(&mut self.active).into_iter().peekable();
        let is_due = |at: &usize| {
            let packed = &self.shifts[*at];
            active.next_if_eq(at).is_some()
                || packed.deferrable[usize::from(packed.difference(links) < 0.0)] > 0.0
        };
        self.active = (0..self.shifts.len()).filter(is_due).collect();
    }

    /// Makes the active shifts from the position `first` on, and drops those that run out of trips.
    fn sweep(
        &mut self,
        first: usize,
        relaxation: f64,
        flush: bool,
        links: &mut [LinearLink],
        trips: &mut [f64],
    ) {
        let Self { shifts, active, .. } = self;
        let from = active.partition_point(|&at| at < first);
        let shift_and_is_exhausted = |at: &mut usize| {
            let packed = &mut shifts[*at];
            let difference = packed.difference(links);
            let wanted = if difference == 0.0 {
                0.0
            } else {
                relaxation * packed.inverse_slope * difference
            };
            let found = packed.move_trips(wanted, flush, trips);
            if found != 0.0 {
                let cars = found * packed.cars;
                for (&a, &b) in zip(packed.segments[0], packed.segments[1]) {
                    links[a as usize].gained -= cars;
                    links[b as usize].gained += cars;
                }
            }
            found != wanted
        };
        active.extract_if(from.., shift_and_is_exhausted).for_each(drop);
    }
}

impl PackedShift<'_, '_> {
    /// How much more its first segment costs now.
    #[inline]
    fn difference(&self, links: &[LinearLink]) -> f64 {
        let rise = |link: u32| links[link as usize].gained * links[link as usize].slope;
        let rises = zip(self.segments[0], self.segments[1]).map(|(&a, &b)| rise(a) - rise(b));
        self.initial_difference + rises.sum::<f64>()
    }

    /// How many of the `wanted` trips can cross. If not all can, or if it must `flush`, nothing is
    /// left deferred.
    #[inline]
    fn move_trips(&mut self, wanted: f64, flush: bool, trips: &mut [f64]) -> f64 {
        let total = self.deferred + wanted;
        let deferrable = self.deferrable[usize::from(total < 0.0)];
        if !flush && total.abs() < deferrable {
            self.deferred = total;
            return wanted;
        }
        let deferred = take(&mut self.deferred);
        if deferrable <= 0.0 {
            return -deferred;
        }
        let moved = self.shift.move_route_trips(trips, total);
        self.deferrable = self.shift.available.map(|trips| DEFERRABLE_SHARE * trips);
        if moved == total { wanted } else { moved - deferred }
    }
}
