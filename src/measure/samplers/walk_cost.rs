//! A walk's time as steps and hashes apart, so that it can be told for any l.

use std::time::Duration;

use crate::measure::harness::executor::Executor;
use crate::walk::size::TableSize;
use crate::walk::table::TableView;
use crate::walk::{DEFAULT_LENGTH, Length};

#[derive(Clone, Copy, Debug)]
pub struct WalkCost {
    pub step_ns: f64,
    /// Both hashes of one walk.
    pub hashes_ns: f64,
}

impl WalkCost {
    pub fn measure(executor: &Executor, table: TableView, time: Duration) -> Self {
        let long = executor.with_length(DEFAULT_LENGTH);
        let single = executor.with_length(Length::of(1));
        let with_hashes = long.sample(|| long.walk_for(time, table, &mut *executor.serial())).nanos;
        let in_l1 = table.window(TableSize::SMALLEST, 0);
        let hashes_ns = single.sample(|| single.walk_steps(1024, in_l1, &mut *executor.serial())).nanos;
        Self::apart(with_hashes, hashes_ns)
    }

    /// `with_hashes` is the time per step of walks of the default length.
    pub fn apart(with_hashes: f64, hashes_ns: f64) -> Self {
        // The floor holds only where the second sample was preempted.
        let step_ns = (with_hashes - hashes_ns / DEFAULT_LENGTH.steps() as f64).max(with_hashes / 2.0);
        Self { step_ns, hashes_ns }
    }

    /// A step with its share of the hashes.
    pub fn ns_per_step(self, length: Length) -> f64 {
        self.step_ns + self.hashes_ns / length.steps() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_walks_tell_the_cost_of_short_ones() {
        // On this machine a step takes 100 ns, and a walk's hashes 4,096 ns.
        let cost = WalkCost::apart(102.0, 4096.0);
        assert_eq!(cost.step_ns, 100.0);
        assert_eq!(cost.ns_per_step(Length::of(32)), 228.0);
        assert!(WalkCost::apart(102.0, 1e9).step_ns > 0.0, "a preempted sample of the hashes");
    }
}
