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

fn with_more_curves() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(in_repository("tests/data/more-curves")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    folder
}

/// Its count of points, and the last one's MiB and ns.
fn outline(profile: &Value) -> (usize, u64, f64) {
    let curve = profile["prediction"]["curve"].as_array().unwrap();
    let last = curve.last().unwrap();
    (curve.len(), last["size_bytes"].as_u64().unwrap() >> 20, last["latency_ns"].as_f64().unwrap())
}

#[test]
fn a_table_with_bounds_levels_or_zeros_is_read_whole() {
    let folder = with_more_curves();
    for (arguments, expected) in [
        ("bounds-and-ranges.md", (8, 1024, 110.0)),
        ("host-in-two-cases.csv", (4, 256, 97.0)),
        ("level-with-size.md", (5, 256, 94.0)),
        ("arrows.md", (6, 512, 99.0)),
        ("machine-named-max.md --latency-column 'Laptop Q2 Max'", (3, 256, 140.0)),
        (
            "zeros-from-tinymembench.tsv --latency-column single --size-unit B --latency-unit ns",
            (5, 64, 101.5),
        ),
    ] {
        let profile = folder.run(&format!("import {arguments} --out -")).with_status(0).json();
        assert_eq!(outline(&profile), expected, "{arguments}");
    }
    folder.run("import machine-named-max.md --out -").refused("--latency-column");
}

#[test]
fn any_other_shape_is_refused_until_a_pattern_reads_it() {
    let folder = with_more_curves();
    for (file, pattern, expected) in [
        ("google-benchmark.txt", r"KB:(?<size>\d+) +(?<latency>\S+ ns)", (4, 64, 97.0)),
        ("pairs-on-one-line.txt", r"(?<size>\d+),(?<latency>\S+)", (6, 256, 118.0)),
        ("key-value-lines.txt", r"size=(?<size>.+B) +latency= *(?<latency>.+)", (3, 512, 98.4)),
        ("size-then-lines.txt", r"(?<size>\w+):\s+(?<latency>\S+)", (3, 256, 92.0)),
        ("yaml-report.md", r"size: (?<size>\w+)\s+duration: (?<latency>\S+)", (2, 64, 83.0)),
    ] {
        folder.run(&format!("import {file} --out -")).refused("--pattern");
        let flags = format!("--pattern '{pattern}' --size-unit KiB --latency-unit ns");
        let profile = folder.run(&format!("import {file} {flags} --out -")).with_status(0).json();
        assert_eq!(outline(&profile), expected, "{file}");
    }
    let ran = folder.run("import arrows.md --pattern '(?<size>.+)' --out -").with_status(2);
    assert!(ran.stderr.contains("latency"));
}

#[test]
fn flags_give_the_clock_and_choose_rows() {
    let folder = Folder::new();
    folder.write("c.csv", "size_mib,pages,cycles\n1,4K,30\n1,2M,15\n64,4K,600\n64,2M,300");
    let profile = folder.run("import c.csv --clock '3000 MHz' --rows pages=2m --out -").with_status(0).json();
    assert_eq!(outline(&profile), (2, 64, 100.0));
    for flag in ["--clock 3", "--rows pages"] {
        assert!(
            folder
                .run(&format!("import c.csv {flag} --out -"))
                .with_status(2)
                .stderr
                .contains("write it like")
        );
    }
}

#[test]
fn a_damaged_row_is_refused_and_a_pattern_reads_the_others() {
    let folder = Folder::new();
    folder.write("r.txt", include_str!("../data/pasted-curves/ramlat-damaged-first-row.txt"));
    folder.run("import r.txt --out fleet").refused("line 9");
    let flags = r"--pattern '(?<size>\d+k):(?: +\S+){4} +(?<latency>\S+)' --latency-unit ns";
    folder.run(&format!("import r.txt {flags} --out fleet")).with_status(0);
    let read = |name| outline(&serde_json::from_str(&folder.read(name)).unwrap());
    assert_eq!(["fleet/r-run-1.json", "fleet/r-run-2.json"].map(read), [(3, 16, 150.0), (3, 16, 281.2)]);
}

#[test]
fn a_folder_succeeds_only_if_every_curve_in_it_was_read() {
    let folder = Folder::new();
    folder.write("lab/a.csv", "size_mib,latency_ns\n8,10\n32,20\n");
    folder.write("lab/b.json", json!({"stdout": "\"stride=64\n8.0 11\n32.0 22\n"}).to_string());
    folder.write("lab/notes.txt", "Measured on a Tuesday.");
    folder.write("lab/README.md", "L1: 1 ns\nRAM: 90 ns");
    // The second time, the folder holds profiles too.
    for _ in 0..2 {
        folder.run("import lab --out lab/fleet").with_status(0).warned("notes.txt");
        assert_eq!(folder.names("lab/fleet"), ["a.json", "b.json"]);
    }
    folder.run("import lab --size-column bytes --out other").with_status(2);
    for curve in [
        "size,latency_ns\n8,10\n32,20",
        "size_mib,ns\n8,10\n16,?\n32,20",
        "8M: 10 ns\n32M: 20 ns",
        "size,a\n8,10\n32,20",
    ] {
        folder.write("lab/c.txt", curve);
        assert!(folder.run("import lab --out lab/fleet").with_status(2).stderr.contains("c.txt"), "{curve}");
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
