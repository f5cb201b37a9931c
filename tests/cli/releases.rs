//! What a release stored opens, whole, in every later one.
//! `scripts/record_release.py` made each folder of `tests/data/releases` with that release's binary.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use mbfbench::{Challenge, Plan, Poll, Profile, Proof, Table, Tally, Verifier, Vote};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{Folder, in_repository};

const TABLE: &str = "--table stored.table -l 16 --nonce 07";
const RANGE: &str = "--scheme range --table stored.table -l 16 --nonce 07 --trials 1000 -m 5";
const MBOUND: &str = "--scheme mbound --table stored.table -l 16 --nonce 07 -e 8";
const MAIL: &str = "--to bob@example.net --max-age 1000years";
/// An answer that arrived as its challenge was issued is in time, however short the deadline.
const AT_ONCE: &str = "--nonce 07 --issued 2020-01-01T00:00:00Z --received 2020-01-01T00:00:00Z";

/// Each stored file, and the command that must accept it.
fn openers() -> Vec<(&'static str, String)> {
    let voter = "--voter peer-7 curve.csv";
    vec![
        ("range.json", format!("verify {RANGE} --audit all")),
        ("range.bin", format!("verify {RANGE} --audit all --compact")),
        ("mbound.json", format!("verify {MBOUND}")),
        ("mbound.bin", format!("verify {MBOUND} --compact")),
        ("vote.json", format!("vote check {RANGE} --block-size 16 {voter}")),
        ("default-vote.json", format!("vote check --scheme range {TABLE} -e 10 {voter}")),
        ("plan-proof.json", format!("verify --plan plan.toml {AT_ONCE}")),
        ("poll-request.json", format!("verify --plan poll.toml {AT_ONCE}")),
        ("poll-vote.json", format!("vote check --plan poll.toml {AT_ONCE} {voter}")),
        ("request.json", "verify --plan poll.toml --challenge to-poller.json".into()),
        (
            "folder-vote.json",
            "vote check --plan poll.toml --challenge to-voter.json --voter peer-7 unit".into(),
        ),
        ("policy-range.eml", "postage check --policy policy.toml".into()),
        ("policy-mbound.eml", "postage check --policy policy.toml".into()),
        ("default.eml", format!("postage check {MAIL}")),
        ("default-mbound.eml", format!("postage check {MAIL} --scheme mbound")),
        ("saved-policy.eml", "postage check --policy saved-policy.toml --to bob@example.net".into()),
    ]
}

fn copy_into(folder: &Folder, from: &Path, prefix: &str) {
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            copy_into(folder, &entry.path(), &format!("{name}/"));
        } else {
            folder.write(&name, fs::read(entry.path()).unwrap());
        }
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

fn open_profile(folder: &Folder, name: &str) {
    let stored: Value = serde_json::from_str(&folder.read(name)).unwrap();
    assert_holds_all_of(&folder.json(&format!("report {name}")), &stored, name);
    assert_eq!(Profile::load(folder.path(name)).unwrap().name(), stored["name"]);
}

fn open_table(folder: &Folder, name: &str) {
    let id = hex::encode(Sha256::digest(fs::read(folder.path(name)).unwrap()));
    assert_eq!(folder.json(&format!("table id --table {name}"))["id"], id);
}

fn open_plan(folder: &Folder, name: &str) {
    let stored: toml::Table = folder.read(name).parse().unwrap();
    let terms = stored.get("proof").unwrap_or_else(|| &stored["request"]);
    let deadline = Plan::load(folder.path(name)).unwrap().deadline().as_secs_f64();
    assert!((deadline - terms["deadline_seconds"].as_float().unwrap()).abs() < 1e-5, "{name}");
    let proof = folder.json(&format!("prove --plan {name} --nonce 07"));
    assert_eq!(proof["trials"], terms["trials"].as_integer().unwrap());
}

fn open_with_the_library(folder: &Folder, name: &str) {
    let table = Table::from_file(folder.path("stored.table")).unwrap();
    let challenge = Challenge::range(&[7], 16, 1000, 5).unwrap();
    let verifier = Verifier::for_challenge(&challenge);
    let bytes = fs::read(folder.path(name)).unwrap();
    if name == "range.bin" {
        assert!(verifier.verify(&table, &challenge, &Proof::from_compact(&bytes).unwrap()).accepted());
    } else {
        let poll = Poll::new(&challenge, "peer-7").block_size(16).unwrap();
        let content = fs::File::open(folder.path("curve.csv")).unwrap();
        let tally = poll.check(&verifier, &table, &Vote::from_json(bytes).unwrap(), content);
        assert_eq!(tally.unwrap(), Tally::Agree);
    }
}

#[test]
fn the_files_of_every_release_open_whole() {
    for release in fs::read_dir(in_repository("tests/data/releases")).unwrap().map(Result::unwrap) {
        let folder = Folder::new();
        copy_into(&folder, &release.path(), "");
        let stored = folder.names("");
        let mut unopened: BTreeSet<&str> = stored.iter().map(String::as_str).collect();
        for (name, command) in openers().into_iter().filter(|(name, _)| folder.path(name).exists()) {
            let ran = if name.ends_with(".eml") {
                folder.pipe(&command, folder.read(name))
            } else {
                folder.run(&format!("{command} {name}"))
            };
            assert_eq!(
                ran.status,
                Some(0),
                "{name} of {:?}: {}{}",
                release.file_name(),
                ran.text(),
                ran.stderr
            );
            unopened.retain(|file| *file != name && !command.split(' ').any(|word| word == *file));
        }
        for name in stored.iter().map(String::as_str) {
            match name {
                "run.json" | "predicted.json" => open_profile(&folder, name),
                "stored.table" | "plan.table" => open_table(&folder, name),
                "plan.toml" | "poll.toml" | "imported-peer.toml" => open_plan(&folder, name),
                "range.bin" | "vote.json" => open_with_the_library(&folder, name),
                "curve.csv" => (),
                _ => continue,
            }
            unopened.remove(name);
        }
        assert!(unopened.is_empty(), "nothing opens {unopened:?} of {:?}", release.file_name());
    }
}
