//! Promises that hold for any peers, real or made up.

use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::base::{input, seeded_cases};
use crate::fleet::Loaded;
use crate::profile::store;
use crate::profile::sustained::Repetition;

/// The tests' own, and the repository's where it has them.
fn real_profiles() -> Vec<Profile> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths =
        vec![root.join("tests/data/profile-v1.json"), root.join("tests/data/paused-profile.json")];
    if root.join("profiles").is_dir() {
        paths.extend(input::files_in(&root.join("profiles"), &["json"]).unwrap());
    }
    paths.iter().map(|path| store::load(path).unwrap()).collect()
}

/// Hours of work on 16 MiB, in or beyond the cache, and a sweep that goes on to 32 MiB.
fn long_run() -> impl Strategy<Value = Profile> {
    (prop::collection::vec(0.7..2.9, 2..30), prop::sample::select(&[2u64, 16][..])).prop_map(
        |(slowdowns, cache)| {
            let watched = watched_machine("long", 6.0 * HOUR, &slowdowns);
            with_cache(Profile { sweep: machine("long", &[100.0, 120.0]).sweep, ..watched }, cache)
        },
    )
}

/// Each has figures at 16 MiB and at 32 MiB.
fn any_measured() -> impl Strategy<Value = Profile> {
    prop_oneof![long_run(), prop::sample::select(real_profiles())]
}

fn any_profile() -> impl Strategy<Value = Profile> {
    let steps = prop::collection::vec(prop_oneof![10.0..60.0, 90.0..400.0], 1..5).prop_map(|mut steps| {
        steps.sort_by(f64::total_cmp);
        steps
    });
    prop_oneof![
        (steps, 8u64..70).prop_map(|(steps, cache)| with_cache(machine("old", &steps), cache)),
        prop::collection::vec(0.7..2.0, 1..5).prop_map(|slowdowns| watched_machine("new", 60.0, &slowdowns)),
        any_measured(),
        (20.0..300.0).prop_map(|step| predicted("curve", step)),
    ]
}

pub fn any_peers() -> impl Strategy<Value = Vec<Profile>> {
    prop::collection::vec(any_profile(), 1..4)
}

/// So that any peers can be planned for.
pub fn with_given_speeds(goal: Goal) -> Purpose {
    let speed = Some(BytesPerSecond(2e8));
    Purpose { read_bytes_per_second: speed, hash_bytes_per_second: speed, ..purpose(goal) }
}

pub fn fleet_of(profiles: Vec<Profile>) -> Fleet {
    let loaded = profiles.into_iter().map(|profile| Loaded { path: "file".into(), profile });
    Fleet::new(loaded.collect(), Vec::new()).unwrap()
}

pub fn any_goal() -> impl Strategy<Value = Goal> {
    prop_oneof![
        (0u32..=32).prop_map(|e| Goal::Walks(1 << e)),
        (-6.0..6.5).prop_map(|power| Goal::EffortSeconds(Seconds(10f64.powf(power)))),
        (0.0..7.0).prop_map(|power| Goal::MailsPerDay(10f64.powf(power))),
        (0u32..42).prop_map(|power| content(Bytes(1 << power))),
    ]
}

fn samples(repetition: &mut Repetition) -> [&mut Vec<f64>; 5] {
    [
        &mut repetition.idle_ns_per_step,
        &mut repetition.interleaved_ns_per_step,
        &mut repetition.all_cores_ns_per_step,
        &mut repetition.loaded_ns_per_step,
        &mut repetition.loaded_interleaved_ns_per_step,
    ]
}

/// The same run, with every so many of its repetitions slower.
fn with_slow_spells(mut profile: Profile, every: usize, factor: f64) -> Profile {
    if let Some(work) = &mut profile.sustained {
        for repetition in work.repetitions.iter_mut().step_by(every) {
            for sample in samples(repetition).into_iter().flatten() {
                *sample *= factor;
            }
        }
    }
    profile
}

/// Another machine, which is slower at everything.
fn slower_twin(profile: &Profile, factor: f64) -> Profile {
    let mut twin = Profile { name: "twin".into(), ..with_slow_spells(profile.clone(), 1, factor) };
    for point in &mut twin.sweep {
        point.serial_ns_per_step = point.serial_ns_per_step.times(factor);
        point.interleaved_ns_per_step = point.interleaved_ns_per_step.map(|step| step.times(factor));
        point.all_cores_ns_per_step = point.all_cores_ns_per_step.map(|step| step.times(factor));
        point.samples = None;
    }
    twin
}

fn terms(request: Request) -> Vec<Terms> {
    all_terms(&request.solve().unwrap().plan)
}

fn assert_no_laxer(cautious: Vec<Terms>, usual: Vec<Terms>) {
    for (cautious, usual) in cautious.into_iter().zip(usual) {
        assert!(cautious.walks() >= usual.walks(), "{cautious:?} after {usual:?}");
        assert!(cautious.deadline >= usual.deadline, "{cautious:?} after {usual:?}");
    }
}

#[derive(Clone, Copy, Debug)]
struct Work {
    walks: u64,
    prover: Generator,
    loaded: bool,
    table: Bytes,
}

impl Work {
    fn of(self, peers: &Fleet) -> Request<'_> {
        let purpose =
            Purpose { loaded: self.loaded, m: Some(6), ..with_given_speeds(Goal::Walks(self.walks)) };
        Request { prover: Some(self.prover), table_bytes: Some(self.table), ..request(peers, purpose) }
    }
}

fn any_work() -> impl Strategy<Value = Work> {
    (8u32..28, 0usize..3, any::<bool>(), 4u32..6).prop_map(|(e, prover, loaded, size)| Work {
        walks: 1 << e,
        prover: Generator::ALL[prover],
        loaded,
        table: Bytes::mib(1 << size),
    })
}

proptest! {
    #![proptest_config(seeded_cases(24))]

    #[test]
    fn a_slower_peer_never_shortens_a_deadline(
        profile in any_measured(),
        work in any_work(),
        goal in any_goal(),
        every in 1usize..6,
        factor in 1.0..4.0,
    ) {
        let alone = fleet([profile.clone()]);
        let slowed = fleet([with_slow_spells(profile.clone(), every, factor)]);
        assert_no_laxer(terms(work.of(&slowed)), terms(work.of(&alone)));

        let joined = fleet([slower_twin(&profile, factor), profile]);
        let for_goal = |peers| {
            let purpose = Purpose { loaded: work.loaded, ..with_given_speeds(goal) };
            terms(Request { purpose, ..work.of(peers) })
        };
        assert_no_laxer(for_goal(&joined), for_goal(&alone));
    }

    /// The times are worked out here from the raw samples. A stall counts once, and has a test of its own.
    #[test]
    fn every_repetition_that_supports_a_rate_would_have_met_the_deadline(
        profile in any_measured(),
        others in prop::collection::vec(any_measured(), 0..2),
        work in any_work(),
        every in 1usize..6,
        factor in 1.0..4.0,
    ) {
        // Spread over hours, so that they count.
        let mut profile = Profile { name: "tried".into(), ..with_slow_spells(profile, every, factor) };
        let Some(sustained) = &mut profile.sustained else { return Ok(()) };
        sustained.watched_seconds = 6.0 * HOUR;
        for (at, repetition) in sustained.repetitions.iter_mut().enumerate() {
            repetition.at_seconds = 600.0 * at as f64;
        }
        let peers = fleet_of([vec![profile.clone()], others].concat());
        let Case { plan, evidence, .. } = work.of(&peers).solve().unwrap();
        let counted = evidence.iter().find(|peer| peer.planned.name == "tried").unwrap().independent_repetitions;

        let (prover, kind) = match (work.prover, work.loaded) {
            (Generator::Serial, true) => (Generator::Serial, 3),
            (_, true) => (Generator::Interleaved, 4),
            (prover, false) => (prover, prover as usize),
        };
        let step_at = |size| profile.at(size).unwrap().step(prover).unwrap().value;
        let mut sustained = profile.sustained.clone().unwrap();
        let scale = step_at(work.table) / step_at(sustained.table_bytes);
        let mut in_time = 0;
        for repetition in &mut sustained.repetitions {
            let steps = samples(repetition)[kind].clone();
            let Some(median) = crate::base::estimate::median(&steps) else { continue };
            let mean = steps.iter().sum::<f64>() / steps.len() as f64;
            let seconds = work.walks as f64 * 2048.0 * scale * mean / 1e9;
            let has_stall = steps.iter().any(|step| *step > 3.0 * median);
            prop_assert!(has_stall || seconds <= plan.proof.deadline.0, "{seconds} s, not {}", plan.proof.deadline);
            in_time += 1;
        }
        prop_assert!(counted <= in_time.max(1));
    }
}

proptest! {
    #![proptest_config(seeded_cases(10))]

    #[test]
    fn no_caution_lowers_a_price_or_shortens_a_deadline(
        profiles in any_peers(),
        goal in any_goal(),
        margin in 1.0..3.0,
        rate in 6.0..11.0,
    ) {
        let peers = fleet_of(profiles);
        let usual = || with_given_speeds(goal);
        let adversary = Some(Named::Rate(StepsPerSecond(10f64.powf(rate))));
        let thin = || Purpose { margin: Some(margin), ..usual() };
        for (before, adversary, after) in [
            (usual(), adversary, usual()),
            (usual(), None, Purpose { loaded: true, ..usual() }),
            (usual(), None, Purpose { late_rate: Some(Rate(1e-4)), network_seconds: Seconds(1.0), ..usual() }),
            (usual(), None, Purpose { read_bytes_per_second: Some(BytesPerSecond(1e8)), ..usual() }),
            (thin(), None, Purpose { margin: Some(1.5 * margin), ..usual() }),
        ] {
            for scheme in [SchemeKind::Range, SchemeKind::Mbound] {
                let cautious = terms(Request { scheme, adversary, ..request(&peers, after.clone()) });
                assert_no_laxer(cautious, terms(Request { scheme, ..request(&peers, before.clone()) }));
            }
        }
        let scheme = |purpose| terms(request(&peers, purpose))[0].scheme;
        prop_assert_eq!(scheme(thin()), scheme(usual()));
    }

    #[test]
    fn a_budget_is_kept_and_used_up(profiles in any_peers(), goal in any_goal(), limit in 0.5..5.0) {
        let limit = Seconds(10f64.powf(limit));
        let peers = fleet_of(profiles);
        let free = terms(request(&peers, with_given_speeds(goal)));
        let capped = terms(request(&peers, Purpose { max_deadline_seconds: Some(limit), ..with_given_speeds(goal) }));
        let longest_of = |all: &[Terms]| all.iter().map(|terms| terms.deadline).fold(Seconds(0.0), Seconds::max);
        let longest = longest_of(&capped);
        if longest_of(&free) <= limit {
            prop_assert_eq!(capped, free);
        } else if capped[0].scheme.mean_walks() > 1000 {
            prop_assert!(longest <= limit && longest > limit.times(0.98), "{longest} of {limit}");
        }
    }

    #[test]
    fn a_plan_at_the_recommended_table_size_recommends_no_other(profiles in any_peers(), size in 0usize..4, machine in 0usize..40) {
        let planned = profiles[0].sweep[size % profiles[0].sweep.len()].table_bytes;
        let peers = fleet_of(profiles);
        let adversary = match crate::fleet::catalog::all_at(planned).get(machine) {
            Some(machine) => Named::Catalog(crate::fleet::catalog::Choice::find(machine.name).unwrap()),
            None => Named::Catalog(crate::fleet::catalog::Choice::Fastest),
        };
        let request = Request { adversary: Some(adversary), ..request(&peers, purpose(PAPER)) };
        let size = table::recommended_size(&request, planned);
        prop_assert_eq!(table::recommended_size(&request, size), size);
        prop_assert!(adversary.cache(size) < Some(size));
        prop_assert!(peers::pooled(&peers, size).iter().all(|peer| table::reported_cache(peer) < Some(size)));
    }
}
