//! How fast things go, and what follows from that: the time left, and how far to pick ahead.

use std::time::{Duration, Instant};

#[derive(Default)]
pub(super) struct Throughput {
    /// When the first task of this process's life was handed out.
    began: Option<Instant>,
    settled: usize,
    /// Moving averages, in seconds.
    task: Option<f64>,
    pick: Option<f64>,
}

fn blend(average: &mut Option<f64>, value: f64) {
    *average = Some(average.map_or(value, |old| 0.8 * old + 0.2 * value));
}

impl Throughput {
    pub(super) fn assigned(&mut self, now: Instant) {
        self.began.get_or_insert(now);
    }

    pub(super) fn settled(&mut self, seconds: f64) {
        self.settled += 1;
        blend(&mut self.task, seconds);
    }

    pub(super) fn picked(&mut self, took: Duration) {
        blend(&mut self.pick, took.as_secs_f64());
    }

    pub(super) fn seconds_left(&self, now: Instant, tasks: usize) -> Option<f64> {
        let spent = (now - self.began?).as_secs_f64();
        (self.settled > 0 && tasks > 0).then(|| spent / self.settled as f64 * tasks as f64)
    }

    /// How many open tasks keep `threads` busy: one each, and enough in reserve for those that
    /// finish during two picks. A pick made early knows less, so slow tasks get no reserve.
    pub(super) fn target_open(&self, threads: usize) -> usize {
        let finishing = self.pick.zip(self.task).map_or(0.0, |(pick, task)| 2.0 * pick / task);
        threads + (threads as f64 * finishing.min(1.0)).round() as usize
    }
}
