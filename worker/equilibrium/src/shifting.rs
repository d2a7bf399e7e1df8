//! Equilibration: moves trips across detours until the sides in use cost the same.

use super::{
    Crew, joint,
    lever::Lever,
    survey::{Rank, Survey},
    tangents,
    traffic::Traffic,
};

/// A cycle measures every detour and then sweeps those that matter. A round has at most this many.
const CYCLES: usize = 15;

/// While the excess cost is above this share of the total time, a cycle is a few sweeps that check
/// each shift against the links' curves. Below it, a cycle is many sweeps on their tangents.
const ROUGH: f64 = 0.03;
const CURVED_SWEEPS: usize = 3;
const STRAIGHT_SWEEPS: usize = 10;

/// Below this share the detours are few, and more sweeps are cheaper than another survey.
const FINE: f64 = 1e-3;
const FINE_SWEEPS: usize = 16;

/// Shifting has stalled if two cycles fail to halve an excess cost that is this many times both
/// parts of its goal. The second is small, so that no stall can hide just above the gap.
const FAR_ABOVE_SHARE: f64 = 5.0;
const FAR_ABOVE_FLOOR: f64 = 1.5;

/// When to stop shifting: at whichever comes first.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The excess cost among the stored routes has fallen to this share of what it was.
    pub(super) share: f64,
    /// It has fallen to this amount.
    pub(super) floor: f64,
}

/// Shifts trips among the routes that are stored.
pub(super) struct Shifter<'a> {
    pub(super) traffic: &'a mut Traffic,
    /// All levers, in parts that threads can take.
    pub(super) banks: Vec<Vec<Lever<'a>>>,
    /// The trips on the routes that the detours' members point to.
    pub(super) trips: &'a mut [f64],
    pub(super) crew: &'a Crew,
}

impl Shifter<'_> {
    pub(super) fn equilibrate(mut self, goal: Goal) {
        let mut survey = self.survey();
        let total = self.traffic.total_time();
        let share = goal.share * survey.excess;
        let far = (FAR_ABOVE_SHARE * share).max(FAR_ABOVE_FLOOR * goal.floor);
        let goal = share.max(goal.floor);
        let (mut before, mut joint_steps) = ([f64::INFINITY; 2], 0);
        for cycle in 0..CYCLES {
            let excess = survey.excess;
            if joint_steps > 0 || cycle >= 3 && excess > far && excess > 0.5 * before[0] {
                joint_steps += 1;
                joint::step(&mut self, 20 + 20 * joint_steps);
                survey = self.survey();
            }
            // If the last cycle made matters worse, the tangents may be to blame.
            if joint_steps > 0 || excess > before[1] || excess > ROUGH * total {
                self.sweep(&survey);
            } else {
                let sweeps = if excess > FINE * total { STRAIGHT_SWEEPS } else { FINE_SWEEPS };
                tangents::sweep(&mut self, &survey, sweeps);
            }
            before = [before[1], excess];
            survey = self.survey();
            if survey.excess <= goal {
                break;
            }
        }
        self.settle();
    }

    fn survey(&mut self) -> Survey {
        Survey::take(&mut self.banks, self.traffic, self.trips, self.crew)
    }

    /// Shifts the levers that matter, checking each against the links' curves. The heavy ones
    /// follow each sweep, and have the last word.
    fn sweep(&mut self, survey: &Survey) {
        let ranked =
            self.banks.iter_mut().flatten().map(|lever| (survey.rank(lever, self.traffic), lever));
        let mut ranked: Vec<_> = ranked.filter(|(rank, _)| *rank != Rank::Idle).collect();
        for _ in 0..CURVED_SWEEPS {
            for least in [Rank::Active, Rank::Heavy] {
                ranked.retain_mut(|(rank, lever)| {
                    *rank < least || lever.shift(self.traffic, self.trips)
                });
            }
        }
        for _ in 0..2 {
            ranked.retain_mut(|(rank, lever)| {
                *rank == Rank::Heavy && lever.shift(self.traffic, self.trips)
            });
        }
        self.traffic.refresh();
    }

    /// Books all that moved to its class.
    fn settle(self) {
        for lever in self.banks.iter().flatten().filter(|lever| lever.moved != 0.0) {
            let class = &mut self.traffic.classes[lever.detour.class];
            class.book(lever.detour.sides[1], lever.moved);
            class.book(lever.detour.sides[0], -lever.moved);
        }
        self.traffic.recount();
    }
}
