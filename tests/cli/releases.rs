//! The two promises: what worked with a release keeps working, and what it stored still opens.
//! `scripts/record_release.py` made each folder of `tests/data/releases` with that release's binary.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::{Folder, PROFILE, Ran, in_repository};

/// What a machine may not tell of itself, the bounds that a busy one leaves too few samples for, the
/// profile that a check finds only on that profile's CPU, and lists that are empty when all goes well.
const MAY_BE_ABSENT: [&str; 22] = [
    "profile",
    "low",
    "high",
    "model",
    "signature",
    "virtual_machine",
    "memory_bytes",
    "available_memory_bytes",
    "line_bytes",
    "ways",
    "shared_by",
    "kernel",
    "governor",
    "steal_share",
    "huge_page_policy",
    "huge_page_bytes",
    "huge_page_share",
    "warnings",
    "failures",
    "preempted",
    "migrated",
    "events",
];

/// What may be absent too on a machine that reports no caches.
const NEEDS_CACHES: [&str; 7] = [
    "caches",
    "size_bytes",
    "counts",
    "l1_misses_per_step",
    "llc_misses_per_step",
    "llc_misses",
    "verify_llc_misses_per_walk",
];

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

    fn assert_keys_kept(&self, kind: &str, may_be_absent: &[&str]) {
        for (line, keys) in self.recorded(kind) {
            let output = self.run(line, "json").json();
            let lost: Vec<_> = strings(keys).filter(|key| !has_key(&output, key, may_be_absent)).collect();
            assert!(lost.is_empty(), "`{line}` lost {lost:?}");
        }
    }
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap())
}

/// `key` reads like `a.[].b number`. Only a member named in `may_be_absent` may be null or empty.
fn has_key(value: &Value, key: &str, may_be_absent: &[&str]) -> bool {
    let (step, rest) = key.split_once(['.', ' ']).unwrap_or(("", key));
    match (step, value) {
        ("", Value::Bool(_)) if rest == "boolean" => true,
        ("", Value::Number(_)) if rest == "number" => true,
        ("", Value::String(_)) if rest == "string" => true,
        ("", Value::Array(_)) if rest == "array" => true,
        ("", _) => rest == "any",
        ("[]", Value::Array(items)) => items.iter().any(|item| has_key(item, rest, may_be_absent)),
        _ => {
            let Some(member) = value.get(step) else { return false };
            let is_absent = member.is_null() || member.as_array().is_some_and(Vec::is_empty);
            is_absent && may_be_absent.contains(&step) || has_key(member, rest, may_be_absent)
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

#[test]
fn a_lost_retyped_or_emptied_key_is_noticed() {
    let value = serde_json::json!({"a": [{"b": 1}], "c": null, "e": []});
    let found = ["a.[].b number", "a.[].b string", "a.[].x any", "c any", "c.d number", "e.[].f number"];
    let kept = |may_be_absent| found.map(|key| has_key(&value, key, may_be_absent));
    assert_eq!(kept(&[]), [true, false, false, true, false, false]);
    assert_eq!(kept(&["c"]), [true, false, false, true, true, false]);
    assert_eq!(kept(&["a", "e"]), [true, false, false, true, false, true]);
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
        release.assert_keys_kept("json", &[]);
    }
}

#[test]
fn every_json_key_of_a_measurement_is_kept() {
    let mut may_be_absent = MAY_BE_ABSENT.to_vec();
    let machine = Folder::new().json("machine");
    let caches = machine["caches"].as_array().unwrap();
    if caches.len() < 2 || caches.iter().any(|cache| cache["size_bytes"].is_null()) {
        may_be_absent.extend(NEEDS_CACHES);
    }
    for release in releases() {
        release.assert_keys_kept("live_json", &may_be_absent);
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
            let name = match line.split(' ').nth(2) {
                Some("plan.toml") => "plan-proof.json".into(),
                Some("poll.toml") => "poll-request.json".into(),
                _ => format!("{}.json", proof["scheme"].as_str().unwrap()),
            };
            assert_eq!(proof["indices"], stored(&name)["indices"]);
        }
    }
}

fn shareable<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
fn printable<T: std::fmt::Debug>() {}
fn cloneable<T: Clone>() {}

/// It compiles only while each item keeps the signature that 0.1.0 gave it.
#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn the_library_keeps_its_signatures_and_opens_stored_files() {
    use mbfbench::{Challenge, Error, Poll, Proof, Prover, Table, Tally, Verdict, Verifier, Vote};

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

/// The same for what 0.2.0 added.
#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn the_library_keeps_its_plans_profiles_and_measuring() {
    use std::ops::RangeInclusive;
    use std::path::PathBuf;
    use std::time::Duration;

    use mbfbench::{
        Challenge, Error, Figure, Plan, Poll, Profile, Proof, Prover, Table, Tally, Verdict, Verifier, Vote,
        WalkCost,
    };

    fn comparable<T: PartialEq>() {}
    shareable::<(Figure, Plan, Profile, WalkCost)>();
    printable::<(Figure, Plan, Profile, WalkCost)>();
    cloneable::<(Figure, Plan, Profile, WalkCost)>();
    comparable::<Figure>();

    let _: fn(&[u8], u64, u64) -> Result<Challenge, Error> = Challenge::enforcing;
    let _: fn(&Challenge) -> Verifier = Verifier::for_challenge;
    let _: fn(&Verifier, &Challenge) -> f64 = Verifier::effort_enforced;
    let _: fn(&Verifier, &Table, &Challenge, &Proof) -> Result<Verdict, Error> = Verifier::try_verify;
    let _: fn(PathBuf) -> Result<Table, Error> = Table::open;

    let _: fn(PathBuf) -> Result<Plan, Error> = Plan::load;
    let _: fn(&Plan) -> Option<Plan> = Plan::for_votes;
    let _: fn(&Plan) -> Result<Table, Error> = Plan::open_table;
    let _: fn(&Plan, &[u8]) -> Result<Challenge, Error> = Plan::challenge;
    let _: fn(&Plan, &[u8], &str) -> Result<Poll, Error> = Plan::poll;
    let _: fn(&Plan) -> Prover = Plan::prover;
    let _: fn(&Plan) -> Verifier = Plan::verifier;
    let _: fn(&Plan) -> Duration = Plan::deadline;

    let _: fn(PathBuf) -> Result<Profile, Error> = Profile::load;
    let _: fn(&Profile) -> &str = Profile::name;
    let _: fn(&Profile) -> u64 = Profile::table_bytes;
    let _: fn(&Profile, u64) -> Option<WalkCost> = Profile::at;
    let _: fn(u64) -> Result<WalkCost, Error> = mbfbench::measure;
    let _: fn(&WalkCost, Duration, u64) -> Option<u64> = WalkCost::walks_in;
    let _: fn(Figure) -> (f64, Option<RangeInclusive<f64>>, &'static str) =
        |figure| (figure.value, figure.interval, figure.source);
    let _: fn(WalkCost) -> (Figure, [Option<Figure>; 3], Vec<String>) = |cost| {
        let optional = [cost.interleaved_ns_per_step, cost.l1_misses_per_step, cost.llc_misses_per_step];
        (cost.serial_ns_per_step, optional, cost.warnings)
    };

    let with_plans: Vec<Release> =
        releases().into_iter().filter(|release| release.folder.path("poll.toml").exists()).collect();
    assert!(!with_plans.is_empty());
    for Release { folder, .. } in with_plans {
        let stored = |name: &str| serde_json::from_str::<Value>(&folder.read(name)).unwrap();
        let plan = Plan::load(folder.path("poll.toml")).unwrap();
        let table = plan.open_table().unwrap();
        let terms: toml::Table = folder.read("poll.toml").parse().unwrap();
        let stored_deadline = terms["request"]["deadline_seconds"].as_float().unwrap();
        assert_eq!(plan.deadline(), Duration::from_secs_f64(stored_deadline));

        let request =
            Proof::new(serde_json::from_value(stored("poll-request.json")["indices"].take()).unwrap());
        assert!(plan.verifier().verify(&table, &plan.challenge(&[7]).unwrap(), &request).accepted());
        let votes = plan.for_votes().unwrap();
        let vote = Vote::from_json(folder.read("poll-vote.json")).unwrap();
        let content = fs::File::open(folder.path("curve.csv")).unwrap();
        let tally = votes.poll(&[7], "peer-7").unwrap().check(&votes.verifier(), &table, &vote, content);
        assert_eq!(tally.unwrap(), Tally::Agree);

        let run = stored("run.json");
        let profile = Profile::load(folder.path("run.json")).unwrap();
        assert_eq!((profile.name(), profile.table_bytes()), ("peer", run["table_bytes"].as_u64().unwrap()));
        let point = &run["sweep"][0];
        let cost = profile.at(point["table_bytes"].as_u64().unwrap()).unwrap();
        assert_eq!(cost.serial_ns_per_step.value, point["serial_ns_per_step"]["value"]);
    }
}
