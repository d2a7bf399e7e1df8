//! The origin-destination pairs that have several routes, and between which two trips may move.

use crate::{label::RouteLabel, phast::LANES, routes::Route};

/// Route pairs are sorted into this many lists by fingerprint, so that threads can group them apart.
pub(super) const SHARDS: usize = 8;

/// A route of an origin-destination pair that has several: its position among its origin's routes,
/// times the origins of a batch, plus that of its origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative(u32);

impl Alternative {
    fn new(origin: usize, route: usize) -> Self {
        Self((route * LANES + origin) as u32)
    }

    pub(super) fn origin(self) -> usize {
        self.0 as usize % LANES
    }

    pub(super) fn route(self) -> usize {
        self.0 as usize / LANES
    }
}

/// Two routes with the same origin and destination.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoutePair {
    /// The same for all route pairs that differ by the same links. Two of an iteration's PASs share
    /// one by chance less than once in a billion iterations, even in a large region.
    pub(super) fingerprint: u64,
    /// Positions among the batch's alternatives.
    pub(super) alternatives: [u32; 2],
    /// What the trips on the dearer would save on the other.
    pub(super) excess: f32,
    /// The trips on both.
    pub(super) trips: f32,
}

/// Close enough to rank by, in half the memory.
fn to_f32(amount: f64) -> f32 {
    (amount as f32).min(f32::MAX)
}

/// The route pairs of one batch.
#[derive(Debug, Default)]
pub(super) struct RoutePairs {
    pub(super) alternatives: Vec<Alternative>,
    pub(super) shards: [Vec<RoutePair>; SHARDS],
}

impl RoutePairs {
    /// Adds the routes from `first` on, which share a destination. Trips may move between any of
    /// them and the cheapest or the fullest.
    pub(super) fn add(
        &mut self,
        origin: usize,
        routes: &[Route],
        first: usize,
        labels: &[RouteLabel],
    ) {
        let (pair, offset) = (&routes[first..], self.alternatives.len());
        if pair.len() < 2 {
            return;
        }
        let label = |alternative: usize| labels[pair[alternative].last_step as usize];
        let (mut cheapest, mut fullest) = (0, 0);
        for (alternative, route) in pair.iter().enumerate() {
            self.alternatives.push(Alternative::new(origin, first + alternative));
            cheapest =
                if label(alternative).cost < label(cheapest).cost { alternative } else { cheapest };
            fullest = if route.trips > pair[fullest].trips { alternative } else { fullest };
        }
        let mut route_pair = |a: usize, b: usize| {
            let difference = label(a).fingerprint.wrapping_sub(label(b).fingerprint).cast_signed();
            let fingerprint = difference.unsigned_abs();
            let segments = if difference < 0 { [b, a] } else { [a, b] };
            let dearer = label(a).cost - label(b).cost;
            self.shards[fingerprint as usize % SHARDS].push(RoutePair {
                fingerprint,
                alternatives: segments.map(|segment| (offset + segment) as u32),
                excess: to_f32((dearer * pair[a].trips).max(-dearer * pair[b].trips)),
                trips: to_f32(pair[a].trips + pair[b].trips),
            });
        };
        for alternative in (0..pair.len()).filter(|&alternative| alternative != cheapest) {
            route_pair(alternative, cheapest);
            if alternative != fullest && fullest != cheapest {
                route_pair(alternative, fullest);
            }
        }
    }

    /// Hands over what was added in no more memory than it needs, and keeps the room for more.
    pub(super) fn take(&mut self) -> Self {
        let taken = Self { alternatives: self.alternatives.clone(), shards: self.shards.clone() };
        self.alternatives.clear();
        self.shards.iter_mut().for_each(Vec::clear);
        taken
    }
}
