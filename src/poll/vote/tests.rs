use std::fs;
#[cfg(unix)]
use std::io::Write;
use std::io::{self, Read};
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
        theirs in prop::collection::vec(any::<u8>(), 1..70),
        flips in prop::collection::vec(0usize..90, 0..3),
        length in prop::option::of(1usize..90),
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
        (r#"{"indices": [1], "blocks": [], "indices": [2]}"#.into(), "duplicate"),
        (r#"{"indices": [1], "blocks": []} {}"#.into(), "trailing"),
        (format!(r#"{{"x": {}"#, "[".repeat(999)), "recursion limit"),
        ("[1]".into(), "expected a vote"),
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
    prop::collection::btree_map(paths, bytes, 1..6)
        .prop_filter("empty content is refused", |tree: &Tree| tree.values().any(|bytes| !bytes.is_empty()))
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

/// `act` runs once, when the first piece has been read.
fn hashed_while(poll: &Poll, path: &Path, threads: usize, act: impl Fn() + Sync) -> Result<Hashes, Error> {
    let once = Once::new();
    let hashed = Content::open(path, poll, threads)?.hash(poll, &Proof::new(vec![1]), threads, &|_| {
        once.call_once(&act);
        Ok(())
    });
    Ok(hashed?.0)
}

/// File systems take their times from a clock that ticks every few milliseconds.
#[cfg(unix)]
fn settled_unit() -> tempfile::TempDir {
    let folder = folder_of(&Tree::from([("a", vec![1]), ("d/large", vec![2; 1 << 20]), ("z", vec![3])]));
    std::thread::sleep(std::time::Duration::from_millis(20));
    folder
}

#[test]
fn a_large_file_among_small_ones_is_hashed_block_by_block_on_any_threads() {
    let large: Vec<u8> = (0..251).collect::<Vec<u8>>().repeat(70_000);
    let tree = Tree::from([("a", vec![1]), ("b", large), ("c", Vec::new()), ("d", vec![2; 9])]);
    let folder = folder_of(&tree);
    for (block, threads) in [(300_000, 1), (1 << 20, 3), (1 << 40, 2)] {
        let poll = poll("a").block_size(block).unwrap();
        let key = poll.hashing(&Proof::new(vec![1]), threads).key;
        let hashes = hashed_while(&poll, folder.path(), threads, || ()).unwrap();
        let Hashes::Files(files) = hashes else { panic!("it is a folder") };
        assert_eq!(files.paths.count(), 4);
        for (path, hashes) in files.iter() {
            let mut expected: Vec<[u8; 32]> = Vec::new();
            for (number, bytes) in (0u64..).zip(tree[path].chunks(block.min(1 << 30) as usize)) {
                let parts = [&key[..], &1u64.to_le_bytes(), path.as_bytes(), &number.to_le_bytes(), bytes];
                expected.push(Sha256::digest(parts.concat()).into());
            }
            assert!(hashes == expected, "{path} in blocks of {block}");
        }
    }
}

#[cfg(unix)]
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
            let folder = settled_unit();
            let poll = poll("a").block_size(64 << 10).unwrap();
            let hashed = hashed_while(&poll, &folder.path().join(content), threads, || {
                change(&folder.path().join(touched));
            });
            let error = hashed.err().unwrap_or_else(|| panic!("change {number} passed on {threads} threads"));
            assert!(error.to_string().contains("changed while it was read"), "{error}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_write_is_found_although_its_time_was_put_back() {
    for (content, touched) in [("d/large", "d/large"), ("d", "d/large"), ("", "a")] {
        let folder = settled_unit();
        let poll = poll("a").block_size(64 << 10).unwrap();
        let hashed = hashed_while(&poll, &folder.path().join(content), 1, || {
            let mut file = fs::File::options().write(true).open(folder.path().join(touched)).unwrap();
            let modified = file.metadata().unwrap().modified().unwrap();
            file.write_all(b"x").unwrap();
            file.set_modified(modified).unwrap();
        });
        let error = hashed.unwrap_err().to_string();
        assert!(error.contains(&format!("{touched} changed while it was read")), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn a_snapshot_or_an_excluded_file_is_no_change() {
    let poll = poll("a").block_size(64 << 10).unwrap().excluding(&["*.log"]).unwrap();
    let link = |unit: &Path, snapshot: &Path| {
        for name in ["a", "d/large", "z"] {
            fs::hard_link(unit.join(name), snapshot.join(name.replace('/', "-"))).unwrap();
        }
    };
    let rotate = |unit: &Path, snapshot: &Path| {
        link(unit, snapshot);
        fs::remove_dir_all(snapshot).unwrap();
    };
    let log = |unit: &Path, _: &Path| fs::write(unit.join("d/new.log"), "text").unwrap();
    type Act<'a> = &'a (dyn Fn(&Path, &Path) + Sync);
    for act in [&link as Act, &rotate, &log] {
        for (content, threads) in [("", 1), ("", 3), ("d/large", 1), ("d/large", 3)] {
            let (unit, snapshot) = (settled_unit(), tempfile::tempdir().unwrap());
            let content = unit.path().join(content);
            let still = hashed_while(&poll, &content, threads, || ()).unwrap();
            let disturbed = hashed_while(&poll, &content, threads, || act(unit.path(), snapshot.path()));
            assert_eq!(disturbed.unwrap(), still);
        }
    }
}

#[test]
fn the_library_votes_on_no_empty_content_and_agrees_with_none() {
    let (table, prover, verifier) = (table(), Prover::default(), Verifier::default());
    let of_nothing = Vote::new(vote(b"text").proof().clone(), Vec::new());
    let folder = folder_of(&Tree::from([("marker", Vec::new()), ("a.log", vec![1])]));
    let poll = poll("a").excluding(&["*.log"]).unwrap();
    for error in [
        poll.vote(&prover, &table, io::empty()).unwrap_err(),
        poll.vote_on(&prover, &table, &folder, &Default::default()).unwrap_err(),
        poll.check(&verifier, &table, &of_nothing, io::empty()).unwrap_err(),
        poll.check_against(&verifier, &table, &of_nothing, folder.path().join("marker")).unwrap_err(),
    ] {
        assert!(error.to_string().contains("this copy is empty"), "{error}");
    }
}

/// Other systems would take two spellings for one file.
#[cfg(target_os = "linux")]
#[test]
fn two_spellings_of_a_name_are_one_file_and_the_same_spelling_is_paired_first() {
    const NFC: &str = "caf\u{e9}/x";
    const NFD: &str = "cafe\u{301}/x";
    let differences = |ours: &[(&'static str, u8)], theirs: &[(&'static str, u8)]| {
        let folder = |files: &[(&'static str, u8)]| {
            // This name sorts between the two spellings.
            folder_of(&files.iter().chain(&[("cafz", 0)]).map(|(path, byte)| (*path, vec![*byte])).collect())
        };
        let vote = poll("a").vote_on(&Prover::default(), &table(), folder(theirs), &Default::default());
        let finding =
            poll("a").check_against(&Verifier::default(), &table(), &vote.unwrap().unwrap(), folder(ours));
        Vec::from_iter(finding.unwrap().differing_files().map(|file| (file.path.to_owned(), file.difference)))
    };
    assert_eq!(differences(&[(NFC, 1)], &[(NFD, 1)]), []);
    assert_eq!(differences(&[(NFD, 1)], &[(NFC, 1)]), []);
    assert_eq!(differences(&[(NFC, 1), (NFD, 2)], &[(NFC, 1), (NFD, 2)]), []);
    assert_eq!(differences(&[(NFC, 1)], &[(NFD, 2)]), [(NFC.into(), Difference::Changed)]);
    assert_eq!(differences(&[(NFC, 1), (NFD, 2)], &[(NFC, 1)]), [(NFD.into(), Difference::Extra)]);
    assert_eq!(differences(&[(NFC, 1)], &[(NFC, 1), (NFD, 2)]), [(NFD.into(), Difference::Missing)]);
}
