//! The problem that one round solves: how to share trips among the routes that are stored.

use super::{
    Crew,
    choices::{Choices, Rival, SHARDS},
    detours::Detours,
    pricing::Batch,
    shifting::{Goal, Shifter},
    traffic::Traffic,
};

/// The variables of that problem, for some batches.
#[derive(Debug)]
pub(super) struct Program {
    /// The routes that each batch puts up.
    rivals: Vec<Vec<Rival>>,
    detours: Detours,
}

impl Program {
    /// See [`Detours::gather`].
    pub(super) fn new(
        batches: &[Batch],
        choices: Vec<Choices>,
        traffic: &Traffic,
        cut: f64,
        earlier: &[&Self],
        crew: &Crew,
    ) -> Self {
        let (mut rivals, mut shards) = (Vec::new(), <[Vec<_>; SHARDS]>::default());
        for batch in choices {
            rivals.push(batch.rivals);
            shards.iter_mut().zip(batch.shards).for_each(|(shard, choices)| shard.push(choices));
        }
        let earlier: Vec<_> = earlier.iter().map(|program| &program.detours).collect();
        let detours = Detours::gather(batches, &rivals, shards, traffic, cut, &earlier, crew);
        Self { rivals, detours }
    }

    /// Moves the trips of `batches`, which hold the routes that it was made for.
    pub(super) fn solve(
        &self,
        batches: &mut [Batch],
        traffic: &mut Traffic,
        goal: Goal,
        crew: &Crew,
    ) {
        let mut trips = vec![0.0; self.rivals.iter().map(Vec::len).sum()];
        self.exchange(batches, &mut trips, crew, |stored, copy| *copy = *stored);
        let banks = self.detours.levers(traffic, crew);
        Shifter { traffic, banks, trips: &mut trips, crew }.equilibrate(goal);
        self.exchange(batches, &mut trips, crew, |stored, copy| *stored = *copy);
    }

    /// Calls `visit` with the trips of each rival as its batch stores them, and with its place in
    /// `copies`.
    fn exchange(
        &self,
        batches: &mut [Batch],
        mut copies: &mut [f64],
        crew: &Crew,
        visit: impl Fn(&mut f64, &mut f64) + Sync,
    ) {
        let work = 4 * copies.len();
        let parts = batches.iter_mut().zip(&self.rivals).map(move |(batch, rivals)| {
            let own = copies.split_off_mut(..rivals.len()).expect("every rival has a place");
            (batch, &rivals[..], own)
        });
        let job = |_: &mut (), (batch, rivals, own): (&mut Batch, &[Rival], &mut [f64])| {
            rivals.iter().zip(own).for_each(|(&rival, copy)| visit(batch.trips(rival), copy));
        };
        crew.map(parts, work, || (), job);
    }
}
