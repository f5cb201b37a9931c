//! `import`, `compare` and `calibrate`.

use serde_json::{Value, json};

use crate::{Folder, PROFILE, as_powershell_saves, assert_fits_a_terminal};

/// The least that a profile may hold.
fn bare_profile(name: &str, step: f64) -> String {
    let point = json!({"table_bytes": 1 << 24, "serial_ns_per_step": {"value": step, "low": step * 0.99, "high": step * 1.01}});
    json!({"format_version": 1, "name": name, "table_bytes": 1 << 24, "sweep": [point]}).to_string()
}

#[test]
fn a_profile_saved_by_powershell_compares_the_same() {
    let folder = Folder::new();
    folder.write("clean/p.json", PROFILE);
    folder.write("windows/P.JSON", as_powershell_saves(PROFILE));
    assert_eq!(folder.json("compare clean"), folder.json("compare windows"));
}

#[test]
fn a_damaged_profile_is_named_and_never_skipped_in_a_calibration() {
    let folder = Folder::new();
    folder.write("fleet/good.json", PROFILE);
    folder.write("fleet/cut.json", &PROFILE[..3000]);
    let left_out = &folder.json("compare fleet")["left_out"][0];
    assert!(left_out["name"] == "cut" && left_out["reason"].as_str().unwrap().contains("cut short"));
    folder.run("compare fleet/good.json fleet/cut.json").refused("cut.json: it is empty or cut short");
    folder.run("calibrate fleet -e 15").refused("cut.json: it is empty or cut short");
}

#[test]
fn imported_curves_are_predicted_wherever_they_show() {
    let folder = Folder::new();
    folder.write("a.csv", "size_mib,latency_ns\n8,10\n32,20\n");
    folder.write("b.txt", "\"stride=64\n16.0 95\n128.0 120\n");
    folder.write("bad.csv", "size,latency_ns\n8,10\n32,20\n");
    assert!(
        folder
            .run("import a.csv bad.csv b.txt --out fleet --credit 'A. Lab, CC0'")
            .with_status(2)
            .stderr
            .contains("--size-unit")
    );
    assert_eq!(folder.names("fleet"), ["a.json", "b.json"]);
    let comparison = folder.json("compare fleet --table-size 16MiB --html fleet.html");
    assert_eq!(
        [&comparison["slow_fast_ratio"], &comparison["machines"][0]["interleaved_ns_per_step"]],
        [&json!(5.0), &Value::Null]
    );
    assert!(
        folder.read("fleet.html").contains("A. Lab, CC0")
            && !folder.read("fleet.html").contains(">measured<")
    );
    assert_eq!(
        folder.json("compare fleet --table-size 128MiB --html fleet.html")["left_out"][0]["name"],
        "a"
    );
    folder.run("import a.csv --step-overhead 7 --out fleet").refused("--force");
}

#[test]
fn a_hostile_name_stays_in_its_folder_and_out_of_the_terminal() {
    let folder = Folder::new();
    folder.write("a.csv", "size_mib,latency_ns\n8,10\n32,20\n");
    folder.run("import a.csv --out fleet --name '../../<img src=x>\x1b[2J'").with_status(0);
    assert_eq!(folder.names("fleet"), ["img-src-x-2J.json"]);
    folder.write("fleet/long.json", bare_profile(&"x".repeat(200), 100.0));
    for command in
        ["compare fleet --html page.html", "calibrate fleet -e 15 --allow memory_bound --html page.html"]
    {
        let ran = folder.run(command).with_status(0);
        assert_fits_a_terminal(ran.text());
        assert_fits_a_terminal(&ran.stderr);
        assert!(!folder.read("page.html").contains("<img") && folder.read("page.html").contains("&lt;img"));
    }
    let chart = folder.run("compare fleet --svg -").with_status(0);
    assert!(chart.text().contains("&lt;img"));
    assert!(!chart.text().contains("<img"));
    assert!(!chart.text().contains('\x1b'));
}

#[test]
fn csv_carries_the_figures_of_json() {
    let folder = Folder::new();
    folder.write("fleet/a.json", PROFILE);
    folder.write("fleet/b.json", bare_profile("b", 1234.5));
    let comparison = folder.json("compare fleet");
    let figure = |section: &str, key: &str| {
        let csv = folder.run(&format!("compare fleet --section {section}")).with_status(0);
        let row: std::collections::HashMap<String, String> =
            csv::Reader::from_reader(csv.text().as_bytes()).deserialize().next().unwrap().unwrap();
        json!(row[key].parse::<f64>().unwrap())
    };
    assert_eq!(figure("machines", "serial_ns_per_step"), comparison["machines"][0]["serial_ns_per_step"]);
    assert_eq!(figure("ratios", "serial"), comparison["slow_fast_ratio"]);
    assert_eq!(figure("ratios", "serial_high"), comparison["ratios"]["serial"]["high"]);
}

#[test]
fn files_of_one_name_keep_their_identities_together_or_one_by_one() {
    let folder = Folder::new();
    let curve = |nanos: u32| format!("size_mib,latency_ns\n8,10\n64,{nanos}\n");
    for (path, nanos) in [
        ("data/aws/m5/membench/stdout", 90),
        ("data/gcp/m5/membench/stdout", 120),
        ("a/lat.txt", 95),
        ("b/lat.txt", 99),
    ] {
        folder.write(path, curve(nanos));
        folder.run(&format!("import {path} --out singly --force")).with_status(0);
    }
    assert_eq!(folder.names("singly"), ["aws-m5.json", "b-lat.json", "gcp-m5.json", "lat.json"]);
    folder.write("a/lat.txt", curve(97));
    folder.run("import a/lat.txt --out singly --force").with_status(0);
    assert!(folder.names("singly").len() == 4 && folder.read("singly/lat.json").contains("97.0"));

    folder.write("data/aws/m5/lscpu/stdout", "Architecture: x86_64");
    folder.run("import data --out together").with_status(0).warned("no curve was read from 1 other file");
    assert_eq!(folder.names("together"), ["aws-m5.json", "gcp-m5.json"]);
}

#[test]
fn a_few_machines_fit_one_screen_and_verbose_has_the_rest() {
    let folder = Folder::new();
    folder.write("fleet/a.json", PROFILE);
    for (name, step) in [("b", 20.0), ("c", 150.0), ("d", 400.0), ("e", 90.0)] {
        folder.write(&format!("fleet/{name}.json"), bare_profile(name, step));
    }
    for command in [
        "report fleet/a.json",
        "compare fleet",
        "calibrate fleet -e 15 --allow memory_bound",
        "calibrate fleet --content-size 1GiB --read-rate 150MB/s --hash-rate 1GB/s --loaded --allow memory_bound",
    ] {
        let lines = |flags: &str| {
            let ran = folder.run(&format!("{command} {flags}")).with_status(0);
            ran.text().lines().count() + ran.stderr.lines().count()
        };
        let printed = folder.run(command);
        for next in printed
            .text()
            .lines()
            .filter_map(|line| line.strip_prefix("  mbfbench "))
            .filter(|_| !command.starts_with("calibrate"))
        {
            // The steps of 20 ns are in cache, so a plan for them fails.
            folder.run(next).with_status(i32::from(next.starts_with("calibrate fleet ")));
        }
        assert!(lines("") <= 50 && lines("--verbose") > lines("") + 10, "{command}: {}", lines(""));
    }
}

#[test]
fn no_measured_machine_is_drawn_faintly_among_predicted_ones() {
    let folder = Folder::new();
    for step in 100..114 {
        folder.write(&format!("fleet/m{step}.json"), bare_profile(&format!("m{step}"), f64::from(step)));
    }
    let faint_lines = || {
        folder.run("compare fleet --table-size 16MiB --html fleet.html").with_status(0);
        folder.read("fleet.html").matches("opacity=\"0.25\"").count()
    };
    // Alone, all but the fastest and the slowest are the crowd.
    let per_machine = faint_lines() / 12;
    assert!(per_machine > 0);
    folder.write("middling.csv", "size_mib,latency_ns\n8,99\n32,99\n");
    folder.run("import middling.csv --out fleet").with_status(0);
    assert_eq!(faint_lines(), per_machine);
}

#[test]
fn a_run_that_was_cut_off_at_once_sets_no_size_and_no_price() {
    let folder = Folder::new();
    folder.write("fleet/whole.json", PROFILE);
    let mut cut: Value = serde_json::from_str(PROFILE).unwrap();
    cut["name"] = json!("cut");
    cut["sweep"].as_array_mut().unwrap().truncate(2);
    cut["conditions"]["complete"] = json!(false);
    cut["warnings"] = json!([{"kind": "interrupted", "message": "cut", "remedy": "again"}]);
    folder.write("fleet/cut.json", cut.to_string());
    let compared = folder.json("compare fleet");
    assert!(compared["table_bytes"] == 256 << 20 && compared["left_out"][0]["name"] == "cut");
    assert_eq!(folder.json("calibrate fleet -e 15 --allow on_time")["table_bytes"], 256 << 20);
    assert_eq!(
        folder.json("calibrate fleet/cut.json --effort 1s --allow memory_bound")["conditions"][0]["verdict"],
        "open"
    );
    let screen = folder.run("report fleet/cut.json");
    assert!(screen.said("Measure again") && !screen.said("mbfbench calibrate"));
}

#[test]
fn the_machine_that_sets_the_interleaved_ratio_is_named_in_a_crowd() {
    let folder = Folder::new();
    for step in 100..114 {
        let mut profile: Value =
            serde_json::from_str(&bare_profile(&format!("m{step}"), f64::from(step))).unwrap();
        profile["sweep"][0]["interleaved_ns_per_step"] = json!({"value": if step == 105 { 50 } else { 10 }});
        folder.write(&format!("fleet/m{step}.json"), profile.to_string());
    }
    folder.run("compare fleet --svg fleet.svg").with_status(0);
    let chart = folder.read("fleet.svg");
    assert!(chart.matches("m105").count() > chart.matches("m106").count());
}

#[test]
fn an_answer_says_what_it_does_not_cover() {
    let folder = Folder::new();
    folder.write("a.json", PROFILE);
    folder.write("copy.json", PROFILE);
    folder.write("b.json", PROFILE.replace("amd-epyc-25-11", "other"));
    assert!(folder.run("compare a.json copy.json").said("runs of one machine"));
    assert!(folder.run("compare a.json b.json --table-size 16KiB").said("is not memory-bound"));
    folder.write("old.json", bare_profile("old", 100.0));
    folder.write("new.json", bare_profile("new", 100.0));
    let gate = folder.run("compare old.json new.json --reference old --max-slowdown 10%").with_status(0);
    assert!(gate.said("with any prover that both have"));
}
