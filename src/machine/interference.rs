//! What else bears on a CPU's speed: other work, stolen time and throttling.

use std::time::Instant;

use super::cgroup;
use super::sysroot::{Sysroot, cpu_folder};

/// Running totals, read by the measuring thread before and after a run.
#[derive(Clone, Copy, Debug)]
pub struct Totals {
    at: Instant,
    stolen_ticks: Option<u64>,
    all_ticks: Option<u64>,
    queued_nanos: Option<u64>,
    quota_throttles: Option<u64>,
    thermal_throttles: Option<u64>,
}

/// What happened between two readings of [`Totals`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Interference {
    pub seconds: f64,
    pub steal_share: Option<f64>,
    /// The share of the time that the thread waited for this OS to give it a CPU.
    pub queued_share: Option<f64>,
    pub quota_throttles: Option<u64>,
    pub thermal_throttles: Option<u64>,
}

fn rise(now: Option<u64>, then: Option<u64>) -> Option<u64> {
    now?.checked_sub(then?)
}

impl Totals {
    pub fn read(root: &Sysroot, cpu: usize) -> Self {
        let stat = root.text("proc/stat").unwrap_or_default();
        let line = stat.lines().find_map(|line| line.strip_prefix(&format!("cpu{cpu} "))).unwrap_or_default();
        // The eighth is steal. Guest time, which follows, is already within user time.
        let ticks: Vec<u64> =
            line.split_whitespace().take(8).filter_map(|field| field.parse().ok()).collect();
        Self {
            at: Instant::now(),
            stolen_ticks: ticks.get(7).copied(),
            all_ticks: ticks.iter().copied().reduce(u64::saturating_add),
            queued_nanos: root
                .text("proc/thread-self/schedstat")
                .and_then(|fields| fields.split_whitespace().nth(1)?.parse().ok()),
            quota_throttles: cgroup::folders(root, "cpu")
                .iter()
                .filter_map(|folder| root.field(&format!("{folder}/cpu.stat"), "nr_throttled"))
                .reduce(u64::saturating_add),
            thermal_throttles: root
                .value(&format!("{}/thermal_throttle/core_throttle_count", cpu_folder(cpu))),
        }
    }

    pub fn since(self, before: Self) -> Interference {
        let ticks = rise(self.stolen_ticks, before.stolen_ticks)
            .zip(rise(self.all_ticks, before.all_ticks).filter(|all| *all > 0));
        let seconds = (self.at - before.at).as_secs_f64();
        Interference {
            seconds,
            queued_share: rise(self.queued_nanos, before.queued_nanos)
                .map(|nanos| nanos as f64 / 1e9 / seconds),
            steal_share: ticks.map(|(stolen, all)| stolen as f64 / all as f64),
            quota_throttles: rise(self.quota_throttles, before.quota_throttles),
            thermal_throttles: rise(self.thermal_throttles, before.thermal_throttles),
        }
    }
}

pub fn kernel_release(root: &Sysroot) -> Option<String> {
    // The suffix of a locally built kernel can name its host.
    Some(root.text("proc/sys/kernel/osrelease")?.split(['-', '+']).next()?.into())
}
