//! Counter arithmetic and the causes of failure, apart from any one OS.

use std::io;

use super::events::Event;
use super::os;

/// A counter's running totals.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub count: u64,
    pub enabled_ns: u64,
    pub running_ns: u64,
}

/// What a counter counted over some work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub value: f64,
    /// The counter was multiplexed, and its count is scaled up from part of the time.
    pub scaled: bool,
}

impl Reading {
    /// `None` where the counter did not run. Real kernels can report more running than enabled.
    pub fn since(self, before: Self) -> Option<Count> {
        let count = self.count.checked_sub(before.count)? as f64;
        let enabled = self.enabled_ns.checked_sub(before.enabled_ns)? as f64;
        let running = self.running_ns.checked_sub(before.running_ns).filter(|running| *running > 0)? as f64;
        Some(Count { value: count * (enabled / running).max(1.0), scaled: running < enabled })
    }
}

/// One event, counting the calling thread in user mode. Each stands alone, so one failure costs one.
pub enum Counter {
    Kernel(os::Counter),
    #[cfg(test)]
    Fake(Event),
}

impl Counter {
    /// The error says why the event is unavailable, and how to get it.
    pub fn open(event: &Event) -> Result<Self, String> {
        #[cfg(test)]
        if super::fake_pmu::SCRIPT.get().is_some() {
            return super::fake_pmu::read(event)
                .map(|_| Self::Fake(event.clone()))
                .ok_or("no such event".into());
        }
        os::Counter::open(event).map(Self::Kernel).map_err(|error| explain(&error))
    }

    pub fn read(&mut self) -> Option<Reading> {
        match self {
            Self::Kernel(counter) => counter.read().ok(),
            #[cfg(test)]
            Self::Fake(event) => super::fake_pmu::read(event),
        }
    }
}

/// What each counter counted while `work` ran.
pub fn count<'a>(counters: impl Iterator<Item = &'a mut Counter>, work: impl FnOnce()) -> Vec<Option<Count>> {
    let before: Vec<_> = counters.map(|counter| (counter.read(), counter)).collect();
    work();
    before.into_iter().map(|(before, counter)| counter.read()?.since(before?)).collect()
}

fn explain(error: &io::Error) -> String {
    let advice = match error.raw_os_error() {
        Some(libc::ENOENT | libc::ENODEV | libc::EOPNOTSUPP) => {
            "no PMU is exposed, or it lacks the event; use bare metal or a VM with a virtual PMU"
        }
        Some(libc::EACCES) => {
            "perf_event_paranoid forbids counters; run `sysctl kernel.perf_event_paranoid=2`"
        }
        Some(libc::EPERM) => "a seccomp filter forbids counters; start Docker with `--cap-add PERFMON`",
        Some(libc::EBUSY) => "another program holds the PMU; stop the other profiler",
        Some(libc::ENOSYS) => "this sandbox or emulator has no perf_event_open; run on the host",
        Some(libc::ENXIO) => {
            "the hypervisor hides a register that the event needs; name another with --event"
        }
        Some(libc::EINVAL) => "the kernel rejects the event; name another with --event",
        Some(libc::EMFILE) => "too many files are open; raise ulimit -n",
        Some(_) => return format!("perf_event_open failed with {error}; see whether `perf stat true` works"),
        None => return error.to_string(),
    };
    advice.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deltas_are_scaled_only_when_multiplexed() {
        let before = Reading { count: 1000, enabled_ns: 500, running_ns: 100 };
        let after = |count, enabled_ns, running_ns| Reading { count, enabled_ns, running_ns }.since(before);
        assert_eq!(after(1040, 600, 200), Some(Count { value: 40.0, scaled: false }));
        assert_eq!(after(1040, 600, 125), Some(Count { value: 160.0, scaled: true }));
        assert_eq!(after(1040, 600, 201), Some(Count { value: 40.0, scaled: false }));
        assert_eq!(after(1000, 600, 100), None);
        assert_eq!(after(999, 600, 200), None);
    }
}
