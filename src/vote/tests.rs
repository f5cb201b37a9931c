use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Once;

use proptest::prelude::*;

use super::content::Content;
use super::differences::Difference;
use super::finding::Tally;
use super::wire::{Hashes, Vote};
use super::*;
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::walk::on_demand::Table;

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
            if let Some(byte) = ours.get_mut(at) {
                *byte ^= 1;
            }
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
        (format!(r#"{{"indices": [1], "files": [{{"path": "a", "blocks": [{hash}]}}, {{}}]}}"#), "files[1]"),
        (format!(r#"{{"indices": [1], "files": [], "blocks": [{hash}]}}"#), "both"),
        (
            format!(r#"{{"indices": [1], "files": [{{"path": "{}", "blocks": []}}]}}"#, "a".repeat(4097)),
            "4 KiB",
        ),
        (r#"{"indices": [1], "blocks": [], "indices": [2]}"#.into(), "repeated"),
        (r#"{"indices": [1], "blocks": []} {}"#.into(), "trailing"),
        (format!(r#"{{"x": {}"#, "[".repeat(99)), "nested"),
        ("[1]".into(), "not a JSON object"),
        (String::new(), "empty"),
    ] {
        let error = Vote::from_json(String::into_bytes(text)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(blocks::check_count(Bytes(3 << 40), DEFAULT_BLOCK).unwrap_err().to_string().ends_with("4MiB"));
    assert!(blocks::check_count(Bytes(1 << 40), DEFAULT_BLOCK).is_ok());
}

type Tree = std::collections::BTreeMap<&'static str, Vec<u8>>;

fn folder_of(tree: &Tree) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, bytes) in tree {
        fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
        fs::write(folder.path().join(path), bytes).unwrap();
    }
    folder
}

fn trees() -> impl Strategy<Value = Tree> {
    let paths = prop::sample::select(&["a.txt", "a/b", "a/c/d", "a0", "é", "z"][..]);
    let bytes = (0usize..25, any::<bool>())
        .prop_map(|(length, is_damaged)| (0..length).map(|at| u8::from(is_damaged && at == 12)).collect());
    prop::collection::btree_map(paths, bytes, 0..6)
}

proptest! {
    #![proptest_config(crate::base::seeded_cases(32))]

    #[test]
    fn exactly_the_files_that_differ_are_named(ours in trees(), theirs in trees(), threads in 1usize..4) {
        let mut expected = Vec::new();
        for path in std::collections::BTreeSet::from_iter(ours.keys().chain(theirs.keys())) {
            match (ours.get(path), theirs.get(path)) {
                (None, _) => expected.push((*path, Difference::Missing, Vec::new())),
                (_, None) => expected.push((*path, Difference::Extra, Vec::new())),
                (Some(own), Some(other)) if own != other => {
                    let blocks = (0..3).filter(|at| own.chunks(10).nth(*at as usize) != other.chunks(10).nth(*at as usize));
                    expected.push((*path, Difference::Changed, blocks.collect()));
                }
                _ => {}
            }
        }
        let prover = Prover::default().threads(threads);
        let vote = poll("a").vote_on(&prover, &table(), folder_of(&theirs), &Default::default()).unwrap().unwrap();
        let received = Vote::from_json(vote.to_json()).unwrap();
        let finding = poll("a").check_against(&Verifier::default(), &table(), &received, folder_of(&ours)).unwrap();
        let found = finding.differing_files().map(|file| (file.path, file.difference, file.blocks.to_vec()));
        prop_assert_eq!(finding.tally() == &Tally::Agree, expected.is_empty());
        prop_assert_eq!(Vec::from_iter(found), expected);
    }
}

#[test]
fn a_large_file_among_small_ones_is_hashed_block_by_block_on_any_threads() {
    let large: Vec<u8> = (0..251).collect::<Vec<u8>>().repeat(70_000);
    let tree = Tree::from([("a", vec![1]), ("b", large), ("c", Vec::new()), ("d", vec![2; 9])]);
    let folder = folder_of(&tree);
    for (block, threads) in [(300_000, 1), (1 << 20, 3), (1 << 40, 2)] {
        let hashing = Hashing { key: [7; 32], block: Bytes(block), threads };
        let hashed = Content::open(folder.path(), hashing.block, threads).unwrap().hash(hashing, &|_| Ok(()));
        let Hashes::Files(files) = hashed.unwrap().hashes else { panic!("it is a folder") };
        assert_eq!(files.paths.count(), 4);
        for (path, hashes) in files.iter() {
            let mut expected: Vec<[u8; 32]> = Vec::new();
            for (number, bytes) in (0u64..).zip(tree[path].chunks(block.min(1 << 30) as usize)) {
                let parts =
                    [&[7; 32][..], &1u64.to_le_bytes(), path.as_bytes(), &number.to_le_bytes(), bytes];
                expected.push(Sha256::digest(parts.concat()).into());
            }
            assert!(hashes == expected, "{path} in blocks of {block}");
        }
    }
}

#[test]
fn content_that_changes_while_it_is_read_is_an_error_on_any_threads() {
    fn open(path: &Path) -> fs::File {
        fs::File::options().write(true).open(path).unwrap()
    }
    let shrink = |file: &Path| open(file).set_len(1000).unwrap();
    let grow = |file: &Path| open(file).set_len(9 << 20).unwrap();
    let overwrite = |file: &Path| open(file).write_all(b"x").unwrap();
    let add = |file: &Path| fs::write(file.with_file_name("new"), "").unwrap();
    let remove = |file: &Path| fs::remove_file(file).unwrap();
    // What is voted on, which file is touched, and how.
    type Change<'a> = (&'a str, &'a str, &'a (dyn Fn(&Path) + Sync));
    let changes: [Change; 9] = [
        ("d/large", "d/large", &shrink),
        ("d/large", "d/large", &grow),
        ("d/large", "d/large", &overwrite),
        ("", "d/large", &shrink),
        ("", "d/large", &grow),
        ("", "a", &overwrite),
        ("", "z", &overwrite),
        ("", "d/large", &add),
        ("", "z", &remove),
    ];
    for threads in [1, 3] {
        for (number, (content, touched, change)) in changes.into_iter().enumerate() {
            let folder =
                folder_of(&Tree::from([("a", vec![1]), ("d/large", vec![2; 1 << 20]), ("z", vec![3])]));
            // File systems take their times from a clock that ticks every few milliseconds.
            std::thread::sleep(std::time::Duration::from_millis(20));
            let hashing = Hashing { key: [7; 32], block: Bytes::kib(64), threads };
            let content = Content::open(&folder.path().join(content), hashing.block, threads).unwrap();
            let once = Once::new();
            let hashed = content.hash(hashing, &|_| {
                once.call_once(|| change(&folder.path().join(touched)));
                Ok(())
            });
            let error = hashed.err().unwrap_or_else(|| panic!("change {number} passed on {threads} threads"));
            assert!(error.to_string().contains("changed while it was read"), "{error}");
        }
    }
}
