//! What the commands print for fixed input, so that a change of wording shows in a diff.
//! `INSTA_UPDATE=always cargo test snapshots` accepts a change.

use crate::{Folder, PROFILE};

const CHALLENGE: &str = "--scheme range --table-size 64KiB -l 16 --nonce 07 --trials 4096 -m 8";

#[test]
fn commands_print_what_they_did() {
    let folder = Folder::new();
    folder.write("peer.json", PROFILE);
    folder.write("other.json", crate::made_up::PEER.profile());
    folder.write("board.csv", "size_kib,latency_ns\n16,1.2\n1024,9\n16384,150\n65536,185\n262144,190\n");
    folder.write("dump/sys/devices/system/cpu/online", "0-1");
    for (file, text) in [("level", "3"), ("type", "Unified"), ("size", "32768K")] {
        folder.write(&format!("dump/sys/devices/system/cpu/cpu0/cache/index0/{file}"), text);
    }
    folder.run(&format!("prove {CHALLENGE} --out proof.json")).with_status(0);
    for (name, command) in [
        ("machine", "machine --sysroot dump"),
        ("import", "import board.csv --out . --credit 'A lab, CC0'"),
        ("report", "report peer.json"),
        ("report_predicted", "report board.json"),
        ("compare", "compare peer.json other.json board.json"),
        ("compare_markdown", "compare peer.json other.json board.json --format markdown"),
        ("calibrate", "calibrate peer.json --content-size 1GiB --read-rate 150MB/s"),
        ("calibrate_postage", "calibrate peer.json board.json --mails-per-day 5000"),
        ("verify", &format!("verify {CHALLENGE} proof.json")),
        ("walk", "walk --table-size 4KiB --nonce 00 --index 0"),
        ("distribution", "distribution -e 6"),
        ("cheat", "cheat --attempts 0"),
    ] {
        let ran = folder.run(command).with_status(0);
        let printed = format!("$ mbfbench {command}\n{}{}", ran.stderr, ran.text());
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(name, printed);
        });
    }
}
