//! The advice of `calibrate`, followed as it is printed.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::made_up::{Machine, PEER, verdict};
use crate::{Folder, PROFILE};

/// The last stands for the real profile, where that is to be measured again.
const MACHINES: [Machine; 4] = [
    PEER,
    Machine { name: "slow peer", cache_mib: 16, step_ns: 250.0, slow_spell: 2.5, disk: Some((1.5e8, 0.001)) },
    Machine { name: "large", cache_mib: 128, ..PEER },
    Machine { name: "amd-epyc-25-11", ..PEER },
];

fn folder_of(machines: &[usize]) -> Folder {
    let folder = Folder::new();
    for &at in machines {
        let profile = if at == 3 { PROFILE.into() } else { MACHINES[at].profile() };
        folder.write(&format!("fleet/{at}.json"), profile);
    }
    folder
}

/// Plays `mbfbench run` with a made-up machine.
fn play(folder: &Folder, command: &str) {
    let words = shlex::split(command).unwrap();
    let after = |flag: &str| words.iter().position(|word| word == flag).map(|at| words[at + 1].as_str());
    let name = words.iter().find_map(|word| word.strip_prefix("--name=")).unwrap();
    let size = after("--table-size").unwrap();
    let (count, unit) = size.split_at(size.len() - 3);
    let mib = count.parse::<u64>().unwrap() * if unit == "GiB" { 1024 } else { 1 };
    let seconds = after("--for").map_or(50.0, |time| humantime::parse_duration(time).unwrap().as_secs_f64());
    let machine = MACHINES.iter().find(|machine| machine.name == name).unwrap();
    let mut profile: Value = serde_json::from_str(&machine.run(mib, seconds)).unwrap();
    if machine.name == MACHINES[3].name {
        let real: Value = serde_json::from_str(PROFILE).unwrap();
        profile["machine"] = real["machine"].clone();
        profile["conditions"]["huge_page_share"] = real["conditions"]["huge_page_share"].clone();
        profile["conditions"]["huge_page_bytes"] = real["conditions"]["huge_page_bytes"].clone();
    }
    folder.write(&format!("fleet/{name} again.json"), profile.to_string());
}

/// The command with the flags that a remedy says to pass and to leave out.
fn following(command: &str, remedy: &str) -> String {
    let mut words: Vec<&str> = command.split(' ').collect();
    for clause in
        remedy.split(", ").map(|clause| clause.trim_start_matches("and ").trim_start_matches("then "))
    {
        if let Some(flags) = clause.strip_prefix("pass ") {
            words.extend(flags.split(' '));
        } else if let Some(flag) = clause.strip_prefix("leave out ") {
            let at = words.iter().position(|word| *word == flag).unwrap();
            words.drain(at..at + 2);
        }
    }
    words.join(" ")
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap())
}

/// Returns whether there was advice to follow.
fn follow(folder: &Folder, flags: &str) -> bool {
    let command = format!("calibrate fleet {flags}");
    let first = folder.json(&command);
    if first["goal_met"] == true {
        return false;
    }
    for run in strings(&first["advised_runs"]) {
        play(folder, run);
    }
    let remedy = first["warnings"][0]["remedy"].as_str().unwrap();
    let by_remedy = folder.json(&following(&command, remedy));
    assert_eq!(by_remedy["goal_met"], true, "{flags}: {remedy}: {:#}", by_remedy["conditions"]);
    assert_eq!(by_remedy["recommended_table_bytes"], first["recommended_table_bytes"], "{flags}: {remedy}");
    let printed = strings(&first["next_commands"]).next().unwrap().strip_prefix("mbfbench ").unwrap();
    assert_eq!(folder.json(printed)["plan"], by_remedy["plan"], "{printed}");
    true
}

#[test]
fn each_kind_of_fault_has_advice_that_works() {
    for flags in [
        "-e 4",
        "--trials 4 --table-size 64KiB",
        "--content-size 1MiB -m 2 --generator serial",
        "--effort 1s --adversary-rate 1e7",
        "-e 15 --margin 1 --late-rate 1e-9",
        "--effort 1s --adversary fastest --late-rate 1%",
        "--effort 2h -l 1",
        "--effort 1s --max-time-shift 2",
        "--max-deadline 1ms",
    ] {
        assert!(follow(&folder_of(&[0, 1]), flags), "{flags}");
    }
    assert!(follow(&folder_of(&[0, 2]), "-e 15 --table-size 1GiB"));
}

#[test]
fn the_advised_runs_settle_what_is_open() {
    let folder = folder_of(&[1, 3]);
    let first = folder.json("calibrate fleet -e 15");
    assert_eq!(verdict(&first, "on_time"), "open");
    for run in strings(&first["advised_runs"]) {
        play(&folder, run);
    }
    let second = folder.json("calibrate fleet -e 15");
    assert_eq!(verdict(&second, "on_time"), "holds");
    assert_eq!(second["plan"]["details"]["peers"].as_array().unwrap().len(), 2);
}

#[test]
fn a_run_on_a_tiny_table_leads_to_no_advice_to_measure_for_weeks() {
    let folder = Folder::new();
    folder.write("fleet/tiny.json", PEER.run(1, 50.0));
    let answer = folder.json("calibrate fleet -e 15 --table-size 256MiB --late-rate 1%");
    assert!(
        strings(&answer["advised_runs"]).any(|run| run.contains("--for 4h")),
        "{}",
        answer["advised_runs"]
    );
    assert!(follow(&folder, "-e 15 --table-size 256MiB --late-rate 1%"));
}

#[test]
fn verbose_prints_every_run_that_is_advised() {
    let folder = Folder::new();
    for name in ["a", "b", "c", "d", "e", "f"] {
        folder.write(&format!("fleet/{name}.json"), Machine { name, ..PEER }.profile());
    }
    for command in ["calibrate fleet -e 15", "calibrate fleet -e 15 --late-rate 1%"] {
        let answer = folder.json(command);
        let verbose = folder.run(&format!("{command} --verbose"));
        assert_eq!(strings(&answer["advised_runs"]).filter(|run| verbose.said(run)).count(), 6, "{command}");
        assert!(folder.run(command).said("--verbose"), "{command}");
    }
}

#[test]
fn advice_for_costly_postage_removes_its_warning() {
    let folder = folder_of(&[0]);
    let command = "calibrate fleet --mails-per-day 100";
    let warning = &folder.json(command)["warnings"][0];
    assert_eq!(warning["kind"], "costly_postage");
    let again = folder.json(&following(command, warning["remedy"].as_str().unwrap()));
    assert_eq!(again["warnings"], serde_json::json!([]));
}

const GOALS: [&str; 8] = [
    "-e 3",
    "-e 31",
    "--effort 10s",
    "--effort 2days",
    "--content-size 50MB",
    "--content-size 500GB --read-rate 150MiB/s",
    "--mails-per-day 500",
    "--max-deadline 10min",
];

/// At most one of each group is given.
const FLAGS: [&[&str]; 7] = [
    &["--adversary fastest", "--adversary m7i.8xlarge", "--adversary-rate 1e7", "--generator serial"],
    &["--table-size 1MiB", "--table-size 32MiB"],
    &["-l 16", "-m 2", "--enforce 0.95"],
    &["--margin 1.01", "--loaded"],
    &["--late-rate 2%", "--network 30s"],
    &["--max-time-shift 10", "--prover serial"],
    &["--max-deadline 1h"],
];

proptest! {
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn any_advice_meets_the_goal(
        machines in prop::sample::subsequence(vec![0, 1, 2, 3], 1..3),
        goal in prop::sample::select(&GOALS[..]),
        picks in prop::array::uniform7(0usize..6),
    ) {
        let mut flags = vec![goal];
        for (group, pick) in FLAGS.iter().zip(picks) {
            flags.extend(group.get(pick));
        }
        follow(&folder_of(&machines), &flags.join(" "));
    }
}
