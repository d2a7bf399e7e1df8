//! Finds the links by which two routes differ.

use crate::routes::RouteSet;

/// One thread's scratch memory.
pub(super) struct RouteDiff {
    /// How much more often the first route uses each link than the second. Zero between calls.
    surplus: Vec<i8>,
    walked: [Vec<u32>; 2],
}

impl RouteDiff {
    pub(super) fn new(links: usize) -> Self {
        Self { surplus: vec![0; links], walked: Default::default() }
    }

    /// For each of `routes`, the links that only it has.
    pub(super) fn list(&mut self, set: &RouteSet, routes: [u32; 2]) -> [&[u32]; 2] {
        self.walked.iter_mut().for_each(Vec::clear);
        set.diverging_links(
            routes.map(|route| set.routes[route as usize].last_step),
            &mut self.walked,
        );
        for (walked, sign) in self.walked.iter().zip([1, -1]) {
            walked.iter().for_each(|&link| self.surplus[link as usize] += sign);
        }
        for (walked, sign) in self.walked.iter_mut().zip([1, -1]) {
            walked.retain(|&link| {
                let surplus = &mut self.surplus[link as usize];
                let own = *surplus * sign > 0;
                *surplus -= sign * i8::from(own);
                own
            });
        }
        self.walked.each_ref().map(Vec::as_slice)
    }
}
