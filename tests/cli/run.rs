//! Whole runs, in poor conditions. They assert what holds at any speed.

use serde_json::Value;

use crate::{Folder, assert_fits_a_terminal};

/// Leaves room for tables of 32 MiB at most, which also keeps the runs short.
const LIMITED: &str = "ulimit -d 110000;";

fn warnings(result: &Value) -> Vec<&str> {
    result["warnings"].as_array().unwrap().iter().map(|warning| warning["kind"].as_str().unwrap()).collect()
}

#[test]
fn a_cached_table_fails_the_cost_model_and_no_file_is_replaced() {
    let folder = Folder::new();
    folder.write("profiles/a-b.json", "mine");
    let ran = folder
        .shell(&format!(
            "{LIMITED} \"$0\" run --quick --table-size 64KiB --name a/b --misses simulated --cache L1=32KiB,L3=8MiB"
        ))
        .with_status(0);
    assert_fits_a_terminal(ran.text());
    assert_eq!(
        (folder.read("profiles/a-b.json").as_str(), folder.names("reports")),
        ("mine", vec!["a-b-2.html".into()])
    );
    let profile: Value = serde_json::from_str(&folder.read("profiles/a-b-2.json")).unwrap();

    assert!(
        profile["verdicts"]["overall"] == "fails" && ran.text().contains("not memory-bound"),
        "{}",
        ran.text()
    );
    assert!(warnings(&profile).contains(&"memory_limited"));
    assert_eq!(warnings(&profile).contains(&"debug_build"), cfg!(debug_assertions));
    assert_eq!(profile["sweep"][0]["table_bytes"], 16384);
}

#[test]
fn ctrl_c_and_a_closed_pipe_keep_what_was_measured() {
    let folder = Folder::new();
    // Once the run says that it is measuring, it keeps at least one sample. Then both pipes close.
    let script = format!(
        "{LIMITED} mkfifo pipe; \"$0\" run --out p.json --html p.html > pipe 2>&1 & grep -m 1 measuring pipe; kill -INT $!; wait $!"
    );
    folder.shell(&script).with_status(130);
    assert_eq!(folder.names(""), ["p.html", "p.json", "pipe"]);
    let profile = folder.json("report p.json");
    assert!(warnings(&profile).contains(&"interrupted") && profile["conditions"]["complete"] == false);
}

#[test]
fn a_long_run_is_on_disk_before_it_ends_and_survives_a_hangup() {
    let folder = Folder::new();
    let script = format!(
        "{LIMITED} env --default-signal=HUP \"$0\" run --quick --for 6h --table-size 64KiB --name w & \
         while kill -0 $! && [ ! -s profiles/w.json ]; do sleep 0.1; done; kill -HUP $!; wait $!"
    );
    let ran = folder.shell(&script).with_status(130);
    assert!(!ran.stderr.contains("error"), "{}", ran.stderr);
    assert_eq!(folder.names("profiles"), ["w.json"]);
    let profile = folder.json("report profiles/w.json");
    let look = &profile["sustained"]["looks"][0];
    assert!(profile["conditions"]["complete"] == true && look["table_load_seconds"].is_number());
    assert!(look["idle_ns_per_step"][0].is_number() && look["all_cores_ns_per_step"][0].is_number());
    let page = folder.read("reports/w.html");
    assert_ne!(page.contains("Sustained speed against time"), page.contains("no time is shown"));
}

#[test]
fn a_place_that_cannot_take_the_profile_is_found_first_or_survived() {
    let folder = Folder::new();
    folder.shell("ulimit -f 8; \"$0\" run --out p.json").refused("free some space");
    folder.shell("ulimit -f 8; \"$0\" table new --table-size 1MiB --out t").refused("free some space");
    assert!(folder.names("").is_empty());
    let script = "\"$0\" table new --table-size 16KiB --out t && TMPDIR=spare \"$0\" run --quick --table t --name a --no-report --out /dev/full";
    folder.shell(script).with_status(2);
    assert_eq!(folder.json("report spare/a.json")["table_bytes"], 16384);
}

#[test]
fn too_little_memory_is_a_refusal() {
    let folder = Folder::new();
    folder
        .shell("ulimit -v 400000; \"$0\" run --table-size 1GiB --no-report --out -")
        .refused("ulimit -v leaves");
    folder.shell("ulimit -v 400000; \"$0\" measure --table-size 1GiB").refused("ulimit -v leaves");
}

#[test]
fn a_degenerate_table_fails_whatever_its_misses() {
    let folder = Folder::new();
    folder.write("zeros", vec![0; 1024 + (1 << 20)]);
    let point = folder.json("measure --table zeros --misses none");
    assert!(point["memory_bound"]["verdict"] == "fails" && point["llc_misses_per_step"].is_null());
    assert!(warnings(&point).contains(&"degenerate_table"));
}

#[test]
fn each_miss_figure_names_its_source_and_a_missing_source_is_an_error() {
    let folder = Folder::new();
    let point = folder
        .json("measure --table-size 64KiB --misses simulated --cache L1=32KiB,L3=8MiB --lanes 4 --threads 2");
    assert!((point["l1_misses_per_step"]["value"].as_f64().unwrap() - 0.53).abs() < 0.03);
    assert!(point["l1_misses_per_step"]["source"] == "simulated" && point["lanes"] == 4);
    for status in folder.json("machine")["miss_sources"]["sources"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|status| status["source"] == "counters")
    {
        let ran = folder.run("measure --table-size 64KiB --misses counters --format json");
        if status["available"] == true {
            assert!(
                ran.with_status(0).json()["counts"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(|count| count["source"] == "counters")
            );
        } else {
            ran.refused("`counters` is unavailable");
        }
    }
}

#[test]
fn a_hangup_is_ignored_under_nohup() {
    // Opening the pipe waits for the program, whose handlers are then in place.
    let script = "mkfifo p; nohup \"$0\" import p --out out & exec 3> p; kill -HUP $!; sleep 0.2; \
        printf 'size_mib,latency_ns\\n8,10\\n32,20\\n' >&3; exec 3>&-; wait $!";
    Folder::new().shell(script).with_status(0);
}

#[test]
fn the_disk_is_sampled_without_a_write_to_it_or_a_name_from_it() {
    let folder = Folder::new();
    folder.run("run --quick --content nowhere").refused("cannot read nowhere");
    folder.write("unit/secret-title.pdf", vec![7; 1 << 20]);
    let run = "run --quick --table-size 64KiB --content unit --no-report --out p.json";
    let ran = folder.shell(&format!("{LIMITED} \"$0\" {run}")).with_status(0);
    assert_fits_a_terminal(ran.text());
    assert_ne!(ran.said("in MiB/s"), ran.said("no time is shown"), "{}", ran.text());
    assert!(folder.names("unit") == ["secret-title.pdf"] && !folder.read("p.json").contains("secret"));
    let profile = folder.json("report p.json");
    let storage = &profile["storage"];
    assert!(storage["bytes_per_second"]["low"].is_f64() && storage["seconds_per_file"]["high"].is_f64());
    assert_eq!(storage["past_cache"] == false, warnings(&profile).contains(&"cached_content"));
}
