//! Paired alternative segments, or PAS.

/// Paired alternative segments (Bar-Gera 2010): the links by which two routes differ. Here a
/// segment need not be in one piece.
#[derive(Clone, Copy)]
pub(super) struct Pas<'a> {
    pub(super) class: usize,
    /// The links that only the first route has, and those that only the second has.
    pub(super) segments: [&'a [u32]; 2],
    /// The fixed costs of the first segment, less those of the second.
    pub(super) fixed_cost: f64,
    /// The route pairs that differ by it, as positions among the alternatives of all batches, taken
    /// end to end.
    pub(super) members: &'a [[u32; 2]],
}

impl Pas<'_> {
    /// The links on both segments.
    pub(super) fn length(&self) -> usize {
        self.segments[0].len() + self.segments[1].len()
    }
}

/// The sum of `link_values` on the first segment, less that on the second.
#[inline]
pub(super) fn difference(segments: [&[u32]; 2], link_values: &[f64]) -> f64 {
    let sum = |segment: &[u32]| segment.iter().map(|&link| link_values[link as usize]).sum::<f64>();
    sum(segments[0]) - sum(segments[1])
}
