//! The advice of `calibrate`, followed as it is printed.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::made_up::{Machine, PEER};
use crate::{Folder, PROFILE, assert_fits_a_terminal};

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
    let usual = format!("profiles/{name} again.json");
    folder.write(after("--out").unwrap_or(&usual), profile.to_string());
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap())
}

/// Does what the first screen says, and returns the command that it ends with.
fn follow(folder: &Folder, command: &str) -> String {
    let screen = folder.run(command);
    assert_fits_a_terminal(screen.text());
    assert!(screen.text().lines().count() + screen.stderr.lines().count() <= 50, "{}", screen.text());
    assert!(screen.said("To settle"), "{command}: {}{}", screen.text(), screen.stderr);
    let mut printed: Vec<&str> =
        screen.text().lines().filter_map(|line| line.strip_prefix("  mbfbench ")).collect();
    let last = printed.pop().unwrap();
    for run in printed {
        play(folder, run);
    }
    last.into()
}

#[track_caller]
fn assert_nothing_is_open(folder: &Folder, command: &str) {
    let ran = folder.run(&format!("{command} --strict"));
    assert_eq!(ran.status, Some(0), "{command}: {}{}", ran.text(), ran.stderr);
    assert!(!ran.said("To settle"), "{}", ran.text());
}

#[test]
fn one_route_settles_each_kind_of_fault() {
    for flags in [
        "-e 15",
        "-e 4",
        "--trials 4 --table-size 64KiB",
        "--content-size 1MiB --read-rate 100MB/s -m2",
        "-e 15 --margin=1 --late-rate 0.5%",
        "--effort 1s --adversary fastest --late-rate 1%",
        "--effort 90min -l 1",
        "--effort 1min --max-deadline 10s",
        "--max-deadline 1ms",
        "--mails-per-day 5000 --table-size 1MiB",
        "--effort 1s --scheme mbound --table-size 1MiB",
    ] {
        let folder = folder_of(&[0, 2]);
        let last = follow(&folder, &format!("calibrate fleet {flags}"));
        assert_nothing_is_open(&folder, &last);
    }
}

#[test]
fn the_route_serves_peers_that_were_given_as_files_and_an_adversary_with_a_larger_cache() {
    let folder = folder_of(&[1, 2, 3]);
    let last = follow(&folder, "calibrate fleet/1.json fleet/3.json --effort 1s --adversary fleet/2.json");
    assert_nothing_is_open(&folder, &last);
    assert_eq!(folder.json(&last)["peers"].as_array().unwrap().len(), 2);
}

#[test]
fn advice_that_changes_the_table_and_the_budget_gives_the_budget_for_the_new_table() {
    let folder = Folder::new();
    folder.write("fleet/peer.json", PEER.run(256, 6.0 * 3600.0));
    let command = "calibrate fleet --table-size 1MiB -e 22 --max-deadline 6s";
    assert_nothing_is_open(&folder, &follow(&folder, command));
}

#[test]
fn no_advice_weakens_the_goal_or_the_adversary() {
    let goal = "--content-size 500GB --read-rate 150MB/s --adversary fastest";
    let folder = folder_of(&[0]);
    assert!(follow(&folder, &format!("calibrate fleet {goal} --max-deadline 6h")).contains(goal));
}

#[test]
fn six_hours_is_the_advice_for_any_table_and_the_run_names_the_content() {
    let folder = Folder::new();
    folder.write(
        "profiles/tiny.json",
        Machine { cache_mib: 480, disk: Some((1e8, 0.001)), ..PEER }.run(1, 50.0),
    );
    folder.write("my unit/page", "text");
    let answer = folder.run("calibrate profiles --content 'my unit' --format json").with_status(1).json();
    let run = "mbfbench run --table-size 4GiB --content 'my unit' --for 6h --name=peer";
    assert_eq!(strings(&answer["advised_runs"]).collect::<Vec<_>>(), [run]);
}

#[test]
fn verbose_prints_every_run_that_is_advised() {
    let folder = Folder::new();
    for name in ["a", "b", "c", "d", "e", "f", "g"] {
        folder.write(&format!("fleet/{name}.json"), Machine { name, ..PEER }.profile());
    }
    let command = "calibrate fleet -e 15";
    let verbose = folder.run(&format!("{command} --verbose"));
    assert_eq!(strings(&folder.json(command)["advised_runs"]).filter(|run| verbose.said(run)).count(), 7);
    assert!(folder.run(command).said("--verbose"));
}

const GOALS: [&str; 8] = [
    "-e 3",
    "-e 31",
    "--effort 10s",
    "--effort 2days",
    "--content-size 50MB --read-rate 1GB/s",
    "--content-size 500GB --read-rate 150MiB/s",
    "--mails-per-day 500",
    "--max-deadline 10min",
];

/// At most one of each group is given.
const FLAGS: [&[&str]; 7] = [
    &["--adversary fastest", "--adversary m7i.8xlarge", "--adversary-rate 1e7"],
    &["--table-size 1MiB", "--table-size 32MiB"],
    &["-l 16", "-m 2", "--enforce 0.95"],
    &["--margin 1.01", "--loaded"],
    &["--late-rate 2%", "--network 30s"],
    &["--scheme mbound", "--prover serial"],
    &["--max-deadline 1h"],
];

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn any_advice_leads_to_nothing_open(
        machines in prop::sample::subsequence(vec![0, 1, 2, 3], 1..3),
        goal in prop::sample::select(&GOALS[..]),
        picks in prop::array::uniform7(0usize..6),
    ) {
        let mut flags = vec![goal];
        for (group, pick) in FLAGS.iter().zip(picks) {
            flags.extend(group.get(pick));
        }
        let folder = folder_of(&machines);
        let mut command = format!("calibrate fleet {}", flags.join(" "));
        // The new runs may show that the goal needs a longer deadline than the old ones did.
        for _ in 0..2 {
            if folder.run(&format!("{command} --strict")).status != Some(0) {
                command = follow(&folder, &command);
            }
        }
        assert_nothing_is_open(&folder, &command);
    }
}
