//! `vote`, and the exchange that `calibrate` plans.

use serde_json::{Value, json};

use crate::deadlines::{arguments, peer};
use crate::{Folder, as_powershell_saves};

const POLL: &str = "--table-size 4KiB --scheme range --nonce 07 -l 4 -e 10 --voter a";

#[test]
fn every_vote_vector_passes_from_a_file_and_from_a_stream() {
    let folder = Folder::new();
    let vectors = include_str!("../data/vote-vectors.json");
    let vectors: Vec<Value> = serde_json::from_str(vectors).unwrap();
    assert_eq!(vectors.len(), 6);
    for vector in vectors {
        let poll = format!(
            "{} --scheme {} --voter {} --block-size {}",
            crate::proofs::flags(&vector),
            vector["scheme"],
            vector["voter"],
            vector["block_bytes"]
        );
        let content: Vec<_> =
            (0..vector["content_bytes"].as_u64().unwrap()).map(|at| (at % 251) as u8).collect();
        folder.write("content", &content);
        let vote = folder.json(&format!("vote make {poll} content"));
        assert_eq!([&vote["indices"], &vote["blocks"]], [&vector["indices"], &vector["blocks"]]);
        folder.write("vote.json", as_powershell_saves(&vector.to_string()));
        folder.pipe(&format!("vote check {poll} - vote.json"), content).with_status(0);
    }
}

#[test]
fn an_invalid_vote_opens_no_content_and_weak_terms_are_named() {
    let folder = Folder::new();
    folder.write("content", "text");
    let mut vote = folder.json(&format!("vote make {POLL} content"));
    folder
        .pipe(&format!("vote check {POLL} --check 1 --audit 0 content -"), vote.to_string())
        .with_status(0)
        .warned("enforce only");
    folder.run(&format!("vote make {POLL} -m 10 content")).with_status(0).warned("every index hits");
    assert_eq!(
        folder.pipe(&format!("vote check {POLL} content -"), vote.to_string()).with_status(0).stderr,
        ""
    );

    vote["indices"].as_array_mut().unwrap().retain(|index| index.as_u64() < Some(512));
    let ran = folder.pipe(&format!("vote check {POLL} missing - --format json"), vote.to_string());
    assert_eq!(ran.with_status(1).json()["outcome"], "invalid");

    folder.run(&format!("vote make {POLL} --give-up 5 content")).with_status(1);
    folder.run(&format!("vote check {POLL} - -")).refused("only one input");
    folder.run(&format!("vote make {POLL} --block-size 0 content")).refused("cannot be empty");
    folder.write("large", vec![0; (1 << 20) + 1]);
    folder.run(&format!("vote make {POLL} --block-size 1 large")).refused("at least 2B");
}

#[test]
fn another_block_size_is_told_from_damage() {
    let folder = Folder::new();
    folder.write("content", "abcdef");
    folder.write("damaged", "XbcdeX");
    folder.run(&format!("vote make {POLL} --block-size 2 content --out vote.json")).with_status(0);
    let check = |rest: &str| folder.run(&format!("vote check {POLL} {rest} vote.json")).with_status(1);
    assert!(check("content").text().contains("its block size is 2 B"));
    assert_eq!(check("--block-size 2 damaged").stderr, "");
}

#[test]
fn the_planned_exchange_runs_as_printed_and_the_check_makes_real_votes() {
    let folder = Folder::new();
    folder.write("peer.json", peer(2e5, 2e5));
    folder.write("content", vec![7; 1 << 20]);
    let plan = folder
        .json("calibrate peer.json --content-size 1MiB --read-rate 5MiB/s -l 2 --check --check-time 0.1s");
    assert!(plan["check"]["vote"]["agreed"] == true && plan["check"]["vote"]["damage_found"] == true);
    for scheme in ["mbound", "range"] {
        let commands = &plan[scheme]["request"]["commands"];
        folder.write("request.json", folder.json(arguments(&commands[0])).to_string());
        assert_eq!(folder.json(arguments(&commands[1]))["accepted"], true);
        folder.write("vote.json", folder.json(arguments(&commands[2])).to_string());
        assert_eq!(folder.json(arguments(&commands[3]))["differing_blocks"], json!([]));
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn the_guides_poll_does_what_the_guide_says() {
    let guide = include_str!("../../docs/calibrating.md");
    let blocks: Vec<&str> =
        guide.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    // The limit on memory keeps the run short.
    let script = format!("set -e; ulimit -d 110000; mbfbench() {{ \"$0\" \"$@\"; }}\n{}", blocks.concat());
    let ran = Folder::new().shell(&script).with_status(0);
    let outcomes: Vec<&str> =
        ran.text().lines().filter_map(|line| line.trim().strip_prefix("outcome")).map(str::trim).collect();
    assert_eq!(outcomes, ["agree", "disagree", "invalid"]);
    assert!(
        ran.said("accepted yes") && ran.said("counted from 0: 2 walks") && ran.said("it is late"),
        "{}",
        ran.text()
    );
    assert_eq!(ran.text().matches("status 1").count(), 2);
}
