//! What holds for every command.

use crate::{Folder, PROFILE, assert_fits_a_terminal};

#[test]
fn bad_input_gets_one_error_that_names_the_fix() {
    let folder = Folder::new();
    folder.write("short.table", [0; 5000]);
    folder.write("p.json", PROFILE);
    folder.write("empty/notes.txt", "");
    for (arguments, words) in [
        ("run --table-size 3MiB", "use 2MiB or 4MiB"),
        ("run --table-size 32GiB", "4KiB to 16GiB"),
        ("run --table-size lots", "like 64KiB"),
        ("run --cpu 99999", "pass --cpu with one of"),
        ("run --name ''", "1 to 200"),
        ("run --out p.json", "--force"),
        ("run --out p.json/inner.json", "cannot write"),
        ("measure --lanes 0", "`auto`"),
        ("measure --event llc=zz", "llc=0x20d1"),
        ("machine --sysroot empty", "--sysroot"),
        ("walk --nonce 0g --index 0", "hex digits"),
        ("walk --nonce '' --index 0", "1 to 1024"),
        ("walk --nonce '\x1b[2J' --index 0", "hex digits"),
        ("walk --nonce 00 --index 0 -l 0", "from 1 to"),
        ("walk --nonce 00 --index 0 --table short.table", "5,000 bytes"),
        ("walk --nonce 00 --index 0 --table missing", "check the path"),
        ("walk --nonce 00 --index 0 --table empty", "not a folder"),
        ("prove --scheme mbound --nonce 00 -e 32", "0 to 31"),
        ("prove --scheme range --nonce 00 --trials 0", "1 to 4294967296"),
        ("prove --scheme range --nonce 00 --trials 8 -m 4", "0 to 3"),
        ("verify --scheme range --nonce 00 --check 0 p.json", "at least 1"),
        ("distribution -e 40", "0 to 31"),
        ("distribution -e 31 --sample 1000", "lower --sample"),
        ("cheat -e 30", "--attempts 0"),
        ("compare empty", "no profiles"),
        ("compare short.table", "short.table"),
        ("compare p.json --table-size 16GiB", "--table-size 16GiB"),
        ("compare p.json --html p.json", "which this command reads"),
        ("calibrate p.json", "--effort"),
        ("calibrate p.json --effort 0s", "above zero"),
        ("calibrate p.json -e 9 --late-rate 1", "between 0 and 1"),
        ("calibrate p.json -e 9 --margin 0.5", "at least 1"),
        ("calibrate p.json --mails-per-day nan", "above zero"),
    ] {
        let ran = folder.run(arguments);
        assert!(!ran.stderr.contains('\x1b'), "{arguments}");
        ran.refused(words);
    }
    assert_eq!(
        (folder.names(""), folder.read("p.json")),
        (["empty", "p.json", "short.table"].map(String::from).into(), PROFILE.into())
    );
}

#[test]
fn every_command_prints_every_format() {
    let folder = Folder::new();
    folder.write("p.json", PROFILE);
    folder.write("curve.csv", "size_kb,latency_ns\n16,1\n65536,90\n");
    folder.write("proof.json", r#"{"indices": [0]}"#);
    for command in [
        "machine",
        "report p.json",
        "compare p.json",
        "import curve.csv --out imported",
        "calibrate p.json imported --mails-per-day 5000",
        "walk --table-size 4KiB --nonce 00 --index 0",
        "table id --table-size 4KiB",
        "prove --table-size 4KiB --scheme range --nonce 00 -e 12 -m 8 -l 4",
        "verify --table-size 4KiB --scheme mbound --nonce 00 -e 0 proof.json",
        "distribution -e 31",
        "distribution -e 0 --sample 5",
        "distribution -e 5 --sample 300",
        "cheat -e 4 --attempts 60 --nonce 00",
        "cheat -e 31 --attempts 0",
    ] {
        let show = |format: &str| folder.run(&format!("{command} --format {format}")).with_status(0);
        assert_fits_a_terminal(show("table").text());
        assert!(show("json").json().is_object() && show("markdown").text().contains("\n| --"), "{command}");
        let rows = csv::Reader::from_reader(show("csv").text().as_bytes())
            .into_records()
            .map(Result::unwrap)
            .count();
        assert!(rows > 0, "{command}");
    }
}

#[test]
fn every_command_has_an_example_a_man_page_and_a_completion() {
    let folder = Folder::new();
    let help = folder.run("--help").with_status(0);
    let completions = folder.run("completions zsh").with_status(0);
    folder.run("man --out man").with_status(0);
    let listed =
        help.text().lines().skip_while(|line| *line != "Commands:").take_while(|line| *line != "Options:");
    let commands: Vec<&str> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands[..3], ["run", "compare", "calibrate"]);
    assert_fits_a_terminal(help.text());
    assert!(commands.len() > 15);
    for command in commands {
        let help = folder.run(&format!("{command} --help")).with_status(0);
        assert!(help.text().contains("Example") && completions.text().contains(command), "{command}");
        assert!(folder.read(&format!("man/mbfbench-{command}.1")).contains(".TH"));
        assert_fits_a_terminal(help.text());
    }
    for command in ["vote make", "vote check", "postage stamp", "postage check", "table new"] {
        assert_fits_a_terminal(folder.run(&format!("{command} --help")).with_status(0).text());
    }
}

#[test]
fn a_chance_too_small_for_a_double_is_not_shown_as_none() {
    let folder = Folder::new();
    let words = |arguments: &str| {
        folder.run(arguments).with_status(0).text().split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert!(words("distribution -e 15 -m 12").contains("with a chance of under 1e-300."));
    // With m = e every walk hits.
    assert!(words("distribution -e 12 -m 12").contains("with a chance of 0."));
}

#[test]
fn a_cache_that_is_given_as_smaller_than_reported_and_a_capped_clock_are_warned_of() {
    let folder = Folder::new();
    let cpu = "dump/sys/devices/system/cpu";
    folder.write(&format!("{cpu}/online"), "0");
    for (file, text) in [("level", "3"), ("type", "Unified"), ("size", "32768K")] {
        folder.write(&format!("{cpu}/cpu0/cache/index0/{file}"), text);
    }
    for (file, text) in [
        ("scaling_governor", "powersave"),
        ("scaling_driver", "intel_pstate"),
        ("cpuinfo_max_freq", "4000000"),
    ] {
        folder.write(&format!("{cpu}/cpu0/cpufreq/{file}"), text);
    }
    assert_eq!(folder.run("machine --sysroot dump --cache L3=64MiB").with_status(0).stderr, "");
    folder.run("machine --sysroot dump --cache L3=2MiB").warned("the OS reports a cache of 32 MiB");
    folder.write(&format!("{cpu}/cpu0/cpufreq/scaling_max_freq"), "800000");
    assert_eq!(folder.json("machine --sysroot dump")["warnings"][0]["kind"], "capped_clock");
}
