//! Timing that notices when the thread lost its CPU.

use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::os;

/// A sample off its CPU for more than this share of its time counts as preempted.
const TOLERATED_ABSENCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Disturbance {
    Preempted,
    Migrated,
}

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// What the work said that it did: steps, reads or bytes.
    pub units: u64,
    pub start: Instant,
    pub elapsed: Duration,
    pub disturbance: Option<Disturbance>,
}

impl Timing {
    pub fn nanos_per_unit(self) -> f64 {
        self.elapsed.as_nanos().max(1) as f64 / self.units as f64
    }
}

/// Times `work`, which should stay on `pinned` or else wherever it starts.
pub fn time(pinned: Option<usize>, work: impl FnOnce() -> u64) -> Timing {
    let first_cpu = os::current_cpu();
    let busy_before = os::thread_time();
    let start = Instant::now();
    let units = work();
    let elapsed = start.elapsed();
    let busy = os::thread_time().zip(busy_before).map(|(after, before)| after.saturating_sub(before));
    let migrated = os::current_cpu() != first_cpu || pinned.is_some_and(|cpu| first_cpu != Some(cpu));
    let preempted = busy.is_some_and(|busy| busy < elapsed.mul_f64(1.0 - TOLERATED_ABSENCE));
    let disturbance = if migrated {
        Some(Disturbance::Migrated)
    } else if preempted {
        Some(Disturbance::Preempted)
    } else {
        None
    };
    Timing { units, start, elapsed, disturbance }
}

#[cfg(all(test, target_os = "linux", not(feature = "portable")))]
mod tests {
    use super::*;
    use crate::machine::pin;

    #[test]
    fn time_off_the_cpu_and_a_move_are_noticed() {
        let first = pin::allowed()[0];
        let last = *pin::allowed().last().unwrap();
        assert!(pin::to(first) && !pin::to(1 << 20));
        let asleep = time(Some(first), || {
            std::thread::sleep(Duration::from_millis(20));
            1
        });
        assert_eq!(asleep.disturbance, Some(Disturbance::Preempted));
        let elsewhere = time(Some(first + 1), || 1);
        assert_eq!(elsewhere.disturbance, Some(Disturbance::Migrated));
        let moved = time(Some(first), || pin::to(last).into());
        assert_eq!(moved.disturbance == Some(Disturbance::Migrated), first != last);
    }
}
