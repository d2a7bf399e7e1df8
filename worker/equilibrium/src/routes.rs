//! The stored routes of one origin, as a tree in which routes share their beginnings.
//!
//! The tree is written as a list of steps. A step either follows a link from where the step before
//! it ended, or goes back to the end of an earlier step to branch off there.

use std::{hint::select_unpredictable, ops::Add, sync::Arc};

use braess_model::{TripTable, ZoneId};

/// A link, or with the top bit set, the position of an earlier step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step(u32);

impl Step {
    const BRANCH: u32 = 1 << 31;

    /// The first step, which stands at the origin.
    const ORIGIN: Self = Self::branch(0);

    const fn branch(from: u32) -> Self {
        Self(Self::BRANCH | from)
    }

    /// The link that it follows; a branch gives `none`, which is above every link.
    #[inline]
    pub(super) fn link_or(self, none: usize) -> usize {
        none.min(self.0 as usize)
    }

    #[inline]
    fn is_branch(self) -> bool {
        self.0 & Self::BRANCH != 0
    }

    /// The position of the step that it continues, given its own.
    #[inline]
    fn before(self, at: usize) -> usize {
        select_unpredictable(self.is_branch(), (self.0 ^ Self::BRANCH) as usize, at.wrapping_sub(1))
    }
}

/// A route to a destination, and the trips that take it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub(super) destination: ZoneId,
    pub(super) last_step: u32,
    pub(super) trips: f64,
}

/// All routes of one class from one origin. A clone shares the bulk of the steps.
#[derive(Clone, Debug)]
pub(super) struct RouteSet {
    pub(super) origin: ZoneId,
    /// Sorted by destination.
    pub(super) routes: Vec<Route>,
    /// The first steps, which warm starts read in place.
    shared: Arc<[Step]>,
    /// Those added since.
    added: Vec<Step>,
}

impl RouteSet {
    pub(super) fn new(origin: ZoneId) -> Self {
        Self { origin, routes: Vec::new(), shared: Arc::new([Step::ORIGIN]), added: Vec::new() }
    }

    /// The routes in use, with each pair's trips in `table` shared among them in the same
    /// proportions. Pairs that lack either trips or routes are left out.
    pub(super) fn carrying(&self, table: &TripTable) -> Self {
        let (destinations, trips) = table.row(self.origin);
        let mut row = destinations.iter().zip(trips).peekable();
        let mut routes = Vec::with_capacity(self.routes.len());
        for pair in self.routes.chunk_by(|a, b| a.destination == b.destination) {
            while row.next_if(|cell| *cell.0 < pair[0].destination).is_some() {}
            let Some((_, trips)) = row.next_if(|cell| *cell.0 == pair[0].destination) else {
                continue;
            };
            let before: f64 = pair.iter().map(|route| route.trips).sum();
            let used = pair.iter().filter(|route| route.trips > 0.0);
            routes
                .extend(used.map(|route| Route { trips: route.trips / before * trips, ..*route }));
        }
        let (shared, added) = (Arc::clone(&self.shared), self.added.clone());
        let mut set = Self { origin: self.origin, routes, shared, added };
        // Else a chain of such solves would keep every step that any of them took.
        set.compact();
        set
    }

    pub(super) fn step_count(&self) -> usize {
        self.shared.len() + self.added.len()
    }

    /// All steps in two parts, each with the position of its first.
    #[inline]
    pub(super) fn parts(&self) -> [(usize, &[Step]); 2] {
        [(0, &self.shared), (self.shared.len(), &self.added)]
    }

    /// Calls `visit` with every step and its position, from the last to the first.
    #[inline]
    fn for_each_back(&self, mut visit: impl FnMut(usize, Step)) {
        for (first, steps) in self.parts().into_iter().rev() {
            steps.iter().enumerate().rev().for_each(|(at, &step)| visit(first + at, step));
        }
    }

    /// The link at a position, and the position of the link before it; `None` at the origin.
    #[inline]
    fn link_at(&self, at: usize) -> Option<(usize, usize)> {
        let step = |at| self.shared.get(at).unwrap_or_else(|| &self.added[at - self.shared.len()]);
        let previous = at.checked_sub(1)?;
        let before =
            if step(previous).is_branch() { step(previous).before(previous) } else { previous };
        Some((step(at).0 as usize, before))
    }

    /// Adds a branch of `links` from the end of step `from`.
    pub(super) fn branch(&mut self, from: u32, links: impl ExactSizeIterator<Item = u32>) {
        self.added.push(Step::branch(from));
        self.added.extend(links.map(Step));
    }

    /// The links that lead to a step, last first.
    #[inline]
    pub(super) fn links_back_from(&self, step: u32) -> impl Iterator<Item = usize> {
        std::iter::successors(self.link_at(step as usize), |&(_, before)| self.link_at(before))
            .map(|(link, _)| link)
    }

    /// Lists the links that lead to each of two steps since their routes diverged, but for those
    /// that end both.
    pub(super) fn diverging_links(&self, steps: [u32; 2], links: &mut [Vec<u32>; 2]) {
        let [mut a, mut b] = steps.map(|step| step as usize);
        while let (Some(first), Some(second)) = (self.link_at(a), self.link_at(b))
            && first.0 == second.0
        {
            (a, b) = (first.1, second.1);
        }
        // A step comes after all that lead to it, so the later of two is not yet on the shared part.
        let back_to = |at: &mut usize, other: usize, links: &mut Vec<u32>| {
            while *at > other
                && let Some((link, before)) = self.link_at(*at)
            {
                links.push(link as u32);
                *at = before;
            }
        };
        while a != b {
            back_to(&mut a, b, &mut links[0]);
            back_to(&mut b, a, &mut links[1]);
        }
    }

    /// Adds `trips`, one number for each route, to its links. The last of `link_trips` is spare.
    pub(super) fn load(&self, trips: impl Iterator<Item = f64>, link_trips: &mut [f64]) {
        let (mut through, none) = (vec![0.0; self.step_count()], link_trips.len() - 1);
        for (route, trips) in self.routes.iter().zip(trips) {
            through[route.last_step as usize] += trips;
        }
        self.for_each_back(|at, step| {
            link_trips[step.link_or(none)] += through[at];
            through[step.before(at)] += through[at];
        });
    }

    /// Fills `sums` with the sum of `link_values` up to each step. Those end with an extra zero,
    /// which a branch adds in place of a link: a jump at each would be mispredicted too often.
    pub(super) fn sum<T: Copy + Default + Add<Output = T>>(
        &self,
        sums: &mut Vec<T>,
        link_values: &[T],
    ) {
        sums.resize(self.step_count(), T::default());
        let (sums, none) = (&mut sums[..], link_values.len() - 1);
        for (first, steps) in self.parts() {
            for (at, step) in (first..).zip(steps) {
                sums[at] = sums[step.before(at)] + link_values[step.link_or(none)];
            }
        }
    }

    /// Sorts the routes, and makes one of those that are the same.
    pub(super) fn merge_repeats(&mut self) {
        self.routes.sort_by_key(|route| (route.destination, route.last_step));
        self.routes.dedup_by(|later, first| {
            let same = (later.destination, later.last_step) == (first.destination, first.last_step);
            first.trips += if same { later.trips } else { 0.0 };
            same
        });
    }

    /// Drops the steps that no route uses, if enough were added to repay it and no other solution
    /// shares the rest.
    pub(super) fn compact_if_grown(&mut self) {
        if self.added.len() > self.shared.len() / 4 && Arc::strong_count(&self.shared) == 1 {
            self.compact();
        }
        self.added.shrink_to_fit();
    }

    /// Drops the steps that no route uses, and lets clones share all the others.
    pub(super) fn compact(&mut self) {
        // First whether each step is used, then its new position.
        let mut places = vec![0_u32; self.step_count()];
        self.routes.iter().for_each(|route| places[route.last_step as usize] = 1);
        places[0] = 1;
        self.for_each_back(|at, step| places[step.before(at)] |= places[at]);
        let (mut kept, mut count) = (vec![Step::ORIGIN; places.len()], 0);
        for (first, steps) in self.parts() {
            for (at, &step) in (first..).zip(steps) {
                let used = std::mem::replace(&mut places[at], count);
                let moved = Step::branch(places[step.before(at)]);
                kept[count as usize] = select_unpredictable(step.is_branch(), moved, step);
                count += used;
            }
        }
        self.routes.iter_mut().for_each(|route| route.last_step = places[route.last_step as usize]);
        (self.shared, self.added) = (kept[..count as usize].into(), Vec::new());
    }
}
