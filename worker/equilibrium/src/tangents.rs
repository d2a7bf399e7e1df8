//! Cheap sweeps for when flows have nearly settled: every link's time follows its tangent.
//!
//! They are bound by memory, so they work on a close-packed copy of the detours that matter, and
//! leave the routes alone until a lever has moved a good part of its trips.

use std::{mem::take, ops::Range};

use super::{
    lever::Lever,
    shifting::Shifter,
    survey::{Rank, Survey},
    traffic::Traffic,
};

/// Newton's step is stretched by this (successive over-relaxation), since other detours will undo
/// part of it.
const STRETCH: f64 = 1.7;

/// The last sweeps are not stretched, and leave nothing owed.
const CLOSING: usize = 2;

/// A lever that has run dry sleeps, and is looked at again after each lap of this many sweeps.
const LAP: usize = 4;

/// The share of a side's trips that may cross before they are taken from its routes.
const CREDIT: f64 = 0.25;

/// A link since the sweeps began.
#[derive(Clone, Copy, Default)]
struct Line {
    /// In passenger cars.
    gained: f64,
    slope: f64,
}

/// What a shift reads of a lever.
struct Handle<'l, 'd> {
    lever: &'l mut Lever<'d>,
    rungs: Range<usize>,
    /// How much more its first side cost when the sweeps began.
    at_first: f64,
    /// The trips that bring that down by one.
    reach: f64,
    /// The passenger cars that a trip stands for.
    cars: f64,
    /// Trips that have crossed on the links, but not yet on the routes.
    owed: f64,
    /// How many may be owed by each side.
    credit: [f64; 2],
}

/// The levers of one bank that are worth shifting.
struct Pack<'l, 'd> {
    /// Those that are not split come first, and the heavy ones last.
    handles: Vec<Handle<'l, 'd>>,
    /// A link of each side, so that one loop serves both. A flat line pads the shorter.
    rungs: Vec<[u32; 2]>,
    first_heavy: usize,
    /// Positions among the handles, rising.
    awake: Vec<usize>,
}

/// Shifts the levers that matter `sweeps` times. The heavy ones follow each time, and have the last
/// word. Nothing has moved since `survey`.
pub(super) fn sweep(shifter: &mut Shifter, survey: &Survey, sweeps: usize) {
    let Shifter { traffic, banks, trips, crew } = shifter;
    let work = 30 * banks.iter().map(Vec::len).sum::<usize>();
    let mut packs =
        crew.map(banks.iter_mut(), work, || (), |_, bank| Pack::new(bank, survey, traffic));
    let lines = traffic.links.iter().map(|link| Line { gained: 0.0, slope: link.slope });
    let mut lines: Vec<_> = lines.chain([Line::default()]).collect();
    for sweep in 0..sweeps {
        if sweep > 0 && sweep % LAP == 0 {
            let work = 3 * packs.iter().map(|pack| pack.rungs.len()).sum::<usize>();
            crew.map(packs.iter_mut(), work, || (), |_, pack| pack.wake(&lines));
        }
        let pay = sweep + CLOSING >= sweeps;
        let stretch = if pay { 1.0 } else { STRETCH };
        for pack in &mut packs {
            pack.sweep(0, stretch, pay, &mut lines, trips);
        }
        let heavy_sweeps = if sweep + 1 == sweeps { 3 } else { 1 };
        for _ in 0..heavy_sweeps {
            for pack in &mut packs {
                pack.sweep(pack.first_heavy, 1.0, pay, &mut lines, trips);
            }
        }
    }
    traffic.links.iter_mut().zip(lines).for_each(|(link, line)| link.flow += line.gained);
    traffic.refresh();
}

impl<'l, 'd> Pack<'l, 'd> {
    fn new(bank: &'l mut [Lever<'d>], survey: &Survey, traffic: &Traffic) -> Self {
        let ranked =
            bank.iter_mut().map(|lever| ((survey.rank(lever, traffic), lever.is_split()), lever));
        let mut ranked: Vec<_> = ranked.filter(|((rank, _), _)| *rank != Rank::Idle).collect();
        ranked.sort_by_key(|&(key, _)| key);
        let first_heavy = ranked.partition_point(|((rank, _), _)| *rank != Rank::Heavy);
        let (flat, mut rungs) = (traffic.links.len() as u32, Vec::new());
        let handle = |(_, lever): (_, &'l mut Lever<'d>)| {
            let ([a, b], first) = (lever.detour.sides, rungs.len());
            rungs.resize(first + a.len().max(b.len()), [flat; 2]);
            for (side, links) in [a, b].into_iter().enumerate() {
                rungs[first..].iter_mut().zip(links).for_each(|(rung, &link)| rung[side] = link);
            }
            let cars = traffic.classes[lever.detour.class].cars;
            Handle {
                rungs: first..rungs.len(),
                at_first: lever.balance.difference,
                reach: (lever.balance.slope * cars).recip(),
                cars,
                owed: 0.0,
                credit: lever.supply.map(|trips| CREDIT * trips),
                lever,
            }
        };
        let awake = (0..ranked.len()).collect();
        Self { handles: ranked.into_iter().map(handle).collect(), rungs, first_heavy, awake }
    }

    /// Wakes those that now have trips on their dearer side.
    fn wake(&mut self, lines: &[Line]) {
        let mut awake = take(&mut self.awake).into_iter().peekable();
        let is_due = |at: &usize| {
            let handle = &self.handles[*at];
            awake.next_if_eq(at).is_some()
                || handle.credit[usize::from(handle.difference(&self.rungs, lines) < 0.0)] > 0.0
        };
        self.awake = (0..self.handles.len()).filter(is_due).collect();
    }

    /// Shifts those that are awake, from the position `first` on. Those that run dry go to sleep.
    fn sweep(
        &mut self,
        first: usize,
        stretch: f64,
        pay: bool,
        lines: &mut [Line],
        trips: &mut [f64],
    ) {
        let Self { handles, rungs, awake, .. } = self;
        let from = awake.partition_point(|&at| at < first);
        let shift_and_runs_dry = |at: &mut usize| {
            let handle = &mut handles[*at];
            let difference = handle.difference(rungs, lines);
            let wanted = if difference == 0.0 { 0.0 } else { stretch * handle.reach * difference };
            let found = handle.draw(wanted, pay, trips);
            if found != 0.0 {
                for &[a, b] in &rungs[handle.rungs.clone()] {
                    lines[a as usize].gained -= found * handle.cars;
                    lines[b as usize].gained += found * handle.cars;
                }
            }
            found != wanted
        };
        awake.extract_if(from.., shift_and_runs_dry).for_each(drop);
    }
}

impl Handle<'_, '_> {
    /// How much more its first side costs now.
    #[inline]
    fn difference(&self, rungs: &[[u32; 2]], lines: &[Line]) -> f64 {
        let rise = |link: u32| lines[link as usize].gained * lines[link as usize].slope;
        let rises = rungs[self.rungs.clone()].iter().map(|&[a, b]| rise(a) - rise(b));
        self.at_first + rises.sum::<f64>()
    }

    /// How many of the `wanted` trips can cross. If not all can, or if it must `pay`, nothing is
    /// left owed.
    #[inline]
    fn draw(&mut self, wanted: f64, pay: bool, trips: &mut [f64]) -> f64 {
        let total = self.owed + wanted;
        let credit = self.credit[usize::from(total < 0.0)];
        if !pay && total.abs() < credit {
            self.owed = total;
            return wanted;
        }
        let owed = take(&mut self.owed);
        if credit <= 0.0 {
            return -owed;
        }
        let paid = self.lever.transfer(trips, total);
        self.credit = self.lever.supply.map(|trips| CREDIT * trips);
        if paid == total { wanted } else { paid - owed }
    }
}
