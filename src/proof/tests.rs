use proptest::prelude::*;

use super::challenge::{Challenge, Scheme};
use super::generate::{Generator, Prover};
use super::verify::{Fault, Verifier};
use super::wire::Proof;
use crate::base::seeded_cases;
use crate::machine::pin;
use crate::walk::on_demand::Table;
use crate::walk::reference;

fn table() -> Table {
    Table::from_seed("proofs", 4096).unwrap()
}

fn honest(table: &Table, challenge: &Challenge) -> Vec<u64> {
    Prover::default().prove(table, challenge).unwrap().unwrap().indices().to_vec()
}

fn full_audit() -> Verifier {
    Verifier::default().audit(u64::MAX).false_reject(1e-12).unwrap()
}

proptest! {
    #![proptest_config(seeded_cases(64))]

    #[test]
    fn proofs_equal_the_references_at_any_lanes_and_threads(
        nonce: u64, length in 1u64..300, e in 0u32..7, trials in 8u64..200, m in 0u32..4,
        lanes in prop::option::of(1usize..40), threads in 1usize..5,
    ) {
        let (table, prover) = (table(), Prover::default().with_lanes(lanes).threads(threads));
        let nonce = nonce.to_le_bytes();
        for challenge in [Challenge::mbound(&nonce, length, e).unwrap(), Challenge::range(&nonce, length, trials, m).unwrap()] {
            let hits = |index: &u64| reference::walk(challenge.params(table.view().unwrap()), *index, |_| ()).hits(challenge.scheme.zeros());
            let mut all = (0..challenge.scheme.end()).filter(hits);
            let expected = match challenge.scheme {
                Scheme::Mbound { .. } => all.next().map(|first| vec![first]),
                Scheme::Range { .. } => Some(all.collect()),
            };
            prop_assert_eq!(prover.prove(&table, &challenge).unwrap(), expected.map(Proof::new));
        }
    }

    #[test]
    fn an_honest_proof_passes_a_full_audit_and_any_single_change_fails_it(
        nonce: u64, trials in 64u64..400, at: prop::sample::Index, other in 0u64..420, change in 0..5,
    ) {
        let (table, challenge) = (table(), Challenge::range(&nonce.to_le_bytes(), 20, trials, 4).unwrap());
        let listed = honest(&table, &challenge);
        let verdict = full_audit().verify(&table, &challenge, &Proof::new(listed.clone()));
        prop_assert_eq!((verdict.reason(), verdict.walks()), (None, trials));
        let (mut changed, at) = (listed.clone(), at.index(listed.len()));
        match change {
            0 => drop(changed.remove(at)),
            1 => changed.insert(changed.partition_point(|index| *index < other), other),
            2 => changed[at] = other,
            3 => changed[at] ^= 1 << (other % 64),
            _ => changed.swap(at, other as usize % listed.len()),
        }
        prop_assume!(changed != listed);
        let verdict = full_audit().verify(&table, &challenge, &Proof::new(changed));
        prop_assert!(!verdict.accepted() && verdict.walks() <= trials);
    }

    #[test]
    fn the_compact_form_round_trips(indices in prop::collection::vec(0u64..1 << 32, 0..50)) {
        let bytes = Proof::new(indices.clone()).to_compact().unwrap();
        prop_assert_eq!(bytes.len(), 4 * indices.len());
        prop_assert_eq!(Proof::from_compact(&bytes).unwrap(), Proof::new(indices));
    }
}

#[test]
fn malformed_lists_are_rejected_without_a_walk() {
    let range = Challenge::range(b"n", 8, 1 << 15, 4).unwrap();
    let mbound = Challenge::mbound(b"n", 8, 3).unwrap();
    let verifier = Verifier::default().false_reject(1e-3).unwrap();
    for (challenge, indices, fault) in [
        (&range, vec![], Fault::Empty),
        (&range, vec![1, 2, 3, 4], Fault::TooFew { listed: 4, minimum: 5 }),
        (&range, vec![1, 2, 2, 3, 4], Fault::Unordered(2)),
        (&range, vec![1, 3, 2, 4, 5], Fault::Unordered(2)),
        (&range, vec![1, 2, 3, 4, 32768], Fault::OutOfRange { index: 32768, last: 32767 }),
        (&mbound, vec![], Fault::Empty),
        (&mbound, vec![1, 2], Fault::NotOneIndex(2)),
        (&mbound, vec![65], Fault::OutOfRange { index: 65, last: 64 }),
    ] {
        let verdict = verifier.verify(&table(), challenge, &Proof::new(indices));
        assert_eq!((verdict.walks(), verdict.fault), (0, Some(fault)));
    }
}

#[test]
fn the_default_verifier_rejects_a_list_that_was_cut_short_whatever_the_m() {
    let table = table();
    for challenge in
        [Challenge::range(b"n", 2, 4096, 4).unwrap(), Challenge::enforcing(b"n", 2, 4096).unwrap()]
    {
        let listed = honest(&table, &challenge);
        let accepts = |list: &[u64]| Verifier::default().verify(&table, &challenge, &Proof::new(list.into()));
        assert!(accepts(&listed).accepted());
        assert!(!accepts(&listed[..1]).accepted());
        assert!(Verifier::default().effort_enforced(&challenge) > 0.799);
    }
    assert!(Challenge::enforcing(b"n", 2, 16).is_err());
    assert!((64..300).all(|trials| Challenge::enforcing(b"n", 2, trials).is_ok()));
}

#[test]
fn junk_costs_the_verifier_one_walk() {
    let challenge = Challenge::range(b"n", 8, 1 << 32, 4).unwrap();
    let verdict = full_audit().verify(&table(), &challenge, &Proof::new((0..500).collect()));
    assert!(matches!(verdict.fault, Some(Fault::Forged(_))));
    assert_eq!(verdict.walks(), 1);
}

#[test]
fn a_search_gives_up_exactly_at_its_limit() {
    let table = table();
    let challenge = Challenge::mbound(b"n", 8, 8).unwrap();
    let index = honest(&table, &challenge)[0];
    let within = |walks| Prover::default().give_up_after(walks).prove(&table, &challenge).unwrap();
    assert_eq!((within(index), within(index + 1)), (None, Some(Proof::new(vec![index]))));
}

#[test]
fn encodings_refuse_what_no_proof_can_be() {
    let json = |text: &str| Proof::from_json(text);
    assert_eq!(json(r#"{"e": 0, "indices": [7]}"#).unwrap().indices(), [7]);
    let too_many = format!("{{\"indices\": [{}0]}}", "0,".repeat(1_000_000));
    let deep = format!("{{\"x\": {}{}, \"indices\": [7]}}", "[".repeat(200), "]".repeat(200));
    for text in [
        "",
        "[[7]]",
        "{}",
        r#"{"indices": [-1]}"#,
        r#"{"indices": [1.5]}"#,
        r#"{"indices": [1], "indices": [2]}"#,
        &too_many,
        &deep,
    ] {
        assert!(json(text).is_err(), "{}", &text[..text.len().min(40)]);
    }
    assert!(Proof::from_compact(&[0; 7]).is_err() && Proof::from_compact(&vec![0; 4_000_004]).is_err());
    assert!(Proof::new(vec![1 << 32]).to_compact().is_err());
    assert!(Scheme::range(1 << 32, 19).is_ok() && Scheme::range(1 << 32, 20).is_err());
}

#[test]
fn each_planned_prover_walks_as_its_name_says() {
    let lanes_and_threads =
        Generator::ALL.map(|generator| (generator.prover().lanes, generator.prover().threads));
    assert_eq!(lanes_and_threads, [(Some(1), 1), (None, 1), (None, pin::usable_threads())]);
}
