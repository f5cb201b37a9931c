use super::*;
use crate::base::assert_close;
use crate::base::estimate::Estimate;
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted, with_cache};
use crate::profile::{Conditions, Origin, Prediction, Profile};

fn at(fleet: &Fleet, mib: impl Into<Option<u64>>) -> Comparison<'_> {
    compare(fleet, Options { table_bytes: mib.into().map(Bytes::mib), ..Options::default() }).unwrap()
}

fn value(ratio: &Option<Ratio>) -> f64 {
    ratio.as_ref().unwrap().estimate.value
}

fn names(left_out: &[LeftOut]) -> Vec<&str> {
    left_out.iter().map(|left| left.name.as_str()).collect()
}

fn under(conditions: Conditions, profile: Profile) -> Profile {
    Profile { conditions: Some(conditions), ..profile }
}

fn interleaving(step: f64, mut profile: Profile) -> Profile {
    profile.sweep[0].interleaved_ns_per_step = Some(Estimate::between(step, step, step));
    profile
}

fn by_older_prover(profile: Profile) -> Profile {
    under(Conditions { tool_version: "0.1.0".into(), complete: true, ..Conditions::default() }, profile)
}

/// Each way in which a run can be unfit to stand beside the others.
fn invalid(name: &str, step: f64) -> Vec<Profile> {
    let run = || machine(name, &[step]);
    vec![
        under(Conditions { disturbed_share: 0.3, ..Conditions::default() }, run()),
        under(Conditions { emulated: true, ..Conditions::default() }, run()),
        under(Conditions { walk_length: Some(16), ..Conditions::default() }, run()),
        Profile { warnings: vec![Warning::new(WarningKind::Interrupted, "", "")], ..run() },
    ]
}

#[test]
fn machines_are_compared_at_the_largest_common_size() {
    let fleet = fleet([machine("a", &[20.0, 100.0, 110.0]), machine("b", &[150.0, 200.0])]);
    let comparison = at(&fleet, None);
    assert_eq!((comparison.table_bytes, comparison.slow_fast_ratio), (Bytes::mib(32), Some(2.0)));
    assert_eq!(comparison.within_paper_ratio, Some(Outcome::Holds));
    assert!(!comparison.answer.in_own_memory);
    assert_eq!(value(&comparison.ratios.serial_over_interleaved), 20.0);
    assert_close(
        comparison.ratios.serial.unwrap().estimate.relative_reach().unwrap(),
        0.02 * 2f64.sqrt(),
        1e-4,
    );
}

#[test]
fn a_given_size_is_answered_as_it_is_asked() {
    let fleet = fleet([machine("a", &[20.0, 100.0, 110.0]), machine("b", &[150.0, 200.0])]);
    assert_eq!(at(&fleet, 16).within_paper_ratio, Some(Outcome::Fails));
    let large = at(&fleet, 64);
    assert!(large.left_out[0].reason.ends_with("mbfbench run --table-size 64MiB --name=b`"));
    assert_eq!(large.within_paper_ratio, None);
    assert!(compare(&fleet, Options { table_bytes: Some(Bytes::mib(128)), ..Options::default() }).is_err());
}

#[test]
fn a_short_curve_sets_no_cache_against_ram_for_any_prover() {
    let fleet = fleet([
        machine("big", &[20.0, 100.0, 110.0]),
        machine("small", &[200.0, 220.0]),
        predicted("short", 15.0),
    ]);
    let comparison = at(&fleet, None);
    assert_eq!(comparison.slow_fast_ratio, Some(200.0 / 15.0));
    assert_eq!(comparison.within_paper_ratio, Some(Outcome::Holds));
    let ratios = Vec::from_iter(comparison.answer.ratios.of_provers().map(|(_, ratio)| ratio.estimate.value));
    assert_eq!(ratios, [2.0; 3]);
    assert_eq!(names(&comparison.answer.left_out), ["short"]);
}

#[test]
fn an_invalid_run_is_left_out_and_decides_nothing() {
    for (step, verdict) in [(110.0, Outcome::Holds), (900.0, Outcome::Fails)] {
        for odd in invalid("odd", 5000.0) {
            let fleet = fleet([machine("a", &[100.0; 2]), machine("b", &[step; 2]), odd]);
            let comparison = at(&fleet, None);
            assert_eq!(comparison.within_paper_ratio, Some(verdict));
            assert_eq!(comparison.table_bytes, Bytes::mib(32));
            assert_eq!(names(&comparison.left_out), ["odd"]);
        }
    }
}

#[test]
fn the_worst_prover_decides_but_an_older_one_is_left_out() {
    let verdict = |slow: Profile| {
        let fleet =
            fleet([slow, interleaving(4.0, machine("fast", &[100.0])), machine("middling", &[110.0])]);
        let comparison = at(&fleet, None);
        assert_eq!(value(&comparison.ratios.serial), 1.2);
        (
            comparison.within_paper_ratio,
            value(&comparison.ratios.interleaved),
            comparison.answer.left_out.len(),
        )
    };
    let slow = || interleaving(28.0, machine("slow", &[120.0]));
    assert_eq!(verdict(slow()), (Some(Outcome::Fails), 7.0, 0));
    assert_eq!(verdict(by_older_prover(slow())), (Some(Outcome::Holds), 2.75, 1));
}

#[test]
fn a_ratio_whose_interval_holds_the_limit_has_no_verdict() {
    let fleet = fleet([machine("a", &[100.0]), machine("b", &[505.0])]);
    assert_eq!(at(&fleet, None).within_paper_ratio, Some(Outcome::Open));
}

#[test]
fn a_predicted_ratio_has_no_interval() {
    for slowest in [machine("slowest", &[400.0]), predicted("slowest", 400.0)] {
        let fleet = fleet([predicted("fastest", 100.0), machine("between", &[200.0]), slowest]);
        let serial = at(&fleet, None).ratios.serial.unwrap();
        assert_eq!((serial.origin, serial.estimate), (Origin::Predicted, Estimate::bare(4.0)));
    }
}

#[test]
fn hashing_is_set_beside_walks_on_the_same_machines() {
    let fleet = fleet([machine("a", &[100.0]), machine("b", &[150.0]), predicted("board", 400.0)]);
    let ratios = at(&fleet, None).answer.ratios;
    assert_eq!([&ratios.sha256, &ratios.serial_beside_sha256, &ratios.serial].map(value), [1.0, 1.5, 4.0]);
}

#[test]
fn the_recommended_table_outgrows_a_cache_that_only_the_neighbours_kept_full() {
    let fleet = fleet([with_cache(machine("shared", &[100.0; 3]), 32), machine("b", &[20.0, 100.0, 100.0])]);
    assert_eq!(at(&fleet, None).recommended_table_bytes, Some(Bytes::mib(256)));
}

#[test]
fn machines_are_ordered_and_set_against_the_reference() {
    let fleet = fleet([machine("b", &[100.0]), machine("a", &[200.0])]);
    let options = Options { reference: Some(&fleet.members[1]), order: Order::Name, ..Options::default() };
    let machines = compare(&fleet, options).unwrap().machines;
    let ratios = Vec::from_iter(machines.iter().map(|row| (row.name, row.times_reference.unwrap().value)));
    assert_eq!(ratios, [("a", 1.0), ("b", 0.5)]);
}

#[test]
fn other_names_and_other_pages_are_no_repeats() {
    let on = |name, share| {
        under(Conditions { huge_page_share: Some(share), ..Conditions::default() }, machine(name, &[100.0]))
    };
    let fleet = fleet([on("a", 1.0), on("b", 1.0), on("a", 0.0), on("a", 0.97)]);
    let comparison = at(&fleet, None);
    assert_eq!(comparison.repeats.len(), 1);
    assert_eq!(comparison.warnings[0].kind, WarningKind::UnlikeConditions);
}

#[test]
fn curves_from_unlike_tools_or_pages_get_a_warning() {
    let warnings = |blocks: [&str; 2]| {
        let fleet = fleet(blocks.map(|block| {
            Profile {
                prediction: Some(Prediction { block: Some(block.into()), ..Prediction::default() }),
                ..predicted(block, 100.0)
            }
            .upgrade()
        }));
        at(&fleet, None).warnings.len()
    };
    assert_eq!(warnings(["lmbench", "ramlat"]), 1);
    assert_eq!(warnings(["tinymembench with huge pages", "tinymembench without huge pages"]), 1);
    assert_eq!(warnings(["tinymembench with huge pages", "tinymembench"]), 0);
}

#[test]
fn runs_of_one_machine_are_judged_against_their_noise() {
    let fleet = fleet([100.0, 102.0, 110.0].map(|step| machine("a", &[step])));
    let repeats = at(&fleet, None).repeats;
    let judged = Vec::from_iter(repeats.iter().map(|repeat| (repeat.second, repeat.ratio.span().low > 1.0)));
    assert_eq!(judged, [("a (file) #2", false), ("a (file) #3", true)]);
}

/// The first is the reference.
fn gate<const N: usize>(profiles: [Profile; N], limit: &str) -> Result<Outcome> {
    let fleet = fleet(profiles);
    Ok(Gate::judge(&fleet, &fleet.members[0], limit.parse()?, None)?.verdict)
}

#[test]
fn the_gate_decides_only_where_the_whole_interval_is_on_one_side() {
    for (step, limit, verdict) in [
        (20.0, "0", Outcome::Holds),
        (105.0, "10%", Outcome::Holds),
        (109.0, "10%", Outcome::Open),
        (111.0, "10%", Outcome::Open),
        (115.0, "0.1", Outcome::Fails),
        (240.0, "150%", Outcome::Holds),
    ] {
        assert_eq!(
            gate([machine("old", &[100.0]), machine("new", &[step])], limit).unwrap(),
            verdict,
            "{step}"
        );
    }
    assert!(gate([machine("old", &[100.0])], "10%").is_err());
    let mut larger = machine("new", &[100.0; 2]);
    larger.sweep.remove(0);
    assert!(gate([machine("old", &[100.0]), machine("same", &[100.0]), larger], "10%").is_err());
    assert!(gate([machine("old", &[100.0]), machine("new", &[100.0])], "-1").is_err());
}

#[test]
fn an_invalid_run_on_either_side_leaves_the_gate_open() {
    for step in [100.0, 250.0] {
        let mut unfit = invalid("odd", step);
        unfit.push(predicted("odd", step));
        unfit.push(Profile { origin: Origin::Measured, ..predicted("without an interval", step) });
        for odd in unfit {
            assert_eq!(gate([machine("a", &[100.0]), odd.clone()], "10%").unwrap(), Outcome::Open);
            assert_eq!(gate([odd, machine("a", &[100.0])], "10%").unwrap(), Outcome::Open);
        }
    }
}

#[test]
fn a_failure_outweighs_another_machines_noise() {
    let runs = [machine("old", &[100.0]), machine("noisy", &[110.0]), machine("slow", &[200.0])];
    assert_eq!(gate(runs, "10%").unwrap(), Outcome::Fails);
}

#[test]
fn a_profile_that_ends_before_the_references_table_can_fail_but_not_pass() {
    let verdict = |steps: &[f64]| {
        let old = Profile { table_bytes: Bytes::mib(32), ..machine("old", &[50.0, 100.0]) };
        gate([old, machine("new", steps)], "10%").unwrap()
    };
    assert_eq!(verdict(&[50.0]), Outcome::Open);
    assert_eq!(verdict(&[90.0]), Outcome::Fails);
    assert_eq!(verdict(&[50.0, 100.0, 120.0]), Outcome::Holds);
}

#[test]
fn an_older_prover_decides_the_gate_only_as_todays_would() {
    let run = |name, step| interleaving(step, machine(name, &[100.0]));
    let old = |name, step| by_older_prover(run(name, step));
    for (runs, verdict) in [
        ([old("a", 10.0), run("b", 10.0)], Outcome::Open),
        ([old("a", 10.0), run("b", 30.0)], Outcome::Fails),
        ([run("a", 10.0), old("b", 10.0)], Outcome::Holds),
        ([run("a", 10.0), old("b", 30.0)], Outcome::Open),
        ([old("a", 10.0), old("b", 10.0)], Outcome::Holds),
        ([old("a", 10.0), old("b", 30.0)], Outcome::Fails),
    ] {
        assert_eq!(gate(runs, "10%").unwrap(), verdict);
    }
}

#[test]
fn a_short_curve_does_not_change_how_walks_stand_beside_hashing() {
    let measured = || {
        [machine("a", &[100.0, 100.0]), machine("b", &[120.0, 120.0, 300.0])].map(|mut profile| {
            profile.memory_step_ns = Some(Estimate::bare(100.0));
            profile
        })
    };
    let [a, b] = measured();
    let (alone, joined) = (fleet(measured()), fleet([a, b, predicted("short", 10.0)]));
    let beside = |fleet| value(&at(fleet, None).answer.ratios.serial_beside_sha256);
    assert!(at(&joined, None).answer.in_own_memory);
    assert_eq!((beside(&alone), beside(&joined)), (1.2, 1.2));
}
