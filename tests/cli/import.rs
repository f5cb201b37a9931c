//! `import` on files in the shapes that people publish.

use std::fs;

use serde_json::{Value, json};

use crate::{Folder, in_repository};

fn with_field_files(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        folder.write(name, fs::read(in_repository("tests/data/field").join(name)).unwrap());
    }
    folder
}

#[test]
fn each_file_from_the_field_gives_its_curve() {
    let usual = [(32.0, 1.5), (1024.0, 6.0), (16_384.0, 25.0), (524_288.0, 95.0)];
    let clocked = [(32.0, 1.0), (1024.0, 4.0), (16_384.0, 25.0), (524_288.0, 95.0)];
    for (name, expected) in [
        ("reads-and-writes.csv", [(16.0, 1.5), (512.0, 5.0), (8192.0, 20.0), (524_288.0, 90.0)]),
        ("two-patterns.csv", [(16.0, 1.2), (1024.0, 6.0), (16_384.0, 40.0), (262_144.0, 100.0)]),
        ("asct-summary.txt", [(16.0625, 1.5), (544.0, 5.0), (9216.0, 25.0), (557_056.0, 100.0)]),
        ("cyc-unit.md", clocked),
        ("cycles-plus-ns.md", clocked),
        ("mlc-sweep.txt", usual),
        ("plus-minus-and-bold.md", usual),
        ("pmbw-stats.txt", usual),
        ("prose-before-table.md", usual),
        ("spread-in-cells.md", usual),
        ("table-that-names-mlc.md", usual),
    ] {
        let profile = with_field_files(&[name]).run(&format!("import {name} --clock 4GHz --out -"));
        let profile = profile.with_status(0).json();
        let mut found = Vec::new();
        for point in profile["prediction"]["curve"].as_array().unwrap() {
            let rounded = (point["latency_ns"].as_f64().unwrap() * 1e6).round() / 1e6;
            found.push((point["size_bytes"].as_f64().unwrap() / 1024.0, rounded));
        }
        assert_eq!(found, expected, "{name}");
    }
}

fn assert_compares_without_the_swap(folder: &Folder) {
    let comparison = folder.json("compare fleet");
    let machines = comparison["machines"].as_array().unwrap();
    let in_ram: Vec<&Value> = machines.iter().map(|one| &one["own_memory_ns_per_step"]["value"]).collect();
    assert_eq!(in_ram, [&json!(120.0), &json!(110.0)]);
    let warnings = comparison["warnings"].as_array().unwrap();
    let warning = warnings.iter().find(|warning| warning["kind"] == "swapped").unwrap();
    assert!(warning["message"].as_str().unwrap().ends_with("swap-at-the-end"));
}

#[test]
fn a_point_that_swapped_sets_no_ratio_even_if_it_was_stored() {
    let folder = with_field_files(&["swap-at-the-end.txt", "steady-peer.txt"]);
    folder.run("import swap-at-the-end.txt steady-peer.txt --out fleet").with_status(0).warned("swapping");
    assert_compares_without_the_swap(&folder);

    let stored = fs::read(in_repository("tests/data/field/swap-imported-by-0.2.0.json")).unwrap();
    folder.write("fleet/swap-at-the-end.json", stored);
    assert_compares_without_the_swap(&folder);
}

#[test]
fn no_verdict_rests_on_an_end_that_may_have_swapped() {
    let folder = with_field_files(&["steady-peer.txt"]);
    folder.write("steep.csv", "size_mib,latency_ns\n1,5\n64,130\n256,150\n512,800");
    folder.run("import steep.csv steady-peer.txt --out fleet").with_status(0).warned("swapping");
    let comparison = folder.json("compare fleet");
    assert_eq!(comparison["left_out"][0]["name"], "steep");
}

#[test]
fn a_measured_ratio_is_not_called_predicted_for_a_curve_that_it_leaves_out() {
    let folder = Folder::new();
    folder.write("short.csv", "size_mib,latency_ns\n1,5\n16,80\n32,85\n64,86");
    folder.run("import short.csv --out fleet").with_status(0);
    for name in ["amd-epyc-25-1.json", "amd-epyc-25-11.json"] {
        folder.write(&format!("fleet/{name}"), fs::read(in_repository("profiles").join(name)).unwrap());
    }
    let answer =
        |size| folder.run(&format!("compare fleet --table-size {size} --format markdown")).with_status(0);
    assert!(answer("256MiB").said("the slowest takes"));
    assert!(answer("64MiB").said("are predicted to be"));
}
