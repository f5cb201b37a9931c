//! No command writes over a file that it reads, however that file is named.

use std::fs;

use crate::{Folder, PROFILE, with_small_plan};

const READS: &str = "which this command reads";

#[test]
fn no_output_replaces_an_input() {
    let folder = with_small_plan();
    folder.write("unit/page", "text");
    folder.write("peers/peer.json", PROFILE);
    folder.write("curve.json", "size_kib,latency_ns\n16,1.2\n1024,9\n16384,150\n65536,185\n262144,190\n");
    folder.json("challenge --plan plan.toml --for request --out asked.json");
    let vote = "vote make --plan plan.toml --nonce 07 --voter a";
    for (command, input) in [
        ("report peers/peer.json --svg", "peers/peer.json"),
        ("report peers/peer.json --html", "peers/peer.json"),
        ("compare peers --svg", "peers/peer.json"),
        ("compare peers --html", "peers/peer.json"),
        ("calibrate peers --effort 1s --save", "peers/peer.json"),
        ("calibrate peers --effort 1s --html", "peers/peer.json"),
        ("run --quick --table plan.table --out", "plan.table"),
        ("challenge --plan plan.toml --out", "plan.toml"),
        ("challenge --plan plan.toml --out", "plan.table"),
        ("challenge --plan plan.toml --content unit --out", "unit/page"),
        ("prove --plan plan.toml --nonce 07 --out", "plan.table"),
        ("prove --plan plan.toml --challenge asked.json --out", "asked.json"),
        (&format!("{vote} unit/page --out"), "unit/page"),
        (&format!("{vote} unit --out"), "unit/page"),
    ] {
        let before = fs::read(folder.path(input)).unwrap();
        let mut spellings = vec![input.to_string(), format!("nowhere/../{input}")];
        #[cfg(unix)]
        {
            let _ = fs::remove_file(folder.path("link"));
            std::os::unix::fs::symlink(input, folder.path("link")).unwrap();
            spellings.push("link".into());
        }
        for spelling in spellings {
            folder.run(&format!("{command} {spelling} --force")).refused(READS);
        }
        assert_eq!(fs::read(folder.path(input)).unwrap(), before, "{command}");
    }
    folder.run("import curve.json --out . --force").refused(READS);
    folder.run(&format!("{vote} unit --out unit/new/vote.json")).refused(READS);
    assert_eq!(folder.names("unit"), ["page"]);
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[test]
fn a_file_is_known_on_stdin_and_by_a_second_hard_link() {
    let folder = Folder::new();
    folder.write("peer.json", PROFILE);
    folder.shell("\"$0\" report - --svg peer.json --force < peer.json").refused(READS);
    folder.shell("ln peer.json twin && \"$0\" report peer.json --svg twin --force").refused(READS);
    assert_eq!(folder.read("peer.json"), PROFILE);
}

#[test]
fn two_outputs_cannot_share_a_place() {
    let folder = Folder::new();
    folder.write("peer.json", PROFILE);
    for places in ["--svg x --html ./x", "--svg - --html -"] {
        folder.run(&format!("report peer.json {places}")).refused("the same place");
    }
    folder.run("report peer.json --svg x --html y").with_status(0);
}
