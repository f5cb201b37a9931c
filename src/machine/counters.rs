//! Counter arithmetic, apart from any one OS.

use std::time::{Duration, Instant};

use super::events::Reading;
pub use super::os::Counter;

/// How long to wait for a multiplexed counter's turn. The kernel's turns last 1 to 10 ms.
pub const PATIENCE: Duration = Duration::from_millis(500);
/// Over this many steps, a counter's start and end are under 1% of what it saw.
const ENOUGH_STEPS: f64 = 8192.0;

/// What a counter counted over some work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub events: u64,
    /// Under 1 where the counter was multiplexed, and saw only this share of the work.
    pub running_share: f64,
}

impl Reading {
    /// `None` where no time passed. Real kernels can report more running than enabled.
    pub fn since(self, before: Self) -> Option<Count> {
        let events = self.count.checked_sub(before.count)?;
        let enabled = self.enabled_ns.checked_sub(before.enabled_ns)?;
        let running = self.running_ns.checked_sub(before.running_ns)?;
        if enabled == 0 {
            return None;
        }
        Some(Count { events, running_share: (running as f64 / enabled as f64).min(1.0) })
    }
}

/// Events, and the steps that they were counted over.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total {
    pub events: f64,
    /// Those of `steps` during which the counter ran.
    pub steps_seen: f64,
    pub steps: f64,
}

impl Total {
    /// From a source that sees every step.
    pub fn whole(events: f64, steps: u64) -> Self {
        Self { events, steps_seen: steps as f64, steps: steps as f64 }
    }

    fn add(&mut self, count: Option<Count>, steps: u64) {
        self.steps += steps as f64;
        if let Some(count) = count {
            self.events += count.events as f64;
            self.steps_seen += steps as f64 * count.running_share;
        }
    }

    /// `None` until the counter has seen all of the work, or enough of it to stand for the rest.
    pub fn per_step(self) -> Option<f64> {
        let is_whole = self.steps > 0.0 && self.steps_seen == self.steps;
        (is_whole || self.steps_seen >= ENOUGH_STEPS).then(|| self.events / self.steps_seen)
    }
}

/// What each counter counted while `work` ran.
pub fn count(counters: &mut [Counter], work: impl FnOnce()) -> Vec<Option<Count>> {
    let mut counts = Vec::with_capacity(counters.len());
    let readings: Vec<Option<Reading>> = counters.iter_mut().map(Counter::read).collect();
    work();
    for (counter, before) in counters.iter_mut().zip(readings) {
        counts.push(counter.read().zip(before).and_then(|(after, before)| after.since(before)));
    }
    counts
}

/// Counts `work`, which returns its steps. It is repeated until every counter has had its turn.
pub fn count_steps(counters: &mut [Counter], mut work: impl FnMut() -> u64) -> Vec<Total> {
    let mut totals = vec![Total::default(); counters.len()];
    let start = Instant::now();
    loop {
        let mut steps = 0;
        let counts = count(counters, || steps = work());
        for (total, count) in totals.iter_mut().zip(counts) {
            total.add(count, steps);
        }
        if totals.iter().all(|total| total.per_step().is_some()) || start.elapsed() > PATIENCE {
            return totals;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_knows_the_share_of_the_time_that_it_ran() {
        let before = Reading { count: 1000, enabled_ns: 500, running_ns: 100 };
        for (count, running_ns, expected) in [
            (1040, 200, Some(Count { events: 40, running_share: 1.0 })),
            (1040, 125, Some(Count { events: 40, running_share: 0.25 })),
            (1040, 201, Some(Count { events: 40, running_share: 1.0 })),
            (1000, 100, Some(Count { events: 0, running_share: 0.0 })),
            (999, 200, None),
        ] {
            assert_eq!(Reading { count, enabled_ns: 600, running_ns }.since(before), expected);
        }
    }

    #[test]
    fn a_sliver_of_a_sample_gives_no_figure_until_more_is_pooled_with_it() {
        let mut total = Total::default();
        total.add(Some(Count { events: 10, running_share: 1.0 / 1024.0 }), 16_384);
        assert_eq!(total.per_step(), None);
        total.add(Some(Count { events: 8190, running_share: 1.0 }), 16_384);
        assert_eq!(total.per_step(), Some(0.5));
    }
}
