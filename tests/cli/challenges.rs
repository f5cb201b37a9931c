//! Challenges, from their issue to the check of their answers.

use serde_json::{Value, json};

use crate::deadlines::peer;
use crate::made_up::{Machine, PEER};
use crate::{Folder, as_powershell_saves, assert_fits_a_terminal, with_small_plan};

const UNDER: &str = "--plan plan.toml --challenge challenge.json";
const PLANNING: &str = "calibrate peer.json -l 2 --read-rate 5MiB/s --network 1h";

/// A plan for 4 MiB, and a unit of half a MiB.
fn with_plan_and_unit() -> Folder {
    let folder = Folder::new();
    folder.write("peer.json", peer(2e5, 2e5));
    folder.json(&format!("{PLANNING} --content-size 4MiB --save plan.toml"));
    folder.write("unit/paper.pdf", vec![7; 512 << 10]);
    folder.write("unit/index.html", "text");
    folder
}

fn issue(folder: &Folder, flags: &str) -> Value {
    folder.json(&format!("challenge --plan plan.toml {flags} --out challenge.json --force"))
}

fn alter(folder: &Folder, challenge: &Value, key: &str, value: Value) {
    let mut altered = challenge.clone();
    altered[key] = value;
    folder.write("challenge.json", altered.to_string());
}

#[test]
fn one_plan_serves_a_smaller_unit_at_that_units_price() {
    let folder = with_plan_and_unit();
    let own = folder.json(&format!("{PLANNING} --content unit"));
    let full = issue(&folder, "");
    for (role, due) in [("request", &own["plan"]["request"]["trials"]), ("vote", &own["plan"]["trials"])] {
        let challenge = issue(&folder, &format!("--for {role} --content unit"));
        let ratio = challenge["trials"].as_f64().unwrap() / due.as_f64().unwrap();
        assert!((1.0..=1.5).contains(&ratio), "{role}: {ratio}");
        assert!(challenge["nonce"] != full["nonce"]);
    }
    let challenge: Value = serde_json::from_str(&folder.read("challenge.json")).unwrap();
    assert!(challenge["deadline_seconds"].as_f64() < full["deadline_seconds"].as_f64());

    // A voter whose copy is cut short makes the same proof.
    folder.write("short/paper.pdf", "7");
    let made = folder.run(&format!("vote make {UNDER} --voter a short --out vote.json")).with_status(0);
    assert_eq!(made.stderr, "saved vote.json\n");
    let ran =
        folder.run(&format!("vote check {UNDER} --voter a unit vote.json --format json")).with_status(1);
    assert!(ran.json()["outcome"] == "disagree" && ran.stderr.is_empty(), "{}", ran.stderr);
}

#[test]
fn content_beyond_a_plan_or_a_challenge_is_refused_by_both_sides() {
    let folder = with_plan_and_unit();
    folder.write("small", "text");
    folder.write("large", vec![7; 5 << 20]);
    folder.run("challenge --plan plan.toml --content large").refused("calibrate --content");
    for (size, content, cause) in
        [("", "large", "the plan is for"), ("--content-size 1kB", "unit/paper.pdf", "are for 1000 B")]
    {
        issue(&folder, size);
        folder.json(&format!("vote make {UNDER} --voter a small --out vote.json --force"));
        for (named, piped) in [(content, Vec::new()), ("-", std::fs::read(folder.path(content)).unwrap())] {
            // A search that was begun would be given up, with status 1.
            let early = if named == "-" { "" } else { "--give-up 1" };
            folder
                .pipe(&format!("vote make {UNDER} --voter a {named} {early}"), piped.clone())
                .refused(cause);
            folder.pipe(&format!("vote check {UNDER} --voter a {named} vote.json"), piped).refused(cause);
        }
    }

    let plan = mbfbench::Plan::load(folder.path("plan.toml")).unwrap().for_votes().unwrap();
    let table = plan.open_table().unwrap();
    let asked = plan.exchange(&plan.issue_for(folder.path("small")).unwrap()).unwrap().poll("a").unwrap();
    for (poll, content) in [(asked, "unit"), (plan.poll(b"nonce", "a").unwrap(), "large")] {
        let vote = poll.vote(&plan.prover(), &table, &b"text"[..]).unwrap().unwrap();
        assert!(poll.vote_on(&plan.prover(), &table, folder.path(content), &Default::default()).is_err());
        assert!(poll.check_against(&plan.verifier(), &table, &vote, folder.path(content)).is_err());
    }
}

#[test]
fn a_copy_with_a_stray_file_still_gets_its_vote() {
    let folder = with_plan_and_unit();
    folder.json(&format!("{PLANNING} --content unit --save plan.toml --force"));
    issue(&folder, "--content unit");
    folder.write("unit/stray", "text");
    folder.json(&format!("vote make {UNDER} --voter a unit --out vote.json"));
    std::fs::remove_file(folder.path("unit/stray")).unwrap();
    assert!(folder.run(&format!("vote check {UNDER} --voter a unit vote.json")).said("stray missing"));
}

#[cfg(unix)]
#[test]
fn an_answer_arrived_when_its_file_last_changed_whatever_its_sender_says() {
    use std::os::unix::fs::MetadataExt;
    use std::time::{Duration, UNIX_EPOCH};

    let folder = with_small_plan();
    folder.write("unit/page", "text");
    for (make, check) in [("prove", "verify"), ("vote make --voter a unit", "vote check --voter a unit")] {
        let under = "--plan plan.toml --nonce 07";
        folder.json(&format!("{make} {under} --out answer.json --force"));
        folder.run(&format!("{check} {under} answer.json")).refused("--issued");

        let file = std::fs::File::options().write(true).open(folder.path("answer.json")).unwrap();
        file.set_modified(UNIX_EPOCH).unwrap();
        let found = file.metadata().unwrap();
        let changed = UNIX_EPOCH + Duration::new(found.ctime() as u64, found.ctime_nsec() as u32);
        let issued = humantime::format_rfc3339_nanos(changed - Duration::from_secs(100));
        let check = format!("{check} {under} --issued {issued} --format json");
        assert_eq!(folder.run(&format!("{check} answer.json")).with_status(0).json()["taken_seconds"], 100.0);
        let piped = folder.pipe(&format!("{check} -"), folder.read("answer.json")).json();
        assert!(piped["taken_seconds"].as_f64() > Some(100.0));

        let check = check.replace(&issued.to_string(), "2020-01-01T00:00:00Z");
        assert!(folder.run(&format!("{check} answer.json")).with_status(1).said("as --received"));
        folder.run(&format!("{check} answer.json --received 2020-01-01T00:00:01Z")).with_status(0);
        for late in ["-", "answer.json --received 2020-01-02T00:00:00Z"] {
            let ran = folder.pipe(&format!("{check} {late}"), folder.read("answer.json"));
            assert!(ran.said("it is late: it came") && !ran.said("--received"));
        }
    }
}

#[test]
fn the_library_checks_on_no_other_table_than_the_plans() {
    let folder = with_small_plan();
    let plan = mbfbench::Plan::load(folder.path("plan.toml")).unwrap();
    let exchange = plan.exchange(&plan.issue().unwrap()).unwrap();
    let table = mbfbench::Table::from_seed("another", 4096).unwrap();
    let proof = plan.prover().prove(&table, exchange.challenge().unwrap()).unwrap().unwrap();
    let error = exchange.check_proof(&table, &proof, std::time::SystemTime::now()).unwrap_err();
    assert!(error.to_string().contains("not the plan's"), "{error}");
}

#[test]
fn a_challenge_always_enforces_its_deadline() {
    let folder = with_small_plan();
    folder.write("unit/page", "text");
    for (role, make, check) in
        [("request", "prove", "verify"), ("vote", "vote make --voter a unit", "vote check --voter a unit")]
    {
        let challenge = issue(&folder, &format!("--for {role}"));
        assert_eq!(folder.json(&format!("{make} {UNDER} --out answer.json --force"))["late"], false);
        folder.write("challenge.json", as_powershell_saves(&folder.read("challenge.json")));
        let check = |rest: &str| folder.run(&format!("{check} {UNDER} answer.json {rest}"));
        assert_eq!(check("--format json").with_status(0).json()["deadline_checked"], true);
        assert!(check("--received 2999-01-01T00:00:00Z").with_status(1).said("it is late"));

        alter(&folder, &challenge, "issued", json!("2020-01-01T00:00:00Z"));
        let late = check("--format json").with_status(1).json();
        assert!(late["reason"].as_str().unwrap().contains("it is late") && late["walks"] == 0);
        assert_fits_a_terminal(check("--received 'Wed, 01 Jan 2020 02:59:00 +0200'").with_status(0).text());
        check("--received 'Wed Jan  1 01:01:00 UTC 2020'").with_status(1);
        check("--received 2019-12-31T00:00:00Z").refused("time of issue");
        check("--issued 2020-01-01T00:00:00Z").refused("cannot be used with");
        let made = folder.run(&format!("{make} {UNDER} --format json")).with_status(0);
        assert_eq!(made.warned("has passed").json()["late"], true);
    }
    folder
        .run("verify --plan plan.toml --nonce 07 --received 2020-01-01T00:00:00Z answer.json")
        .refused("--issued");
}

#[test]
fn a_prover_with_a_bare_nonce_knows_only_that_it_took_too_long() {
    let folder = with_small_plan();
    assert_eq!(folder.json("prove --plan plan.toml --nonce 07")["late"], Value::Null);
    folder.write("plan.toml", folder.read("plan.toml").replace("3600.198095912781", "1e-9"));
    folder.run("prove --plan plan.toml --nonce 07").with_status(0).warned("has passed");
}

#[test]
fn a_challenge_that_the_plan_could_not_have_given_is_refused() {
    let folder = with_small_plan();
    let challenge = issue(&folder, "--for request");
    folder.run("challenge --plan plan.toml --out challenge.json").refused("already exists");
    folder.run(&format!("vote make {UNDER} --voter a plan.toml")).refused("asks for no vote");
    folder.run("prove --plan plan.toml --challenge plan.toml").refused("not a JSON object");
    for (key, value, cause) in [
        ("trials", json!(308), "dearer than the plan allows"),
        ("deadline_seconds", json!(3601), "longer than the plan's"),
        ("deadline_seconds", json!(0), "deadline_seconds is 0"),
        ("plan", json!("00"), "another plan"),
        ("for", json!("vote"), "asks for a vote"),
        ("format_version", json!(2), "newer"),
        ("issued", json!("2020-01-01 00:00:00"), "with its zone"),
        ("m", Value::Null, "trials and m"),
        ("trails", json!(1), "unknown field"),
        ("false_reject", json!(1e-300), "weaker than the plan's"),
    ] {
        alter(&folder, &challenge, key, value);
        folder.run(&format!("prove {UNDER}")).refused(cause);
    }
    for (key, value) in [("trials", 100), ("m", 8)] {
        alter(&folder, &challenge, key, json!(value));
        folder.json(&format!("prove {UNDER} --out proof.json --force"));
        folder.run(&format!("verify {UNDER} proof.json")).refused("where the plan enforces");
    }
}

#[test]
fn a_stored_challenge_opens_whole_and_still_names_its_plan() {
    let stored = include_str!("../data/challenge-v1.json");
    let challenge = mbfbench::IssuedChallenge::from_json(stored).unwrap();
    let value = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(value(&challenge.to_json()), value(stored));

    // The library answers it, and the command checks that answer.
    let folder = with_small_plan();
    folder.write("challenge.json", stored);
    folder.write("unit/index.html", "text");
    let plan = mbfbench::Plan::load(folder.path("plan.toml")).unwrap();
    let exchange = plan.exchange(&challenge).unwrap();
    let (poll, table) = (exchange.poll("a").unwrap(), plan.open_table().unwrap());
    let watch = mbfbench::Watch::default();
    let vote = poll.vote_on(&plan.prover(), &table, folder.path("unit"), &watch).unwrap().unwrap();
    assert_eq!((watch.walks(), watch.bytes(), exchange.time_left()), (107, 4, None));
    vote.write_json(std::fs::File::create(folder.path("vote.json")).unwrap()).unwrap();
    folder.json(&format!("vote check {UNDER} --voter a --received 2026-01-05T12:30:00Z unit vote.json"));
    let finding = poll.check_against(&plan.verifier(), &table, &vote, folder.path("unit")).unwrap();
    assert!(finding.reason().contains("it is late"), "{}", finding.reason());

    watch.cancel();
    assert_eq!(poll.vote_on(&plan.prover(), &table, folder.path("unit"), &watch).unwrap(), None);
}

#[test]
fn the_size_that_is_advised_for_a_unit_of_many_files_serves_it() {
    let folder = Folder::new();
    folder.write("peer.json", Machine { cache_mib: 1, disk: Some((1e8, 0.01)), ..PEER }.profile());
    for number in 0..100 {
        folder.write(&format!("unit/{number}"), "text");
    }
    let planning =
        "calibrate peer.json --table-size 64KiB --allow memory_bound --save plan.toml --force --content-size";
    folder.json(&format!("{planning} 1MiB"));
    let refusal = folder.run("challenge --plan plan.toml --content unit").with_status(2).stderr;
    let size = refusal.split_whitespace().skip_while(|word| *word != "--content-size").nth(1).unwrap();
    folder.json(&format!("{planning} {size}"));
    assert_eq!(issue(&folder, "--content unit")["content"]["files"], 100);
}

#[test]
fn a_plan_is_not_saved_into_the_unit_that_it_is_for() {
    let folder = with_plan_and_unit();
    folder.run(&format!("{PLANNING} --content unit --save unit/plan.toml")).refused("would change unit");
    assert_eq!(folder.names("unit"), ["index.html", "paper.pdf"]);
}

#[test]
fn a_checkers_own_slip_is_not_put_down_to_the_prover() {
    let folder = with_plan_and_unit();
    issue(&folder, "--for request --content unit");
    folder.json(&format!("prove {UNDER} --out proof.json"));
    folder.run(&format!("verify {UNDER} --compact proof.json")).refused("leave out --compact");
    issue(&folder, "--content unit");
    folder.json(&format!("vote make {UNDER} --voter a unit --out vote.json"));
    let ran = folder.run(&format!("vote check {UNDER} --voter a unit/paper.pdf vote.json"));
    assert!(ran.said("check your own path"));
    let without_plan = folder.run("vote make --challenge challenge.json --voter a unit").with_status(2);
    assert!(without_plan.stderr.contains("--plan") && !without_plan.stderr.contains("--scheme"));
}

#[test]
fn a_stream_that_was_not_read_to_its_end_is_given_no_size() {
    let folder = with_plan_and_unit();
    let refusal = |terms: &str| {
        folder.pipe(&format!("vote make {terms} --nonce 07 --voter a -"), vec![0; 20 << 20]).with_status(2)
    };
    let ran = refusal("--plan plan.toml").warned("so far into the stream");
    assert!(ran.stderr.ends_with("the whole stream as --content-size\n"), "{}", ran.stderr);
    refusal("--table-size 4KiB --scheme range -l 4 -e 10 --block-size 1B").warned("of the whole stream");
}
