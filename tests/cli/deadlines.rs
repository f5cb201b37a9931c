//! Plans, tried with real proofs and real cheats.

use serde_json::{Value, json};

use crate::Folder;

/// A peer of 64 KiB, so that its plans are quick to try.
pub fn peer(serial_ns: f64, fastest_ns: f64) -> String {
    let speed = json!({"value": 1e9});
    json!({
        "format_version": 1, "name": "peer", "table_bytes": 65536,
        "hashing": {"sha256_bytes_per_second": speed, "sha1_bytes_per_second": speed},
        "sweep": [{
            "table_bytes": 65536, "serial_ns_per_step": {"value": serial_ns},
            "interleaved_ns_per_step": {"value": fastest_ns}, "all_cores_ns_per_step": {"value": fastest_ns},
        }],
    })
    .to_string()
}

/// The walks for each accepted proof of a cheat that stops at each of these hits, the best of them.
fn cheapest_cheat(folder: &Folder, plan: &Value) -> f64 {
    const NONCES: usize = 8;
    let terms =
        format!("--scheme range --table-size 64KiB -l 1 --trials {} -m {}", plan["trials"], plan["m"]);
    let mut walks = [0.0; 3];
    let mut accepted = [0.0; 3];
    for nonce in 0..NONCES {
        let terms = format!("{terms} --nonce {nonce:02x}");
        let verify = format!("verify {terms} --audit {} proof.json", plan["audit"]);
        let honest = folder.json(&format!("prove {terms} --out proof.json --force"));
        let hits = honest["indices"].as_array().unwrap();
        let minimum = folder.json(&verify)["assurance"]["minimum_count"].as_u64().unwrap() as usize;
        for (cheat, count) in [minimum - 1, minimum, hits.len()].into_iter().enumerate() {
            folder.write("proof.json", json!({"indices": hits[..count]}).to_string());
            walks[cheat] += hits[count - 1].as_f64().unwrap() + 1.0;
            accepted[cheat] += f64::from(folder.run(&verify).status == Some(0));
        }
    }
    assert_eq!([accepted[0], accepted[2]], [0.0, NONCES as f64]);
    (0..3).map(|cheat| walks[cheat] / accepted[cheat]).fold(f64::INFINITY, f64::min)
}

#[test]
fn each_goal_holds_against_a_cheat_that_stops_as_soon_as_it_may() {
    let folder = Folder::new();
    folder.write("peer.json", peer(1000.0, 500.0));
    let walk = 500e-9;
    // Checking a vote takes a seek, 3 ms each to read and to hash, and a walk for each of up to 2048 indices.
    for (goal, seconds) in [
        ("--effort 4ms", 4e-3),
        ("--mails-per-day 2e7", 86_400.0 / 2e7),
        ("--content-size 3MB --read-rate 1GB/s", 14e-3 + 1024.0 * walk),
    ] {
        let plan = &folder.json(&format!("calibrate peer.json -l 1 -m 10 {goal}"))["plan"];
        let gained = seconds / (cheapest_cheat(&folder, plan) * walk);
        assert!((0.85..=1.0).contains(&gained), "{goal}: {gained}");
    }
    let audited = &folder.json("calibrate peer.json -l 1 -m 6 --effort 2ms")["plan"];
    assert!(audited["audit"].as_u64() > Some(0));
    assert!(cheapest_cheat(&folder, audited) * walk >= 2e-3);
}

/// No machine is as fast as the first profile or as slow as the second, so no clock decides this.
#[test]
fn the_check_refuses_a_plan_that_this_machine_cannot_keep_or_outruns() {
    let folder = Folder::new();
    let check = "calibrate peer.json -e 8 -l 64 --prover serial --check --check-time 0.2s";
    for (profile, failure) in
        [(peer(0.01, 0.001), "range proofs were late"), (peer(1e6, 1e6), "times as fast as")]
    {
        folder.write("peer.json", profile);
        assert!(folder.run(&format!("{check} --save plan.toml")).with_status(1).said(failure));
        assert_eq!(folder.names(""), ["peer.json"]);
    }
    folder.write("peer.json", peer(1e9, 0.001));
    for scheme in ["range", "mbound"] {
        assert_eq!(
            folder.json(&format!("{check} --scheme {scheme} --max-deadline 1000h"))["check"]["passed"],
            true
        );
    }
}

#[test]
fn the_check_makes_real_votes() {
    let folder = Folder::new();
    let command = "calibrate peer.json --content-size 1kB -l 2 --prover serial --max-deadline 1000h --check";
    // No machine is as slow as the first peer, or as fast as the second.
    for (nanos, is_late) in [(1e9, false), (0.01, true)] {
        let mut profile: Value = serde_json::from_str(&peer(nanos, 0.001)).unwrap();
        let (speed, per_file) = (json!({"value": 1e12 / nanos.max(1.0)}), json!({"value": 1e-9}));
        profile["storage"] = json!({"bytes_per_second": speed, "seconds_per_file": per_file});
        folder.write("peer.json", profile.to_string());
        let check = &folder.run(&format!("{command} --check-time 0.1s --format json")).json();
        assert_eq!(check["check"]["failures"].to_string().contains("a real vote took"), is_late);
    }
}
