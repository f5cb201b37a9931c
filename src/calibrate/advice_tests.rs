//! Advice is followed as a user would: from its text.

use proptest::prelude::*;

use super::effort::ContentHash;
use super::tests::options;
use super::*;
use crate::base::seeded_cases;
use crate::base::warning::WarningKind;
use crate::fleet::Loaded;
use crate::fleet::fixtures::{fleet, machine, predicted, watched_machine};
use crate::machine::Machine;
use crate::machine::caches::Cache;
use crate::profile::Profile;

/// `None` where the remedy is not a change of flags.
fn followed(remedy: &str, mut options: Options) -> Option<Options> {
    if let Some(rest) = remedy.strip_prefix("leave out ") {
        match rest.split(',').next().unwrap() {
            "--margin" => options.margin = None,
            "--adversary-rate" => options.adversary_steps_per_second = None,
            flag => panic!("{flag} was not given"),
        }
        return Some(options);
    }
    let words = Vec::from_iter(remedy.strip_prefix("pass ")?.split(',').next().unwrap().split(' '));
    for pair in words.chunks(2) {
        match pair[0] {
            "-l" => options.length = pair[1].parse().unwrap(),
            "-m" => options.m = Some(pair[1].parse().unwrap()),
            "--trials" => options.goal = Goal::Walks(pair[1].parse().unwrap()),
            "--enforce" => options.enforced_share = pair[1].parse().unwrap(),
            "--table-size" => options.table_bytes = Some(pair[1].parse().unwrap()),
            "--hash-rate" => options.hash_bytes_per_second = Some(pair[1].parse().unwrap()),
            flag => panic!("{flag} is no flag"),
        }
    }
    Some(options)
}

/// Returns how many remedies could be followed.
fn follow_all(peers: &Fleet, options: Options) -> usize {
    let Ok(plan) = calibrate(peers, None, options) else { return 0 };
    let mut count = 0;
    for warning in &plan.warnings {
        let Some(changed) = followed(&warning.remedy, options) else { continue };
        let again = calibrate(peers, None, changed).unwrap_or_else(|error| panic!("{warning}: {error}"));
        let about_size =
            |kind: &WarningKind| matches!(kind, WarningKind::TableInCache | WarningKind::SharedCache);
        let same = |other: &&Warning| {
            other.kind == warning.kind || about_size(&other.kind) && about_size(&warning.kind)
        };
        assert_eq!(again.warnings.iter().find(same), None, "after: {warning}");
        count += 1;
    }
    count
}

fn with_cache(profile: Profile, mib: u64) -> Profile {
    let caches = vec![Cache { level: 3, size_bytes: Some(Bytes::mib(mib)), ..Cache::default() }];
    Profile { machine: Some(Machine { caches, ..Machine::default() }), ..profile }
}

#[test]
fn the_advice_that_once_led_nowhere_now_leads_somewhere() {
    let peers = fleet([with_cache(machine("a", &[20.0, 100.0, 100.0, 100.0]), 32)]);
    let content = Goal::Content { size_bytes: Bytes::mib(1), hash: ContentHash::Sha256 };
    for options in [
        Options { m: Some(2), generator: Some(Generator::Serial), ..options(content) },
        Options { m: Some(4), ..options(content) },
        Options { table_bytes: Some(Bytes::mib(16)), ..options(Goal::Walks(1 << 15)) },
        options(Goal::EffortSeconds(Seconds(86_400.0))),
        options(Goal::Walks(4)),
    ] {
        assert_eq!(follow_all(&peers, options), 1, "{options:?}");
    }
}

fn any_profile() -> impl Strategy<Value = Profile> {
    let steps = prop::collection::vec(prop_oneof![10.0..60.0, 90.0..400.0], 1..5).prop_map(|mut steps| {
        steps.sort_by(f64::total_cmp);
        steps
    });
    prop_oneof![
        (steps, 8u64..70).prop_map(|(steps, cache)| with_cache(machine("old", &steps), cache)),
        prop::collection::vec(0.7..2.0, 1..5).prop_map(|looks| watched_machine("new", 60.0, &looks)),
        (20.0..300.0).prop_map(|step| predicted("curve", step)),
    ]
}

fn any_goal() -> impl Strategy<Value = Goal> {
    prop_oneof![
        (0u32..=32).prop_map(|e| Goal::Walks(1 << e)),
        (-6.0..6.5).prop_map(|power| Goal::EffortSeconds(Seconds(10f64.powf(power)))),
        (0.0..7.0).prop_map(|power| Goal::MailsPerDay(10f64.powf(power))),
        (0u32..42)
            .prop_map(|power| Goal::Content { size_bytes: Bytes(1 << power), hash: ContentHash::Sha256 }),
    ]
}

proptest! {
    #![proptest_config(seeded_cases(80))]

    #[test]
    fn every_call_ends_and_following_a_remedy_removes_its_warning(
        profiles in prop::collection::vec(any_profile(), 1..4),
        goal in any_goal(),
        m in prop::option::weighted(0.4, 0u32..12),
        length in prop::sample::select(&["1", "64", "2048", "1000000"][..]),
        margin in prop::option::weighted(0.3, 1.0..2.0),
        enforced in prop::sample::select(&[0.1, 0.8, 0.8, 0.95][..]),
        size in prop::option::weighted(0.3, 4u32..7),
        serial: bool,
        rate in prop::option::weighted(0.2, 6.0..11.0),
    ) {
        let loaded = profiles.into_iter().map(|profile| Loaded { stem: "file".into(), profile });
        follow_all(&Fleet::new(loaded.collect(), Vec::new()).unwrap(), Options {
            m,
            margin,
            length: length.parse().unwrap(),
            enforced_share: Rate(enforced),
            table_bytes: size.map(|power| Bytes::mib(1 << power)),
            generator: (serial && rate.is_none()).then_some(Generator::Serial),
            adversary_steps_per_second: rate.map(|power| StepsPerSecond(10f64.powf(power))),
            ..options(goal)
        });
    }
}
