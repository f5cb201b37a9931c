//! Hardware counters. An event is used only if it reads true on loads whose counts are known.

use std::fmt;

use super::known::KnownLoads;
use super::self_check::self_check;
use crate::machine::counters::{self, Count, Counter};
use crate::machine::events::{Candidates, Event, Quantity};
use crate::profile::misses::EventStatus;

struct Open {
    quantity: Quantity,
    event: String,
    counter: Counter,
}

/// It may be empty.
#[derive(Default)]
pub struct CounterSet {
    open: Vec<Open>,
    /// Every event that was tried.
    pub log: Vec<EventStatus>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QuantityCount {
    pub quantity: Quantity,
    pub count: Count,
}

impl CounterSet {
    /// Takes the first event of each quantity that opens and reads true. Each is tried alone, so
    /// that our own events do not crowd it off the PMU.
    pub fn open<'a>(candidates: Vec<Candidates>, loads: impl Fn() -> Result<&'a KnownLoads, String>) -> Self {
        let (mut set, mut chosen) = (Self::default(), Vec::new());
        for Candidates { quantity, events } in candidates {
            let passes = |event: &Event| {
                let counter = Counter::open(event);
                let opened = counter.is_ok();
                let checked =
                    counter.and_then(|mut counter| self_check(quantity, event, &mut counter, loads()?));
                let used = checked.is_ok();
                let (Ok(detail) | Err(detail)) = checked;
                set.log.push(EventStatus { quantity, event: event.name.clone(), opened, used, detail });
                used
            };
            chosen.extend(events.into_iter().find(passes).map(|event| (quantity, event)));
        }
        for (quantity, event) in chosen {
            match Counter::open(&event) {
                Ok(counter) => set.open.push(Open { quantity, event: event.name, counter }),
                Err(detail) => {
                    let status = set.log.iter_mut().find(|status| status.used && status.quantity == quantity);
                    status
                        .into_iter()
                        .for_each(|status| (status.used, status.detail) = (false, detail.clone()));
                }
            }
        }
        set
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.open.iter().any(|open| open.quantity == quantity)
    }

    /// The events in use, or why none of them counts misses.
    pub fn describe(&self) -> Result<String, String> {
        if self.has(Quantity::L1Misses) || self.has(Quantity::LlcMisses) {
            return Ok(self.to_string());
        }
        let for_llc = || self.log.iter().filter(|status| status.quantity == Quantity::LlcMisses);
        let failed = for_llc()
            .find(|status| status.opened)
            .map(|status| format!("{} fails its self-check, as {}", status.event, status.detail));
        Err(match (failed, self.open.is_empty()) {
            (None, true) => for_llc().next().map(|status| status.detail.clone()).unwrap_or_default(),
            (Some(failed), true) => format!("{failed}; name a true event with --event, or use bare metal"),
            (failed, false) => format!(
                "the PMU counts {}, but {}; if it has an event for misses, name it with --event",
                Vec::from_iter(self.open.iter().map(|open| open.quantity.label())).join(" and "),
                failed.unwrap_or("no cache event opens".into())
            ),
        })
    }

    /// A counter that did not run is left out, never reported as 0.
    pub fn count(&mut self, work: impl FnOnce()) -> Vec<QuantityCount> {
        let counts = counters::count(self.open.iter_mut().map(|open| &mut open.counter), work);
        self.open
            .iter()
            .zip(counts)
            .filter_map(|(open, count)| Some(QuantityCount { quantity: open.quantity, count: count? }))
            .collect()
    }
}

impl fmt::Display for CounterSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let events: Vec<String> =
            self.open.iter().map(|Open { quantity, event, .. }| format!("{quantity}: {event}")).collect();
        f.write_str(&events.join(", "))
    }
}

#[cfg(all(
    test,
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64"),
    not(feature = "portable")
))]
mod tests {
    use super::*;
    use crate::machine::events::candidates;
    use crate::machine::os::scripted::{Answer, with_kernel};
    use crate::machine::tests::Dump;
    use crate::measure::misses::known::READS;
    use crate::measure::misses::self_check::PASSES;

    const RAW_L1: (u32, u64) = (4, 0x5f43);
    const RAW_LLC: (u32, u64) = (4, 0x5c43);
    const GENERIC_LLC: (u32, u64) = (3, 0x10002);

    /// A counter that reads this much per read of each known load.
    fn reading(per_read: &[f64]) -> Answer {
        Ok(per_read.iter().flat_map(|count| [[(count * READS as f64) as u64, 10, 10]; PASSES]).collect())
    }

    /// `answer` is also told whether the event has been opened before, for its self-check.
    fn open(answer: impl Fn((u32, u64), bool) -> Answer + 'static) -> CounterSet {
        let (zen_3, loads) =
            (Dump::new("0").with_x86("AuthenticAMD", 0x19, 1), KnownLoads::new(&[]).unwrap());
        let open = || CounterSet::open(candidates(&zen_3.root(), 0, &[]), || Ok(&loads));
        with_kernel(move |kind, config, before| answer((kind, config), before > 0), open).0
    }

    #[test]
    fn an_event_that_waits_its_turn_is_kept_even_without_cache_events() {
        let waiting = [vec![[0, 10, 0]; 7], vec![[1, 10, 1]], reading(&[20.0]).unwrap()].concat();
        let mut set = open(move |event, checked| match (event, checked) {
            ((0, 1), false) => Ok(waiting.clone()),
            ((0, 1), true) => Ok(vec![[5, 10, 10]]),
            _ => Err(libc::ENOENT),
        });
        assert!(
            set.describe().unwrap_err().starts_with("the PMU counts instructions, but no cache event opens")
        );
        assert_eq!(set.count(|| ())[0].count.value, 5.0);
    }

    #[test]
    fn each_errno_names_its_cause_and_fix() {
        for (errno, advice) in [
            (libc::ENOENT, "virtual PMU"),
            (libc::EACCES, "perf_event_paranoid=2"),
            (libc::EPERM, "--cap-add PERFMON"),
            (libc::EBUSY, "other profiler"),
            (libc::ENOSYS, "emulator"),
            (libc::ENXIO, "hides a register"),
            (libc::EINVAL, "--event"),
            (libc::EIO, "perf stat"),
        ] {
            let reason = open(move |_, _| Err(errno)).describe().unwrap_err();
            assert!(reason.contains(advice), "{reason}");
        }
    }

    #[test]
    fn events_that_read_zero_or_nonsense_or_never_run_are_demoted() {
        for (answer, fault) in [
            (reading(&[0.0, 0.0, 0.0]), "reads 0 per flushed line"),
            (reading(&[0.0, 0.0, 0.9]), "per flushed line"),
            (reading(&[7.0]), "reads 7.00 per L1 hit"),
            (reading(&[0.0, 1.0, 1.0]), "per last-level hit"),
            (Ok(vec![[0, 10, 0]; PASSES]), "never runs"),
        ] {
            let reason =
                open(move |event, _| if event == RAW_LLC { answer.clone() } else { Err(libc::ENOENT) })
                    .describe()
                    .unwrap_err();
            assert!(reason.starts_with("r5c43 fails") && reason.contains(fault), "{reason}");
        }
    }

    #[test]
    fn counters_become_the_source_of_a_sample_and_of_real_proofs() {
        use crate::measure::misses::{CountSamples, Sources, Wanted};
        use crate::profile::misses::{Source, best};
        use crate::walk::{DEFAULT_LENGTH, table::LoadedTable};

        let executor = crate::measure::harness::executor::Executor::new(None, &[], DEFAULT_LENGTH).unwrap();
        let (table, mut count_samples) =
            (LoadedTable::from_seed("counted", 4096).unwrap(), CountSamples::default());
        let answer = |_, config, before| match (config, before) {
            (0xabc, 0) => reading(&[0.0, 0.0, 1.0]),
            (0xabc, _) => Ok(vec![[6144, 10, 5], [77, 10, 10]]),
            _ => Err(libc::ENOENT),
        };
        let mut sources = with_kernel(answer, || {
            Sources::open(&executor, Wanted::Auto, &["llc=0xabc".parse().unwrap()]).unwrap()
        })
        .0;
        // With no time to fill, a sample is one batch of 16,384 steps.
        sources.sample_serial(&executor, std::time::Duration::ZERO, table.view(), &mut count_samples);
        let counts = count_samples.counts(DEFAULT_LENGTH);
        let llc = best(&counts, Quantity::LlcMisses).unwrap();
        assert_eq!(
            (llc.source, llc.value, counts[0].per_walk.value, counts[0].scaled),
            (Source::Counters, 0.75, 1536.0, true)
        );
        assert_eq!(sources.llc_misses_of(&executor, table.view(), 1, |_, _| ()), [Some(77.0)]);
    }

    #[test]
    fn a_failing_event_costs_only_itself_and_falls_back_to_the_generic_one() {
        let mut set = open(|event, checked| match (event, checked) {
            (RAW_L1, false) => reading(&[0.0, 1.0]),
            (RAW_L1, true) => Ok(vec![[900, 10, 11], [0, 10, 0]]),
            (RAW_LLC, _) => reading(&[0.0, 0.0, 0.0]),
            (GENERIC_LLC, false) => reading(&[0.0, 0.0, 1.0]),
            (GENERIC_LLC, true) => Ok(vec![[200, 10, 5], [7, 10, 10]]),
            _ => Err(libc::ENOENT),
        });
        assert_eq!(set.to_string(), "L1D misses: r5f43, LLC misses: LLC-load-misses");
        assert_eq!(set.log.iter().filter(|status| status.opened && !status.used).count(), 1);
        let count = |quantity, value, scaled| QuantityCount { quantity, count: Count { value, scaled } };
        assert_eq!(
            set.count(|| ()),
            [count(Quantity::L1Misses, 900.0, false), count(Quantity::LlcMisses, 400.0, true)]
        );
        assert_eq!(set.count(|| ()), [count(Quantity::LlcMisses, 7.0, false)]);
    }
}
