//! Groups the pairs that face the same choice between two stretches of road.
//!
//! Thousands of pairs may differ over one block. To the links they are a single variable, so one
//! Newton step serves them all.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

use super::{
    Crew,
    choices::{Choice, Rival, SHARDS},
    differ::Differ,
    graph::Lists,
    lever::Lever,
    pricing::Batch,
    traffic::Traffic,
};

/// The links by which two routes differ.
#[derive(Clone, Copy)]
pub(super) struct Detour<'a> {
    pub(super) class: usize,
    /// The links that only the first route has, and those that only the second has.
    pub(super) sides: [&'a [u32]; 2],
    /// The toll and distance terms of the first side, less those of the second.
    pub(super) charge: f64,
    /// For each pair that has this choice, its two routes: positions among the rivals of all
    /// batches, taken end to end.
    pub(super) members: &'a [[u32; 2]],
}

impl Detour<'_> {
    /// The links on both sides.
    pub(super) fn length(&self) -> usize {
        self.sides[0].len() + self.sides[1].len()
    }
}

/// The detours of one round.
#[derive(Debug)]
pub(super) struct Detours(Vec<Shard>);

/// The detours whose fingerprints end alike.
#[derive(Debug)]
struct Shard {
    /// Each one's position, by its fingerprint.
    places: ByFingerprint,
    classes: Vec<usize>,
    sides: [Lists<u32>; 2],
    members: Lists<[u32; 2]>,
}

/// The choices that have one fingerprint.
struct Group {
    /// The first of them, and its batch.
    example: (usize, Choice),
    /// What the vehicles on its dearer side would save on the other.
    excess: f64,
    /// The vehicles on both sides.
    vehicles: f64,
}

impl Detours {
    /// `rivals` and each shard have a list for each batch. Detours that have under `cut` times their
    /// share of the excess cost and of the vehicles, taken together, are left for a later round.
    /// Those that are among the `earlier` are copied from there, which is quicker than finding them.
    pub(super) fn gather(
        batches: &[Batch],
        rivals: &[Vec<Rival>],
        shards: [Vec<Vec<Choice>>; SHARDS],
        traffic: &Traffic,
        cut: f64,
        earlier: &[&Self],
        crew: &Crew,
    ) -> Self {
        let shard = |differ: &mut Differ, (index, choices): (usize, Vec<Vec<Choice>>)| {
            let (groups, members) = group(batches, rivals, choices, traffic);
            let mean = |part: fn(&Group) -> f64| {
                (groups.iter().map(part).sum::<f64>() / groups.len() as f64).max(f64::MIN_POSITIVE)
            };
            let (excess, vehicles) = (mean(|group| group.excess), mean(|group| group.vehicles));
            let (mut classes, mut sides) = (Vec::new(), [Lists::new(), Lists::new()]);
            let mut places = ByFingerprint::default();
            let list = |group: &Group| {
                (group.excess / excess + group.vehicles / vehicles >= cut).then(|| {
                    let (batch, choice) = group.example;
                    if let Some(known) =
                        earlier.iter().find_map(|d| d.0[index].sides_of(choice.fingerprint))
                    {
                        sides
                            .iter_mut()
                            .zip(known)
                            .for_each(|(side, links)| side.push(links.iter().copied()));
                    } else {
                        let [a, b] = choice.rivals.map(|rival| rivals[batch][rival as usize]);
                        let set = &batches[batch].origins[a.origin as usize];
                        differ.list(set, [a.route, b.route], &mut sides);
                    }
                    places.insert(choice.fingerprint, classes.len() as u32);
                    classes.push(batches[batch].class);
                    classes.len() as u32 - 1
                })
            };
            let listed: Vec<_> = groups.iter().map(list).collect();
            let members = members.iter().filter_map(|&(g, pair)| Some((listed[g as usize]?, pair)));
            Shard { members: Lists::group(classes.len(), members), places, classes, sides }
        };
        let work = 30 * rivals.iter().map(Vec::len).sum::<usize>();
        Self(crew.map(
            shards.into_iter().enumerate(),
            work,
            || Differ::new(traffic.links.len()),
            shard,
        ))
    }

    /// A lever for each detour, with the charges that `traffic` pays, in a list for each shard.
    pub(super) fn levers<'a>(&'a self, traffic: &Traffic, crew: &Crew) -> Vec<Vec<Lever<'a>>> {
        let charged: Vec<_> = traffic.classes.iter().map(|class| class.is_charged()).collect();
        let lever = |shard: &'a Shard, index: usize| {
            let (class, sides) = (shard.classes[index], shard.sides.each_ref().map(|s| &s[index]));
            let charges = &traffic.classes[class].charges;
            let charge = if charged[class] { difference(sides, charges) } else { 0.0 };
            Lever::new(Detour { class, sides, charge, members: &shard.members[index] })
        };
        let bank = |_: &mut (), shard: &'a Shard| {
            (0..shard.classes.len()).map(|i| lever(shard, i)).collect()
        };
        crew.map(self.0.iter(), 10 * SHARDS * self.0[0].classes.len(), || (), bank)
    }
}

impl Shard {
    fn sides_of(&self, fingerprint: u64) -> Option<[&[u32]; 2]> {
        let place = *self.places.get(&fingerprint)? as usize;
        Some(self.sides.each_ref().map(|side| &side[place]))
    }
}

/// The sum of `link_values` on the first side, less that on the second.
#[inline]
pub(super) fn difference(sides: [&[u32]; 2], link_values: &[f64]) -> f64 {
    let sum = |side: &[u32]| side.iter().map(|&link| link_values[link as usize]).sum::<f64>();
    sum(sides[0]) - sum(sides[1])
}

/// The groups of one shard, and every choice as its group and its rivals among all.
fn group(
    batches: &[Batch],
    rivals: &[Vec<Rival>],
    choices: Vec<Vec<Choice>>,
    traffic: &Traffic,
) -> (Vec<Group>, Vec<(u32, [u32; 2])>) {
    let mut numbers = ByFingerprint::default();
    let mut groups = Vec::new();
    let mut members = Vec::with_capacity(choices.iter().map(Vec::len).sum());
    let mut offset = 0;
    for (batch, choices) in choices.into_iter().enumerate() {
        let class = batches[batch].class;
        let vehicles = traffic.classes[class].vehicles;
        for choice in choices {
            let number = *numbers.entry(choice.fingerprint ^ class as u64).or_insert_with(|| {
                groups.push(Group { example: (batch, choice), excess: 0.0, vehicles: 0.0 });
                groups.len() as u32 - 1
            });
            let group = &mut groups[number as usize];
            group.excess += vehicles * f64::from(choice.excess);
            group.vehicles += vehicles * f64::from(choice.trips);
            members.push((number, choice.rivals.map(|rival| offset + rival)));
        }
        offset += rivals[batch].len() as u32;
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
