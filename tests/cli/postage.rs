//! `postage` on mail as it is in the field.

use std::fs;

use crate::{Folder, Ran, assert_fits_a_terminal, in_repository};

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
        postage(&format!("check --from {sender}"), "wildcard-policy.toml", HEAD).with_status(status);
    }
}

#[test]
fn stamps_of_release_0_2_0_check_in_the_spelling_that_they_were_made_for_and_in_others() {
    let punycode = "--from ann@xn--bcher-kva.example --to bob@xn--bcher-kva.example";
    for (mail, respelled) in [
        ("0.2.0-unicode.eml", punycode),
        ("0.2.0-punycode.eml", "--from prvs=0123abcdef=ann@bücher.example --to bob@bücher.example"),
        ("0.2.0-tagged.eml", "--from prvs=0123abcdef=ann@xn--bcher-kva.example"),
        ("0.2.0-quoted.eml", "--from '<\"Ann\"@example.org.>'"),
    ] {
        for (flags, status) in [("", 0), (respelled, 0), ("--from eve@bücher.example", 1)] {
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
            .pipe(&format!("postage check --policy p.toml --from {user}@fwd.example"), HEAD)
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
    let ran =
        postage("check", "policy.toml", relayed).with_status(1).warned("a relay may have changed the body");
    assert!(!ran.stderr.contains("forged"), "{}", ran.stderr);
    postage("check --from bounces@example.org", "policy.toml", stamped.stdout)
        .with_status(1)
        .warned("the From header has ann@example.org");
}

#[test]
fn a_mail_with_cr_alone_is_not_said_to_lack_its_sender() {
    postage("stamp", "policy.toml", "Subject: hi\rFrom: a@example.org\r\rText\r").refused("CR alone");
}
