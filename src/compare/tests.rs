use super::*;
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted};
use crate::fleet::residency::Residency;
use crate::model::assert_close;
use crate::profile::Origin;
use crate::profile::{Conditions, Profile};

fn compare(fleet: &Fleet, table_bytes: Option<Bytes>) -> Result<Comparison> {
    super::compare(fleet, &Options { table_bytes, ..Options::default() })
}

#[test]
fn both_answers_count_what_they_leave_out_and_can_do_without_the_flagged() {
    let doubtful = Profile {
        warnings: vec![Warning::new(WarningKind::FallingCurve, "", "")],
        ..predicted("throttled", 900.0)
    };
    let fleet = fleet([
        machine("big", &[20.0, 100.0, 110.0]),
        machine("small", &[200.0, 220.0]),
        predicted("cached", 15.0),
        doubtful,
    ]);
    let Answers { at_shared_size: shared, in_own_memory: own, .. } = compare(&fleet, None).unwrap().answers;
    let ratio = |spread: &answers::Spread| spread.slowest_over_fastest.as_ref().unwrap().estimate.value;
    assert_eq!(
        [&shared.all, &shared.without_flagged, &own.all, &own.without_flagged].map(ratio),
        [60.0, 200.0 / 15.0, 900.0 / 110.0, 2.0]
    );
    assert_eq!([shared.left_out, own.left_out, own.flagged()], [0, 1, 1]);

    let chosen =
        super::compare(&fleet, &Options { reference: Some("SMA"), order: Order::Name, ..Options::default() })
            .unwrap();
    assert_eq!((chosen.machines[0].name.as_str(), chosen.machines[0].times_reference.value), ("big", 0.1));
    assert!(super::compare(&fleet, &Options { reference: Some("l"), ..Options::default() }).is_err());
}

#[test]
fn each_prover_has_its_own_ratio_and_an_older_one_decides_only_what_todays_would_too() {
    let interleaving = |name, serial, interleaved, version: &str| {
        let mut profile = machine(name, &[serial]);
        profile.sweep[0].interleaved_ns_per_step =
            Some(Estimate::between(interleaved, interleaved, interleaved));
        profile.conditions =
            Some(Conditions { tool_version: version.into(), complete: true, ..Conditions::default() });
        profile
    };
    let compared = |version| {
        let slow = interleaving("slow", 120.0, 28.0, version);
        let others =
            [interleaving("fast", 100.0, 4.0, "0.3.0"), interleaving("middling", 110.0, 8.0, "0.2.0")];
        let [fast, middling] = others;
        compare(&fleet([slow, fast, middling, predicted("board", 105.0)]), None).unwrap()
    };
    let today = compared("0.3.0");
    let ratios =
        [&today.ratios.serial, &today.ratios.interleaved].map(|ratio| ratio.as_ref().unwrap().estimate.value);
    assert_eq!((ratios, today.answers.interleaved.left_out), ([1.2, 7.0], 1));
    assert_eq!(today.answers.at_shared_size.verdict(), Some(Outcome::Holds));
    assert_eq!(today.answers.interleaved.verdict(), Some(Outcome::Fails));

    let older = compared("0.1.0").answers.interleaved;
    assert_eq!(older.verdict(), Some(Outcome::Inconclusive));
    assert_eq!(older.without_older_prover.unwrap().slowest_over_fastest.unwrap().estimate.value, 2.0);

    // Today's prover would only make the fastest faster still.
    let with_older_fastest = |step| {
        let machines = [interleaving("old", 100.0, step, "0.1.0"), interleaving("new", 100.0, 30.0, "0.3.0")];
        compare(&fleet(machines), None).unwrap().answers.interleaved.verdict()
    };
    assert_eq!([3.0, 20.0].map(with_older_fastest), [Some(Outcome::Fails), Some(Outcome::Inconclusive)]);
}

#[test]
fn disturbed_runs_and_unlike_walks_give_no_verdict() {
    let verdict = |slowdown: f64, conditions: Conditions| {
        let second = Profile { conditions: Some(conditions), ..machine("b", &[100.0 * slowdown]) };
        compare(&fleet([machine("a", &[100.0]), second]), None).unwrap().within_paper_ratio.unwrap()
    };
    for (slowdown, when_sound) in [(1.1, Outcome::Holds), (9.0, Outcome::Fails)] {
        assert_eq!(verdict(slowdown, Conditions::default()), when_sound);
        for conditions in [
            Conditions { disturbed_share: 0.3, ..Conditions::default() },
            Conditions { emulated: true, ..Conditions::default() },
            Conditions { walk_length: Some(16), ..Conditions::default() },
        ] {
            assert_eq!(verdict(slowdown, conditions), Outcome::Inconclusive);
        }
    }
}

#[test]
fn a_predicted_machine_leaves_a_measured_one_its_interval() {
    let comparison =
        compare(&fleet([machine("measured", &[505.0]), predicted("board", 100.0)]), None).unwrap();
    assert_eq!(comparison.within_paper_ratio, Some(Outcome::Inconclusive));
}

#[test]
fn other_names_and_other_pages_are_no_repeats() {
    let on = |name, share| Profile {
        machine: Some(crate::machine::Machine { signature: Some("same".into()), ..Default::default() }),
        conditions: Some(Conditions { huge_page_share: Some(share), ..Conditions::default() }),
        ..machine(name, &[100.0])
    };
    assert_eq!(
        compare(&fleet([on("a", 1.0), on("b", 1.0), on("a", 0.0), on("a", 0.97)]), None)
            .unwrap()
            .repeats
            .len(),
        1
    );
}

#[test]
fn machines_are_compared_at_the_largest_common_size() {
    let fleet = fleet([machine("a", &[20.0, 100.0, 110.0]), machine("b", &[150.0, 200.0])]);
    let comparison = compare(&fleet, None).unwrap();
    assert_eq!(
        (comparison.table_bytes, comparison.slow_fast_ratio, comparison.within_paper_ratio),
        (Bytes::mib(32), 2.0, Some(Outcome::Holds))
    );
    assert_close(
        comparison.ratios.serial.unwrap().estimate.relative_reach().unwrap(),
        0.02 * 2f64.sqrt(),
        1e-4,
    );
    assert_eq!(comparison.ratios.serial_over_all_cores.unwrap().estimate.value, 80.0);
    assert_eq!(comparison.smallest_memory_bound_table_bytes, Some(Bytes::mib(32)));
    let small = compare(&fleet, Some(Bytes::mib(16))).unwrap();
    assert_eq!(
        (small.within_paper_ratio, small.machines[0].residency),
        (Some(Outcome::Fails), Residency::Cache)
    );
    let large = compare(&fleet, Some(Bytes::mib(64))).unwrap();
    assert!(
        large.left_out[0].reason.ends_with("mbfbench run --table-size 64MiB --name=b`")
            && large.within_paper_ratio.is_none()
    );
    assert!(compare(&fleet, Some(Bytes::mib(128))).is_err());
}

#[test]
fn runs_of_one_machine_are_told_apart_and_judged_against_their_noise() {
    let comparison = compare(&fleet([100.0, 102.0, 110.0].map(|step| machine("a", &[step]))), None).unwrap();
    let repeats: Vec<_> =
        comparison.repeats.iter().map(|repeat| (repeat.second.as_str(), repeat.beyond_noise)).collect();
    assert_eq!(repeats, [("a (file) #2", Some(false)), ("a (file) #3", Some(true))]);
}

#[test]
fn predictions_and_unlike_conditions_are_flagged() {
    let short = Profile {
        conditions: Some(Conditions { walk_length: Some(64), ..Conditions::default() }),
        ..machine("b", &[100.0])
    };
    let comparison = compare(&fleet([machine("a", &[100.0]), short, predicted("c", 80.0)]), None).unwrap();
    let serial = comparison.ratios.serial.unwrap();
    assert_eq!((serial.origin, serial.estimate.value), (Origin::Predicted, 1.25));
    assert_eq!(
        comparison.warnings.iter().map(|warning| &warning.kind).collect::<Vec<_>>(),
        [&WarningKind::Predicted, &WarningKind::UnlikeConditions]
    );
}

#[test]
fn a_table_that_only_the_neighbours_keep_out_of_cache_is_flagged() {
    use crate::machine::{Machine, caches::Cache};
    let caches = vec![Cache { level: 3, size_bytes: Some(Bytes::mib(32)), ..Cache::default() }];
    let shared = fleet([Profile {
        machine: Some(Machine { caches, ..Machine::default() }),
        ..machine("a", &[100.0; 3])
    }]);
    let flagged = |size| {
        compare(&shared, Some(Bytes::mib(size)))
            .unwrap()
            .warnings
            .iter()
            .any(|warning| warning.kind == WarningKind::SharedCache)
    };
    assert_eq!([16, 32, 64].map(flagged), [true, true, false]);
}

#[test]
fn a_disturbed_run_is_advised_a_table_that_no_other_work_could_explain() {
    let mut busy = crate::fleet::fixtures::with_cache(machine("a", &[100.0; 5]), 32);
    busy.conditions.as_mut().unwrap().disturbed_share = 0.9;
    let busy = fleet([busy]);
    let advice = |size| {
        let warnings = compare(&busy, Some(Bytes::mib(size))).unwrap().warnings;
        warnings
            .into_iter()
            .find(|warning| warning.kind == WarningKind::SharedCache)
            .map(|found| found.remedy)
    };
    let larger = Some("pass --table-size 256MiB".to_string());
    assert_eq!([16, 64, 256].map(advice), [larger.clone(), larger, None]);
}

fn gate_of<const N: usize>(profiles: [Profile; N], limit: &str) -> Result<Gate> {
    let options =
        Options { reference: Some("old"), max_slowdown: Some(limit.parse()?), ..Options::default() };
    Ok(super::compare(&fleet(profiles), &options)?.gate.unwrap())
}

#[test]
fn the_gate_fails_only_a_machine_that_is_slower_beyond_the_limit_and_the_noise() {
    for (step, limit, passed, undecided) in [
        (20.0, "0", true, 0),
        (105.0, "10%", true, 0),
        (111.0, "10%", true, 1),
        (115.0, "0.1", false, 0),
        (240.0, "150%", true, 0),
    ] {
        let gate = gate_of([machine("old", &[100.0]), machine("new", &[step])], limit).unwrap();
        assert_eq!((gate.passed, gate.undecided.len()), (passed, undecided), "{step}");
    }
    assert!(gate_of([machine("old", &[100.0])], "10%").is_err());
    assert!(gate_of([machine("old", &[100.0]), machine("new", &[100.0])], "-1").is_err());
}

#[test]
fn a_profile_that_ends_before_the_references_table_leaves_the_gate_open() {
    let old = || Profile { table_bytes: Bytes::mib(32), ..machine("old", &[50.0, 100.0]) };
    let short = gate_of([old(), machine("new", &[50.0])], "10%").unwrap();
    assert_eq!((short.passed, short.undecided), (true, vec!["new".to_string()]));
    let longer = gate_of([old(), machine("new", &[50.0, 100.0, 120.0])], "10%").unwrap();
    assert!(longer.passed && longer.undecided.is_empty());
}

#[test]
fn a_preempted_or_interrupted_run_is_flagged_and_leaves_the_gate_open() {
    let preempted = Profile {
        conditions: Some(Conditions { disturbed_share: 0.91, ..Conditions::default() }),
        ..machine("new", &[100.0])
    };
    let interrupted = Profile {
        warnings: vec![Warning::new(WarningKind::Interrupted, "", "")],
        ..machine("new", &[100.0])
    };
    for poor in [preempted, interrupted] {
        let comparison = compare(&fleet([poor.clone()]), None).unwrap();
        assert!(comparison.machines[0].flagged && comparison.warnings[0].message.contains("in doubt: new"));
        assert_eq!(gate_of([machine("old", &[100.0]), poor], "10%").unwrap().undecided, ["new"]);
    }
}
