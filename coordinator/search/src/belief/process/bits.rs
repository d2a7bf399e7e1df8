//! Sums and products over sets of projects, eight projects at a time.

use braess_model::Portfolio;

/// A byte for every eight of `projects`.
pub(super) fn bytes_of(portfolio: &Portfolio, projects: usize) -> Box<[u8]> {
    let mut bytes = vec![0; projects.div_ceil(8)];
    portfolio.iter().for_each(|project| bytes[project.index() / 8] |= 1 << (project.0 % 8));
    bytes.into()
}

/// For each group of eight projects, the sum of `values` over each of its 256 subsets.
pub(super) fn subset_sums(values: &[f64]) -> Vec<[f64; 256]> {
    let table = |values: &[f64]| {
        let mut sums = [0.0; 256];
        for set in 1..256_usize {
            let lowest = values.get(set.trailing_zeros() as usize).unwrap_or(&0.0);
            sums[set] = sums[set & (set - 1)] + lowest;
        }
        sums
    };
    values.chunks(8).map(table).collect()
}

/// The reverse: adds weights to sets, and reads off each project's total.
pub(super) struct ProjectSums(Vec<[f64; 256]>);

impl ProjectSums {
    pub(super) fn new(projects: usize) -> Self {
        Self(vec![[0.0; 256]; projects.div_ceil(8)])
    }

    #[inline]
    pub(super) fn add(&mut self, set: impl Iterator<Item = u8>, weight: f64) {
        self.0.iter_mut().zip(set).for_each(|(table, byte)| table[usize::from(byte)] += weight);
    }

    /// The same for one group of eight projects.
    #[inline]
    pub(super) fn add_in(&mut self, group: usize, set: u8, weight: f64) {
        self.0[group][usize::from(set)] += weight;
    }

    /// The weight of the sets that hold each project, padded to whole bytes.
    pub(super) fn totals(self) -> Vec<f64> {
        let fold = |mut table: [f64; 256]| {
            let mut totals = [0.0; 8];
            for bit in (0..8).rev() {
                let (without, with) = table[..2 << bit].split_at_mut(1 << bit);
                totals[bit] = with.iter().sum();
                without.iter_mut().zip(with).for_each(|(without, with)| *without += *with);
            }
            totals
        };
        self.0.into_iter().flat_map(fold).collect()
    }
}

/// The projects in both sets.
#[inline]
pub(super) fn shared(a: &[u8], b: &[u8]) -> impl Iterator<Item = u8> {
    a.iter().zip(b).map(|(a, b)| a & b)
}

/// The projects in just one of them.
#[inline]
pub(super) fn differing(a: &[u8], b: &[u8]) -> impl Iterator<Item = u8> {
    a.iter().zip(b).map(|(a, b)| a ^ b)
}
