//! `table`, `walk`, `prove` and `verify`.

use serde_json::{Value, json};

use crate::{Folder, as_powershell_saves};

const SMALL: &str = "--table-size 1MiB --scheme range --nonce 06 -l 100 --trials 1001 -m 3";

fn vectors(kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../data/vectors.json")).unwrap();
    Some(all[kind].as_array().unwrap().clone()).filter(|vectors| !vectors.is_empty()).unwrap()
}

/// A vector's inputs as flags.
pub fn flags(vector: &Value) -> String {
    let names = [
        ("seed", "--seed"),
        ("table_bytes", "--table-size"),
        ("nonce", "--nonce"),
        ("length", "-l"),
        ("index", "--index"),
        ("e", "-e"),
        ("trials", "--trials"),
        ("m", "-m"),
    ];
    names
        .iter()
        .filter_map(|(key, flag)| Some(format!("{flag} {}", vector.get(key)?)))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn every_vector_passes() {
    let folder = Folder::new();
    for (kind, command, key) in [("tables", "table id", "id"), ("walks", "walk", "digest")] {
        for vector in vectors(kind) {
            assert_eq!(folder.json(&format!("{command} {}", flags(&vector)))[key], vector[key]);
        }
    }
    for scheme in ["mbound", "range"] {
        for vector in vectors(scheme) {
            let challenge = format!("--scheme {scheme} {}", flags(&vector));
            let proof = folder.json(&format!("prove {challenge} --threads 3"));
            assert_eq!(proof["indices"], vector["indices"]);
            let verdict =
                folder.pipe(&format!("verify {challenge} --audit 0 - --format json"), proof.to_string());
            let listed = vector["indices"].as_array().unwrap().len();
            assert_eq!(verdict.with_status(i32::from(listed == 0)).json()["walks"], listed);
        }
    }
}

#[test]
fn a_table_file_is_the_seeded_table_and_a_random_one_is_not() {
    let folder = Folder::new();
    let seeded = folder.json("table new --table-size 1MiB --seed mbfbench --out a");
    assert_eq!([&seeded["id"], &folder.json("table id --table a")["id"]], [&vectors("tables")[1]["id"]; 2]);
    assert_eq!(
        folder.json("walk --table a --nonce 00 --index 1"),
        folder.json("walk --table-size 1M --nonce 00 --index 1")
    );
    let piped = folder.pipe("table id --table - --format json", std::fs::read(folder.path("a")).unwrap());
    assert_eq!(piped.json(), seeded);
    folder.run("table new --table-size 4KiB --out a").refused("already exists");
    assert_ne!(
        folder.json("table new --table-size 4KiB --out b")["id"],
        folder.json("table new --table-size 4KiB --out b --force")["id"]
    );
}

#[test]
fn a_proof_is_read_in_any_form_and_never_chooses_its_parameters() {
    let folder = Folder::new();
    folder.run(&format!("prove {SMALL} --out proof.json")).with_status(0);
    folder.run(&format!("prove {SMALL} --out proof.bin --compact")).with_status(0);
    assert_eq!(std::fs::read(folder.path("proof.bin")).unwrap()[..8], [45, 0, 0, 0, 55, 0, 0, 0]);
    folder.write("windows.json", as_powershell_saves(&folder.read("proof.json")));
    for proof in ["proof.json", "windows.json", "proof.bin --compact"] {
        let verdict = folder.json(&format!("verify {SMALL} --audit all {proof}"));
        assert_eq!([&verdict["accepted"], &verdict["walks"]], [&json!(true), &json!(1001)]);
    }
    assert_eq!(folder.json(&format!("verify {SMALL} --check 3 --audit 10 proof.json"))["walks"], 13);
    folder.run(&format!("verify {SMALL} proof.bin")).refused("--compact");
    let easy = json!({"scheme": "mbound", "e": 0, "length": 1, "indices": [0]}).to_string();
    assert!(
        folder
            .pipe("verify --scheme mbound -e 20 --nonce 00 -", easy)
            .with_status(1)
            .said("its l is 1, not 2048; its e is 0, not 20")
    );
}

#[test]
fn a_check_enforces_most_of_the_effort_unless_a_flag_says_otherwise() {
    let folder = Folder::new();
    for m in ["", "-m 4"] {
        let terms = format!("--table-size 4KiB --scheme range --nonce 06 -l 1 -e 12 {m}");
        let mut proof = folder.json(&format!("prove {terms}"));
        let verify = |proof: &Value, rest: &str| {
            folder.pipe(&format!("verify {terms} {rest} - --format json"), proof.to_string())
        };
        let ran = verify(&proof, "").with_status(0);
        assert!(ran.json()["assurance"]["effort_enforced"].as_f64() > Some(0.799));
        assert_eq!(ran.stderr, "");
        proof["indices"].as_array_mut().unwrap().truncate(1);
        verify(&proof, "").with_status(1);
        if m == "-m 4" {
            verify(&proof, "--audit 0").with_status(0).warned("enforce only");
        }
    }
    let too_short = "--table-size 4KiB --scheme range --nonce 06 -l 1 -e 4";
    let m = &folder.json(&format!("prove {too_short} --out proof.json"))["m"];
    folder.run(&format!("verify {too_short} proof.json")).refused("at least 64 trials");
    folder.run(&format!("verify {too_short} -m {m} proof.json")).with_status(0).warned("enforce only");
}

#[test]
fn a_proof_of_other_terms_passes_with_the_flags_that_its_rejection_names() {
    let folder = Folder::new();
    folder.write("content", "abcdef");
    let usual = "--scheme range --nonce 06 --table-size 4KiB -l 2 --trials 4096";
    for (make, check, other) in [
        ("prove", "verify", "-m 4"),
        ("prove --compact", "verify --compact", "-m 4"),
        ("prove", "verify", "--trials 2000 -l 3 --table-size 8KiB"),
        ("vote make --voter a content", "vote check --voter a content", "-m 4 --block-size 2"),
        ("vote make --voter a content", "vote check --voter a content", "--block-size 2"),
    ] {
        folder.json(&format!("{make} {usual} {other} --out answer --force"));
        let verdict = folder.run(&format!("{check} {usual} answer --format json")).with_status(1).json();
        let flags = verdict["reason"].as_str().unwrap().split('`').nth(1).unwrap();
        folder.run(&format!("{check} {usual} {flags} answer")).with_status(0);
    }
}

#[test]
fn an_abandoned_search_is_a_no_and_an_empty_range_is_pointed_out() {
    let folder = Folder::new();
    let abandoned = folder
        .run("prove --table-size 1MiB --scheme mbound --nonce 02 -l 64 -e 6 --give-up 50 --format json");
    assert_eq!(abandoned.with_status(1).json()["walks"], 50);
    let empty = folder.run("prove --table-size 1MiB --scheme range --nonce 00 -l 32 --trials 64 -m 0");
    assert!(empty.with_status(0).stderr.contains("is empty"));
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn hostile_files_are_refused_within_64_mib() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge")).unwrap().set_len(300_000_000).unwrap();
    folder.write("deep", format!("{{\"x\": {}", "[".repeat(5_000_000)));
    folder.write("long", format!("{{\"indices\": [{}0]}}", "0,".repeat(6_000_000)));
    folder.write("string", format!("{{\"indices\": \"{}\"}}", "\u{7f}".repeat(12_000_000)));
    let other = format!("[{}0]", "0,".repeat(120_000));
    folder.write("other", format!(r#"{{"a": {other}, "indices": [0], "b": {other}, "c": {other}}}"#));
    for (proof, cause) in [
        ("huge", "larger than 12 MiB"),
        ("- < /dev/zero", "not the right JSON"),
        ("deep", "recursion limit"),
        ("long", "1000000 items"),
        ("string", "over 256 KiB"),
        ("other", "over 256 KiB"),
    ] {
        folder.shell(&format!("ulimit -d 65536; \"$0\" verify {SMALL} {proof}")).refused(cause);
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn a_few_walks_of_the_largest_table_are_checked_within_32_mib() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("zeros")).unwrap().set_len(1024 + (16 << 30)).unwrap();
    folder.write("proof.json", r#"{"indices": [1]}"#);
    for table in ["--table-size 16GiB", "--table zeros"] {
        folder
            .shell(&format!(
                "ulimit -d 32768; \"$0\" verify {table} --scheme mbound -e 0 --nonce 00 proof.json"
            ))
            .with_status(0);
        folder.shell(&format!("ulimit -d 32768; \"$0\" walk {table} --nonce 00 --index 1")).with_status(0);
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn a_proof_that_cannot_be_saved_is_printed_for_verify_to_read() {
    let folder = Folder::new();
    for form in ["", "--compact"] {
        let ran = folder.run(&format!("prove {SMALL} {form} --out /dev/full")).with_status(2);
        folder.pipe(&format!("verify {SMALL} -"), ran.stdout).with_status(0);
    }
}

#[test]
fn a_damaged_table_is_found_by_the_check_that_a_rejection_points_to() {
    let folder = crate::with_small_plan();
    assert_eq!(folder.json("table check --plan plan.toml")["matches"], true);
    folder.json("challenge --plan plan.toml --for request --out asked.json");
    folder.json("prove --plan plan.toml --challenge asked.json --out proof.json");
    let mut table = std::fs::read(folder.path("plan.table")).unwrap();
    // The fingerprint samples the last 64 bytes of every 256.
    for piece in table[1024..].chunks_mut(256) {
        piece[..192].fill(0);
    }
    folder.write("plan.table", &table);
    let rejected = folder.run("verify --plan plan.toml --challenge asked.json proof.json").with_status(1);
    assert!(rejected.said("mbfbench table check"), "{}", rejected.text());
    for length in [table.len(), 3000] {
        folder.write("plan.table", &table[..length]);
        let ran = folder.run("table check --plan plan.toml --format json").with_status(1);
        assert_eq!(ran.json()["matches"], false);
    }
    folder.run("table check --plan plan.toml --table nowhere").refused("cannot read nowhere");
}

#[cfg(unix)]
#[test]
fn a_policy_identifies_its_table_even_through_a_link() {
    let folder = Folder::new();
    let id = &folder.json("table new --table-size 4KiB --seed a --out real/t")["id"];
    let fingerprint =
        &folder.json("prove --table real/t --scheme mbound -e 0 --nonce 00")["table_fingerprint"];
    let policy = format!("table = 't'\ntable_id = {id}\ntable_fingerprint = {fingerprint}\nlength = 2");
    folder.write("real/policy.toml", policy + "\n[default]\ne = 8");
    std::os::unix::fs::symlink("real/policy.toml", folder.path("policy.toml")).unwrap();
    let mail = "From: a@example.org\nTo: b@example.net\n\nText\n";
    let stamped = folder.pipe("postage stamp --policy policy.toml", mail).with_status(0).stdout;
    assert_eq!(folder.json("table check --policy policy.toml")["matches"], true);

    folder.json("table new --table-size 4KiB --seed b --out real/t --force");
    folder.pipe("postage check --policy policy.toml", stamped).refused("table_fingerprint");
    folder.run("table check --policy policy.toml").with_status(1);
}
