//! The restricted master problem: how to share trips among the routes that are stored.

use crate::{
    equilibration::{Equilibration, Tolerance},
    pas_set::PasSet,
    pricing::OriginBatch,
    route_pairs::{Alternative, RoutePairs, SHARDS},
    threads::ThreadBudget,
    traffic::Traffic,
};

/// The variables of that problem, for some batches.
#[derive(Debug)]
pub(super) struct MasterProblem {
    /// The routes of each batch whose trips may change.
    alternatives: Vec<Vec<Alternative>>,
    pas_set: PasSet,
    /// Whether shifts are line searches, which are slower than Newton steps but never overshoot.
    pub(super) line_search: bool,
}

impl MasterProblem {
    /// See [`PasSet::gather`].
    pub(super) fn new(
        batches: &[OriginBatch],
        route_pairs: Vec<RoutePairs>,
        traffic: &Traffic,
        threshold: f64,
        earlier: &[&Self],
        threads: &ThreadBudget,
    ) -> Self {
        let (mut alternatives, mut shards) = (Vec::new(), <[Vec<_>; SHARDS]>::default());
        for batch in route_pairs {
            alternatives.push(batch.alternatives);
            shards
                .iter_mut()
                .zip(batch.shards)
                .for_each(|(shard, route_pairs)| shard.push(route_pairs));
        }
        let earlier: Vec<_> = earlier.iter().map(|master| &master.pas_set).collect();
        let pas_set =
            PasSet::gather(batches, &alternatives, shards, traffic, threshold, &earlier, threads);
        Self { alternatives, pas_set, line_search: false }
    }

    pub(super) fn pas_count(&self) -> usize {
        self.pas_set.count()
    }

    /// Moves the trips of `batches`, which hold the routes that it was made for.
    pub(super) fn solve(
        &self,
        batches: &mut [OriginBatch],
        traffic: &mut Traffic,
        tolerance: Tolerance,
        threads: &ThreadBudget,
    ) {
        let mut trips = vec![0.0; self.alternatives.iter().map(Vec::len).sum()];
        self.exchange(batches, &mut trips, threads, |stored, copy| *copy = *stored);
        let shards = self.pas_set.shifts(traffic, threads);
        let line_search = self.line_search;
        Equilibration { traffic, shards, trips: &mut trips, threads, line_search }.run(tolerance);
        self.exchange(batches, &mut trips, threads, |stored, copy| *stored = *copy);
    }

    /// Calls `visit` with the trips of each alternative as its batch stores them, and with its
    /// place in `copies`.
    fn exchange(
        &self,
        batches: &mut [OriginBatch],
        mut copies: &mut [f64],
        threads: &ThreadBudget,
        visit: impl Fn(&mut f64, &mut f64) + Sync,
    ) {
        let work = 4 * copies.len();
        let parts = batches.iter_mut().zip(&self.alternatives).map(move |(batch, alternatives)| {
            let own =
                copies.split_off_mut(..alternatives.len()).expect("every alternative has a place");
            (batch, &alternatives[..], own)
        });
        let job = |_: &mut (), (batch, alternatives, own): (&mut OriginBatch, &[Alternative], &mut [f64])| {
            alternatives.iter().zip(own).for_each(|(&alternative, copy)| visit(batch.trips(alternative), copy));
        };
        threads.map(parts, work, || (), job);
    }
}
