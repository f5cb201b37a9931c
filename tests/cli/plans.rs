//! Saved plans, used as peers use them.

use serde_json::Value;

use crate::deadlines::peer;
use crate::{Folder, as_powershell_saves};

const LONG_AGO: &str = "2020-01-01T00:00:00Z";

/// A folder with `plan.toml` and its table. An hour for the network keeps the test's own speed out of it.
fn with_plan(goal: &str) -> Folder {
    let folder = Folder::new();
    folder.write("peer.json", peer(2e5, 2e5));
    folder.json(&format!("calibrate peer.json {goal} -l 2 --network 1h --save plan.toml"));
    folder
}

fn reason(folder: &Folder, command: &str) -> String {
    let verdict = folder.run(&format!("{command} --format json")).with_status(1).json();
    verdict["reason"].as_str().unwrap().into()
}

#[test]
fn a_proof_passes_under_its_plan_only_in_time() {
    let folder = with_plan("-e 10");
    let Value::String(now) = &folder.json("nonce")["issued"] else { panic!("no time was printed") };
    folder.json("prove --plan plan.toml --nonce 07 --out proof.json");
    folder.write("windows.toml", as_powershell_saves(&folder.read("plan.toml")));
    folder.json(&format!("verify --plan windows.toml --nonce 07 --issued {now} proof.json"));
    let late = format!("verify --plan plan.toml --nonce 07 --issued {LONG_AGO} proof.json");
    assert!(reason(&folder, &late).contains("it is late"));
    let other = format!("verify --plan plan.toml --nonce 08 --issued {now} proof.json");
    assert!(reason(&folder, &other).contains("its nonce is 07"));
}

#[test]
fn a_flag_may_repeat_a_plan_and_never_contradict_it() {
    let folder = with_plan("-e 10");
    folder.json("prove --plan plan.toml --nonce 07 -e 10 -l 2 --scheme range --out proof.json");
    folder.json("table new --table-size 64KiB --out other.table");
    for (flags, cause) in [
        ("-e 9", "the plan says"),
        ("-l 3", "the plan says"),
        ("-m 1", "the plan says"),
        ("--scheme mbound", "the plan says"),
        ("--check 1", "the plan says"),
        ("--table other.table", "not the plan's"),
        ("--seed mbfbench", "not the plan's"),
    ] {
        folder.run(&format!("verify --plan plan.toml --nonce 07 {flags} proof.json")).refused(cause);
    }
    folder.run("vote make --plan plan.toml --nonce 07 --voter a peer.json").refused("no terms for votes");
}

#[test]
fn differing_terms_are_named() {
    let folder = Folder::new();
    folder.write("content", "text");
    let poll = "--scheme range --nonce 07 -e 10 --table-size 4KiB";
    folder.json(&format!("vote make {poll} -l 4 --voter a content --out vote.json"));
    for (flags, term) in [
        ("-l 5 --voter a", "its l is 4, not 5"),
        ("-l 4 --voter b", "its voter is a, not b"),
        ("-l 4 --voter a --seed other", "its table's fingerprint"),
        ("-l 4 --voter a --block-size 2", "its block size"),
    ] {
        assert!(reason(&folder, &format!("vote check {poll} {flags} content vote.json")).contains(term));
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn the_commands_of_each_kind_of_plan_run_as_printed() {
    for goal in
        ["-e 10", "--content-size 1MiB --read-rate 5MB/s", "-e 8 --scheme mbound", "--mails-per-day 3e5"]
    {
        for flags in ["", "--prover all-cores", "--prover serial --save 'a plan.toml'"] {
            let folder = Folder::new();
            folder.write("peer.json", peer(2e5, 2e5));
            folder.write("content", vec![7; 1 << 20]);
            folder.write("mail.eml", "From: a@example.org\nTo: b@example.net\n\nText\n");
            let calibration = folder.json(&format!("calibrate peer.json -l 2 --network 1h {goal} {flags}"));
            let commands: Vec<String> =
                serde_json::from_value(calibration["plan"]["commands"].clone()).unwrap();
            let script = commands.join("\n");
            assert!(!script.contains("--nonce 0") && !script.contains("--seed"), "{script}");
            folder.shell(&format!("set -e; mbfbench() {{ \"$0\" \"$@\"; }}\n{script}")).with_status(0);
        }
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn a_plan_finds_its_table_through_a_link_and_after_a_move() {
    let folder = Folder::new();
    folder.write("peer.json", peer(2e5, 2e5));
    folder.json("table new --table-size 64KiB --out site/tables/shared.table");
    let save = "calibrate peer.json -e 10 -l 2 --force --save site/plans/plan.toml --table";
    let absolute = folder.path("site/tables/shared.table");
    folder.json(&format!("{save} {}", absolute.display()));
    assert!(folder.read("site/plans/plan.toml").contains("path is absolute"));
    for table in ["/dev/fd/3 3< site/tables/shared.table", "/dev/stdin < site/tables/shared.table"] {
        folder.shell(&format!("\"$0\" {save} {table}")).refused("a pipe or a device");
    }

    folder.json(&format!("{save} site/tables/shared.table"));
    folder.shell("mv site moved && ln -s moved/plans/plan.toml linked.toml").with_status(0);
    folder.json("prove --plan linked.toml --nonce 07");
}

#[test]
fn a_saved_policy_refuses_another_table() {
    let folder = Folder::new();
    folder.write("peer.json", peer(2e5, 2e5));
    folder.json("calibrate peer.json --mails-per-day 3e5 -l 2 --save policy.toml");
    let mail = "From: a@example.org\nTo: b@example.net\n\nText\n";
    folder.pipe("postage stamp --policy policy.toml", mail).with_status(0);
    folder.json("table new --table-size 64KiB --out policy.table --force");
    folder.pipe("postage stamp --policy policy.toml", mail).with_status(2).warned("table");
}
