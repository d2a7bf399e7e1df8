//! The best set of items within a budget, when their gains add up.

/// Branching stops after this many nodes, with the best set so far. The first is the greedy one.
const NODES: usize = 2000;

struct Item {
    index: usize,
    gain: f64,
    cost: f64,
}

/// Depth-first branch and bound, with Dantzig's bound.
struct BranchAndBound {
    /// By falling gain for the cost.
    items: Vec<Item>,
    /// The gains and the costs of the items before each, and of all.
    sums: Vec<(f64, f64)>,
    /// The least cost among the items from each on.
    cheapest: Vec<f64>,
    taken: Vec<usize>,
    best: (f64, Vec<usize>),
    nodes: usize,
}

/// The positions of the items to take, best value for money first.
pub(super) fn solve(gains: &[f64], costs: &[f64], budget: f64) -> Vec<usize> {
    let worthwhile = (0..gains.len()).filter(|&index| gains[index] > 0.0 && costs[index] <= budget);
    // The bits of numbers that are not negative rise as they do, and are quicker to compare.
    let key =
        |index: usize| u128::from(!(gains[index] / costs[index]).to_bits()) << 64 | index as u128;
    let mut order: Vec<_> = worthwhile.map(key).collect();
    order.sort_unstable();
    let item = |index: usize| Item { index, gain: gains[index], cost: costs[index] };
    let items: Vec<_> = order.into_iter().map(|key| item(key as u64 as usize)).collect();
    let mut cheapest: Vec<_> = items.iter().map(|item| item.cost).collect();
    (1..items.len()).rev().for_each(|at| cheapest[at - 1] = cheapest[at - 1].min(cheapest[at]));
    let nodes = NODES + items.len();
    let mut sums = vec![(0.0, 0.0)];
    for (at, item) in items.iter().enumerate() {
        sums.push((sums[at].0 + item.gain, sums[at].1 + item.cost));
    }
    let mut tree =
        BranchAndBound { items, sums, cheapest, taken: Vec::new(), best: (0.0, Vec::new()), nodes };
    tree.branch(0, 0.0, budget);
    tree.best.1
}

impl BranchAndBound {
    fn branch(&mut self, first: usize, gain: f64, room: f64) {
        let is_best = gain > self.best.0;
        self.best.0 = self.best.0.max(gain);
        for next in first..self.items.len() {
            let Item { index, gain: more, cost } = self.items[next];
            if self.cheapest[next] > room {
                break;
            }
            if cost > room {
                continue;
            }
            if self.nodes == 0 || gain + self.bound(next, room) <= self.best.0 {
                break;
            }
            self.nodes -= 1;
            self.taken.push(index);
            self.branch(next + 1, gain + more, room - cost);
            self.taken.pop();
        }
        if is_best && gain == self.best.0 {
            self.best.1.clone_from(&self.taken);
        }
    }

    /// What the items from `first` on could gain if they could be split.
    fn bound(&self, first: usize, room: f64) -> f64 {
        let (before, limit) = (self.sums[first].0, self.sums[first].1 + room);
        // Most nodes have room for only a few more items, so a binary search would be slower.
        let split =
            first + self.sums[first + 1..].iter().take_while(|sums| sums.1 <= limit).count();
        let (gain, cost) = self.sums[split];
        let part = self.items.get(split).map_or(0.0, |item| item.gain * (limit - cost) / item.cost);
        gain - before + part
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_beats_the_greedy_choice_and_takes_what_is_free() {
        let (gains, costs) = ([60.0, 100.0, 120.0, 1.0, -5.0], [10.0, 20.0, 30.0, 0.0, 0.0]);
        assert_eq!(solve(&gains, &costs, 50.0), [3, 1, 2]);
        assert_eq!(solve(&gains, &costs, 0.0), [3]);
        assert_eq!(solve(&gains, &costs, f64::INFINITY), [3, 0, 1, 2]);
    }
}
