//! Sweeps on a played machine, whose L3 has 8 MiB and whose RAM takes 120 ns.

use std::sync::Mutex;

use super::*;
use crate::base::assert_close;
use crate::base::warning::WarningKind;
use crate::measure::harness::hardware::Hardware;
use crate::measure::played::{self, Played, Specification};
use crate::profile::cost::Outcome;

fn grid(mib: &[u64], lengths: &[u16], lanes: &[Option<usize>], efforts: &[(SchemeKind, u32)]) -> Lists {
    Lists {
        sizes: mib.iter().map(|mib| TableSize::at_most(Bytes::mib(*mib))).collect(),
        lengths: lengths.iter().map(|steps| Length::of(*steps)).collect(),
        lanes: lanes.to_vec(),
        schemes: efforts
            .iter()
            .map(|(kind, e)| {
                Scheme::from_parts(*kind, Some(*e), None, (*kind == SchemeKind::Range).then_some(4)).unwrap()
            })
            .collect(),
        proofs: None,
    }
}

/// With the time that it took over the time that it said it would.
fn sweep(specification: Specification, grid: &Lists) -> (Swept, f64) {
    let played = Played::new(specification);
    let executor = played.executor();
    let mut sources = played.sources();
    let sweep = Sweep::prepare(&executor, &mut sources, grid).unwrap();
    let forecast = sweep.forecast;
    let start = played.now();
    let shares = Mutex::new(vec![0.0]);
    let swept = sweep.measure(&|share| shares.lock().unwrap().push(share)).unwrap();
    let shares = shares.into_inner().unwrap();
    assert!(shares.is_sorted() && shares[shares.len() - 1] > 0.8, "{shares:?}");
    (swept, executor.since(start).as_secs_f64() / forecast.0)
}

#[test]
fn every_combination_gets_its_own_times_and_misses() {
    let grid = grid(&[4, 64], &[64, 2048], &[Some(1), Some(4)], &[]);
    let (swept, over_forecast) = sweep(Specification::default(), &grid);
    assert_eq!(swept.points.len(), 8);
    for point in &swept.points {
        let in_ram = point.table_bytes == Bytes::mib(64);
        let (wait_ns, misses) = if in_ram { (106.6, 0.875) } else { (11.2, 0.0) };
        let length = point.length as f64;
        let step_ns = played::OWN_WORK_NS + wait_ns / point.lanes as f64 + played::HASHES_NS / length;
        assert_close(point.ns_per_step.value, step_ns, 0.02 * step_ns);
        assert_close(point.llc_misses_per_walk.unwrap().value, misses * length, 0.01 * length);
        assert_close(point.l1_misses_per_walk.unwrap().value, length, 0.01 * length);
        assert_eq!(point.memory_bound.verdict, if in_ram { Outcome::Holds } else { Outcome::Fails });
        assert!(point.e.is_none() && point.llc_misses_per_proof.is_none());
    }
    assert_close(over_forecast, 1.0, 0.2);
}

#[test]
fn the_papers_own_proofs_cost_e_times_l_at_any_lanes_and_take_as_long_as_was_said() {
    let efforts = [(SchemeKind::Mbound, 10), (SchemeKind::Range, 15)];
    let grid = Lists { proofs: Some(7), ..grid(&[64], &[2048], &[Some(1), None], &efforts) };
    let (swept, over_forecast) = sweep(Specification::default(), &grid);
    assert_eq!(swept.points.len(), 4);
    for point in &swept.points {
        let walks = point.walks_per_proof.unwrap();
        let expected = f64::from(1 << point.e.unwrap());
        assert!(walks.span().low <= expected && expected <= walks.span().high, "{walks}");
        assert_eq!(walks.value == expected, point.scheme == Some(SchemeKind::Range));
        assert_eq!((point.proofs, point.model_misses), (Some(7), Some(expected * 2048.0)));
        assert_close(point.llc_misses_per_proof.unwrap().value / walks.value / 2048.0, 0.875, 0.01);
        assert_close(
            point.seconds_per_proof.unwrap().value / walks.value / (point.ns_per_step.value * 2048e-9),
            1.0,
            0.03,
        );
        assert_eq!(point.tuned, point.lanes > 1);
    }
    assert_close(over_forecast, 1.0, 0.1);
}

#[test]
fn proofs_of_fewer_walks_than_lanes_take_as_long_as_was_said() {
    for effort in [(SchemeKind::Mbound, 1), (SchemeKind::Mbound, 5), (SchemeKind::Range, 5)] {
        let grid = Lists { proofs: Some(1000), ..grid(&[64], &[2048], &[Some(128)], &[effort]) };
        let (_, over_forecast) = sweep(Specification::default(), &grid);
        assert_close(over_forecast, 1.0, 0.2);
    }
}

#[test]
fn a_rejected_proof_is_reported() {
    let grid = Lists { proofs: Some(3), ..grid(&[4], &[64], &[Some(1)], &[(SchemeKind::Range, 8)]) };
    for is_faulty in [false, true] {
        let (swept, _) = sweep(Specification { is_faulty, ..Specification::default() }, &grid);
        assert_eq!(
            swept.observed.warnings.iter().any(|warning| warning.kind == WarningKind::ProofsRejected),
            is_faulty
        );
    }
}

#[test]
fn a_sweep_of_days_is_refused_before_it_starts() {
    let played = Played::new(Specification::default());
    let executor = played.executor();
    let grid = grid(&[64], &[2048], &[Some(1)], &[(SchemeKind::Range, 30)]);
    let refusal = Sweep::prepare(&executor, &mut played.sources(), &grid).err().unwrap();
    assert!(refusal.to_string().contains("days, and the limit is a day"), "{refusal}");
}

#[test]
fn a_disturbed_sweep_and_a_cache_that_never_settles_are_named() {
    let kinds = |specification| -> Vec<WarningKind> {
        let (swept, _) = sweep(specification, &grid(&[8], &[2048], &[Some(1)], &[]));
        let kinds = swept.observed.warnings.into_iter().map(|warning| warning.kind);
        kinds.filter(|kind| *kind != WarningKind::DebugBuild).collect()
    };
    assert_eq!(kinds(Specification::default()), []);
    assert_eq!(kinds(Specification { preempted: 1.0, ..Specification::default() }), [WarningKind::BusyCpu]);
    assert_eq!(
        kinds(Specification { admits: 1.0 / 100.0, ..Specification::default() }),
        [WarningKind::Unsettled]
    );
}
