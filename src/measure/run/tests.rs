//! Whole runs on played machines. Each expects what the machine was built to be.

use std::cell::RefCell;
use std::sync::Mutex;
use std::time::Duration;

use super::schedule::Schedule;
use super::sizing::TableChoice;
use super::{Run, effective_cache};
use crate::base::assert_close;
use crate::base::estimate::Estimate;
use crate::base::json;
use crate::base::units::Bytes;
use crate::base::warning::WarningKind;
use crate::measure::played::{self, Played, Specification};
use crate::profile::cost::Outcome::{self, Fails, Holds, Open};
use crate::profile::misses::{Source, Sourced};
use crate::profile::{Profile, SweepPoint, store};
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

fn auto() -> TableChoice {
    TableChoice { is_sized: false, ..given(Bytes::mib(16)) }
}

fn given(size: Bytes) -> TableChoice {
    let source = TableSource::Seeded { seed: "played".into(), size: TableSize::at_most(size) };
    TableChoice { source, is_sized: true }
}

fn run_on(specification: Specification, choice: &TableChoice, schedule: Schedule) -> Profile {
    let played = Played::new(specification);
    let executor = played.executor();
    let mut sources = played.sources();
    let mut run = Run::prepare(&executor, &mut sources, choice, schedule).unwrap();
    let shares = Mutex::new(Vec::new());
    let profile = run.measure("played".into(), &|share| shares.lock().unwrap().push(share)).unwrap();
    let shares = shares.into_inner().unwrap();
    assert!(shares[0] < 0.1 && shares.is_sorted() && shares[shares.len() - 1] > 0.6, "progress: {shares:?}");
    store::parse(&json::render(&profile).unwrap()).unwrap()
}

fn quick(specification: Specification) -> Profile {
    run_on(specification, &auto(), Schedule::QUICK)
}

/// On misses per step, walks per proof, checking and time.
fn outcomes(profile: &Profile) -> [Outcome; 4] {
    let verdicts = profile.verdicts.clone().unwrap();
    [verdicts.misses_per_step, verdicts.walks_per_proof, verdicts.verification, verdicts.proof_time.unwrap()]
        .map(|judgement| judgement.verdict)
}

fn warnings(profile: &Profile) -> Vec<WarningKind> {
    let kinds = profile.warnings.iter().map(|warning| warning.kind.clone());
    kinds.filter(|kind| *kind != WarningKind::DebugBuild).collect()
}

fn llc_misses(profile: &Profile, size: Bytes) -> f64 {
    profile.at(size).unwrap().llc_misses_per_step.unwrap().value
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert_close(found, expected, 0.02 * expected);
}

/// The default machine's serial step at 64 MiB: an eighth of its reads hit, and seven eighths take 120 ns.
const STEP_NS: f64 = 6.5 + 1.6 + 105.0;

#[test]
fn a_profile_tells_its_host_apart_without_revealing_it() {
    let profile = run_on(Specification::default(), &given(Bytes::kib(64)), Schedule::QUICK);
    assert!(profile.machine_id.is_some());
    assert!(!json::render(&profile).unwrap().contains(&played::MACHINE_ID[..16]));
}

#[test]
fn a_sound_machine_upholds_every_claim_without_a_warning() {
    let profile = quick(Specification::default());
    assert_eq!(profile.table_bytes, Bytes::mib(64));
    assert_eq!((outcomes(&profile), profile.verdicts.as_ref().unwrap().overall), ([Holds; 4], Holds));
    assert_eq!(warnings(&profile), []);
    let sizes: Vec<Bytes> = profile.sweep.iter().map(|point| point.table_bytes).collect();
    assert_eq!((sizes[0], sizes[14], sizes.len()), (Bytes::kib(16), Bytes::mib(256), 15));
    let conditions = profile.conditions.unwrap();
    assert_eq!((conditions.rounds, conditions.complete, conditions.disturbed_share), (5, true, 0.0));
    assert_eq!(conditions.table_seed.as_deref(), Some("played"));
}

#[test]
fn a_run_finds_the_caches_and_latencies_that_the_machine_was_built_with() {
    let profile = quick(Specification::default());
    let at_t = profile.at(profile.table_bytes).unwrap();
    assert_near(at_t.serial_ns_per_step.value, STEP_NS);
    assert_near(at_t.interleaved_ns_per_step.unwrap().value, 6.5 + 106.6 / played::OUTER_BUFFERS);
    assert_near(at_t.all_cores_ns_per_step.unwrap().value, at_t.interleaved_ns_per_step.unwrap().value);
    for (mib, misses) in [(8, 0.0), (16, 0.5), (64, 0.875), (256, 0.969)] {
        assert_close(llc_misses(&profile, Bytes::mib(mib)), misses, 0.01);
    }
    let l1 = profile.at(Bytes::kib(64)).unwrap().l1_misses_per_step.unwrap();
    assert_eq!(
        (l1.value, l1.source, at_t.llc_misses_per_step.unwrap().source),
        (0.5, Source::Simulated, Source::Timing)
    );
    assert_near(profile.effective_cache_bytes.unwrap().value, Bytes::mib(16).as_f64());

    let parts = profile.step_parts.unwrap();
    assert_near(parts.own_work_ns.value, 6.5);
    assert_near(parts.memory_ns.value, 87.5);
    assert_close(parts.translation_ns.value, 17.5 + 1.6, 2.0);
    assert_near(profile.memory_step_ns.unwrap().value, 106.5);
    let memory = profile.levels.last().unwrap();
    assert_eq!((memory.is_memory, memory.from_bytes), (true, Bytes::mib(32)));

    let limits = profile.limits.unwrap();
    assert_near(limits.latency_ns.value, 107.6);
    assert_near(limits.throughput_ns.value, 1.0 + 106.6 / played::OUTER_BUFFERS);
    assert_near(limits.throughput_l1_prefetch_ns.value, 1.0 + 106.6 / played::L1_BUFFERS);
    let hashing = profile.hashing.unwrap();
    assert_near(hashing.sha256_bytes_per_second.value, played::SHA256_BYTES_PER_NS * 1e9);
    assert_near(hashing.sha1_bytes_per_second.value, played::SHA1_BYTES_PER_NS * 1e9);
    let four_lanes = KernelConfig { lanes: 4, prefetch: Prefetch::L1 };
    let point = profile.lanes.iter().find(|point| point.config == four_lanes).unwrap();
    assert_near(point.ns_per_step.value, 6.5 + 106.6 / 4.0);
}

#[test]
fn proofs_and_checks_cost_what_their_walks_do() {
    let profile = quick(Specification::default());
    assert_eq!(profile.cost_model.len(), 2 * Schedule::QUICK.efforts);
    for cell in &profile.cost_model {
        let length = cell.length as f64;
        let walk_seconds = (length * (STEP_NS - 0.5) + played::HASHES_NS) / 1e9;
        assert_near(cell.seconds.value, cell.walks.value * walk_seconds);
        assert_near(cell.model_seconds.unwrap(), f64::from(1 << cell.e) * walk_seconds);
        assert_near(cell.llc_misses.unwrap().value, cell.walks.value * length * 0.875);
        assert_near(cell.verify_llc_misses_per_walk.unwrap().value, length * 0.875);
        assert_near(cell.verify_seconds_per_walk.unwrap().value, walk_seconds);
        assert!(cell.verified > 0 && cell.rejected == 0);
    }
    assert_near(profile.proof_time_ratio.unwrap().value, 1.0);
}

#[test]
fn a_full_run_keeps_to_its_time_and_gives_a_third_to_sustained_work() {
    // So little memory ends the sweep at T.
    let slow = Specification { ram_ns: 1000.0, free_memory: Bytes::mib(200), ..Specification::default() };
    let profile = run_on(slow, &auto(), Schedule::FULL);
    let seconds = profile.conditions.as_ref().unwrap().seconds;
    assert!((48.0..=57.0).contains(&seconds), "{seconds}");
    let sustained = profile.sustained.as_ref().unwrap();
    let spent: f64 = sustained.repetitions.iter().filter_map(|repetition| repetition.seconds).sum();
    assert_close(spent / seconds, 1.0 / 3.0, 0.05);
    assert_close(sustained.watched_seconds, seconds, 5.0);
    assert_eq!(sustained.table_bytes, profile.table_bytes);
    let at_t = profile.at(profile.table_bytes).unwrap();
    assert_close(sustained.steps_per_sample as f64 * at_t.serial_ns_per_step.value / 1e6, 90.0, 5.0);
    for repetition in &sustained.repetitions {
        let load_seconds = profile.table_bytes.as_f64() / played::LOADED_BYTES_PER_NS / 1e9;
        assert_near(repetition.table_load_seconds.unwrap(), load_seconds);
        assert_near(repetition.table_reload_seconds.unwrap(), load_seconds);
        assert_near(repetition.idle_ns_per_step[0], at_t.serial_ns_per_step.value);
        assert_close(
            repetition.interleaved_ns_per_step[0] / at_t.interleaved_ns_per_step.unwrap().value,
            1.0,
            0.03,
        );
        assert!(repetition.at_seconds < seconds && repetition.loaded_ns_per_step.is_empty());
    }
}

#[test]
fn the_table_doubles_until_it_outgrows_a_cache_that_the_os_does_not_report() {
    let profile = quick(Specification { reported_l3: None, l3: Bytes::mib(32), ..Specification::default() });
    assert_eq!((profile.table_bytes, outcomes(&profile)), (Bytes::mib(256), [Holds; 4]));
    assert!(warnings(&profile).contains(&WarningKind::UnreportedCache));
}

#[test]
fn a_cache_gives_the_same_steps_whether_or_not_it_is_reported() {
    let l3 = Bytes::mib(32);
    for times_reads in [true, false] {
        let step = |reported_l3| {
            let profile = quick(Specification { reported_l3, l3, times_reads, ..Specification::default() });
            profile.at(l3).unwrap().serial_ns_per_step.value
        };
        assert_near(step(None), step(Some(l3)));
    }
}

#[test]
fn the_table_doubles_beyond_the_sweep_and_past_a_size_that_only_just_misses_enough() {
    // At 256 MiB this cache leaves 0.859 misses per step.
    let profile = quick(Specification { l3: Bytes::mib(36), ..Specification::default() });
    assert_eq!(
        (profile.table_bytes, profile.sweep.last().unwrap().table_bytes),
        (Bytes::mib(512), Bytes::mib(512))
    );
}

#[test]
fn times_alone_double_a_table_whose_hits_are_taken_for_misses() {
    let hidden = Specification {
        reported_l3: None,
        l3: Bytes::mib(32),
        takes_l3_for_ram: true,
        ..Specification::default()
    };
    let profile = quick(hidden);
    assert_eq!((profile.table_bytes, outcomes(&profile)[0]), (Bytes::mib(128), Holds));

    let held = run_on(hidden, &given(Bytes::mib(16)), Schedule::QUICK);
    assert!(llc_misses(&held, Bytes::mib(16)) > 0.9 && held.step_parts.is_none());
    assert_eq!(outcomes(&held), [Open, Holds, Open, Holds]);
}

#[test]
fn a_cache_that_neighbours_fill_makes_the_table_no_smaller() {
    let shared =
        Specification { reported_l3: Some(Bytes::mib(128)), l3: Bytes::mib(2), ..Specification::default() };
    let played = Played::new(shared);
    let executor = played.executor();
    let sized = auto().load(&executor, &mut played.sources()).unwrap();
    assert_eq!((sized.chosen.bytes(), executor.outgrown_at.get()), (Bytes::mib(1024), Some(&Bytes::mib(32))));
}

#[test]
fn too_little_memory_for_a_table_that_misses_is_said_and_fails_the_claim() {
    let profile = quick(Specification { free_memory: Bytes::mib(80), ..Specification::default() });
    assert_eq!((profile.table_bytes, outcomes(&profile)), (Bytes::mib(32), [Fails, Holds, Fails, Holds]));
    assert_eq!(warnings(&profile), [WarningKind::MemoryLimited]);
    assert_eq!(
        profile.sustained.unwrap().repetitions[0].table_load_seconds,
        None,
        "no room for a second table"
    );
}

#[test]
fn a_given_table_is_never_doubled_and_fails_if_it_is_cached() {
    let profile = run_on(Specification::default(), &given(Bytes::mib(4)), Schedule::QUICK);
    assert_eq!((profile.table_bytes, outcomes(&profile)), (Bytes::mib(4), [Fails, Holds, Fails, Holds]));
    assert_eq!(profile.verdicts.unwrap().overall, Fails);
}

#[test]
fn the_model_alone_upholds_no_claim_on_misses() {
    let untimed = Specification { times_reads: false, ..Specification::default() };
    assert_eq!(outcomes(&quick(untimed)), [Open, Holds, Open, Holds]);
    assert_eq!(outcomes(&run_on(untimed, &given(Bytes::mib(4)), Schedule::QUICK))[0], Fails);
}

#[test]
fn a_degenerate_table_fails_on_a_sound_machine() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, vec![0; 1024 + (1 << 20)]).unwrap();
    let source = TableSource::from_parts(Some(file.path()), None, None).unwrap();
    let choice = TableChoice { source, is_sized: true };
    let profile = run_on(Specification::default(), &choice, Schedule::QUICK);
    assert!(profile.verdicts.as_ref().unwrap().misses_per_step.reason.contains("degenerate"));
    assert_eq!(warnings(&profile), [WarningKind::DegenerateTable]);
}

#[test]
fn each_fault_fails_its_own_claim_and_no_other() {
    let sound = Specification::default();
    assert_eq!(outcomes(&quick(Specification { free_hits: 0.02, ..sound })), [Holds, Fails, Holds, Holds]);
    assert_eq!(outcomes(&quick(Specification { is_faulty: true, ..sound })), [Holds, Holds, Fails, Holds]);
    assert_eq!(outcomes(&quick(Specification { call_ns: 200_000.0, ..sound })), [Holds, Holds, Holds, Fails]);
}

#[test]
fn a_cache_that_is_slow_to_fill_is_waited_for_or_else_named() {
    let slow = quick(Specification { admits: 1.0 / 8.0, ..Specification::default() });
    assert_close(llc_misses(&slow, Bytes::mib(8)), 0.0, 0.02);
    assert_eq!(warnings(&slow), []);
    let slower = quick(Specification { admits: 1.0 / 100.0, ..Specification::default() });
    assert_eq!(warnings(&slower), [WarningKind::Unsettled]);
}

#[test]
fn a_few_preempted_samples_are_left_out() {
    let profile =
        run_on(Specification { preempted: 0.1, ..Specification::default() }, &auto(), Schedule::QUICK);
    assert_near(profile.at(profile.table_bytes).unwrap().serial_ns_per_step.value, STEP_NS);
    assert_eq!((outcomes(&profile)[0], warnings(&profile)), (Holds, vec![]));
}

#[test]
fn a_disturbed_run_leaves_open_what_other_work_could_explain() {
    // Every sample takes twice as long, so every interval is narrow and every ratio is right.
    let busy = Specification { preempted: 1.0, ..Specification::default() };
    let profile = quick(busy);
    assert_eq!(outcomes(&profile), [Holds, Holds, Holds, Open]);
    assert_eq!(warnings(&profile), [WarningKind::BusyCpu]);
    assert_eq!(outcomes(&quick(Specification { call_ns: 200_000.0, ..busy }))[3], Open);

    let evicted = Specification { l3: Bytes::kib(512), ..busy };
    let profile = run_on(evicted, &given(Bytes::mib(16)), Schedule::QUICK);
    assert!(llc_misses(&profile, Bytes::mib(16)) > 0.9);
    assert_eq!(outcomes(&profile), [Open, Holds, Open, Open]);
    assert_eq!(profile.verdicts.unwrap().overall, Open);
}

#[test]
fn a_disturbed_run_does_not_rule_out_a_cache_that_is_not_reported() {
    let evicted = Specification { reported_l3: None, l3: Bytes::kib(512), ..Specification::default() };
    let busy = Specification { preempted: 1.0, ..evicted };
    let profile = quick(busy);
    assert_eq!(profile.table_bytes, Bytes::mib(16));
    assert_eq!(outcomes(&profile), [Open, Holds, Open, Open]);
    assert_eq!(outcomes(&run_on(busy, &given(Bytes::mib(256)), Schedule::QUICK))[0], Holds);
    assert_eq!(outcomes(&quick(evicted))[0], Holds, "a calm machine without an L3");
}

#[test]
fn a_noisy_run_says_so() {
    let noisy = Specification { jitter: 0.8, ram_ns: 1000.0, ..Specification::default() };
    assert!(warnings(&quick(noisy)).contains(&WarningKind::Noisy));
}

#[test]
fn the_effective_cache_is_where_half_the_reads_miss() {
    let point = |mib, misses: f64| SweepPoint {
        llc_misses_per_step: Some(Sourced::new(
            Estimate::between(misses, misses - 0.25, misses + 0.1),
            Source::Timing,
        )),
        ..SweepPoint::serial_only(Bytes::mib(mib), Estimate::bare(1.0))
    };
    let found = effective_cache(&[point(4, 0.25), point(16, 0.75), point(64, 0.9)]).unwrap();
    assert_eq!((found.value, found.high), (Bytes::mib(8).as_f64(), Some(Bytes::mib(16).as_f64())));
    assert!(effective_cache(&[point(4, 0.3), point(8, 0.4)]).is_none());
}

#[test]
fn a_long_run_saves_each_repetition_and_leaves_the_machine_alone_most_of_the_time() {
    let played = Played::new(Specification { ram_ns: 1000.0, ..Specification::default() });
    let executor = played.executor();
    let mut sources = played.sources();
    let choice = auto();
    let mut run = Run::prepare(&executor, &mut sources, &choice, Schedule::QUICK).unwrap();
    let mut profile = run.measure("long".into(), &|_| ()).unwrap();
    let at_first = profile.sustained.as_ref().unwrap().repetitions.len();
    let saved = RefCell::new(Vec::new());
    let save =
        |profile: &Profile| saved.borrow_mut().push(profile.sustained.as_ref().unwrap().repetitions.len());
    run.keep_repeating(&mut profile, Duration::from_secs(600), save, &|_| ()).unwrap();

    let repetitions = profile.sustained.unwrap().repetitions;
    assert_eq!(saved.into_inner(), (at_first + 1..=repetitions.len()).collect::<Vec<_>>());
    let spent: f64 = repetitions[at_first..].iter().filter_map(|repetition| repetition.seconds).sum();
    assert!((0.04..=0.05).contains(&(spent / 600.0)), "{spent}");
    assert_close(profile.conditions.unwrap().seconds, 600.0, 1.0);
}
