//! How fast things go, and what follows from that: the time left, and how far to pick ahead.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// The latest picks that set the reserve: enough to take in a refit, which makes one far longer.
const PICKS_HEEDED: usize = 16;

/// A pick waits until this share of the reserve is used, since larger picks take less time a task.
const REFILL_SHARE: f64 = 0.25;

#[derive(Default)]
pub(super) struct Throughput {
    /// When the first task of this process's life was handed out.
    began: Option<Instant>,
    settled: usize,
    /// A moving average, in seconds.
    task: Option<f64>,
    /// How long the search thread took over its latest picks and summaries, the last first.
    picks: VecDeque<Duration>,
}

impl Throughput {
    pub(super) fn assigned(&mut self, now: Instant) {
        self.began.get_or_insert(now);
    }

    pub(super) fn settled(&mut self, seconds: f64) {
        self.settled += 1;
        self.task = Some(self.task.map_or(seconds, |old| 0.8 * old + 0.2 * seconds));
    }

    pub(super) fn picked(&mut self, took: Duration) {
        self.picks.truncate(PICKS_HEEDED - 1);
        self.picks.push_front(took);
    }

    pub(super) fn seconds_left(&self, now: Instant, tasks: usize) -> Option<f64> {
        let spent = (now - self.began?).as_secs_f64();
        (self.settled > 0 && tasks > 0).then(|| spent / self.settled as f64 * tasks as f64)
    }

    /// How many tasks should be open where `open` are, to keep `threads` busy: one each, and a reserve
    /// for those that finish during two of the longest picks. A pick made early knows less, so slow
    /// tasks get no reserve.
    pub(super) fn target_open(&self, threads: usize, open: usize) -> usize {
        let longest = self.picks.iter().max().map(Duration::as_secs_f64);
        let finishing = longest.zip(self.task).map_or(0.0, |(pick, task)| 2.0 * pick / task);
        let reserve = (threads as f64 * finishing.min(1.0)).round();
        let target = threads + reserve as usize;
        if open + ((REFILL_SHARE * reserve) as usize) > target { open } else { target }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reserve_outlasts_the_longest_pick_and_is_refilled_by_quarters() {
        let after = |task| {
            let mut throughput = Throughput::default();
            [50, 200, 50].into_iter().for_each(|ms| throughput.picked(Duration::from_millis(ms)));
            throughput.settled(task);
            throughput
        };
        // In twice 0.2 s, 40 of 100 threads finish a task of one second.
        assert_eq!([0, 130, 131].map(|open| after(1.0).target_open(100, open)), [140, 140, 131]);
        assert_eq!(after(0.01).target_open(100, 0), 200);
        assert_eq!(after(3600.0).target_open(100, 99), 100);
    }
}
