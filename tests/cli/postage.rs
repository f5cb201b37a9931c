//! `postage` on mail as it is in the field.

use std::fs;

use crate::{Folder, Ran, as_powershell_saves, assert_fits_a_terminal, in_repository};

const HEAD: &str = "From: ann@example.org\nTo: bob@example.net\n";

fn sample(name: &str) -> Vec<u8> {
    fs::read(in_repository("tests/data/mail").join(name)).unwrap()
}

fn postage(arguments: &str, policy: &str, mail: impl Into<Vec<u8>>) -> Ran {
    let folder = Folder::new();
    folder.write("p.toml", sample(policy));
    folder.pipe(&format!("postage {arguments} --policy p.toml"), mail)
}

#[test]
fn wildcards_in_a_policy_match() {
    for (sender, status) in [("a@example.org", 0), ("a@mail.example.org", 0), ("a@badexample.org", 1)] {
        postage(&format!("check --to b@x.test --from {sender}"), "wildcard-policy.toml", HEAD)
            .with_status(status);
    }
}

#[test]
fn stamps_of_release_0_2_0_check_in_the_spelling_that_they_were_made_for_and_in_others() {
    let punycode = "--from ann@xn--bcher-kva.example --to bob@xn--bcher-kva.example";
    for (mail, to, respelled) in [
        ("0.2.0-unicode.eml", "bob@bücher.example", punycode),
        (
            "0.2.0-punycode.eml",
            "bob@xn--bcher-kva.example",
            "--from prvs=0123abcdef=ann@bücher.example --to bob@bücher.example",
        ),
        (
            "0.2.0-tagged.eml",
            "bob@example.net",
            "--from prvs=0123abcdef=ann@xn--bcher-kva.example --to bob@example.net",
        ),
        (
            "0.2.0-quoted.eml",
            r#"'"b\"ob"@example.net'"#,
            r#"--from '<"Ann"@example.org.>' --to '<"B\"ob"@example.net>'"#,
        ),
    ] {
        let as_made = format!("--to {to}");
        let by_another = format!("--to {to} --from eve@bücher.example");
        for (flags, status) in [(as_made.as_str(), 0), (respelled, 0), (&by_another, 1)] {
            postage(&format!("check {flags}"), "policy.toml", sample(mail)).with_status(status);
        }
    }
}

#[test]
fn a_stamp_for_a_bcc_on_the_shared_copy_is_warned_of() {
    let mail = format!("{HEAD}Bcc: Carol <carol@example.net>\n\nHello\n");
    postage("stamp --to carol@example.net", "policy.toml", mail.clone())
        .with_status(0)
        .warned("a Bcc recipient");
    let only_blind = "From: ann@example.org\nBcc: carol@example.net, dan@example.net\n\nHello\n";
    postage("stamp --to carol@example.net", "policy.toml", only_blind.to_string()).warned("a Bcc recipient");
    assert!(
        !postage("stamp --to bob@example.net", "policy.toml", mail).with_status(0).stderr.contains("Bcc")
    );
}

#[test]
fn the_manuals_entry_for_a_forwarder_covers_each_srs_separator() {
    let folder = Folder::new();
    folder.write("p.toml", "table_size = \"4KiB\"\n[senders.\"SRS0*@fwd.example\"]\nfree = true\n");
    for (user, status) in
        [("SRS0=h=TT=z.org=z", 0), ("SRS0+h=TT=z.org=z", 0), ("SRS0-h=TT=z.org=z", 0), ("z", 1)]
    {
        folder
            .pipe(&format!("postage check --policy p.toml --to b@x.test --from {user}@fwd.example"), HEAD)
            .with_status(status);
    }
}

#[test]
fn what_relays_change_is_warned_of_at_its_line_and_still_stamped() {
    let with = |rest: &str| format!("{HEAD}{rest}").into_bytes();
    for (mail, words) in [
        (sample("long-line.eml"), "line 6 of the mail is longer than 998 bytes"),
        (sample("eight-bit.eml"), "line 6 of the mail has 8-bit bytes"),
        (with(&format!("\n{}", "x".repeat(999))), "line 4 of the mail is longer"),
        (with("\none\na\rb\n"), "line 5 of the mail has a NUL or a bare CR"),
        (with("\na\0b\n"), "line 4 of the mail has a NUL"),
        (with("\nFrom here on\n"), "line 4 of the mail starts with \"From \""),
        (with("Dear Bob: hello\n"), "line 3 of the mail is not a header"),
    ] {
        let ran = postage("stamp", "policy.toml", mail.clone()).with_status(0).warned(words);
        assert!(ran.stdout.ends_with(&mail) && ran.stderr.matches("warning:").count() == 1, "{}", ran.stderr);
        assert_fits_a_terminal(&ran.stderr);
    }
}

#[test]
fn a_mail_that_relays_leave_alone_gets_no_warning() {
    let mail =
        format!("From ann Mon\n{HEAD}Subject: Grüße\n again\n\n{}\n.\nGr=C3=BC=C3=9Fe\n", "x".repeat(998));
    for mail in [mail.replace('\n', "\r\n"), mail] {
        assert_eq!(postage("stamp", "policy.toml", mail).with_status(0).stderr, "");
    }
}

#[test]
fn a_rejection_names_the_innocent_causes() {
    let stamped = postage("stamp", "policy.toml", sample("eight-bit.eml")).with_status(0);
    let relayed = stamped.text().replace("Grüße", "Gr=C3=BC=C3=9Fe");
    let ran = postage("check --to bob@example.net", "policy.toml", relayed)
        .with_status(1)
        .warned("a relay may have changed the body");
    assert!(!ran.stderr.contains("forged"), "{}", ran.stderr);
    postage("check --to bob@example.net --from bounces@example.org", "policy.toml", stamped.stdout)
        .with_status(1)
        .warned("another sender than bounces@example.org");
}

#[test]
fn a_mail_with_cr_alone_is_not_said_to_lack_its_sender() {
    postage("stamp", "policy.toml", "Subject: hi\rFrom: a@example.org\r\rText\r").refused("CR alone");
}

#[test]
fn postage_passes_the_mail_through_byte_for_byte() {
    let folder = Folder::new();
    folder.write(
        "policy.toml",
        as_powershell_saves(
            "table_size = '64KiB'\nlength = 16\nrecipient = 'b@example.net'\n[default]\ne = 10\n",
        ),
    );
    let mail = b"From: a@example.org\r\nTo: b@example.net, c@example.net\r\n\r\nNot UTF-8: \xff\x00\r\nno final newline";
    let stamped = folder.pipe("postage stamp --policy policy.toml", mail).with_status(0).stdout;
    assert!(stamped.starts_with(b"X-MBF-Postage: ") && stamped.ends_with(mail));
    assert_eq!(
        folder.pipe("postage check --policy policy.toml", stamped.clone()).with_status(0).stdout,
        stamped
    );
    assert_eq!(
        folder
            .pipe("postage check --policy policy.toml --to c@example.net", stamped.clone())
            .with_status(1)
            .stdout,
        stamped
    );
    let by_flags = Folder::new()
        .pipe("postage check --table-size 64KiB -l 16 -e 10 --to b@example.net --format json", stamped);
    assert_eq!(by_flags.with_status(0).json()["accepted"], true);
    assert_eq!(
        folder.pipe("postage check --policy policy.toml", "no mail").with_status(1).stdout,
        b"no mail"
    );
    folder.pipe("postage stamp -e 4", mail).refused("--to");
}

const SMALL: &str = "table_size = '4KiB'\nlength = 2\n[default]\ne = 9\n";
const CHECK: &str = "postage check --policy p.toml --to bob@example.net";

/// A folder with `p.toml`, which starts with these keys, and a mail that is stamped for it.
fn with_stamped_mail(keys: &str) -> (Folder, Vec<u8>) {
    let folder = Folder::new();
    folder.write("p.toml", format!("{keys}\n{SMALL}"));
    let stamped = folder.pipe("postage stamp --policy p.toml", HEAD).with_status(0).stdout;
    (folder, stamped)
}

#[test]
fn a_stamp_pays_once_however_the_verdict_is_asked_for() {
    let by_flags = "postage check --table-size 4KiB -l 2 -e 9 --to bob@example.net";
    for first in [CHECK, &format!("{CHECK} --format json"), by_flags] {
        let (folder, stamped) = with_stamped_mail("");
        folder.pipe(first, stamped.clone()).with_status(0);
        folder.pipe(CHECK, stamped).with_status(1).warned("already spent");
        assert!(folder.1.path().join("mbfbench/spent").is_dir());
    }
}

#[test]
fn one_mail_that_is_stamped_again_at_once_pays_again() {
    let (folder, first) = with_stamped_mail("");
    let again = || folder.pipe("postage stamp --policy p.toml", HEAD).with_status(0).stdout;
    for stamped in [first, again(), again(), again()] {
        folder.pipe(CHECK, stamped).with_status(0);
    }
}

#[test]
fn the_policys_spent_folder_is_found_from_the_policy_and_shared_by_its_users() {
    let (folder, stamped) = with_stamped_mail("spent = 'state/spent'");
    assert_eq!(folder.names(""), ["p.toml"], "a sender needs no such folder");
    folder.pipe(CHECK, stamped.clone()).with_status(0);
    assert_eq!(fs::read_dir(folder.1.path()).unwrap().count(), 0);
    let from_elsewhere = CHECK.replace("p.toml", &format!("'{}'", folder.path("p.toml").display()));
    Folder::new().pipe(&from_elsewhere, stamped).with_status(1).warned("already spent");
}

#[test]
fn of_checks_that_run_together_one_passes() {
    let (folder, stamped) = with_stamped_mail("");
    let mut statuses: Vec<Option<i32>> = std::thread::scope(|scope| {
        let checks: Vec<_> = (0..8).map(|_| scope.spawn(|| folder.pipe(CHECK, stamped.clone()))).collect();
        checks.into_iter().map(|check| check.join().unwrap().status).collect()
    });
    statuses.sort();
    assert_eq!(statuses, [0, 1, 1, 1, 1, 1, 1, 1].map(Some));
}

#[test]
fn a_stamp_that_cannot_be_recorded_is_not_accepted() {
    let (folder, stamped) = with_stamped_mail("spent = 'p.toml/spent'");
    folder.pipe(CHECK, stamped).refused("set `spent` in the policy");
}

#[test]
fn a_check_needs_a_recipient_that_the_sender_did_not_write() {
    let (folder, stamped) = with_stamped_mail("senders.'carol@example.org'.free = true");
    for flags in
        ["--policy p.toml", "--policy p.toml --from carol@example.org", "--table-size 4KiB -l 2 -e 9"]
    {
        folder.pipe(&format!("postage check {flags}"), stamped.clone()).refused("pass --to");
    }
}
