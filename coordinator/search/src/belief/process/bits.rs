//! Sums and products over sets of projects, eight projects at a time.

use braess_model::Portfolio;

use super::features::FeatureMatrix;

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

    /// The weight of the sets that hold each project, padded to whole bytes.
    pub(super) fn totals(self) -> Vec<f64> {
        let totals = |table: [f64; 256]| totals(&mut table.map(|weight| [weight])).map(|[sum]| sum);
        self.0.into_iter().flat_map(totals).collect()
    }
}

/// The same for one group of eight projects, with several weights to each of the `sets`.
pub(super) fn group_sums<const N: usize>(
    sets: impl Iterator<Item = u8>,
    weights: &[[f64; N]],
) -> [[f64; N]; 8] {
    let mut table = [[0.0; N]; 256];
    sets.zip(weights).for_each(|(set, weight)| add(&mut table[usize::from(set)], weight));
    totals(&mut table)
}

/// From the weight of each subset of eight projects, which is used up, to that of each project.
fn totals<const N: usize>(table: &mut [[f64; N]; 256]) -> [[f64; N]; 8] {
    let mut totals = [[0.0; N]; 8];
    for bit in (0..8).rev() {
        let (without, with) = table[..2 << bit].split_at_mut(1 << bit);
        let mut total = [0.0; N];
        for (without, with) in without.iter_mut().zip(with) {
            add(&mut total, with);
            add(without, with);
        }
        totals[bit] = total;
    }
    totals
}

#[inline]
fn add<const N: usize>(sums: &mut [f64; N], values: &[f64; N]) {
    *sums = std::array::from_fn(|index| sums[index] + values[index]);
}

/// Groups of eight projects that are looked up in one pass, which keeps the running values in registers.
const GROUPS_A_PASS: usize = 4;

/// For each of `others`, starts from `first` and `combine`s what each group's table holds for the
/// `subset` that its byte gives with the `own` one.
#[inline]
pub(super) fn look_up(
    tables: &[[f64; 256]],
    (own, others): (&[u8], &FeatureMatrix),
    subset: impl Fn(u8, u8) -> u8,
    first: f64,
    combine: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let count = others.shares_built.len();
    let mut values = vec![first; count];
    let entry = |table: &[f64; 256], own, other| table[usize::from(subset(own, other))];
    let (passes, rest) = others.bytes.as_chunks::<GROUPS_A_PASS>();
    let (pass_tables, pass_own) =
        (tables.as_chunks::<GROUPS_A_PASS>(), own.as_chunks::<GROUPS_A_PASS>());
    for ((bytes, tables), &own) in passes.iter().zip(pass_tables.0).zip(pass_own.0) {
        let bytes: [_; GROUPS_A_PASS] = std::array::from_fn(|group| &bytes[group][..count]);
        for (index, value) in (0..count).zip(&mut values) {
            let entries = (0..GROUPS_A_PASS).map(|g| entry(&tables[g], own[g], bytes[g][index]));
            *value = entries.fold(*value, &combine);
        }
    }
    for ((bytes, table), &own) in rest.iter().zip(pass_tables.1).zip(pass_own.1) {
        let pairs = values.iter_mut().zip(bytes);
        pairs.for_each(|(value, &byte)| *value = combine(*value, entry(table, own, byte)));
    }
    values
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
