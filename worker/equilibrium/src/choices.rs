//! The pairs that have several routes, and between which of them trips may move.

use super::{routes::Route, way::Way};

/// Choices are sorted into this many lists by fingerprint, so that threads can group them apart.
pub(super) const SHARDS: usize = 8;

/// A route of a pair that has several.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rival {
    /// Positions in the batch and in that origin's routes.
    pub(super) origin: u32,
    pub(super) route: u32,
}

/// Two routes of one pair.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    /// The same for all choices that differ by the same links. Two of a round's detours share one
    /// by chance less than once in a billion rounds, even in a large region.
    pub(super) fingerprint: u64,
    /// Positions among the batch's rivals.
    pub(super) rivals: [u32; 2],
    /// What the trips on the dearer would save on the other.
    pub(super) excess: f32,
    /// The trips on both.
    pub(super) trips: f32,
}

/// Close enough to rank by, in half the memory.
fn roughly(amount: f64) -> f32 {
    (amount as f32).min(f32::MAX)
}

/// The choices of one batch.
#[derive(Debug, Default)]
pub(super) struct Choices {
    pub(super) rivals: Vec<Rival>,
    pub(super) shards: [Vec<Choice>; SHARDS],
}

impl Choices {
    /// Notes a pair whose routes are those from `first` on. Trips may move between any of them and
    /// the cheapest or the fullest.
    pub(super) fn note(&mut self, origin: usize, routes: &[Route], first: usize, ways: &[Way]) {
        let (pair, offset) = (&routes[first..], self.rivals.len());
        if pair.len() < 2 {
            return;
        }
        let way = |rival: usize| ways[pair[rival].last_step as usize];
        let (mut cheapest, mut fullest) = (0, 0);
        for (rival, route) in pair.iter().enumerate() {
            self.rivals.push(Rival { origin: origin as u32, route: (first + rival) as u32 });
            cheapest = if way(rival).cost < way(cheapest).cost { rival } else { cheapest };
            fullest = if route.trips > pair[fullest].trips { rival } else { fullest };
        }
        let mut choice = |a: usize, b: usize| {
            let difference = way(a).fingerprint.wrapping_sub(way(b).fingerprint).cast_signed();
            let fingerprint = difference.unsigned_abs();
            let sides = if difference < 0 { [b, a] } else { [a, b] };
            let dearer = way(a).cost - way(b).cost;
            self.shards[fingerprint as usize % SHARDS].push(Choice {
                fingerprint,
                rivals: sides.map(|side| (offset + side) as u32),
                excess: roughly((dearer * pair[a].trips).max(-dearer * pair[b].trips)),
                trips: roughly(pair[a].trips + pair[b].trips),
            });
        };
        for rival in (0..pair.len()).filter(|&rival| rival != cheapest) {
            choice(rival, cheapest);
            if rival != fullest && fullest != cheapest {
                choice(rival, fullest);
            }
        }
    }

    /// Hands over what was noted in no more memory than it needs, and keeps the room for more.
    pub(super) fn take(&mut self) -> Self {
        let taken = Self { rivals: self.rivals.clone(), shards: self.shards.clone() };
        self.rivals.clear();
        self.shards.iter_mut().for_each(Vec::clear);
        taken
    }
}
