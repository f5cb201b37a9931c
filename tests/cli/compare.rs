//! The answer of `compare`, its gate, and its tables for other programs.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use crate::made_up::{Machine, PEER};
use crate::{Folder, PROFILE, Ran, assert_fits_a_terminal};

fn profile(name: &'static str, step_ns: f64) -> Value {
    serde_json::from_str(&Machine { name, step_ns, ..PEER }.profile()).unwrap()
}

/// Sets a figure at every size.
fn with_step(mut profile: Value, key: &str, [low, value, high]: [f64; 3]) -> Value {
    for point in profile["sweep"].as_array_mut().unwrap() {
        point[key] = json!({"value": value, "low": low, "high": high});
    }
    profile
}

fn disturbed(mut profile: Value) -> Value {
    profile["conditions"]["disturbed_share"] = json!(0.6);
    profile
}

fn folder_of<const N: usize>(files: [(&str, Value); N]) -> Folder {
    let folder = Folder::new();
    for (path, profile) in files {
        folder.write(path, profile.to_string());
    }
    folder
}

fn rows(csv: &Ran) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.text().as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_answer_opens_every_format_with_walks_beside_hashing() {
    let mut slow = profile("slow", 200.0);
    slow["hashing"]["sha256_bytes_per_second"] = json!({"value": 1e8, "low": 0.98e8, "high": 1.02e8});
    let folder = folder_of([
        ("fleet/a.json", profile("fast", 100.0)),
        ("fleet/b.json", slow),
        ("fleet/c.json", disturbed(profile("busy", 900.0))),
    ]);
    for format in ["", "--verbose", "--format markdown", "--html -"] {
        let ran = folder.run(&format!("compare fleet {format}")).with_status(0);
        assert!(ran.said("are within the paper's limit of 5"), "{format}");
        assert!(ran.said("serial walks are more even across them than hashing is."), "{format}");
        assert_eq!(ran.text().matches("10.0 (9.7–10.3)").count(), 1, "{format}");
        assert_eq!((ran.text().to_string() + &ran.stderr).matches("busy").count(), 1, "{format}");
    }
    let page = folder.run("compare fleet --html -");
    assert!(page.text().find("hashing (SHA-256)").unwrap() < page.text().find("<figure").unwrap());
    folder.run("compare fleet --format csv").with_status(0).warned("left out busy");
}

#[test]
fn too_few_valid_machines_give_no_verdict() {
    let folder = folder_of([("a.json", profile("a", 100.0)), ("b.json", disturbed(profile("b", 100.0)))]);
    for (files, status) in [("a.json b.json", 0), ("b.json", 2)] {
        let ran = folder.run(&format!("compare {files} --html page.html --svg page.svg")).with_status(status);
        assert!(ran.said("Fewer than two machines remain"), "{files}");
        assert_eq!(
            folder.run(&format!("compare {files} --format json")).json()["slow_fast_ratio"],
            Value::Null
        );
    }
}

#[test]
fn a_crowd_with_every_kind_of_gap_fits_one_screen() {
    let folder = folder_of([("fleet/busy.json", disturbed(profile("busy", 100.0)))]);
    folder.write("fleet/old.json", PROFILE);
    folder.write("fleet/damaged.json", "{");
    for (name, step) in [("a", 150.0), ("b", 152.0), ("c", 154.0)] {
        folder.write(&format!("fleet/{name}.json"), profile(name, step).to_string());
    }
    for number in 0..30 {
        let latency = if number < 3 { 20 } else { 100 + 4 * number };
        folder.write(
            &format!("curves/server-{number}.csv"),
            format!("size_mib,latency_ns\n1,5\n32,{latency}\n"),
        );
    }
    folder.run("import curves --out fleet").with_status(0);
    let ran = folder.run("compare fleet").with_status(0);
    assert_fits_a_terminal(ran.text());
    assert!(ran.text().lines().count() + ran.stderr.lines().count() <= 50, "{}{}", ran.stderr, ran.text());
    assert!(ran.said("the shared size, 32 MiB, is wholly or partly in cache on"));
}

#[test]
fn two_hosts_with_one_name_are_two_machines_and_two_peers() {
    let on = |host: &str, step| {
        let mut profile = profile("vm", step);
        profile["machine_id"] = json!(host);
        profile
    };
    let folder = folder_of([
        ("east/vm.json", on("e", 100.0)),
        ("west/vm.json", on("w", 130.0)),
        ("again.json", on("e", 101.0)),
    ]);
    assert_eq!(folder.json("compare east west")["repeats"], json!([]));
    assert!(folder.run("compare east again.json").said("Repeated runs of one machine"));
    let plan = folder.run("calibrate east west --effort 1s --format json");
    assert!(plan.said("vm (east)") && plan.said("vm (west)"));
}

#[test]
fn a_repeat_with_a_wide_interval_is_not_called_alike() {
    let noisy = with_step(profile("vm", 249.0), "serial_ns_per_step", [90.0, 249.0, 400.0]);
    let folder =
        folder_of([("a.json", profile("vm", 100.0)), ("b.json", noisy), ("c.json", profile("vm", 101.0))]);
    assert!(folder.run("compare a.json b.json").said("vm (a) vm (b) 2.49 (0.90–4.00) too noisy to tell"));
    assert!(folder.run("compare a.json c.json").said("within noise"));
}

const GATE: &str = "compare before.json after.json --reference before --max-slowdown";

#[test]
fn the_gate_judges_every_prover() {
    for key in ["serial_ns_per_step", "interleaved_ns_per_step", "all_cores_ns_per_step"] {
        let slower = with_step(profile("peer", 100.0), key, [299.0, 300.0, 301.0]);
        let folder = folder_of([("before.json", profile("peer", 100.0)), ("after.json", slower)]);
        assert!(folder.run(&format!("{GATE} 10%")).with_status(1).said("The gate fails"), "{key}");
        folder.run("compare before.json after.json --reference after --max-slowdown 10%").with_status(0);
    }
}

#[test]
fn a_gate_that_cannot_tell_ends_with_3_and_names_a_limit_that_it_can() {
    let noisy = with_step(profile("peer", 100.0), "serial_ns_per_step", [95.0, 250.0, 420.0]);
    let folder = folder_of([("before.json", profile("peer", 100.0)), ("after.json", noisy)]);
    assert!(folder.run(&format!("{GATE} 10%")).with_status(3).said("could decide a limit of 321%"));
    assert_eq!(
        folder.run(&format!("{GATE} 10% --format json")).with_status(3).json()["gate"]["passed"],
        false
    );
    folder.run(&format!("{GATE} 320%")).with_status(3);
    folder.run(&format!("{GATE} 321%")).with_status(0);

    folder.write("after.json", disturbed(profile("peer", 100.0)).to_string());
    assert!(folder.run(&format!("{GATE} 900%")).with_status(3).said("is disturbed"));
}

#[test]
fn a_limit_that_could_be_misread_is_refused() {
    let folder = folder_of([("before.json", profile("peer", 100.0)), ("after.json", profile("peer", 150.0))]);
    for bare in ["10", "1", "1.1"] {
        folder.run(&format!("{GATE} {bare}")).refused(&format!("like {bare}%"));
    }
    for (clear, status) in [("10%", 1), ("0.1", 1), ("0.9", 0), ("1000%", 0)] {
        folder.run(&format!("{GATE} {clear}")).with_status(status);
    }
    folder.run("compare before.json after.json --max-slowdown 10%").refused("--reference");
}

#[test]
fn a_reference_is_a_name_a_file_or_a_files_stem() {
    let folder = folder_of([
        ("runs/before.json", profile("zen-3", 100.0)),
        ("runs/after.json", profile("zen-4", 80.0)),
    ]);
    folder.write("before", "a program of that name");
    for reference in ["zen-3", "before", "before.json", "./runs/before.json"] {
        assert_eq!(folder.json(&format!("compare runs --reference {reference}"))["reference"], "zen-3");
    }
    folder.run("compare runs/after.json --reference runs/before.json --max-slowdown 5%").with_status(0);
    folder.run("compare runs --reference zen").refused("before.json");
    folder.write("runs/other.json", profile("before", 90.0).to_string());
    folder.run("compare runs --reference before").refused("more than one");
}

#[test]
fn csv_is_one_table_without_holes() {
    let folder = folder_of([("a.json", profile("a", 100.0))]);
    folder.write("b.json", PROFILE);
    let machines = rows(&folder.run("compare a.json b.json --format csv").with_status(0));
    assert_eq!(Vec::from_iter(machines.iter().map(|row| &row["name"]))[0], "a");
    assert_eq!(machines.len(), 2);
    assert_eq!(machines[1]["table_bytes"], (256 << 20).to_string());
    let sizes = rows(&folder.run("report b.json --format csv").with_status(0));
    assert_eq!(sizes.len(), folder.json("report b.json")["sweep"].as_array().unwrap().len());
    assert!(sizes.iter().flat_map(HashMap::values).all(|cell| !cell.is_empty()));
    folder.run("compare a.json --section none").refused("by_size, credits, curves");
}

#[test]
fn curves_give_times_and_misses_by_machine_and_size() {
    let folder = folder_of([("a.json", profile("a", 100.0))]);
    folder.write("b.json", PROFILE);
    let stored = folder.json("report b.json");
    let last = stored["sweep"].as_array().unwrap().last().unwrap();
    for (command, machines) in [("report b.json", 1), ("compare a.json b.json", 2)] {
        let csv = folder.run(&format!("{command} --section curves")).with_status(0);
        assert!(csv.text().starts_with("machine,table_bytes,metric,source,value,low,high\n"));
        let rows = rows(&csv);
        let keys = BTreeSet::from_iter(
            rows.iter().map(|row| [&row["machine"], &row["table_bytes"], &row["metric"]]),
        );
        assert_eq!(keys.len(), rows.len());
        assert_eq!(BTreeSet::from_iter(keys.iter().map(|key| key[0])).len(), machines);
        let value = |metric: &str| -> f64 {
            rows.iter().rfind(|row| row["metric"] == metric).unwrap()["value"].parse().unwrap()
        };
        assert_eq!(value("serial_ns_per_step"), last["serial_ns_per_step"]["value"]);
        assert_eq!(value("llc_misses_per_walk") / 2048.0, last["llc_misses_per_step"]["value"]);
    }
}

#[test]
fn a_disturbed_run_is_marked_in_its_curves_and_alone_is_no_comparison() {
    let folder = Folder::new();
    folder.write("paused.json", include_str!("../data/paused-profile.json"));
    folder.write("p.json", PROFILE);
    folder.run("compare paused.json --format csv").with_status(2).warned("nothing was compared");
    assert!(folder.json("compare paused.json p.json")["ratios"]["serial_over_interleaved"].is_null());
    let curves = rows(&folder.run("report paused.json --section curves").with_status(0));
    let times = curves.iter().filter(|row| row["metric"].ends_with("ns_per_step"));
    assert_eq!(BTreeSet::from_iter(times.map(|row| row["source"].as_str())), ["disturbed"].into());
}
