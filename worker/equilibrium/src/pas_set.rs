//! Groups the route pairs that differ by the same paired alternative segments.
//!
//! Thousands of them may differ over one block. To the links they are a single variable, so one
//! Newton step serves them all.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

use crate::{
    graph::Lists,
    pas::{Pas, SegmentList, Segments},
    pricing::OriginBatch,
    route_diff::RouteDiff,
    route_pairs::{Alternative, RoutePair, SHARDS},
    shift::Shift,
    threads::ThreadBudget,
    traffic::Traffic,
};

/// The PASs of one iteration.
#[derive(Debug)]
pub(super) struct PasSet(Vec<Shard>);

/// The PASs whose fingerprints end alike.
#[derive(Debug)]
struct Shard {
    /// Each one's position, by its fingerprint.
    places: ByFingerprint,
    classes: Vec<usize>,
    segments: SegmentList,
    members: Lists<[u32; 2]>,
}

/// The route pairs that have one fingerprint.
struct Group {
    /// The first of them, and its batch.
    example: (usize, RoutePair),
    /// What the vehicles on its dearer segment would save on the other.
    excess: f64,
    /// The vehicles on both segments.
    vehicles: f64,
}

impl PasSet {
    /// `alternatives` and each shard have a list for each batch. PASs that have under `threshold`
    /// times their share of the excess cost and of the vehicles, taken together, are left for a
    /// later iteration. Those among the `earlier` are copied, which is quicker than finding them.
    pub(super) fn gather(
        batches: &[OriginBatch],
        alternatives: &[Vec<Alternative>],
        shards: [Vec<Vec<RoutePair>>; SHARDS],
        traffic: &Traffic,
        threshold: f64,
        earlier: &[&Self],
        threads: &ThreadBudget,
    ) -> Self {
        let shard = |diff: &mut RouteDiff, (index, route_pairs): (usize, Vec<Vec<RoutePair>>)| {
            let (groups, members) = group(batches, alternatives, route_pairs, traffic);
            let mean = |part: fn(&Group) -> f64| {
                (groups.iter().map(part).sum::<f64>() / groups.len() as f64).max(f64::MIN_POSITIVE)
            };
            let (excess, vehicles) = (mean(|group| group.excess), mean(|group| group.vehicles));
            let (mut classes, mut segments) = (Vec::new(), SegmentList::new(traffic.links.len()));
            let mut places = ByFingerprint::default();
            let list = |group: &Group| {
                (group.excess / excess + group.vehicles / vehicles >= threshold).then(|| {
                    let (batch, route_pair) = group.example;
                    if let Some(known) =
                        earlier.iter().find_map(|d| d.0[index].segments_of(route_pair.fingerprint))
                    {
                        segments.push(known.links());
                    } else {
                        let [a, b] = route_pair
                            .alternatives
                            .map(|alternative| alternatives[batch][alternative as usize]);
                        let set = &batches[batch].origins[a.origin()];
                        segments.push(diff.list(set, [a, b].map(|each| each.route() as u32)));
                    }
                    places.insert(route_pair.fingerprint, classes.len() as u32);
                    classes.push(batches[batch].class);
                    classes.len() as u32 - 1
                })
            };
            let listed: Vec<_> = groups.iter().map(list).collect();
            drop(groups);
            segments.shrink_to_fit();
            let members = members.iter().filter_map(|&(g, pair)| Some((listed[g as usize]?, pair)));
            Shard { members: Lists::group(classes.len(), members), places, classes, segments }
        };
        let work = 30 * alternatives.iter().map(Vec::len).sum::<usize>();
        Self(threads.map(
            shards.into_iter().enumerate(),
            work,
            || RouteDiff::new(traffic.links.len()),
            shard,
        ))
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|shard| shard.classes.len()).sum()
    }

    /// A shift for each PAS, with the fixed costs of `traffic`, in a list for each shard.
    pub(super) fn shifts<'a>(
        &'a self,
        traffic: &Traffic,
        threads: &ThreadBudget,
    ) -> Vec<Vec<Shift<'a>>> {
        let has_fixed_costs: Vec<_> =
            traffic.classes.iter().map(|class| class.has_fixed_costs()).collect();
        let shift = |shard: &'a Shard, index: usize| {
            let (class, segments) = (shard.classes[index], shard.segments.get(index));
            let fixed_costs = &traffic.classes[class].fixed_costs;
            let fixed_cost =
                if has_fixed_costs[class] { segments.difference(fixed_costs) } else { 0.0 };
            Shift::new(Pas { class, segments, fixed_cost, members: &shard.members[index] })
        };
        let of_shard = |_: &mut (), shard: &'a Shard| {
            (0..shard.classes.len()).map(|i| shift(shard, i)).collect()
        };
        threads.map(self.0.iter(), 10 * SHARDS * self.0[0].classes.len(), || (), of_shard)
    }
}

impl Shard {
    fn segments_of(&self, fingerprint: u64) -> Option<Segments<'_>> {
        Some(self.segments.get(*self.places.get(&fingerprint)? as usize))
    }
}

/// The groups of one shard, and every route pair as its group and its alternatives among all.
fn group(
    batches: &[OriginBatch],
    alternatives: &[Vec<Alternative>],
    route_pairs: Vec<Vec<RoutePair>>,
    traffic: &Traffic,
) -> (Vec<Group>, Vec<(u32, [u32; 2])>) {
    let mut numbers = ByFingerprint::default();
    let mut groups = Vec::new();
    let mut members = Vec::with_capacity(route_pairs.iter().map(Vec::len).sum());
    let mut offset = 0;
    for (batch, route_pairs) in route_pairs.into_iter().enumerate() {
        let class = batches[batch].class;
        let vehicles = traffic.classes[class].vehicles;
        for route_pair in route_pairs {
            let number =
                *numbers.entry(route_pair.fingerprint ^ class as u64).or_insert_with(|| {
                    groups.push(Group { example: (batch, route_pair), excess: 0.0, vehicles: 0.0 });
                    groups.len() as u32 - 1
                });
            let group = &mut groups[number as usize];
            group.excess += vehicles * f64::from(route_pair.excess);
            group.vehicles += vehicles * f64::from(route_pair.trips);
            members.push((number, route_pair.alternatives.map(|alternative| offset + alternative)));
        }
        offset += alternatives[batch].len() as u32;
    }
    (groups, members)
}

type ByFingerprint = HashMap<u64, u32, BuildHasherDefault<Fingerprint>>;

/// Hashes a fingerprint, which is random already but for the bits at its ends.
#[derive(Default)]
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, fingerprint: u64) {
        self.0 = fingerprint.rotate_left(32);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
