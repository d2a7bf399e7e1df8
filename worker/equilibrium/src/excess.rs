//! The excess cost on each PAS, and which are worth shifting.

use crate::{
    shift::{Comparison, Shift},
    threads::ThreadBudget,
    traffic::Traffic,
};

/// A PAS is skipped if its shares of the excess cost and of the split vehicles add up to
/// less than this many times an even share.
const SKIP_BELOW: f64 = 0.1;

/// High priority takes this many times the mean of split vehicles for the work of a shift.
const HIGH_ABOVE: f64 = 2.0;

/// The work of a shift besides its links, in links.
const OVERHEAD_LINKS: usize = 8;

/// Sums over PASs.
#[derive(Clone, Copy, Default)]
pub(super) struct ExcessCost {
    /// What the vehicles on their dearer segments would save on the other.
    pub(super) total: f64,
    /// How many have some of that.
    unequal: f64,
    /// The vehicles of those that are split, which any other shift may unsettle.
    split_vehicles: f64,
    /// The work of shifting those.
    work: f64,
}

/// How much shifting a PAS repays.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Priority {
    Skip,
    Normal,
    /// Short and busy, so it is shifted more often.
    High,
}

impl ExcessCost {
    /// Brings the comparison and the available trips of every shift up to date.
    pub(super) fn measure(
        shards: &mut [Vec<Shift>],
        traffic: &Traffic,
        trips: &[f64],
        threads: &ThreadBudget,
    ) -> Self {
        let links: Vec<_> = traffic.links.iter().map(|link| (link.time, link.slope)).collect();
        let measure = |shift: &mut Shift| {
            shift.comparison = Comparison::of(&shift.pas, |link| links[link]);
            shift.available = shift.pas.members.iter().fold([0.0; 2], |sums, pair| {
                [0, 1].map(|segment| sums[segment] + trips[pair[segment] as usize])
            });
            Self::of(shift, traffic)
        };
        let work = 40 * shards.iter().map(Vec::len).sum::<usize>();
        let job = |_: &mut (), shard: &mut Vec<Shift>| Self::sum(shard.iter_mut().map(measure));
        Self::sum(threads.map(shards.iter_mut(), work, || (), job).into_iter())
    }

    fn of(shift: &Shift, traffic: &Traffic) -> Self {
        let vehicles = traffic.classes[shift.pas.class].vehicles;
        let ([first, second], difference) = (shift.available, shift.comparison.difference);
        let total = vehicles * (difference * first).max(-difference * second);
        let split = f64::from(shift.is_split());
        Self {
            total,
            unequal: f64::from(total > 0.0),
            split_vehicles: split * vehicles * (first + second),
            work: split * (shift.pas.segments.length() + OVERHEAD_LINKS) as f64,
        }
    }

    fn sum(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            total: sum.total + part.total,
            unequal: sum.unequal + part.unequal,
            split_vehicles: sum.split_vehicles + part.split_vehicles,
            work: sum.work + part.work,
        })
    }

    pub(super) fn priority(&self, shift: &Shift, traffic: &Traffic) -> Priority {
        let (own, all) = (Self::of(shift, traffic), self.split_vehicles.max(f64::MIN_POSITIVE));
        if own.split_vehicles * self.work > HIGH_ABOVE * all * own.work {
            Priority::High
        } else if (own.total / self.total + own.split_vehicles / all) * self.unequal > SKIP_BELOW {
            Priority::Normal
        } else {
            Priority::Skip
        }
    }
}
