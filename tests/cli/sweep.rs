//! `sweep`, on tables so small that it ends at once. They assert what holds at any speed.

use crate::{Folder, PROFILE, assert_fits_a_terminal};

const MODELLED: &str = "--misses simulated --cache L1=8KiB,L2=16KiB,L3=32KiB";

#[test]
fn every_combination_is_a_point_with_its_sources() {
    let folder = Folder::new();
    let line = format!(
        "sweep --table-size 16KiB,128KiB -l 64 -e 3 --scheme range,mbound --lanes 1,2 --proofs 3 {MODELLED} \
        --svg s.svg --html s.html --format json"
    );
    let ran = folder.run(&line).with_status(0);
    assert!(ran.stderr.starts_with("trying 8 points once\nmeasuring will take about "), "{}", ran.stderr);
    let swept = ran.json();
    let points = swept["points"].as_array().unwrap();
    assert_eq!(points.len(), 8);
    for point in points {
        let missing = if point["table_bytes"] == 16_384 { 0.0 } else { 0.75 };
        let per_walk = &point["llc_misses_per_walk"];
        assert!((per_walk["value"].as_f64().unwrap() / 64.0 - missing).abs() < 0.03, "{point}");
        assert!(per_walk["source"] == "simulated" && point["ns_per_step"]["low"].is_number());
        assert_eq!([&point["length"], &point["e"], &point["proofs"]], [64, 3, 3]);
        if point["scheme"] == "range" {
            assert!((point["llc_misses_per_proof"]["value"].as_f64().unwrap() / 512.0 - missing).abs() < 0.1);
        }
    }
    assert!(
        folder.read("s.svg").contains("Time per proof against table size")
            && folder.read("s.html").contains("<svg")
    );
}

#[test]
fn the_csv_has_one_row_a_point_and_the_tables_fit() {
    let folder = Folder::new();
    let line = "sweep --table-size 4KiB -l 8..16 --misses none";
    let csv = folder.run(&format!("{line} --format csv")).with_status(0);
    assert!(csv.text().starts_with("table_bytes,length,e,scheme,lanes,") && csv.text().lines().count() == 3);
    assert_fits_a_terminal(folder.run(&format!("{line} -e 2")).with_status(0).text());
}

#[test]
#[cfg(all(target_os = "linux", not(feature = "portable")))]
fn ctrl_c_in_a_proof_of_hours_keeps_what_was_measured() {
    let script = "mkfifo pipe; \"$0\" sweep --table-size 4KiB -l 16 -e 26 --proofs 1 --misses none --format json >out 2>pipe & \
        exec 3<pipe; grep -m 1 measuring <&3; sleep 0.5; kill -INT $!; cat <&3 >/dev/null; wait $!";
    let folder = Folder::new();
    folder.shell(script).with_status(130);
    let swept: serde_json::Value = serde_json::from_str(&folder.read("out")).unwrap();
    let point = &swept["points"][0];
    assert!(point["ns_per_step"]["value"].is_number() && point["seconds_per_proof"].is_null());
    assert!(point["proofs"] == 0 && swept["conditions"]["complete"] == false);
}

#[test]
fn bad_lists_are_refused_with_their_fix() {
    let folder = Folder::new();
    for (flags, said) in [
        ("--table-size 1GiB..1MiB", "goes down"),
        ("--table-size 3MiB", "power of two"),
        ("-l 64,,256", "empty item"),
        ("-l 2000000", "give 1 to 262144"),
        ("-l 262144 --lanes 1024", "at most 256 lanes"),
        ("--lanes 1..auto", "1..64,auto"),
        ("-e 33", "give 0 to 32"),
        ("--lanes 0", "give 1 to 1024"),
        ("--table-size 4KiB..1GiB -l 1..2048 --lanes 1..1024", "combinations"),
        ("--svg x --html x", "the same place"),
    ] {
        folder.run(&format!("sweep {flags}")).refused(said);
    }
}

#[test]
fn report_and_compare_write_their_charts() {
    let folder = Folder::new();
    folder.write("peer.json", PROFILE);
    folder.run("report peer.json --svg charts.svg").with_status(0);
    assert!(folder.read("charts.svg").contains("Step time against table size"));
    folder.write("other.json", crate::made_up::PEER.profile());
    folder.run("compare peer.json other.json --svg charts.svg").with_status(0);
    let charts = folder.read("charts.svg");
    assert!(charts.contains("Interleaved step against table size") && charts.contains("Machines ranked"));
}
