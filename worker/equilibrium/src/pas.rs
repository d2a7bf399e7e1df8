//! Paired alternative segments, or PAS.

use std::iter::repeat_n;

use crate::graph::Lists;

/// Paired alternative segments (Bar-Gera 2010): the links by which two routes differ. Here a
/// segment need not be in one piece.
#[derive(Clone, Copy)]
pub(super) struct Pas<'a> {
    pub(super) class: usize,
    pub(super) segments: Segments<'a>,
    /// The fixed costs of the first segment, less those of the second.
    pub(super) fixed_cost: f64,
    /// The route pairs that differ by it, as positions among the alternatives of all batches, taken
    /// end to end.
    pub(super) members: &'a [[u32; 2]],
}

/// The links that only the first route has, and those that only the second has.
#[derive(Clone, Copy)]
pub(super) struct Segments<'a> {
    /// A segment in each half. The shorter is padded with the number after the last link's.
    padded: &'a [u32],
    lengths: [u32; 2],
}

impl<'a> Segments<'a> {
    #[inline]
    pub(super) fn links(self) -> [&'a [u32]; 2] {
        let [first, second] = self.padded();
        [&first[..self.lengths[0] as usize], &second[..self.lengths[1] as usize]]
    }

    /// Both at one length, so that one loop serves them.
    #[inline]
    pub(super) fn padded(self) -> [&'a [u32]; 2] {
        self.padded.split_at(self.padded.len() / 2).into()
    }

    /// The links on both.
    pub(super) fn length(self) -> usize {
        (self.lengths[0] + self.lengths[1]) as usize
    }

    /// The sum of `link_values` on the first, less that on the second.
    #[inline]
    pub(super) fn difference(self, link_values: &[f64]) -> f64 {
        let sum = |links: &[u32]| links.iter().map(|&link| link_values[link as usize]).sum::<f64>();
        let [first, second] = self.links();
        sum(first) - sum(second)
    }
}

/// The segments of many PASs.
#[derive(Debug)]
pub(super) struct SegmentList {
    padded: Lists<u32>,
    lengths: Vec<[u32; 2]>,
    padding: u32,
}

impl SegmentList {
    /// For a network of so many `links`.
    pub(super) fn new(links: usize) -> Self {
        Self { padded: Lists::new(), lengths: Vec::new(), padding: links as u32 }
    }

    pub(super) fn push(&mut self, segments: [&[u32]; 2]) {
        let longer = segments[0].len().max(segments[1].len());
        self.padded.push_with(|items| {
            for links in segments {
                items.extend_from_slice(links);
                items.extend(repeat_n(self.padding, longer - links.len()));
            }
        });
        self.lengths.push(segments.map(|links| links.len() as u32));
    }

    pub(super) fn get(&self, index: usize) -> Segments<'_> {
        Segments { padded: &self.padded[index], lengths: self.lengths[index] }
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.padded.shrink_to_fit();
    }
}
