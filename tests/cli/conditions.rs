//! What `calibrate` claims of a plan, and what it saves.

use serde_json::{Value, json};

use crate::made_up::{Machine, PEER, verdict};
use crate::{Folder, assert_fits_a_terminal};

const HOUR: f64 = 3600.0;

/// Its usual table has 8 MiB, so plans for 16 MiB are quick to save.
pub const SMALL: Machine = Machine { cache_mib: 1, ..PEER };

fn with_peer(machine: Machine) -> Folder {
    let folder = Folder::new();
    folder.write("peer.json", machine.profile());
    folder
}

fn deadline(answer: &Value) -> f64 {
    answer["plan"]["deadline_seconds"].as_f64().unwrap()
}

#[test]
fn all_five_conditions_can_hold() {
    let folder = Folder::new();
    folder.write("peer.json", Machine { disk: Some((2e8, 1e-4)), ..PEER }.run(256, 6.0 * HOUR));
    let answer = folder.json("calibrate peer.json --content-size 10GB --strict");
    let names = ["price", "on_time", "memory_bound", "affordable", "time_shift"];
    assert_eq!(names.map(|name| verdict(&answer, name)), ["holds"; 5]);
    assert_eq!([&answer["advised_runs"], &answer["warnings"]], [&json!([]); 2]);
}

#[test]
fn slow_spells_on_a_smaller_table_are_in_the_deadline_that_they_support() {
    let folder = Folder::new();
    let machine = Machine { cache_mib: 16, slow_spell: 2.5, ..PEER };
    folder.write("long.json", machine.run(128, 6.0 * HOUR));
    folder.write("short.json", machine.run(256, 50.0));
    let slow_spell = f64::from(1 << 20) * 2048.0 * 25e-9;
    for peers in ["long.json", "long.json short.json"] {
        let answer = folder.json(&format!("calibrate {peers} -e 20 --late-rate 1% --strict"));
        assert!(answer["table_bytes"] == 256 << 20 && deadline(&answer) > slow_spell, "{peers}");
    }
    folder.write("cached.json", machine.run(1, 6.0 * HOUR));
    folder.run("calibrate cached.json short.json -e 20 --late-rate 1% --strict").with_status(1);
}

#[test]
fn each_condition_alone_can_fail_the_goal() {
    let folder = with_peer(PEER);
    for (flags, name) in [
        ("--effort 1h --max-deadline 1h", "price"),
        ("-e 15 --late-rate 1%", "on_time"),
        ("-e 15 --table-size 64KiB", "memory_bound"),
        ("-e 15 --adversary fastest", "memory_bound"),
        ("-e 31 --prover serial", "affordable"),
        ("-e 15 --max-time-shift 2", "time_shift"),
    ] {
        let answer =
            folder.run(&format!("calibrate peer.json {flags} --strict --format json")).with_status(1).json();
        let failing: Vec<&Value> = answer["conditions"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|condition| condition["verdict"] == "fails")
            .collect();
        assert!(answer["goal_met"] == false && failing.len() == 1 && failing[0]["name"] == name, "{flags}");
    }
}

#[test]
fn a_range_plan_is_not_refused_for_the_limit_of_mbound() {
    let answer = with_peer(PEER).json("calibrate peer.json --effort 8h --prover all-cores -l 3072 --strict");
    assert!(
        answer["plan"]["trials"].as_u64() > Some(1 << 31)
            && answer["mbound"]["overshoot"].as_f64() < Some(1.0)
    );
}

#[test]
fn a_disk_that_is_not_known_is_said_on_the_first_screen() {
    let folder = with_peer(PEER);
    folder.write("long.json", PEER.run(256, 6.0 * HOUR));
    let command = "calibrate long.json --content-size 100GB";
    assert!(folder.run(command).said("open on_time: the deadline and the price allow no time to read"));
    let given = folder.json(&format!("{command} --read-rate 150MiB/s"));
    assert_eq!([verdict(&folder.json(command), "price"), verdict(&given, "price")], ["open", "holds"]);
    assert!(
        verdict(&given, "on_time") == "holds" && deadline(&given) > 5.0 * deadline(&folder.json(command))
    );

    let disk = Machine { disk: Some((1e9, 0.0001)), ..PEER }.run(256, 6.0 * HOUR);
    folder.write(
        "long.json",
        disk.replace("\"seconds_per_file\"", "\"past_cache\":false,\"seconds_per_file\""),
    );
    assert_eq!(verdict(&folder.json(command), "on_time"), "open");
    assert_eq!(folder.json(&format!("{command} --read-rate 150MiB/s"))["plan"], given["plan"]);
}

#[test]
fn each_peers_own_disk_counts_with_the_files_of_real_content() {
    let folder = with_peer(Machine { disk: Some((1e8, 0.01)), ..PEER });
    for number in 0..200 {
        folder.write(&format!("unit/{number}"), [7; 5000]);
    }
    let content = |flags: &str| {
        folder.json(&format!("calibrate peer.json {flags}"))["plan"]["details"]["content_seconds"]
            .as_f64()
            .unwrap()
    };
    assert!(content("--content unit") > 200.0 * 0.01 && content("--content-size 1000000") < 0.1);
    assert_eq!(content("--content unit --read-rate 9GiB/s"), content("--content unit"));
    std::fs::create_dir(folder.path("empty")).unwrap();
    folder.run("calibrate peer.json --content empty").refused("holds no content");
}

#[test]
fn a_budget_buys_the_largest_proof_and_says_whom_that_stops() {
    let folder = with_peer(PEER);
    let alone = folder.json("calibrate peer.json --max-deadline 6h --strict");
    assert!((0.99..=1.0).contains(&(deadline(&alone) / 6.0 / HOUR)) && alone["holds_against"].is_null());

    let goal = "calibrate peer.json --effort 5min --max-deadline 6h --adversary";
    let capped = folder.json(&format!("{goal} h100"));
    assert_eq!((verdict(&capped, "price"), verdict(&capped, "affordable")), ("fails", "holds"));
    let stopped = capped["holds_against"].as_array().unwrap();
    let catalog = &folder.json("catalog")["machines"];
    let names: Vec<&Value> = catalog.as_array().unwrap().iter().map(|machine| &machine["name"]).collect();
    let (faster, slower) = names.split_at(names.len() - stopped.len());
    assert!(slower.iter().copied().eq(stopped));
    for (machine, price) in [(slower[0], "holds"), (faster[faster.len() - 1], "fails")] {
        assert_eq!(verdict(&folder.json(&format!("{goal} {}", machine.as_str().unwrap())), "price"), price);
    }

    let hopeless =
        folder.run("calibrate peer.json --content-size 500GB --read-rate 150MiB/s --adversary fastest");
    assert!(hopeless.said("no l or table") && !hopeless.said(" -l "));
    for flags in ["--max-deadline 0s", "-e 9 --max-time-shift 0", "-e 9 --max-time-shift nan"] {
        folder.run(&format!("calibrate peer.json {flags}")).refused("above zero");
    }
}

#[test]
fn a_table_file_that_is_not_random_fails() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 64KiB --out piece.table");
    let piece = std::fs::read(folder.path("piece.table")).unwrap();
    let repeating = [&piece[..1024], &piece[1024..].repeat(256)].concat();
    for bytes in [vec![0; repeating.len()], repeating] {
        folder.write("plan.table", bytes);
        for flags in ["--table-size 16MiB --save plan.toml", "--table plan.table --save other.toml"] {
            let ran = folder.run(&format!("calibrate peer.json -e 15 --strict {flags}")).with_status(1);
            assert!(ran.said("the table file is not random"), "{flags}");
        }
    }
    assert_eq!(folder.names("."), ["peer.json", "piece.table", "plan.table"]);
    let advised = folder.run("calibrate peer.json -e 15 --strict --table-size 16MiB --save plan.toml");
    let next = advised.text().lines().last().unwrap().strip_prefix("  mbfbench ").unwrap();
    folder.run(&format!("{next} --strict")).with_status(0).warned("saved plan-2.toml");
}

#[test]
fn commands_to_deploy_are_printed_only_for_a_saved_plan_that_met_its_goal() {
    let folder = with_peer(SMALL);
    for (flags, is_printed) in [
        ("--table-size 16MiB", false),
        ("--table-size 64KiB --save cached.toml", false),
        ("--table-size 16MiB --save plan.toml", true),
    ] {
        for format in ["", "--verbose", "--format markdown"] {
            let ran =
                folder.run(&format!("calibrate peer.json -e 15 {flags} {format} --force")).with_status(0);
            assert_eq!(ran.said("mbfbench prove"), is_printed, "{flags} {format}");
        }
    }
}

#[test]
fn verbose_leads_with_the_recommended_plan_and_invents_no_late_rate() {
    let ran = with_peer(PEER).run("calibrate peer.json --effort 1s --verbose").with_status(0);
    let text = ran.text();
    assert_fits_a_terminal(text);
    assert!(text.find("Each peer, interleaving").unwrap() < text.find("walking serially").unwrap());
    assert!(ran.said("not known") && !ran.said("50.0%"));
}

#[test]
fn a_saved_plan_allows_for_the_hash_that_votes_use() {
    let folder = with_peer(SMALL);
    let command = "calibrate peer.json --table-size 16MiB --content-size 1GiB";
    let saved = folder.run(&format!("{command} --content-hash sha1 --save plan.toml --format json"));
    assert_eq!(deadline(&saved.warned("votes hash with SHA-256").json()), deadline(&folder.json(command)));
}

#[test]
fn a_page_is_written_beside_a_plan_and_never_over_it() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 64KiB --out shared.table");
    let command = "calibrate peer.json -e 15 --table shared.table --force";
    let piped = folder.run(&format!("{command} --save - --html page.html")).with_status(0);
    assert!(piped.text().starts_with("# A plan") && folder.read("page.html").contains("memory_bound"));
    for flags in ["--save x --html x", "--save x --html ./x", "--save - --html -", "--html shared.table"] {
        folder.run(&format!("{command} {flags}")).refused("the same place");
    }
}

#[test]
fn the_first_screen_names_the_slowest_reader_and_offers_no_plan_that_does_not_fit() {
    let folder = with_peer(Machine { step_ns: 900.0, disk: Some((1e9, 1e-4)), ..PEER });
    folder.write("disk.json", Machine { name: "old-disk", disk: Some((2e7, 1e-4)), ..PEER }.profile());
    let command = "calibrate peer.json disk.json --content-size 10GB";
    assert!(folder.run(command).said("in 1 file, on old-disk"));
    let capped = folder.run(&format!("{command} --max-deadline 1min"));
    assert!(capped.said("No plan fits the budget") && !capped.said("nearest"));
}

#[test]
fn where_nothing_fits_nothing_is_claimed_of_a_plan() {
    let folder = Folder::new();
    folder.write("peer.json", PEER.run(256, 6.0 * HOUR));
    for (goal, price) in [("", "open"), ("--effort 10s", "fails"), ("--content-size 10GB", "fails")] {
        for limit in ["", "--max-time-shift 2", "--max-time-shift 1e12"] {
            let command = format!("calibrate peer.json {goal} {limit} --max-deadline 1ms");
            let answer = folder.json(&command);
            let verdicts =
                ["price", "on_time", "affordable", "time_shift"].map(|name| verdict(&answer, name));
            assert_eq!(verdicts, [price, "open", "fails", "open"], "{command}");
            let screen = folder.run(&command);
            for words in ["within one deadline", "a proof takes", "holds against", "m = "] {
                assert!(!screen.said(words), "{command}: {words}");
            }
        }
    }
    let verbose = folder.run("calibrate peer.json --max-deadline 1ms --verbose");
    assert!(verbose.said("not a plan to run") && !verbose.said("The recommended plan"));
}

#[test]
fn the_budget_that_is_advised_does_not_depend_on_how_far_short_the_given_one_was() {
    let folder = with_peer(Machine { disk: Some((2e8, 1e-4)), ..PEER });
    for size in ["1GiB", "10GiB", "50GiB"] {
        // With the fastest prover, only a longer deadline can help.
        let command = format!("calibrate peer.json --content-size {size} --prover all-cores");
        let advice = |budget: f64| {
            let screen = folder.run(&format!("{command} --max-deadline {budget}s"));
            screen.text().lines().last().unwrap().to_string()
        };
        let nearly_enough = advice(0.9 * deadline(&folder.json(&command)));
        assert!(nearly_enough.contains(&format!("{command} --max-deadline")), "{nearly_enough}");
        assert_eq!(advice(1.0), nearly_enough);
    }
}

#[test]
fn where_nothing_fits_nothing_is_saved() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 16MiB --out shared.table");
    let command = "calibrate peer.json --table-size 16MiB --effort 10s --max-deadline 1ms";
    for flags in ["--save plan.toml", "--save - --table shared.table"] {
        let ran = folder.run(&format!("{command} {flags}")).with_status(1);
        assert!(ran.stderr.contains("no plan was saved") && !ran.said("format_version"), "{}", ran.stderr);
        assert_eq!(folder.names("").len(), 2);
    }
}

#[test]
fn a_disk_speed_from_small_files_and_a_read_rate_that_is_not_used_are_said() {
    let folder = Folder::new();
    let mut profile: Value =
        serde_json::from_str(&Machine { disk: Some((6e4, 1e-4)), ..PEER }.profile()).unwrap();
    let command = "calibrate peer.json --content-size 50MB";
    folder.write("peer.json", profile.to_string());
    assert_eq!(folder.run(command).stderr, "");
    folder.run(&format!("{command} --read-rate 20MiB/s")).warned("--read-rate changes nothing");
    profile["warnings"] = json!([{"kind": "small_files", "message": "small", "remedy": "larger"}]);
    folder.write("peer.json", profile.to_string());
    folder.run(command).warned("measured on small files");
}
