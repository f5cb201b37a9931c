//! Whole runs through a scripted PMU, on a made-up machine with 2 MiB of cache.

use std::time::Duration;

use super::known::{Load, READS};
use super::{Sources, Wanted};
use crate::base::units::Bytes;
use crate::machine::fake_pmu::{self, Reads, Script};
use crate::measure::harness::executor::Executor;
use crate::measure::run::Run;
use crate::measure::run::schedule::Schedule;
use crate::measure::run::sizing::TableChoice;
use crate::profile::Profile;
use crate::profile::cost::Outcome;
use crate::profile::misses::Source;
use crate::walk::Length;
use crate::walk::source::TableSource;
use crate::walk::table::TableView;

pub fn tell_of_load(load: Load) {
    let (reads, none) = (READS as f64, Reads::default());
    fake_pmu::tell(match load {
        Load::InL1 | Load::ManyPages => Reads { l1: reads, ..none },
        Load::InLastLevel => Reads { last_level: reads, ..none },
        Load::Flushed => Reads { memory: reads, ..none },
    });
}

pub fn tell_of_walks(table: TableView, steps: u64) {
    let within = |cache: Bytes| steps as f64 * (cache.as_f64() / table.size().bytes().as_f64()).min(1.0);
    let (l1, cached) = (within(Bytes::kib(32)), within(Bytes::mib(2)));
    fake_pmu::tell(Reads { l1, last_level: cached - l1, memory: steps as f64 - cached });
}

fn l1_misses(config: u64, reads: Reads) -> Option<f64> {
    (config == 0x11).then_some(reads.last_level + reads.memory)
}

const TRUE: Script =
    |event, reads| (event.config == 0x33).then_some(reads.memory).or(l1_misses(event.config, reads));
const UNDERCOUNTS: Script =
    |event, reads| (event.config == 0x33).then_some(0.8 * reads.memory).or(l1_misses(event.config, reads));
const COUNTS_L2: Script =
    |event, reads| l1_misses(if event.config == 0x33 { 0x11 } else { event.config }, reads);

fn run(script: Script, size: &str) -> Profile {
    fake_pmu::SCRIPT.set(Some(script));
    let caches = ["L1=32KiB", "L2=64KiB", "L3=2MiB"].map(|cache| cache.parse().unwrap());
    let executor = Executor::new(None, &caches, Length::of(2048)).unwrap();
    let events = ["l1=0x11", "llc=0x33"].map(|event| event.parse().unwrap());
    let mut sources = Sources::open(&executor, Wanted::Counters, &events).unwrap();
    let choice =
        TableChoice::Given(TableSource::Seeded { seed: "scripted".into(), size: size.parse().unwrap() });
    let brief = Duration::from_millis(1);
    let schedule = Schedule {
        most_rounds: 3,
        slice: brief,
        proof_time: 60 * brief,
        stretch: brief,
        sweep_to: Bytes(0),
        ..Schedule::QUICK
    };
    Run::prepare(&executor, &mut sources, &choice, schedule)
        .unwrap()
        .measure(&mut sources, "scripted".into(), &|_| ())
        .unwrap()
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_os = "linux")))]
#[test]
fn a_true_pmu_decides_rightly_and_a_false_one_decides_nothing() {
    let verdict = |profile: &Profile| profile.verdicts.as_ref().unwrap().misses_per_step.verdict;
    let misses = |profile: &Profile| {
        profile
            .at(profile.table_bytes)
            .unwrap()
            .llc_misses_per_step
            .map(|misses| (misses.value, misses.source))
    };
    let (cached, large) = (run(TRUE, "1MiB"), run(TRUE, "16MiB"));
    assert_eq!((verdict(&cached), misses(&large)), (Outcome::Fails, Some((0.875, Source::Counters))));
    // The real machine's step times may yet show that its own cache holds the table.
    assert_ne!(verdict(&large), Outcome::Fails);
    for profile in [run(UNDERCOUNTS, "16MiB"), run(COUNTS_L2, "1MiB")] {
        assert_eq!((verdict(&profile), misses(&profile)), (Outcome::Inconclusive, None));
        assert!(profile.warnings.iter().any(|warning| warning.message.contains("r33 was not used")));
    }
}
