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

/// A printed command, without the program's name or a redirection.
pub fn arguments(command: &Value) -> &str {
    command.as_str().unwrap().strip_prefix("mbfbench ").unwrap().split(" --format json > ").next().unwrap()
}

/// The walks for each accepted proof of a cheat that stops at each of these hits, the best of them.
fn cheapest_cheat(folder: &Folder, plan: &Value) -> f64 {
    const NONCES: usize = 8;
    let minimum = plan["enforcement"]["minimum_count"].as_u64().unwrap() as usize;
    let mut walks = [0.0; 3];
    let mut accepted = [0.0; 3];
    for nonce in 0..NONCES {
        let with_nonce =
            |key: &str| arguments(&plan[key]).replace("--nonce 00", &format!("--nonce {nonce:02x}"));
        let honest = folder.json(&with_nonce("prove_command"));
        let hits = honest["indices"].as_array().unwrap();
        for (cheat, count) in [minimum - 1, minimum, hits.len()].into_iter().enumerate() {
            folder.write("proof.json", json!({"indices": hits[..count]}).to_string());
            walks[cheat] += hits[count - 1].as_f64().unwrap() + 1.0;
            accepted[cheat] += f64::from(folder.run(&with_nonce("verify_command")).status == Some(0));
        }
    }
    assert_eq!([accepted[0], accepted[2]], [0.0, NONCES as f64]);
    (0..3).map(|cheat| walks[cheat] / accepted[cheat]).fold(f64::INFINITY, f64::min)
}

#[test]
fn each_goal_holds_against_a_cheat_that_stops_as_soon_as_it_may() {
    let folder = Folder::new();
    folder.write("peer.json", peer(1000.0, 500.0));
    let slow_walk = 1000e-9;
    let fast_walk = 500e-9;
    for (goal, seconds) in [
        ("--effort 4ms", 4e-3),
        ("--mails-per-day 2e7", 86_400.0 / 2e7),
        ("--content-size 3MiB", 3.0 * 1.048_576e-3),
    ] {
        let plan = &folder.json(&format!("calibrate peer.json -l 1 -m 10 --margin 1 {goal}"))["range"];
        let verifying =
            if goal.contains("content") { plan["verifier_walks"].as_f64().unwrap() * slow_walk } else { 0.0 };
        let gained = (seconds + verifying) / (cheapest_cheat(&folder, plan) * fast_walk);
        assert!((0.85..=1.0).contains(&gained), "{goal}: {gained}");
    }
    let audited = &folder.json("calibrate peer.json -l 1 -m 6 --effort 2ms")["range"];
    assert!(
        audited["enforcement"]["audit_walks"].as_u64() > Some(0)
            && cheapest_cheat(&folder, audited) * fast_walk >= 2e-3
    );
}

/// No machine is as fast as the first profile or as slow as the second, so no clock decides this.
#[test]
fn the_check_fails_a_plan_that_this_machine_cannot_keep_or_outruns() {
    let folder = Folder::new();
    let check =
        "calibrate peer.json -e 8 -l 64 --local peer --prover serial --check --check-time 0.2s --format json";
    for (profile, failure) in
        [(peer(0.01, 0.001), "range proofs were late"), (peer(1e9, 1e9), "times as fast as")]
    {
        folder.write("peer.json", profile);
        assert_eq!(folder.run(check).with_status(0).warned(failure).json()["check"]["passed"], false);
        folder.run(&format!("{check} --strict")).with_status(1);
    }
    folder.write("peer.json", peer(1e9, 0.001));
    assert_eq!(folder.run(&format!("{check} --strict")).with_status(0).json()["check"]["passed"], true);
}

#[test]
fn advice_can_be_added_to_the_command_that_got_it() {
    let folder = Folder::new();
    folder.write("peer.json", crate::PROFILE);
    for flags in [
        "--generator serial --prover serial --content-size 1MiB -m 2",
        "--content-size 1MiB -m 4 -l 4096",
        "--trials 4",
    ] {
        let first = folder.json(&format!("calibrate peer.json {flags}"));
        let advice = first["warnings"][0]["remedy"].as_str().unwrap().strip_prefix("pass ").unwrap();
        let second = folder.json(&format!("calibrate peer.json {flags} {advice}"));
        assert!(first["goal_met"] == false && second["goal_met"] == true, "{flags} {advice}");
    }
}
