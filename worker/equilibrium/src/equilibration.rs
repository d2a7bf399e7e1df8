//! Solves the master problem: shifts trips across PASs until the segments in use cost the same.

use crate::{
    excess::{ExcessCost, Priority},
    linearised, newton_cg,
    shift::Shift,
    threads::ThreadBudget,
    traffic::Traffic,
};

/// A cycle measures every PAS and then sweeps those that matter. An iteration has at most this many.
const MAX_CYCLES: usize = 15;

/// While the excess cost is above this share of the total time, a cycle is a few sweeps that check
/// each shift against the delay functions. Below it, a cycle is many linearised sweeps.
const LINEARISE_BELOW: f64 = 0.03;
const EXACT_SWEEPS: usize = 3;
const LINEARISED_SWEEPS: usize = 10;

/// Below this share the PASs are few, and more sweeps are cheaper than measuring again.
const FINE_BELOW: f64 = 1e-3;
const FINE_SWEEPS: usize = 16;

/// Shifting has stalled if two cycles fail to halve an excess cost that is this many times both
/// parts of its tolerance. The second is small, so that no stall can hide just above the gap.
const STALL_OVER_RELATIVE: f64 = 5.0;
const STALL_OVER_ABSOLUTE: f64 = 1.5;

/// When to stop shifting: at whichever comes first.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The excess cost among the stored routes has fallen to this share of what it was.
    pub(super) relative: f64,
    /// It has fallen to this amount.
    pub(super) absolute: f64,
}

/// Shifts trips among the routes that are stored.
pub(super) struct Equilibration<'a> {
    pub(super) traffic: &'a mut Traffic,
    /// All shifts, in parts that threads can take.
    pub(super) shards: Vec<Vec<Shift<'a>>>,
    /// The trips on the routes that the PASs' members point to.
    pub(super) trips: &'a mut [f64],
    pub(super) threads: &'a ThreadBudget,
    pub(super) line_search: bool,
}

impl Equilibration<'_> {
    pub(super) fn run(mut self, tolerance: Tolerance) {
        let mut measured = self.measure();
        let total = self.traffic.total_time();
        let relative = tolerance.relative * measured.total;
        let stall_level =
            (STALL_OVER_RELATIVE * relative).max(STALL_OVER_ABSOLUTE * tolerance.absolute);
        let tolerance = relative.max(tolerance.absolute);
        let (mut before, mut cg_steps) = ([f64::INFINITY; 2], 0);
        for cycle in 0..MAX_CYCLES {
            let excess = measured.total;
            if cg_steps > 0 || cycle >= 3 && excess > stall_level && excess > 0.5 * before[0] {
                cg_steps += 1;
                newton_cg::step(&mut self.shards, self.traffic, self.trips, 20 + 20 * cg_steps);
                measured = self.measure();
            }
            // If the last cycle made matters worse, linearising may be to blame.
            let exact = self.line_search || cg_steps > 0 || excess > before[1];
            if exact || excess > LINEARISE_BELOW * total {
                self.sweep(&measured);
            } else {
                let sweeps =
                    if excess > FINE_BELOW * total { LINEARISED_SWEEPS } else { FINE_SWEEPS };
                let Self { shards, traffic, trips, threads, .. } = &mut self;
                linearised::sweep(shards, traffic, trips, &measured, sweeps, threads);
            }
            before = [before[1], excess];
            measured = self.measure();
            if measured.total <= tolerance {
                break;
            }
        }
        self.update_classes();
    }

    fn measure(&mut self) -> ExcessCost {
        ExcessCost::measure(&mut self.shards, self.traffic, self.trips, self.threads)
    }

    /// Makes the shifts that matter, checking each against the delay functions. Those of high
    /// priority are repeated after each sweep, and at the end.
    fn sweep(&mut self, measured: &ExcessCost) {
        let chosen = self
            .shards
            .iter_mut()
            .flatten()
            .map(|shift| (measured.priority(shift, self.traffic), shift));
        let mut chosen: Vec<_> =
            chosen.filter(|(priority, _)| *priority != Priority::Skip).collect();
        let step = if self.line_search { Shift::line_search } else { Shift::newton_step };
        for _ in 0..EXACT_SWEEPS {
            for least in [Priority::Normal, Priority::High] {
                chosen.retain_mut(|(priority, shift)| {
                    *priority < least || step(shift, self.traffic, self.trips)
                });
            }
        }
        for _ in 0..2 {
            chosen.retain_mut(|(priority, shift)| {
                *priority == Priority::High && step(shift, self.traffic, self.trips)
            });
        }
        self.traffic.refresh();
    }

    /// Adds all that moved to its class's link totals.
    fn update_classes(self) {
        for shift in self.shards.iter().flatten().filter(|shift| shift.moved != 0.0) {
            let class = &mut self.traffic.classes[shift.pas.class];
            let [first, second] = shift.pas.segments.links();
            class.add_trips(second, shift.moved);
            class.add_trips(first, -shift.moved);
        }
        self.traffic.recount();
    }
}
