use proptest::prelude::*;

use super::interleaved::{Kernel, KernelConfig, Prefetch};
use super::size::TableSize;
use super::source::TableSource;
use super::table::LoadedTable;
use super::*;
use crate::base::seeded_cases;
use crate::base::units::Bytes;

fn vectors(kind: &str) -> Vec<serde_json::Value> {
    let all: serde_json::Value = serde_json::from_str(include_str!("../../tests/data/vectors.json")).unwrap();
    Some(all[kind].as_array().unwrap().clone()).filter(|vectors| !vectors.is_empty()).unwrap()
}

fn source(vector: &serde_json::Value) -> TableSource {
    let size = TableSize::new(Bytes(vector["table_bytes"].as_u64().unwrap())).unwrap();
    TableSource::Seeded { seed: vector["seed"].as_str().unwrap().into(), size }
}

#[test]
fn tables_match_the_vectors_however_they_are_filled() {
    for vector in vectors("tables") {
        assert_eq!(source(&vector).id().unwrap(), vector["id"]);
        let [alone, shared] = [1, 3].map(|threads| LoadedTable::load(&source(&vector), threads).unwrap());
        let TableView { a0, t } = alone.view();
        assert_eq!(
            [a0[0], t[0], t[t.len() - 1]].map(u32::from_le),
            ["a0_first", "t_first", "t_last"].map(|key| vector[key].as_u64().unwrap() as u32)
        );
        assert!(t == shared.view().t);
    }
}

#[test]
fn the_reference_matches_the_vectors() {
    let mut tables = std::collections::HashMap::new();
    for vector in vectors("walks") {
        let table = tables
            .entry([vector["seed"].clone(), vector["table_bytes"].clone()])
            .or_insert_with(|| LoadedTable::load(&source(&vector), 1).unwrap());
        let nonce = vector["nonce"].as_str().unwrap().parse().unwrap();
        let params = WalkParams {
            table: table.view(),
            nonce: &nonce,
            length: Length::new(vector["length"].as_u64().unwrap()).unwrap(),
        };
        let mut positions = Vec::new();
        let digest =
            reference::walk(params, vector["index"].as_u64().unwrap(), |position| positions.push(position));
        positions.truncate(4);
        assert_eq!(hex::encode(digest.0), vector["digest"]);
        assert_eq!(serde_json::json!(positions), vector["first_positions"]);
    }
}

proptest! {
    #![proptest_config(seeded_cases(96))]

    #[test]
    fn every_kernel_equals_the_reference(
        power in 12u32..18,
        nonce in prop::collection::vec(any::<u8>(), 1..130),
        length in prop_oneof![1u64..4, 254u64..259, 1u64..800],
        lanes in prop_oneof![Just(1), 2usize..100],
        outer: bool,
        indices in prop::collection::vec(any::<u64>(), 0..130),
    ) {
        let (table, nonce) = (LoadedTable::from_seed("any", 1 << power).unwrap(), Nonce::new(&nonce).unwrap());
        let params = WalkParams { table: table.view(), nonce: &nonce, length: Length::new(length).unwrap() };
        let mut found = Vec::new();
        let config = KernelConfig { lanes, prefetch: if outer { Prefetch::Outer } else { Prefetch::L1 } };
        Kernel::new(config).walk(params, &indices, &mut |index, digest| found.push((index, digest)));
        let expected: Vec<_> = indices.iter().map(|&index| (index, reference::walk(params, index, |_| ()))).collect();
        prop_assert_eq!(found, expected);
    }
}

/// The counter path through the real kernel, on a machine that needs no PMU.
#[cfg(all(target_os = "linux", not(feature = "portable"), target_pointer_width = "64"))]
#[test]
fn a_watchpoint_counts_exactly_the_reads_that_the_reference_makes() {
    use crate::machine::{counters, os::scripted};

    const WATCHED: usize = 77;
    let table = LoadedTable::from_seed("watched", 4096).unwrap();
    let nonce = Nonce::new(b"n").unwrap();
    let params = WalkParams { table: table.view(), nonce: &nonce, length: DEFAULT_LENGTH };
    let indices: Vec<u64> = (0..200).collect();
    let mut expected = 0;
    for &index in &indices {
        reference::walk(params, index, |position| expected += u64::from(position == WATCHED));
    }
    assert!(expected > 300);
    let watchpoint = match scripted::watchpoint(&params.table.t[WATCHED]) {
        Ok(watchpoint) => watchpoint,
        Err(error) => return eprintln!("skipped: this kernel grants no watchpoint ({error})"),
    };
    let walk = || Kernel::new(KernelConfig::SERIAL).walk(params, &indices, &mut |_, _| ());
    let counts = counters::count(&mut [watchpoint], walk);
    assert_eq!(counts, [Some(counters::Count { events: expected, running_share: 1.0 })]);
}
