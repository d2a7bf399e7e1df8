//! How far each detour is from even, and which are worth shifting.

use super::{
    Crew,
    lever::{Balance, Lever},
    traffic::Traffic,
};

/// A detour is passed over if its shares of the excess cost and of the exposed vehicles add up to
/// less than this many times an even share.
const NEGLIGIBLE: f64 = 0.1;

/// A heavy detour has this many times the mean of exposed vehicles for the work of shifting it.
const HEAVY: f64 = 2.0;

/// The work of a shift besides its links, in links.
const OVERHEAD: usize = 8;

/// Sums over detours.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// What the vehicles on their dearer sides would save on the other.
    pub(super) excess: f64,
    /// How many have some of that.
    uneven: f64,
    /// The vehicles of those that are split, which any other shift may unsettle.
    exposed: f64,
    /// The work of shifting those.
    work: f64,
}

/// How much shifting a detour repays.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Idle,
    Active,
    /// Short and busy, so it is shifted more often.
    Heavy,
}

impl Survey {
    /// Brings the balance and supply of every lever up to date.
    pub(super) fn take(
        banks: &mut [Vec<Lever>],
        traffic: &Traffic,
        trips: &[f64],
        crew: &Crew,
    ) -> Self {
        let links: Vec<_> = traffic.links.iter().map(|link| (link.time, link.slope)).collect();
        let measure = |lever: &mut Lever| {
            lever.balance = Balance::of(&lever.detour, |link| links[link]);
            lever.supply = lever.detour.members.iter().fold([0.0; 2], |sums, pair| {
                [0, 1].map(|side| sums[side] + trips[pair[side] as usize])
            });
            Self::of(lever, traffic)
        };
        let work = 40 * banks.iter().map(Vec::len).sum::<usize>();
        let job = |_: &mut (), bank: &mut Vec<Lever>| Self::sum(bank.iter_mut().map(measure));
        Self::sum(crew.map(banks.iter_mut(), work, || (), job).into_iter())
    }

    fn of(lever: &Lever, traffic: &Traffic) -> Self {
        let vehicles = traffic.classes[lever.detour.class].vehicles;
        let ([first, second], difference) = (lever.supply, lever.balance.difference);
        let excess = vehicles * (difference * first).max(-difference * second);
        let split = f64::from(lever.is_split());
        Self {
            excess,
            uneven: f64::from(excess > 0.0),
            exposed: split * vehicles * (first + second),
            work: split * (lever.detour.length() + OVERHEAD) as f64,
        }
    }

    fn sum(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            excess: sum.excess + part.excess,
            uneven: sum.uneven + part.uneven,
            exposed: sum.exposed + part.exposed,
            work: sum.work + part.work,
        })
    }

    pub(super) fn rank(&self, lever: &Lever, traffic: &Traffic) -> Rank {
        let (own, all) = (Self::of(lever, traffic), self.exposed.max(f64::MIN_POSITIVE));
        if own.exposed * self.work > HEAVY * all * own.work {
            Rank::Heavy
        } else if (own.excess / self.excess + own.exposed / all) * self.uneven > NEGLIGIBLE {
            Rank::Active
        } else {
            Rank::Idle
        }
    }
}
