//! `vote`, and the exchange that `calibrate` plans.

use serde_json::{Value, json};

use crate::{Folder, as_powershell_saves};

const POLL: &str = "--table-size 4KiB --scheme range --nonce 07 -l 4 -e 10 --voter a";

fn vector_flags(vector: &Value) -> String {
    format!(
        "{} --scheme {} --voter {} --block-size {}",
        crate::proofs::flags(vector),
        vector["scheme"],
        vector["voter"],
        vector["block_bytes"]
    )
}

fn vector_content(size: &Value) -> Vec<u8> {
    (0..size.as_u64().unwrap()).map(|at| (at % 251) as u8).collect()
}

#[test]
fn every_vote_vector_passes_from_a_file_and_from_a_stream() {
    let folder = Folder::new();
    let vectors = include_str!("../data/vote-vectors.json");
    let vectors: Vec<Value> = serde_json::from_str(vectors).unwrap();
    assert_eq!(vectors.len(), 6);
    for vector in vectors {
        let poll = vector_flags(&vector);
        let content = vector_content(&vector["content_bytes"]);
        folder.write("content", &content);
        folder.write("vote.json", as_powershell_saves(&vector.to_string()));
        if content.is_empty() {
            folder.run(&format!("vote check {poll} content vote.json")).refused("this copy is empty");
            continue;
        }
        let vote = folder.json(&format!("vote make {poll} content"));
        assert_eq!([&vote["indices"], &vote["blocks"]], [&vector["indices"], &vector["blocks"]]);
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
    let free = folder.json(&format!("vote make {POLL} -m 10 content")).to_string();
    folder
        .pipe(&format!("vote check {POLL} -m 10 content -"), free)
        .with_status(0)
        .warned("every index hits");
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

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn the_guides_poll_does_what_the_guide_says() {
    let guide = include_str!("../../docs/calibrating.md");
    let poll = guide.split("\n## Goals").next().unwrap();
    let blocks: Vec<&str> =
        poll.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    // The limit on memory keeps the run short.
    let script = format!("set -e; ulimit -d 110000; mbfbench() {{ \"$0\" \"$@\"; }}\n{}", blocks.concat());
    let ran = Folder::new().shell(&script).with_status(0);
    let outcomes: Vec<&str> =
        ran.text().lines().filter_map(|line| line.trim().strip_prefix("outcome")).map(str::trim).collect();
    assert_eq!(outcomes, ["agree", "disagree"]);
    let shown = poll.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(ran.said("accepted yes") && ran.text().contains(shown), "{}", ran.text());
    assert!(ran.said("status 1") && !ran.said("no deadline"), "{}", ran.text());
}

#[test]
fn every_folder_vector_passes() {
    let vectors: Vec<Value> = serde_json::from_str(include_str!("../data/folder-vote-vectors.json")).unwrap();
    assert_eq!(vectors.len(), 3);
    for vector in vectors {
        let folder = Folder::new();
        std::fs::create_dir(folder.path("unit")).unwrap();
        for (path, size) in vector["content"].as_object().unwrap() {
            folder.write(&format!("unit/{path}"), vector_content(size));
        }
        folder.write("vote.json", as_powershell_saves(&vector.to_string()));
        if folder.names("unit").is_empty() {
            folder.run(&format!("vote check {} unit vote.json", vector_flags(&vector))).refused("is empty");
            continue;
        }
        let vote = folder.json(&format!("vote make {} unit", vector_flags(&vector)));
        assert_eq!([&vote["indices"], &vote["files"]], [&vector["indices"], &vector["files"]]);
        folder.json(&format!("vote check {} --threads 3 unit/ vote.json", vector_flags(&vector)));
    }
}

#[test]
fn a_check_names_each_file_and_opens_no_path_of_the_vote() {
    let folder = Folder::new();
    for (path, text) in [("kept", "same"), ("sub/rotted", "abcdef"), ("=lost", "x")] {
        folder.write(&format!("voter/{path}"), text);
    }
    for (path, text) in [("kept", "same"), ("sub/rotted", "abcXef"), ("sub/stray", "")] {
        folder.write(&format!("poller/{path}"), text);
    }
    let mut vote = folder.json(&format!("vote make {POLL} --block-size 2 voter"));
    let check = |vote: &Value, rest: &str| {
        folder.pipe(&format!("vote check {POLL} --block-size 2 {rest} -"), vote.to_string()).with_status(1)
    };
    assert_eq!(
        check(&vote, "--format json poller").json()["differing_files"],
        json!([
            {"path": "=lost", "difference": "missing", "blocks": []},
            {"path": "sub/rotted", "difference": "changed", "blocks": [1]},
            {"path": "sub/stray", "difference": "extra", "blocks": []},
        ])
    );
    assert!(check(&vote, "poller").said("=lost missing sub/rotted changed 1 sub/stray extra"));
    assert!(check(&vote, "--section differing_files poller").text().contains("'=lost,missing"));
    assert!(check(&vote, "voter/kept").said("it is on a folder, and this copy is one file"));
    check(&vote, ".").warned("no path in common");

    vote["files"][0]["path"] = json!("../voter/\u{1b}[2J");
    let ran = check(&vote, "voter");
    assert!(ran.said("missing") && ran.said("../voter/"), "{}", ran.text());
    crate::assert_fits_a_terminal(ran.text());
    vote["files"][0]["path"] = json!("kept");
    assert!(check(&vote, "nowhere").said("repeated or out of order"));
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn one_error_names_every_link_and_special_file_on_either_side_until_they_are_excluded() {
    let folder = crate::with_small_plan();
    folder.write("clean/deep/er/page", "text");
    let vote = folder.json(&format!("vote make {POLL} clean --out vote.json"));
    let spoil = "cp -r clean unit && ln -s unit alias && cd unit && ln -s page deep/er/link && ln -s . loop \
                 && ln -s nowhere dangling && mkfifo deep/pipe && mkdir $(printf 'caf\\351')";
    folder.shell(spoil).with_status(0);
    let exclude = "--exclude link --exclude /loop --exclude 'dang*' --exclude deep/pipe";
    for command in [
        format!("vote make {POLL} alias"),
        format!("vote check {POLL} unit vote.json"),
        "challenge --plan plan.toml --content unit".into(),
    ] {
        for name in ["deep/er/link", "loop", "dangling", "deep/pipe", "caf\\xE9"] {
            folder.run(&command).refused(name);
        }
        folder.run(&format!("{command} {exclude}")).refused("caf\\xE9");
        folder.shell(&format!("\"$0\" {command} {exclude} --exclude $(printf 'caf\\351')")).with_status(0);
    }
    let without = folder.json(&format!("vote make {POLL} unit {exclude} --exclude 'caf*/'"));
    assert_eq!(without["files"], vote["files"]);
}

#[test]
fn a_checker_applies_its_own_exclusions_to_both_lists_and_counts_them() {
    let folder = Folder::new();
    for path in ["mac/page", "mac/.DS_Store", "mac/sub/.DS_Store", "linux/page", "linux/lost+found/1"] {
        folder.write(path, "text");
    }
    folder.json(&format!("vote make {POLL} mac --out vote.json"));
    let check = format!("vote check {POLL} linux vote.json --exclude .DS_Store");
    folder.run(&check).with_status(1);
    let check = format!("{check} --exclude lost+found/");
    assert_eq!(folder.json(&check)["left_out"], json!({"of_copy": 1, "of_vote": 2}));
    assert!(folder.run(&check).said("left out 1 name of this copy and 2 of the vote"));

    // What only the voter leaves out still counts.
    folder.json(&format!("vote make {POLL} mac --exclude page --out vote.json --force"));
    assert!(folder.run(&check).with_status(1).said("page extra"));
    folder.run(&format!("{check} --exclude '[z-a]'")).refused("gitignore");
}

#[test]
fn nothing_is_made_or_checked_on_empty_content() {
    let folder = crate::with_small_plan();
    folder.write("unit/page", "text");
    folder.write("markers/empty", "");
    std::fs::create_dir_all(folder.path("unmounted/sub")).unwrap();
    folder.json(&format!("vote make {POLL} unit --out folder.json"));
    folder.json(&format!("vote make {POLL} unit/page --out file.json"));
    for (content, vote) in [
        ("unmounted", "folder.json"),
        ("markers", "folder.json"),
        ("unit --exclude page", "folder.json"),
        ("markers/empty", "file.json"),
    ] {
        folder.run(&format!("vote make {POLL} {content}")).refused("this copy is empty");
        folder.run(&format!("vote check {POLL} {content} {vote}")).refused("this copy is empty");
        folder.run(&format!("challenge --plan plan.toml --content {content}")).refused("this copy is empty");
    }
    folder.run(&format!("vote make {POLL} -")).refused("this copy is empty");
    folder.run(&format!("vote check {POLL} - file.json")).refused("this copy is empty");
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn a_vote_does_not_cover_its_own_output() {
    let folder = Folder::new();
    folder.write("unit/deep/page", "text");
    folder.shell(&format!("\"$0\" vote make {POLL} unit --format json > vote.json")).with_status(0);
    for command in [
        format!("make {POLL} unit > unit/deep/v.json"),
        format!("check {POLL} unit vote.json > unit/deep/v.json"),
        format!("make {POLL} unit/deep/page >> unit/deep/page"),
    ] {
        folder.shell(&format!("\"$0\" vote {command}")).refused("which this command reads");
    }
    assert_eq!(folder.read("unit/deep/page"), "text");
    folder.shell(&format!("\"$0\" vote make {POLL} unit --exclude v.json > unit/deep/v.json")).with_status(0);
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn the_flags_that_an_error_gives_leave_out_its_names_and_no_others() {
    use std::os::unix::ffi::OsStrExt;

    let folder = crate::with_small_plan();
    let kept = ["cafe.txt", "deep/link", "l1 x", "last"];
    kept.iter().for_each(|name| folder.write(&format!("unit/{name}"), "text"));
    let names =
        ["l[1] *", "link", "last ", "deep/it's $a `b` \"c\"", "!{a,b}?\\", "#a\nb\u{a0}", "-e\u{301}"];
    for name in names.map(str::as_bytes).into_iter().chain([&b"caf\xE9.txt"[..], b"e\xCC\x81\xFF"]) {
        let link = folder.path("unit").join(std::ffi::OsStr::from_bytes(name));
        std::os::unix::fs::symlink("nowhere", link).unwrap();
    }
    for command in [
        format!("vote make {POLL} unit --out vote.json"),
        format!("vote check {POLL} unit vote.json"),
        "challenge --plan plan.toml --content unit".into(),
    ] {
        let error = folder.run(&command).with_status(2).stderr;
        let (_, flags) = error.split_once("these flags: ").unwrap();
        folder.shell(&format!("\"$0\" {command} {flags}")).with_status(0);
    }
    let vote: Value = serde_json::from_str(&folder.read("vote.json")).unwrap();
    assert_eq!(Vec::from_iter(vote["files"].as_array().unwrap().iter().map(|file| &file["path"])), kept);
}
