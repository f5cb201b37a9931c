//! Hardware counters. An event is used only if it reads true on loads whose counts are known.

use std::fmt;
use std::hint::black_box;
use std::ops::RangeInclusive;

use super::known::{KnownLoads, Load, READS};
use crate::base::text::figure;
use crate::machine::arch;
use crate::machine::counters::{self, Count, Counter};
use crate::machine::events::{Event, Quantity};
use crate::model::estimate::median;
use crate::profile::misses::EventStatus;

const PASSES: usize = 5;

pub struct CounterSet(Vec<(Quantity, String, Counter)>);

/// What a true event counts per read of each load, with room for the test's own few misses.
fn expectations(quantity: Quantity) -> Vec<(Load, RangeInclusive<f64>)> {
    match quantity {
        Quantity::L1Misses => vec![(Load::InL1, 0.0..=0.2), (Load::Flushed, 0.75..=1.5)],
        // The middle load exposes an event that counts L2 misses under the name of the last level.
        Quantity::LlcMisses => {
            vec![(Load::InL1, 0.0..=0.1), (Load::InLastLevel, 0.0..=0.4), (Load::Flushed, 0.75..=1.5)]
        }
        Quantity::DtlbMisses => vec![(Load::InL1, 0.0..=0.1), (Load::ManyPages, 0.5..=2.5)],
        Quantity::Cycles => vec![(Load::InL1, 1.0..=2000.0), (Load::Flushed, 40.0..=20_000.0)],
        Quantity::Instructions => vec![(Load::InL1, 5.0..=500.0)],
    }
}

/// The readings in words, as an error where one is wrong.
fn self_check(quantity: Quantity, counter: &mut Counter, loads: &KnownLoads) -> Result<String, String> {
    let mut readings = Vec::new();
    for (load, expected) in expectations(quantity) {
        let pass = |_| {
            let probes = loads.prepare(load);
            let read_all =
                || black_box(probes.words().fold(0, |sum, word| sum ^ arch::timed_read(word).value));
            Some(counters::count([&mut *counter].into_iter(), read_all).1[0]?.value / READS as f64)
        };
        let per_read =
            median(&Vec::from_iter((0..PASSES).filter_map(pass))).ok_or("it opens but never runs")?;
        let kind = ["L1 hit", "last-level hit", "flushed line", "new page"][load as usize];
        readings.push(format!("{} per {kind}", figure(per_read)));
        if !expected.contains(&per_read) {
            return Err(format!(
                "it reads {} per {kind}, not {} to {}",
                figure(per_read),
                expected.start(),
                expected.end()
            ));
        }
    }
    Ok(readings.join(", "))
}

impl CounterSet {
    /// Takes the first event of each quantity that opens and reads true, and logs all it tried.
    pub fn open<'a>(
        candidates: Vec<(Quantity, Vec<Event>)>,
        loads: impl Fn() -> Result<&'a KnownLoads, String>,
        log: &mut Vec<EventStatus>,
    ) -> Result<Self, String> {
        let mut set = Self(Vec::new());
        for (quantity, events) in candidates {
            for event in events {
                let counter = Counter::open(&event);
                let opened = counter.is_ok();
                let checked = counter
                    .and_then(|mut counter| Ok((self_check(quantity, &mut counter, loads()?)?, counter)));
                let (used, detail) = checked
                    .as_ref()
                    .map_or_else(|fault| (false, fault.clone()), |good| (true, good.0.clone()));
                log.push(EventStatus { quantity, event: event.name.clone(), opened, used, detail });
                if let Ok((_, counter)) = checked {
                    set.0.push((quantity, event.name, counter));
                    break;
                }
            }
        }
        if set.has(Quantity::L1Misses) || set.has(Quantity::LlcMisses) {
            return Ok(set);
        }
        let for_llc = || log.iter().filter(|status| status.quantity == Quantity::LlcMisses);
        Err(match for_llc().find(|status| status.opened) {
            Some(EventStatus { event, detail, .. }) => {
                format!(
                    "{event} fails its self-check, as {detail}; name a true event with --event, or use bare metal"
                )
            }
            None => for_llc().next().map(|status| status.detail.clone()).unwrap_or_default(),
        })
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.0.iter().any(|counter| counter.0 == quantity)
    }

    /// A counter that did not run is left out, never reported as 0.
    pub fn count<T>(&mut self, work: impl FnOnce() -> T) -> (T, Vec<(Quantity, Count)>) {
        let (result, counts) = counters::count(self.0.iter_mut().map(|counter| &mut counter.2), work);
        (result, self.0.iter().zip(counts).filter_map(|(counter, count)| Some((counter.0, count?))).collect())
    }
}

impl fmt::Display for CounterSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let events: Vec<String> =
            self.0.iter().map(|(quantity, event, _)| format!("{quantity}: {event}")).collect();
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

    const RAW_L1: (u32, u64) = (4, 0x5f43);
    const RAW_LLC: (u32, u64) = (4, 0x4843);
    const GENERIC_LLC: (u32, u64) = (3, 0x10002);

    /// A counter that reads this much per read of each known load, and then these stretches.
    fn reading(per_read: &[f64], then: &[[u64; 3]]) -> Answer {
        let checks = per_read.iter().flat_map(|count| [[(count * READS as f64) as u64, 10, 10]; PASSES]);
        Ok(checks.chain(then.iter().copied()).collect())
    }

    fn open(
        answer: impl Fn((u32, u64)) -> Answer + 'static,
    ) -> (Result<CounterSet, String>, Vec<EventStatus>) {
        let zen_3 = Dump::new("0").with_x86("AuthenticAMD", 0x19, 1);
        let (loads, mut log) = (KnownLoads::new(&[]).unwrap(), Vec::new());
        let open = || CounterSet::open(candidates(&zen_3.root(), 0, &[]), || Ok(&loads), &mut log);
        (with_kernel(move |kind, config| answer((kind, config)), open).0, log)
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
            let reason = open(move |_| Err(errno)).0.err().unwrap();
            assert!(reason.contains(advice), "{reason}");
        }
    }

    #[test]
    fn events_that_read_zero_or_nonsense_or_never_run_are_demoted() {
        for (answer, fault) in [
            (reading(&[0.0, 0.0, 0.0], &[]), "reads 0 per flushed line"),
            (reading(&[7.0], &[]), "reads 7.00 per L1 hit"),
            (reading(&[0.0, 1.0, 1.0], &[]), "per last-level hit"),
            (Ok(vec![[0, 10, 0]; PASSES]), "never runs"),
        ] {
            let reason = open(move |event| if event == RAW_LLC { answer.clone() } else { Err(libc::ENOENT) })
                .0
                .err()
                .unwrap();
            assert!(reason.starts_with("r4843 fails") && reason.contains(fault), "{reason}");
        }
    }

    #[test]
    fn counters_become_the_source_of_a_sample_and_of_real_proofs() {
        use crate::measure::misses::{CountSamples, Sources, Wanted};
        use crate::profile::misses::{Source, best};
        use crate::walk::{DEFAULT_LENGTH, table::LoadedTable};

        let executor = crate::measure::executor::Executor::new(None, &[], DEFAULT_LENGTH).unwrap();
        let (table, mut count_samples) =
            (LoadedTable::from_seed("counted", 4096).unwrap(), CountSamples::default());
        let answer = |_, config| {
            if config == 0xabc {
                reading(&[0.0, 0.0, 1.0], &[[6144, 10, 5], [77, 10, 10]])
            } else {
                Err(libc::ENOENT)
            }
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
        let (set, log) = open(|event| match event {
            RAW_L1 => reading(&[0.0, 1.0], &[[900, 10, 11], [0, 10, 0]]),
            RAW_LLC => reading(&[0.0, 0.0, 0.0], &[]),
            GENERIC_LLC => reading(&[0.0, 0.0, 1.0], &[[200, 10, 5], [7, 10, 10]]),
            _ => Err(libc::ENOENT),
        });
        let mut set = set.unwrap();
        assert_eq!(set.to_string(), "L1D misses: r5f43, LLC misses: LLC-load-misses");
        assert_eq!(log.iter().filter(|status| status.opened && !status.used).count(), 1);
        let count = |value, scaled| Count { value, scaled };
        assert_eq!(
            set.count(|| ()).1,
            [(Quantity::L1Misses, count(900.0, false)), (Quantity::LlcMisses, count(400.0, true))]
        );
        assert_eq!(set.count(|| ()).1, [(Quantity::LlcMisses, count(7.0, false))]);
    }
}
