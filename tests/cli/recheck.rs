//! `calibrate --plan`: a saved plan, held against today's profiles.

use serde_json::{Value, json};

use crate::conditions::SMALL;
use crate::made_up::{Machine, verdict};
use crate::{Folder, assert_fits_a_terminal, in_repository};

const WITH_DISK: Machine = Machine { disk: Some((2e8, 1e-4)), ..SMALL };

fn with_plan(flags: &str) -> (Folder, Value) {
    let folder = Folder::new();
    folder.write("peer.json", WITH_DISK.profile());
    let made = folder.json(&format!("calibrate peer.json --table-size 16MiB {flags} --save plan.toml"));
    (folder, made)
}

fn verdicts(answer: &Value) -> Vec<String> {
    let peers = answer["peers"].as_array().unwrap();
    peers
        .iter()
        .map(|peer| format!("{} {}", peer["name"].as_str().unwrap(), peer["verdict"].as_str().unwrap()))
        .collect()
}

#[test]
fn a_saved_deadline_over_the_limit_is_not_given_as_what_the_goal_needs() {
    let (folder, _) = with_plan("--max-deadline 1min");
    let again = folder.run("calibrate peer.json --plan plan.toml --max-deadline 10s");
    assert!(again.said("the longest deadline is") && !again.said("the goal needs"));
}

#[test]
fn the_peers_that_a_plan_was_made_for_need_just_its_deadline() {
    for flags in [
        "--content-size 1GiB --network 3s --loaded",
        "--effort 2s --adversary c7a.medium --allow memory_bound -l 4096 --max-time-shift 500 --prover all-cores",
        "--effort 1s --adversary-rate 5e9 --margin 2 --enforce 0.9",
        "--max-deadline 1min",
    ] {
        let (folder, made) = with_plan(flags);
        let again = folder.json("calibrate peer.json --plan plan.toml");
        assert_eq!(again["peers"][0]["needs_seconds"], made["plan"]["deadline_seconds"], "{flags}");
        assert_eq!(again["holds_against"], made["holds_against"], "{flags}");
        assert_eq!(again["conditions"], made["conditions"], "{flags}");
    }
}

#[test]
fn each_new_peer_is_judged_alone() {
    let (folder, _) = with_plan("--content-size 1GiB");
    folder.write("new/quick.json", Machine { name: "quick", step_ns: 95.0, ..WITH_DISK }.profile());
    folder.write("new/noise.json", Machine { name: "noise", step_ns: 101.0, ..WITH_DISK }.profile());
    folder.write("board.csv", "size_mib,latency_ns\n8,150\n64,190\n");
    folder.run("import board.csv --out new").with_status(0);
    let answer = folder.json("calibrate new --plan plan.toml --allow price");
    assert_eq!(verdicts(&answer), ["noise open", "board open", "quick holds"]);
    assert!(verdict(&answer, "on_time") == "open" && answer["missing_peers"] == json!(["peer"]));
    assert_eq!(
        folder.json("calibrate new/board.json --plan plan.toml")["peers"][0]["needs_seconds"],
        Value::Null
    );

    folder.write("new/memory.json", Machine { name: "memory", step_ns: 130.0, ..WITH_DISK }.profile());
    folder.write("new/disk.json", Machine { name: "disk", disk: Some((2e7, 1e-4)), ..SMALL }.profile());
    let late = folder.run("calibrate new --plan plan.toml --format json").with_status(1).json();
    assert_eq!(verdicts(&late)[..2], ["disk fails", "memory fails"]);
    let screen = folder.run("calibrate new --plan plan.toml --html page.html").with_status(1);
    assert_fits_a_terminal(screen.text());
    assert!(screen.said("2 of 5 peers would now be late") && folder.read("page.html").contains("memory"));
}

#[test]
fn a_peer_whose_run_was_disturbed_is_named() {
    let (folder, _) = with_plan("--effort 1s");
    let mut busy: Value = serde_json::from_str(&folder.read("peer.json")).unwrap();
    busy["conditions"]["disturbed_share"] = json!(0.9);
    folder.write("busy.json", busy.to_string());
    assert_eq!(folder.run("calibrate peer.json --plan plan.toml").stderr, "");
    folder.run("calibrate busy.json --plan plan.toml").warned("measured in poor conditions: peer");
}

#[test]
fn a_faster_adversary_fails_the_price_and_makes_no_peer_late() {
    let (folder, _) = with_plan("--effort 1s");
    folder.write("fast.json", Machine { name: "fast", step_ns: 60.0, ..SMALL }.profile());
    for flags in ["fast.json", "peer.json --adversary-rate 1e10", "peer.json --effort 2s"] {
        let command = format!("calibrate {flags} --plan plan.toml");
        let answer = folder.run(&format!("{command} --format json")).with_status(1).json();
        assert_eq!(
            (verdict(&answer, "price"), &answer["peers"][0]["verdict"]),
            ("fails", &json!("holds")),
            "{flags}"
        );
    }
    folder.run("calibrate peer.json --plan plan.toml -l 64").refused("add --save");
    folder.run("calibrate peer.json --plan plan.toml --content-size 1GiB").refused("no terms for votes");
    folder.run("calibrate peer.json --plan plan.toml --html plan.toml --force").refused("this command reads");
}

#[test]
fn a_plan_of_version_1_is_checked_as_far_as_it_says_what_it_is_for() {
    let folder = Folder::new();
    folder.write("plan.toml", std::fs::read(in_repository("tests/data/plan-v1.toml")).unwrap());
    folder.write("peer.json", SMALL.profile());
    let command = "calibrate peer.json --plan plan.toml";
    let bare = folder.json(command);
    assert_eq!((verdicts(&bare), verdict(&bare, "price")), (vec!["peer open".into()], "open"));
    assert_eq!(
        verdicts(
            &folder.run(&format!("{command} --content-size 1GiB --read-rate 9GB/s --format json")).json()
        ),
        ["peer holds"]
    );
    folder.run(&format!("{command} --content-size 1GiB --read-rate 50MiB/s")).with_status(1);
    folder.write("peer.json", Machine { step_ns: 400.0, ..SMALL }.profile());
    folder.run(command).with_status(1);
}

#[test]
fn a_table_that_is_not_there_and_a_disturbed_adversary_are_not_vouched_for() {
    let (folder, made) = with_plan("--effort 1s");
    assert_eq!([verdict(&made, "memory_bound"), verdict(&made, "price")], ["holds"; 2]);
    std::fs::remove_file(folder.path("plan.table")).unwrap();
    assert_eq!(verdict(&folder.json("calibrate peer.json --plan plan.toml"), "memory_bound"), "open");

    let mut disturbed: Value = serde_json::from_str(&folder.read("peer.json")).unwrap();
    disturbed["conditions"]["disturbed_share"] = json!(0.8);
    folder.write("peer.json", disturbed.to_string());
    assert_eq!(verdict(&folder.json("calibrate peer.json --table-size 16MiB --effort 1s"), "price"), "open");
}

#[test]
fn no_table_is_said_to_be_beyond_the_cache_of_a_peer_that_was_not_measured_on_it() {
    let (folder, _) = with_plan("--effort 1s");
    folder.write("board.csv", "size_mib,latency_ns\n64,150\n128,190\n");
    folder.run("import board.csv --out new").with_status(0);
    for flags in ["--plan plan.toml", "--effort 1s --table-size 16MiB --allow on_time"] {
        assert_eq!(
            verdict(&folder.json(&format!("calibrate peer.json new {flags}")), "memory_bound"),
            "open"
        );
    }
}

#[test]
fn a_peer_without_a_disk_speed_is_open_under_a_plan_that_allows_for_reading() {
    let (folder, _) = with_plan("--content-size 1GiB");
    folder.write("new.json", Machine { name: "new", ..SMALL }.profile());
    assert_eq!(verdicts(&folder.json("calibrate new.json --plan plan.toml")), ["new open"]);
    assert_eq!(
        verdicts(&folder.json("calibrate new.json --plan plan.toml --read-rate 1GiB/s")),
        ["new holds"]
    );
}

#[test]
fn planning_again_keeps_the_goal_and_the_table_and_serves_todays_peers() {
    let flags = "--content-size 1GiB --network 3s --adversary-rate 1e9 --enforce 0.9";
    let (folder, _) = with_plan(flags);
    folder.write("slow.json", Machine { name: "slow", step_ns: 200.0, ..WITH_DISK }.profile());
    let late =
        folder.run("calibrate peer.json slow.json --plan plan.toml --format json").with_status(1).json();
    assert!(late["next_commands"][0].as_str().unwrap().ends_with("--plan plan.toml --save plan-2.toml"));

    let again = folder.json("calibrate peer.json slow.json --plan plan.toml --save new/plan.toml");
    let afresh = folder.json(&format!("calibrate peer.json slow.json --table-size 16MiB {flags}"));
    assert_eq!(again["units"], afresh["units"]);
    assert_eq!(folder.names("new"), ["plan.toml"]);
    assert_eq!(folder.json("table check --plan new/plan.toml")["matches"], true);
    folder.json("calibrate peer.json slow.json --plan new/plan.toml");
    folder.run("calibrate peer.json --plan plan.toml --save plan.toml --force").refused("this command reads");
}

#[test]
fn an_allowed_late_rate_does_not_excuse_a_peer_that_misses_the_deadline() {
    let (folder, _) = with_plan("--effort 10s --late-rate 1% --allow on_time");
    folder.json("calibrate peer.json --plan plan.toml");
    folder.write("slow.json", Machine { name: "slow", step_ns: 200.0, ..SMALL }.profile());
    folder.run("calibrate peer.json slow.json --plan plan.toml").with_status(1);
}

#[test]
fn a_plan_of_version_2_is_checked_and_made_again() {
    let folder = Folder::new();
    let stored = std::fs::read_to_string(in_repository("tests/data/plan-v2.toml")).unwrap();
    folder.write("plan.toml", stored.replace("network_seconds = 2.0", "network_seconds = 0.0"));
    folder.write("peer.json", Machine { step_ns: 50.0, ..SMALL }.profile());
    assert_eq!(verdicts(&folder.json("calibrate peer.json --plan plan.toml")), ["peer holds"]);
    let again = folder.json("calibrate peer.json --plan plan.toml --save again.toml");
    assert_eq!((&again["units"][0]["bytes"], &again["network_seconds"]), (&json!(1 << 30), &json!(5.0)));
}

#[test]
fn a_shortfall_that_was_allowed_does_not_cover_a_larger_one() {
    let (folder, _) = with_plan("--effort 10s --max-deadline 40s --allow price");
    folder.write("slow.json", Machine { name: "slow", step_ns: 300.0, ..SMALL }.profile());
    folder.json("calibrate peer.json --plan plan.toml");
    folder.json("calibrate peer.json --plan plan.toml --save same.toml");
    folder.run("calibrate peer.json --plan plan.toml --adversary-rate 1e10").with_status(1);
    folder.run("calibrate peer.json slow.json --plan plan.toml --save cheaper.toml").with_status(1);
}

#[test]
fn nothing_is_claimed_for_a_recorded_peer_of_which_no_profile_is_given() {
    let folder = Folder::new();
    folder.write("a.json", WITH_DISK.run(16, 6.0 * 3600.0));
    folder.write("b.json", Machine { name: "b", disk: Some((1e6, 1e-3)), ..SMALL }.run(16, 6.0 * 3600.0));
    folder.json("calibrate a.json b.json --table-size 16MiB --content-size 1GB --strict --save plan.toml");
    let without_b = folder.json("calibrate a.json --plan plan.toml");
    assert_eq!((verdict(&without_b, "on_time"), &without_b["lockss"]), ("open", &Value::Null));
    folder.run("calibrate a.json --plan plan.toml --save new.toml").warned("the new one does not: b");
}

#[test]
fn a_damaged_table_is_not_vouched_for_and_a_new_plan_gets_a_new_one() {
    let (folder, _) = with_plan("--effort 1s");
    let mut table = std::fs::read(folder.path("plan.table")).unwrap();
    table[1_000_003] ^= 1;
    folder.write("plan.table", table);
    assert_eq!(verdict(&folder.json("calibrate peer.json --plan plan.toml"), "memory_bound"), "open");
    folder
        .run("calibrate peer.json --plan plan.toml --save new.toml")
        .with_status(0)
        .warned("saved new.table");
}
