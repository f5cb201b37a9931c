use std::io;

use proptest::prelude::*;

use super::*;

fn table() -> Table {
    Table::from_seed("votes", 4096).unwrap()
}

fn poll(voter: &str) -> Poll {
    Poll::new(&Challenge::range(b"n", 2, 512, 5).unwrap(), voter).block_size(10).unwrap()
}

fn vote(content: &[u8]) -> Vote {
    poll("a").vote(&Prover::default(), &table(), content).unwrap().unwrap()
}

/// Gives a few bytes at a time, as a pipe does.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(self.1 as u64).read(out)
    }
}

struct Untouchable;

impl Read for Untouchable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the content was read")
    }
}

proptest! {
    #![proptest_config(crate::base::seeded_cases(48))]

    #[test]
    fn exactly_the_blocks_that_differ_are_named(
        theirs in prop::collection::vec(any::<u8>(), 0..70),
        flips in prop::collection::vec(0usize..90, 0..3),
        length in prop::option::of(0usize..90),
        piece in 1usize..40,
    ) {
        let mut ours = theirs.clone();
        ours.resize(length.unwrap_or(theirs.len()), 0);
        for at in flips {
            ours.get_mut(at).into_iter().for_each(|byte| *byte ^= 1);
        }
        let differs = |block: &u64| ours.chunks(10).nth(*block as usize) != theirs.chunks(10).nth(*block as usize);
        let expected = Some(Vec::from_iter((0..9).filter(differs))).filter(|blocks| !blocks.is_empty());
        let received = Vote::from_json(vote(&theirs).to_json()).unwrap();
        let tally = poll("a").check(&Verifier::default(), &table(), &received, Trickle(&ours, piece)).unwrap();
        prop_assert_eq!(tally, expected.map_or(Tally::Agree, Tally::Disagree));
    }
}

#[test]
fn a_stolen_or_short_vote_is_invalid_and_costs_no_reading() {
    let honest = vote(b"text");
    let half = Vote::new(
        Proof::new(honest.proof().indices().iter().copied().filter(|index| *index < 256).collect()),
        Vec::new(),
    );
    for (voter, vote) in [("b", &honest), ("a", &half), ("a", &Vote::new(Proof::new(Vec::new()), Vec::new()))]
    {
        assert!(matches!(
            poll(voter).check(&Verifier::default(), &table(), vote, Untouchable).unwrap(),
            Tally::Invalid(_)
        ));
    }
    assert_eq!(poll("a").vote(&Prover::default().give_up_after(9), &table(), Untouchable).unwrap(), None);
}

#[test]
fn what_no_vote_can_be_is_refused_with_its_cause() {
    let hash = format!("\"{}\"", "0".repeat(64));
    for (text, cause) in [
        (r#"{"indices": [1]}"#.into(), "blocks"),
        (format!(r#"{{"indices": [1], "blocks": [{hash}, "00"]}}"#), "blocks[1]"),
        (format!(r#"{{"indices": [-1], "blocks": [{hash}]}}"#), "indices[0]"),
        (format!(r#"{{"indices": [1], "blocks": [{hash}"#), "cut short"),
    ] {
        let error = Vote::from_json(String::into_bytes(text)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(blocks::check_count(Bytes(3 << 40), DEFAULT_BLOCK).unwrap_err().to_string().ends_with("4MiB"));
    assert!(blocks::check_count(Bytes(1 << 40), DEFAULT_BLOCK).is_ok());
}
