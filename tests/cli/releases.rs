//! The two promises: what worked with a release keeps working, and what it stored still opens.
//! `scripts/record_release.py` made each folder of `tests/data/releases` with that release's binary.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::{Folder, PROFILE, Ran, in_repository};

/// A copy of one release's files, and what it recorded.
struct Release {
    folder: Folder,
    interface: Value,
}

fn releases() -> Vec<Release> {
    let mut releases = Vec::new();
    for entry in fs::read_dir(in_repository("tests/data/releases")).unwrap() {
        let folder = Folder::new();
        for file in fs::read_dir(entry.unwrap().path()).unwrap().map(Result::unwrap) {
            folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        folder.write("measured.json", PROFILE);
        folder.write("again.json", PROFILE);
        let interface = serde_json::from_str(&folder.read("interface.json")).unwrap();
        releases.push(Release { folder, interface });
    }
    assert!(!releases.is_empty());
    releases
}

impl Release {
    fn recorded(&self, kind: &str) -> &serde_json::Map<String, Value> {
        self.interface[kind].as_object().unwrap()
    }

    /// Runs a line that may end in `< FILE`.
    fn run(&self, line: &str, format: &str) -> Ran {
        let (command, input) = match line.split_once(" < ") {
            Some((command, file)) => (command, self.folder.read(file)),
            None => (line, String::new()),
        };
        self.folder.pipe(&format!("{command} --format {format}"), input).with_status(0)
    }

    fn assert_keys_kept(&self, kind: &str, may_be_null: bool) {
        for (line, keys) in self.recorded(kind) {
            let output = self.run(line, "json").json();
            let lost: Vec<_> = strings(keys).filter(|key| !has_key(&output, key, may_be_null)).collect();
            assert!(lost.is_empty(), "`{line}` lost {lost:?}");
        }
    }
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap())
}

/// `key` reads like `a.[].b number`.
fn has_key(value: &Value, key: &str, may_be_null: bool) -> bool {
    let (step, rest) = key.split_once(['.', ' ']).unwrap_or(("", key));
    match (step, value) {
        (_, Value::Null) if may_be_null => true,
        ("", Value::Bool(_)) if rest == "boolean" => true,
        ("", Value::Number(_)) if rest == "number" => true,
        ("", Value::String(_)) if rest == "string" => true,
        ("", Value::Array(_)) if rest == "array" => true,
        ("", _) => rest == "any",
        ("[]", Value::Array(items)) => {
            may_be_null && items.is_empty() || items.iter().any(|item| has_key(item, rest, may_be_null))
        }
        _ => value.get(step).is_some_and(|member| has_key(member, rest, may_be_null)),
    }
}

/// Later releases may add keys, and change nothing.
#[track_caller]
fn assert_holds_all_of(found: &Value, stored: &Value, path: &str) {
    match stored {
        Value::Object(fields) => {
            for (key, field) in fields {
                let kept = found.get(key).unwrap_or_else(|| panic!("{path}.{key} is lost"));
                assert_holds_all_of(kept, field, &format!("{path}.{key}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()), "{path}");
            for (at, item) in items.iter().enumerate() {
                assert_holds_all_of(&found[at], item, &format!("{path}[{at}]"));
            }
        }
        _ => assert_eq!(found, stored, "{path}"),
    }
}

#[test]
fn a_lost_or_retyped_key_is_noticed() {
    let value = serde_json::json!({"a": [{"b": 1}], "c": null});
    let found = ["a.[].b number", "a.[].b string", "a.[].x any", "c any", "c.d number"];
    assert_eq!(found.map(|key| has_key(&value, key, false)), [true, false, false, true, false]);
    assert_eq!(found.map(|key| has_key(&value, key, true)), [true, false, false, true, true]);
}

#[test]
fn every_command_and_flag_is_kept() {
    for release in releases() {
        for (command, flags) in release.recorded("flags") {
            let help = release.folder.run(&format!("{command} -h")).with_status(0);
            let listing = help.text().split("\nExample").next().unwrap();
            let mut offered = BTreeSet::new();
            for line in listing.lines().filter(|line| line.trim_start().starts_with('-')) {
                offered.extend(line.split([' ', ',']).filter(|word| !word.is_empty()).take(2));
            }
            for choices in listing.split("[possible").skip(1) {
                offered.extend(choices.split(']').next().unwrap().split([' ', ',', '\n']));
            }
            let lost: Vec<_> = strings(flags).filter(|flag| !offered.contains(flag)).collect();
            assert!(lost.is_empty(), "`{command}` lost {lost:?}");
        }
    }
}

#[test]
fn stored_files_are_accepted_and_every_json_key_is_kept() {
    for release in releases() {
        release.assert_keys_kept("json", false);
    }
}

#[test]
fn every_json_key_of_a_measurement_is_kept() {
    for release in releases() {
        release.assert_keys_kept("live_json", true);
    }
}

#[test]
fn every_csv_column_is_kept_in_its_place() {
    for release in releases() {
        for (line, headings) in release.recorded("csv") {
            let ran = release.run(line, "csv");
            let recorded = headings.as_str().unwrap().split(',');
            let found = ran.text().lines().next().unwrap().split(',').take(recorded.clone().count());
            assert_eq!(
                found.into_iter().collect::<Vec<_>>(),
                recorded.into_iter().collect::<Vec<_>>(),
                "`{line}`"
            );
        }
    }
}

#[test]
fn stored_files_open_whole_and_mean_the_same() {
    for Release { folder, interface } in releases() {
        let stored = |name: &str| serde_json::from_str::<Value>(&folder.read(name)).unwrap();
        assert_eq!(folder.json("table id --table stored.table")["id"], interface["table_id"]);
        let profiles = ["measured.json", "predicted.json", "run.json"];
        for name in profiles.into_iter().filter(|name| folder.path(name).exists()) {
            assert_holds_all_of(&folder.json(&format!("report {name}")), &stored(name), name);
        }
        for line in interface["json"].as_object().unwrap().keys().filter(|line| line.starts_with("prove")) {
            let proof = folder.json(line);
            let name = format!("{}.json", proof["scheme"].as_str().unwrap());
            assert_eq!(proof["indices"], stored(&name)["indices"]);
        }
    }
}

/// It compiles only while each item keeps the signature that 0.1.0 gave it.
#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn the_library_keeps_its_signatures_and_opens_stored_files() {
    use mbfbench::{Challenge, Error, Poll, Proof, Prover, Table, Tally, Verdict, Verifier, Vote};

    fn shareable<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn printable<T: std::fmt::Debug>() {}
    fn cloneable<T: Clone>() {}
    fn copyable<T: Copy + Default>() {}
    fn comparable<T: Eq>() {}
    fn error<T: std::error::Error + 'static>() {}
    shareable::<(Challenge, Error, Proof, Prover, Table, Verdict, Verifier)>();
    printable::<(Challenge, Error, Proof, Prover, Table, Verdict, Verifier)>();
    cloneable::<(Challenge, Error, Proof, Verdict)>();
    copyable::<(Prover, Verifier)>();
    comparable::<Proof>();
    error::<Error>();

    let _: fn(&str, u64) -> Result<Table, Error> = Table::from_seed;
    let _: fn(&[u8], u64, u32) -> Result<Challenge, Error> = Challenge::mbound;
    let _: fn(&[u8], u64, u64, u32) -> Result<Challenge, Error> = Challenge::range;
    let _: fn(Prover, usize) -> Prover = Prover::threads;
    let _: fn(Prover, u64) -> Prover = Prover::give_up_after;
    let _: fn(&Prover, &Table, &Challenge) -> Result<Option<Proof>, Error> = Prover::prove;
    let _: fn(Vec<u64>) -> Proof = Proof::new;
    let _: fn(&Proof) -> &[u64] = Proof::indices;
    let _: fn(&Proof) -> Result<Vec<u8>, Error> = Proof::to_compact;
    let _: fn(&[u8]) -> Result<Proof, Error> = Proof::from_compact;
    let _: [fn(Verifier, u64) -> Verifier; 2] = [Verifier::check, Verifier::audit];
    let _: fn(Verifier, f64) -> Result<Verifier, Error> = Verifier::false_reject;
    let _: fn(&Verifier, &Table, &Challenge, &Proof) -> Verdict = Verifier::verify;
    let _: fn(&Verdict) -> bool = Verdict::accepted;
    let _: fn(&Verdict) -> Option<String> = Verdict::reason;
    let _: fn(&Verdict) -> u64 = Verdict::walks;

    shareable::<(Poll, Tally, Vote)>();
    printable::<(Poll, Tally, Vote)>();
    cloneable::<(Poll, Tally, Vote)>();
    comparable::<(Tally, Vote)>();
    let _: fn(&Challenge, &str) -> Poll = Poll::new;
    let _: fn(Poll, u64) -> Result<Poll, Error> = Poll::block_size;
    let _: fn(&Poll, &Prover, &Table, fs::File) -> Result<Option<Vote>, Error> = Poll::vote;
    let _: fn(&Poll, &Verifier, &Table, &Vote, fs::File) -> Result<Tally, Error> = Poll::check;
    let _: fn(Proof, Vec<[u8; 32]>) -> Vote = Vote::new;
    let _: fn(&Vote) -> &Proof = Vote::proof;
    let _: fn(&Vote) -> &[[u8; 32]] = Vote::blocks;
    let _: fn(&Vote) -> String = Vote::to_json;
    // A program may match on every tally, so none can be added.
    let _ = |tally: Tally| match tally {
        Tally::Agree | Tally::Disagree(_) | Tally::Invalid(_) => (),
    };

    for Release { folder, .. } in releases() {
        let table = Table::from_file(folder.path("stored.table")).unwrap();
        let proof = Proof::from_compact(&fs::read(folder.path("range.bin")).unwrap()).unwrap();
        let challenge = Challenge::range(&[7], 16, 1000, 5).unwrap();
        assert!(Verifier::default().audit(u64::MAX).verify(&table, &challenge, &proof).accepted());
        if let Ok(stored) = fs::read(folder.path("vote.json")) {
            let poll = Poll::new(&challenge, "peer-7").block_size(16).unwrap();
            let content = fs::File::open(folder.path("curve.csv")).unwrap();
            let tally = poll.check(&Verifier::default(), &table, &Vote::from_json(stored).unwrap(), content);
            assert_eq!(tally.unwrap(), Tally::Agree);
        }
    }
}
