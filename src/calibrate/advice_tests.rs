//! Promises that hold for any peers: advice works when it is followed, and caution costs the adversary.

use proptest::prelude::*;

use super::released::scheme::SchemePlan;
use super::tests::{against, content, options};
use super::*;
use crate::base::seeded_cases;
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::WarningKind;
use crate::fleet::Loaded;
use crate::fleet::fixtures::{fleet, machine, predicted, watched_machine, with_cache};
use crate::plan::goal::Goal;
use crate::profile::Profile;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;

/// Follows a remedy as a user would, from its text. `None` where part of it is no change of flags.
fn followed<'a>(
    remedy: &str,
    mut adversary: Named<'a>,
    mut options: Options,
) -> Option<(Named<'a>, Options)> {
    for part in remedy.split(", and ") {
        let words: Vec<&str> = part.split(',').next()?.split(' ').collect();
        match words[..] {
            ["leave", "out", "--margin"] => options.margin = None,
            ["leave", "out", "--generator"] => options.generator = None,
            ["leave", "out", "--adversary-rate"] => adversary = Named::Nobody,
            ["pass", ref flags @ ..] => {
                for pair in flags.chunks(2) {
                    apply(pair[0], pair[1], &mut options);
                }
            }
            _ => return None,
        }
    }
    Some((adversary, options))
}

fn apply(flag: &str, value: &str, options: &mut Options) {
    match flag {
        "-l" => options.length = value.parse().unwrap(),
        "-m" => options.m = Some(value.parse().unwrap()),
        "--trials" => options.goal = Goal::Walks(value.parse().unwrap()),
        "--enforce" => options.enforced_share = value.parse().unwrap(),
        "--margin" => options.margin = Some(value.parse().unwrap()),
        "--table-size" => options.table_bytes = Some(value.parse().unwrap()),
        "--hash-rate" => options.hash_bytes_per_second = Some(value.parse().unwrap()),
        _ => panic!("{flag} is no flag"),
    }
}

fn is_about_size(warning: &Warning) -> bool {
    matches!(warning.kind, WarningKind::TableInCache | WarningKind::SharedCache)
}

/// Returns how many remedies could be followed.
fn follow_all(peers: &Fleet, adversary: Named, options: Options) -> usize {
    let mut count = 0;
    for warning in &against(peers, adversary, options).unwrap().warnings {
        let Some((adversary, changed)) = followed(&warning.remedy, adversary, options) else { continue };
        let again = against(peers, adversary, changed).unwrap_or_else(|error| panic!("{warning}: {error}"));
        let same = again
            .warnings
            .iter()
            .find(|other| other.kind == warning.kind || is_about_size(other) && is_about_size(warning));
        assert_eq!(same, None, "after: {warning}");
        count += 1;
    }
    count
}

#[test]
fn each_kind_of_fault_has_advice_that_can_be_followed() {
    let peers = fleet([with_cache(machine("a", &[20.0, 100.0, 100.0, 100.0]), 32)]);
    let small = content(Bytes::mib(1));
    for options in [
        Options { m: Some(2), generator: Some(Generator::Serial), ..options(small) },
        Options { m: Some(2), ..options(small) },
        Options { table_bytes: Some(Bytes::mib(16)), ..options(Goal::Walks(1 << 15)) },
        Options { margin: Some(1.0), ..options(Goal::Walks(1 << 15)) },
        options(Goal::EffortSeconds(Seconds(86_400.0))),
        options(Goal::Walks(4)),
    ] {
        assert!(follow_all(&peers, Named::Nobody, options) >= 1, "{options:?}");
    }
}

fn any_profile() -> impl Strategy<Value = Profile> {
    let steps = prop::collection::vec(prop_oneof![10.0..60.0, 90.0..400.0], 1..5).prop_map(|mut steps| {
        steps.sort_by(f64::total_cmp);
        steps
    });
    prop_oneof![
        (steps, 8u64..70).prop_map(|(steps, cache)| with_cache(machine("old", &steps), cache)),
        prop::collection::vec(0.7..2.0, 1..5).prop_map(|slowdowns| watched_machine("new", 60.0, &slowdowns)),
        (20.0..300.0).prop_map(|step| predicted("curve", step)),
    ]
}

/// The first has a hashing speed, so every goal can be planned.
fn any_peers() -> impl Strategy<Value = Vec<Profile>> {
    let first = any_profile().prop_filter("it hashes", |profile| profile.hashing.is_some());
    (first, prop::collection::vec(any_profile(), 0..3))
        .prop_map(|(first, others)| [vec![first], others].concat())
}

fn fleet_of(profiles: Vec<Profile>) -> Fleet {
    let loaded = profiles.into_iter().map(|profile| Loaded { stem: "file".into(), profile });
    Fleet::new(loaded.collect(), Vec::new()).unwrap()
}

fn any_goal() -> impl Strategy<Value = Goal> {
    prop_oneof![
        (0u32..=32).prop_map(|e| Goal::Walks(1 << e)),
        (-6.0..6.5).prop_map(|power| Goal::EffortSeconds(Seconds(10f64.powf(power)))),
        (0.0..7.0).prop_map(|power| Goal::MailsPerDay(10f64.powf(power))),
        (0u32..42).prop_map(|power| content(Bytes(1 << power))),
    ]
}

fn assert_no_laxer(cautious: &SchemePlan, usual: &SchemePlan) {
    assert!(cautious.mean_walks >= usual.mean_walks, "{} after {}", cautious.scheme, usual.scheme);
    assert!(
        cautious.deadline_seconds >= usual.deadline_seconds,
        "{} after {}",
        cautious.deadline_seconds,
        usual.deadline_seconds
    );
    if let (Some(cautious), Some(usual)) = (&cautious.request, &usual.request) {
        assert!(
            cautious.mean_walks >= usual.mean_walks && cautious.deadline_seconds >= usual.deadline_seconds
        );
    }
}

proptest! {
    #![proptest_config(seeded_cases(50))]

    #[test]
    fn following_a_remedy_removes_its_warning(
        profiles in any_peers(),
        goal in any_goal(),
        m in prop::option::weighted(0.4, 0u32..12),
        length in prop::sample::select(&["1", "64", "2048", "1000000"][..]),
        margin in prop::option::weighted(0.3, 1.0..2.0),
        enforced in prop::sample::select(&[0.1, 0.8, 0.8, 0.95][..]),
        size in prop::option::weighted(0.3, 0usize..4),
        serial: bool,
        rate in prop::option::weighted(0.2, 6.0..11.0),
    ) {
        let options = Options {
            m: m.filter(|m| !matches!(goal, Goal::Walks(walks) if *m > walks.ilog2())),
            margin,
            length: length.parse().unwrap(),
            enforced_share: Rate(enforced),
            table_bytes: size.and_then(|at| profiles[0].sweep.get(at)).map(|point| point.table_bytes),
            generator: (serial && rate.is_none()).then_some(Generator::Serial),
            ..options(goal)
        };
        let adversary = rate.map_or(Named::Nobody, |power| Named::Rate(StepsPerSecond(10f64.powf(power))));
        follow_all(&fleet_of(profiles), adversary, options);
    }

    #[test]
    fn no_caution_lowers_a_price_or_shortens_a_deadline(
        profiles in any_peers(),
        goal in any_goal(),
        margin in 1.0..3.0,
        rate in 6.0..11.0,
    ) {
        let peers = fleet_of(profiles);
        let usual = options(goal);
        let adversary = Named::Rate(StepsPerSecond(10f64.powf(rate)));
        let thin = Options { margin: Some(margin), ..usual };
        for (before, adversary, after) in [
            (usual, adversary, usual),
            (usual, Named::Nobody, Options { load: Load::Loaded, cold_start: true, ..usual }),
            (usual, Named::Nobody, Options { late_rate: Rate(1e-4), network_seconds: Seconds(1.0), ..usual }),
            (usual, Named::Nobody, Options { read_bytes_per_second: Some(BytesPerSecond(1e8)), ..usual }),
            (thin, Named::Nobody, Options { margin: Some(1.5 * margin), ..usual }),
        ] {
            let before = against(&peers, Named::Nobody, before).unwrap();
            let after = against(&peers, adversary, after).unwrap();
            assert_no_laxer(&after.plan.details, &before.plan.details);
            assert_no_laxer(&after.mbound, &before.mbound);
        }
        let trials = |options| against(&peers, Named::Nobody, options).unwrap().plan.terms.trials;
        prop_assert_eq!(trials(thin), trials(usual));
    }
}
