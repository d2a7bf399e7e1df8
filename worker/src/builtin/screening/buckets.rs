//! Dial's bucket queue, which gives nodes back in nearly the order of their costs.
//!
//! A search with it scans a few nodes twice, and is still quicker than one with a heap.

use braess_shared::NodeId;

/// The buckets are a ring of this many. A cost beyond the last goes in the last.
const BUCKETS: usize = 256;

/// A bucket spans this share of the median cost of a link.
const WIDTH_SHARE: f64 = 0.5;

pub(super) struct BucketQueue {
    /// Nodes, each with its cost when it was added.
    buckets: Box<[Vec<(NodeId, f64)>; BUCKETS]>,
    per_cost: f64,
    /// The number of the bucket being emptied, and how many entries have been taken from it.
    current: usize,
    taken: usize,
    waiting: usize,
}

impl BucketQueue {
    /// For searches on links of about these `costs`.
    pub(super) fn new(costs: &[f64]) -> Self {
        let mut costs: Vec<_> = costs.iter().copied().filter(|cost| cost.is_normal()).collect();
        let middle = costs.len() / 2;
        let median = if costs.is_empty() {
            1.0
        } else {
            *costs.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let buckets = Box::new([const { Vec::new() }; BUCKETS]);
        Self { buckets, per_cost: (WIDTH_SHARE * median).recip(), current: 0, taken: 0, waiting: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.buckets.iter_mut().for_each(Vec::clear);
        (self.current, self.taken, self.waiting) = (0, 0, 0);
    }

    #[inline]
    pub(super) fn push(&mut self, node: NodeId, cost: f64) {
        let bucket = self.bucket_of(cost).clamp(self.current, self.current + BUCKETS - 1);
        self.buckets[bucket % BUCKETS].push((node, cost));
        self.waiting += 1;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(NodeId, f64)> {
        self.waiting = self.waiting.checked_sub(1)?;
        loop {
            let bucket = &mut self.buckets[self.current % BUCKETS];
            if let Some(&entry) = bucket.get(self.taken) {
                self.taken += 1;
                return Some(entry);
            }
            bucket.clear();
            (self.current, self.taken) = (self.current + 1, 0);
        }
    }

    /// Whether `cost` is below that of the node that was taken last, and of all that wait.
    pub(super) fn has_passed(&self, cost: f64) -> bool {
        cost.is_finite() && self.bucket_of(cost) < self.current
    }

    #[inline]
    fn bucket_of(&self, cost: f64) -> usize {
        (cost * self.per_cost) as usize
    }
}
