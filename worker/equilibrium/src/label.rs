//! What is summed along a route: its cost, and a fingerprint of its links.

use std::ops::Add;

/// One link, or several end to end.
#[derive(Clone, Copy, Default)]
pub(super) struct RouteLabel {
    pub(super) cost: f64,
    /// The sum of a random number for each link. The links that two routes share cancel from their
    /// difference, which therefore identifies the PAS between them.
    pub(super) fingerprint: u64,
}

impl RouteLabel {
    /// The label of each link, and after them that of no links.
    pub(super) fn of_links(costs: &[f64]) -> Vec<Self> {
        let links =
            costs.iter().zip(1..).map(|(&cost, link)| Self { cost, fingerprint: mix(link) });
        links.chain([Self::default()]).collect()
    }
}

impl Add for RouteLabel {
    type Output = Self;

    #[inline]
    fn add(self, next: Self) -> Self {
        let fingerprint = self.fingerprint.wrapping_add(next.fingerprint);
        Self { cost: self.cost + next.cost, fingerprint }
    }
}

/// The `index`th number of the SplitMix64 generator.
fn mix(index: u64) -> u64 {
    let mut mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}
