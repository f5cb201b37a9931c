use super::*;
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted};
use crate::model::assert_close;
use crate::profile::{Conditions, Profile};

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
        large.left_out[0].reason.ends_with("mbfbench run --table-size 64MiB --name=b")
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
    assert_eq!((serial.origin, serial.estimate), (Origin::Predicted, Estimate::bare(1.25)));
    assert_eq!(
        Vec::from_iter(comparison.warnings.iter().map(|warning| &warning.kind)),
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
