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

fn refused_answer(folder: &Folder, command: &str) -> Value {
    folder.run(&format!("{command} --format json")).with_status(1).json()
}

#[test]
fn every_condition_can_hold_and_strict_asks_for_that() {
    let folder = Folder::new();
    let machine = Machine { disk: Some((2e8, 1e-4)), ..PEER };
    folder.write("peer.json", machine.run(256, 6.0 * HOUR));
    let command = "calibrate peer.json --content-size 10GB --max-time-shift 5 --strict";
    let answer = folder.json(command);
    let names = ["price", "on_time", "memory_bound", "affordable", "time_shift"];
    assert_eq!(names.map(|name| verdict(&answer, name)), ["holds"; 5]);
    assert_eq!([&answer["advised_runs"], &answer["warnings"]], [&json!([]); 2]);

    folder.write("peer.json", machine.profile());
    let command = "calibrate peer.json --content-size 10GB --strict";
    assert!(folder.run(&format!("{command} --save plan.toml")).with_status(1).said("needs on_time to hold"));
    assert_eq!(folder.names(""), ["peer.json"]);
    folder.json(&format!("{command} --allow on_time"));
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
    folder.run("calibrate cached.json short.json -e 20 --late-rate 1%").with_status(1);
}

#[test]
fn each_condition_alone_refuses_a_plan_unless_it_is_allowed_and_the_plan_records_that() {
    for (flags, name) in [
        ("--effort 1h --max-deadline 1h", "price"),
        ("-e 15 --late-rate 1%", "on_time"),
        ("-e 15 --margin 1", "on_time"),
        ("-e 15 --table-size 64KiB", "memory_bound"),
        ("-e 15 --adversary fastest", "memory_bound"),
        ("-e 31 --prover serial", "affordable"),
        ("-e 15 --max-time-shift 2", "time_shift"),
    ] {
        let folder = with_peer(SMALL);
        let command = format!("calibrate peer.json --table-size 16MiB {flags} --save plan.toml");
        let answer = refused_answer(&folder, &command);
        let conditions = answer["conditions"].as_array().unwrap().iter();
        let failing: Vec<&Value> =
            conditions.filter(|it| it["verdict"] == "fails").map(|it| &it["name"]).collect();
        assert_eq!(failing, [name], "{flags}");
        assert_eq!(answer["goal_met"], false);
        let other = if name == "price" { "on_time" } else { "price" };
        folder.run(&format!("{command} --allow {other}")).with_status(1).warned("no plan was saved");
        assert_eq!(folder.names(""), ["peer.json"], "{flags}");

        folder.json(&format!("{command} --allow {other},{name}"));
        assert!(folder.read("plan.toml").contains(&format!("allow = [\"{name}\"]")), "{flags}");
        assert_eq!(folder.json("calibrate peer.json --plan plan.toml")["conditions"], answer["conditions"]);
    }
}

#[test]
fn a_range_plan_is_not_refused_for_the_limit_of_mbound() {
    let answer = with_peer(PEER).json("calibrate peer.json --effort 8h --prover all-cores -l 3072");
    assert!(answer["plan"]["trials"].as_u64() > Some(1 << 31));
    assert_eq!(answer["mbound_deadline_seconds"], Value::Null);
}

#[test]
fn content_needs_a_disk_speed_and_a_given_one_replaces_a_caches() {
    let folder = Folder::new();
    folder.write("long.json", PEER.run(256, 6.0 * HOUR));
    let command = "calibrate long.json --content-size 100GB";
    folder.run(command).refused("--read-rate");
    let at_given_rate = format!("{command} --read-rate 150MB/s --strict");
    let given = folder.json(&at_given_rate);
    assert!(folder.run(&at_given_rate).said("assuming 8.00 ms for each file"));

    let disk = Machine { disk: Some((1e9, 0.0001)), ..PEER }.run(256, 6.0 * HOUR);
    folder.write(
        "long.json",
        disk.replace("\"seconds_per_file\"", "\"past_cache\":false,\"seconds_per_file\""),
    );
    let cached = folder.json(command);
    assert_eq!([verdict(&cached, "price"), verdict(&cached, "on_time")], ["open"; 2]);
    assert_eq!(folder.json(&at_given_rate)["plan"], given["plan"]);
}

#[test]
fn each_peers_own_disk_counts_with_the_files_of_real_content() {
    let folder = with_peer(Machine { disk: Some((1e8, 0.01)), ..PEER });
    for number in 0..200 {
        folder.write(&format!("unit/{number}"), [7; 5000]);
    }
    let walks = |flags: &str| {
        folder.json(&format!("calibrate peer.json {flags}"))["plan"]["trials"].as_u64().unwrap()
    };
    assert!(walks("--content unit") > 30 * walks("--content-size 1000000"));
    assert_eq!(walks("--content unit --read-rate 9GiB/s"), walks("--content unit"));
    std::fs::create_dir(folder.path("empty")).unwrap();
    folder.run("calibrate peer.json --content empty").refused("no content");
}

#[test]
fn the_deadlines_for_smaller_units_are_those_that_challenges_get() {
    let folder = with_peer(Machine { disk: Some((1e8, 0.01)), ..SMALL });
    let command = "calibrate peer.json --table-size 16MiB --content-size 10GB";
    let answer = folder.json(&format!("{command} --save plan.toml"));
    let screen = folder.run(command);
    for (unit, size) in
        answer["units"].as_array().unwrap().iter().zip(["10.0 GB", "1.00 GB", "100 MB", "10.0 MB"])
    {
        let challenge = folder.json(&format!("challenge --plan plan.toml --content-size '{size}'"));
        assert_eq!(unit["deadline_seconds"], challenge["deadline_seconds"]);
        assert!(screen.said(size));
    }
}

#[test]
fn a_budget_buys_the_largest_proof_and_says_whom_that_stops() {
    let folder = with_peer(PEER);
    let alone = folder.json("calibrate peer.json --max-deadline 6h");
    assert!((0.99..=1.0).contains(&(deadline(&alone) / 6.0 / HOUR)) && alone["holds_against"].is_null());

    let goal = "calibrate peer.json --effort 5min --max-deadline 6h --allow price,memory_bound --adversary";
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
    for flags in ["--max-deadline 0s", "-e 9 --max-time-shift 0", "-e 9 --max-time-shift nan"] {
        folder.run(&format!("calibrate peer.json {flags}")).refused("above zero");
    }
}

#[test]
fn a_table_file_that_is_not_random_or_is_from_the_default_seed_fails() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 64KiB --out piece.table");
    folder.json("table new --table-size 16MiB --seed mbfbench --out seeded.table");
    let piece = std::fs::read(folder.path("piece.table")).unwrap();
    let repeating = [&piece[..1024], &piece[1024..].repeat(256)].concat();
    let seeded = std::fs::read(folder.path("seeded.table")).unwrap();
    for (bytes, cause) in
        [(vec![0; seeded.len()], "is not random"), (repeating, "is not random"), (seeded, "default seed")]
    {
        folder.write("plan.table", bytes);
        for flags in ["--table-size 16MiB --save plan.toml", "--table plan.table --save other.toml"] {
            let ran = folder.run(&format!("calibrate peer.json -e 15 {flags}")).with_status(1);
            assert!(ran.said(cause), "{flags}");
        }
    }
    assert_eq!(folder.names("."), ["peer.json", "piece.table", "plan.table", "seeded.table"]);
    folder.write("peer.json", SMALL.run(16, 6.0 * HOUR));
    let advised = refused_answer(&folder, "calibrate peer.json -e 15 --table plan.table --save plan.toml");
    let next = advised["next_commands"][0].as_str().unwrap().strip_prefix("mbfbench ").unwrap();
    folder.run(&format!("{next} --strict")).with_status(0).warned("saved plan-2.toml");
}

#[test]
fn commands_to_deploy_are_printed_only_for_a_saved_plan() {
    let folder = Folder::new();
    folder.write("peer.json", SMALL.run(16, 6.0 * HOUR));
    for (flags, is_printed) in [
        ("--table-size 16MiB", false),
        ("--table-size 64KiB --save cached.toml", false),
        ("--table-size 16MiB --save plan.toml", true),
    ] {
        for format in ["", "--verbose", "--format markdown"] {
            let ran = folder.run(&format!("calibrate peer.json -e 15 {flags} {format} --force"));
            assert_eq!(ran.said("mbfbench prove"), is_printed, "{flags} {format}");
        }
    }
}

#[test]
fn six_peers_fit_one_screen_and_verbose_adds_to_it_from_below() {
    let folder = Folder::new();
    for (at, name) in ["ash", "birch", "cedar", "douglas-fir", "elm", "field-maple"].into_iter().enumerate() {
        let disk = Some((if at < 5 { 1e7 } else { 1e9 }, 1e-3));
        folder.write(&format!("profiles/{name}.json"), Machine { name, disk, ..PEER }.profile());
    }
    for flags in ["", "--adversary fastest --max-deadline 20h --max-time-shift 5"] {
        let command = format!("calibrate profiles --content-size 20GB {flags}");
        let (screen, verbose) = (folder.run(&command), folder.run(&format!("{command} --verbose")));
        assert!(screen.said("would decline") && screen.text().lines().count() <= 50, "{}", screen.text());
        assert_fits_a_terminal(verbose.text());
        assert!(verbose.text().starts_with(screen.text()) && verbose.text().lines().count() <= 100);
    }
}

#[test]
fn a_page_is_written_beside_a_plan_and_never_over_it() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 64KiB --out shared.table");
    let command = "calibrate peer.json -e 15 --table shared.table --allow memory_bound --force";
    let piped = folder.run(&format!("{command} --save - --html page.html")).with_status(0);
    assert!(piped.text().starts_with("# A plan") && folder.read("page.html").contains("memory_bound"));
    for flags in ["--save x --html x", "--save x --html ./x", "--save - --html -"] {
        folder.run(&format!("{command} {flags}")).refused("the same place");
    }
    folder.run(&format!("{command} --html shared.table")).refused("which this command reads");
}

#[test]
fn the_first_screen_names_the_slowest_reader() {
    let folder = with_peer(Machine { step_ns: 900.0, disk: Some((1e9, 1e-4)), ..PEER });
    folder.write("disk.json", Machine { name: "old-disk", disk: Some((2e7, 1e-4)), ..PEER }.profile());
    assert!(folder.run("calibrate peer.json disk.json --content-size 10GB").said("8.50 min on old-disk"));
}

#[test]
fn where_nothing_fits_nothing_is_claimed_of_a_plan() {
    let folder = Folder::new();
    folder.write("peer.json", Machine { disk: Some((2e8, 1e-4)), ..PEER }.run(256, 6.0 * HOUR));
    for (goal, price) in [("", "open"), ("--effort 10s", "fails"), ("--content-size 10GB", "fails")] {
        for limit in ["2", "1e12"] {
            let command = format!("calibrate peer.json {goal} --max-time-shift {limit} --max-deadline 1ms");
            let answer = refused_answer(&folder, &command);
            let verdicts =
                ["price", "on_time", "affordable", "time_shift"].map(|name| verdict(&answer, name));
            assert_eq!(verdicts, [price, "open", "fails", "open"], "{command}");
            let screen = folder.run(&format!("{command} --verbose"));
            assert!(screen.said("No plan fits the budget"));
            for words in ["one deadline", "the walks take", "stop", "m = "] {
                assert!(!screen.said(words), "{command}: {words}");
            }
        }
    }
}

#[test]
fn the_budget_that_is_advised_does_not_depend_on_how_far_short_the_given_one_was() {
    let folder = with_peer(Machine { disk: Some((2e8, 1e-4)), ..PEER });
    for size in ["1GiB", "10GiB", "50GiB"] {
        let command = format!("calibrate peer.json --content-size {size}");
        let advice = |budget: f64| {
            refused_answer(&folder, &format!("{command} --max-deadline {budget}s"))["next_commands"][0]
                .to_string()
        };
        let nearly_enough = advice(0.9 * deadline(&folder.json(&command)));
        assert!(nearly_enough.contains("--max-deadline"), "{nearly_enough}");
        assert_eq!(advice(1.0), nearly_enough);
    }
}

#[test]
fn where_nothing_fits_nothing_is_saved_whatever_is_allowed() {
    let folder = with_peer(SMALL);
    folder.json("table new --table-size 16MiB --out shared.table");
    let command =
        "calibrate peer.json --table-size 16MiB --effort 10s --max-deadline 1ms --allow price,affordable";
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
        serde_json::from_str(&Machine { disk: Some((6e5, 1e-4)), ..PEER }.profile()).unwrap();
    let command = "calibrate peer.json --content-size 50MB";
    folder.write("peer.json", profile.to_string());
    assert_eq!(folder.run(command).stderr, "");
    folder.run(&format!("{command} --read-rate 20MiB/s")).warned("--read-rate changes nothing");
    profile["warnings"] = json!([{"kind": "small_files", "message": "small", "remedy": "larger"}]);
    folder.write("peer.json", profile.to_string());
    folder.run(command).warned("measured on small files");
}

#[test]
fn postage_is_not_called_affordable_for_a_peer_that_was_not_timed() {
    let folder = with_peer(Machine { cache_mib: 64, ..PEER });
    folder.write("small.json", Machine { name: "small", ..PEER }.profile());
    let answer = folder.json("calibrate peer.json small.json --mails-per-day 8000 --table-size 512MiB");
    assert_eq!(verdict(&answer, "affordable"), "open");
}

#[test]
fn where_no_plan_fits_there_is_no_command_to_save_one() {
    let folder = Folder::new();
    folder.write("p.json", crate::PROFILE);
    let answer = folder.run("calibrate p.json --max-deadline 1s --format json").with_status(1).json();
    assert!(answer["plan"]["commands"].is_null());
    assert!(answer["peers"][0]["safety_factor"].is_number());
}
