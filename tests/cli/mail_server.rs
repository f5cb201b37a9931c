//! `postage --mail-server`. `.ci/postfix.py` tries it under a real server.

use crate::Folder;

const MAIL: &str = "From: a@example.org\nX-MBF-Verdict: pass\nTo: b@example.net\n\nText\n";
const CHECK: &str = "postage check --mail-server --policy p.toml --to=b@example.net";

fn with_policy() -> Folder {
    let folder = Folder::new();
    folder.write("p.toml", "table_size = '4KiB'\nlength = 4\n[default]\ne = 9\n");
    folder
}

#[test]
fn every_mail_passes_with_one_verdict_whoever_sent_it() {
    let folder = with_policy();
    let stamped = folder.pipe("postage stamp --mail-server --policy p.toml", MAIL).with_status(0).stdout;
    for (sender, mail, verdict) in [
        ("a@example.org", &stamped[..], "pass"),
        ("a@example.org", &stamped[..], "fail"),
        ("a@example.org", MAIL.as_bytes(), "fail"),
        ("'a, b@, <'", MAIL.as_bytes(), "fail"),
        ("a@example.org", b"no header\nX-MBF-Verdict: pass\n\nText\n", "fail"),
        ("", MAIL.as_bytes(), "bounce"),
        ("MAILER-DAEMON", MAIL.as_bytes(), "bounce"),
    ] {
        let ran = folder.pipe(&format!("{CHECK} --from={sender}"), mail).with_status(0);
        assert!(
            ran.text().starts_with(&format!("X-MBF-Verdict: {verdict}\n"))
                && ran.text().ends_with("\n\nText\n")
        );
        assert_eq!(ran.text().matches("X-MBF-Verdict").count(), 1);
        let rejecting = if verdict == "bounce" { 0 } else { 77 };
        folder.pipe(&format!("{CHECK} --from={sender} --reject"), mail).with_status(rejecting);
    }
    assert_eq!(
        folder.pipe("postage stamp --mail-server --policy p.toml --from=", MAIL).with_status(0).text(),
        MAIL
    );
    folder.pipe("postage check --policy p.toml --from=", MAIL).refused("--from");
}

#[test]
fn every_failure_of_our_own_defers_and_delivers_nothing() {
    let folder = with_policy();
    folder.write("broken.toml", "[default");
    folder.write("lost.toml", "table = 'gone'");
    for flags in ["--policy broken.toml", "--policy lost.toml", "--policy gone", "--no-such-flag"] {
        let line = format!("postage check --mail-server --to=b@example.net {flags} -- tee delivered");
        folder.pipe(&line, MAIL).with_status(75);
    }
    for (line, cause) in [
        (format!("{CHECK} --format json"), "--format"),
        ("postage check --mail-server --policy p.toml".into(), "pass --to"),
        ("postage check --mail-server --policy p.toml --to=".into(), "--to is empty"),
        ("postage stamp --mail-server --policy p.toml --to=".into(), "--to is empty"),
        ("postage check --mail-server --to=b@example.net".into(), "needs a policy"),
        ("postage check --mail-server --to=b@example.net --from= -e 9".into(), "needs a policy"),
        ("postage stamp --mail-server".into(), "needs a policy"),
    ] {
        folder.pipe(&format!("{line} -- tee delivered"), MAIL).with_status(75).warned(cause);
    }
    for command in ["false", "./gone"] {
        folder.pipe(&format!("{CHECK} -- {command}"), MAIL).with_status(75);
    }
    let killed =
        format!("mkfifo p; \"$0\" {CHECK} --policy p -- tee delivered & exec 3> p; kill $!; wait $!")
            .replace("--policy p.toml", "");
    folder.shell(&killed).with_status(75);
    assert!(!folder.path("delivered").exists());
    folder.pipe(&format!("{CHECK} -- tee delivered"), MAIL).with_status(0);
    assert!(folder.read("delivered").starts_with("X-MBF-Verdict: fail\n"));
}

/// A folder with a policy, and with `stamped`, a mail that pays it.
fn with_stamped_mail() -> Folder {
    let folder = with_policy();
    folder.write("stamped", folder.pipe("postage stamp --policy p.toml", MAIL).with_status(0).stdout);
    folder
}

#[test]
fn a_deferred_mail_has_not_spent_its_stamp() {
    let folder = with_stamped_mail();
    let check = format!("\"$0\" {CHECK} --reject < stamped");
    for failing in [
        format!("{check} -- false"),
        format!("{check} -- ./gone"),
        format!("{check} > /dev/full"),
        format!("TMPDIR=gone {check} -- tee delivered"),
        format!("ulimit -f 0; {check} -- tee delivered"),
        format!("XDG_STATE_HOME=$PWD/stamped {check} -- tee delivered"),
    ] {
        folder.shell(&failing).with_status(75);
    }
    folder.shell(&format!("{check} -- sh -c 'kill -KILL $PPID'; exit $?")).with_status(128 + 9);
    assert!(!folder.path("delivered").exists());
    folder.shell(&format!("{check} -- tee delivered")).with_status(0);
    assert!(folder.read("delivered").starts_with("X-MBF-Verdict: pass\n"));
    folder.shell(&check).with_status(77);
}

#[test]
fn a_copy_that_comes_during_a_delivery_passes_only_if_that_fails() {
    for (delivery, statuses) in [("true", "0 77\n"), ("false", "75 0\n")] {
        let check = format!("\"$0\" {CHECK} --reject < stamped");
        // The first delivery goes on until the kernel lists the second check as waiting for a lock.
        let script = format!(
            "mkfifo begun end; {check} -- sh -c ': > begun; read word < end; {delivery}' & first=$!; : < begun
             {check} -- touch passed & second=$!
             until grep -q \"> FLOCK .* $second \" /proc/locks || ! kill -0 $second; do sleep 0.01; done
             echo > end; wait $first; status=$?; wait $second; echo $status $?"
        );
        assert_eq!(with_stamped_mail().shell(&script).text(), statuses);
    }
}

#[test]
fn a_bounce_says_nothing_of_the_policy() {
    let folder = Folder::new();
    let terms = "table_size = '4KiB'\nlength = 2\n[default]\naudit = 0\n";
    folder.write("p.toml", format!("{terms}trials = 777\nm = 4"));
    folder.write("other.toml", format!("{terms}e = 9"));
    let [stamped, other] = ["p", "other"].map(|name| {
        let ran = folder.pipe(&format!("postage stamp --mail-server --policy {name}.toml"), MAIL);
        assert_eq!(ran.stderr, "");
        ran.text().to_string()
    });
    for (mail, words) in [
        (MAIL.into(), "the message has no stamp"),
        (other, "the stamp pays other postage"),
        (stamped.replace("Text", "Spam"), "the stamp does not fit this sender, recipient and body"),
    ] {
        let ran = folder.pipe(&format!("{CHECK} --reject"), mail).with_status(77);
        assert_eq!((ran.text(), ran.stderr.as_str()), ("", format!("rejected: {words}\n").as_str()));
    }
}

#[test]
fn paid_mail_passes_between_any_envelope_addresses() {
    let folder = with_policy();
    let flags = "--mail-server --policy p.toml --from='ann@[IPv6:2001:db8::1]' --to=Postmaster";
    let stamped = folder.pipe(&format!("postage stamp {flags}"), MAIL).with_status(0).stdout;
    folder.pipe(&format!("postage check {flags} --reject"), stamped).with_status(0);
}

#[test]
fn weak_terms_are_obeyed_with_the_share_that_they_enforce() {
    let folder = Folder::new();
    for (terms, words) in
        [("-m 4 --audit 0", "only 6.25%"), ("-m 10", "only 0%"), ("--scheme mbound -e 0", "every index hits")]
    {
        let flags = format!(
            "--table-size 4KiB -l 4 --to b@example.net {terms} {}",
            if terms.contains("-e") { "" } else { "-e 10" }
        );
        let stamped = folder.pipe(&format!("postage stamp {flags}"), MAIL).with_status(0).stdout;
        folder.pipe(&format!("postage check {flags}"), stamped).with_status(0).warned(words);
    }
}

#[test]
fn stamps_that_servers_would_cut_are_warned_of() {
    let folder = Folder::new();
    let stamp = "postage stamp --table-size 4KiB -l 1 -e 14";
    folder.pipe(&format!("{stamp} -m 13"), MAIL).with_status(0).warned("allow only 32 KiB");
    let first = folder.pipe(&format!("{stamp} -m 12"), MAIL).with_status(0);
    assert_eq!(first.stderr, "");
    let second = folder.pipe(&format!("{stamp} -m 12 --to c@example.net"), first.stdout);
    second.with_status(0).warned("only its own stamp");
}

#[test]
fn a_quoted_address_is_no_other_address() {
    let folder = with_policy();
    let stamped =
        folder.pipe(r#"postage stamp --policy p.toml --to '"john smith"@x.org'"#, MAIL).with_status(0).stdout;
    for (to, status) in [
        (r#""john smith"@x.org"#, 0),
        (r#"John <"john smith"@x.org>"#, 0),
        (r#""jane smith"@x.org"#, 1),
        ("smith@x.org", 1),
    ] {
        with_policy()
            .pipe(&format!("postage check --policy p.toml --to '{to}'"), stamped.clone())
            .with_status(status);
    }
}

#[test]
fn a_delivery_that_stops_reading_defers_and_spends_nothing() {
    let folder = with_policy();
    let stamp = "postage stamp --mail-server --policy p.toml";
    let mail = format!("{MAIL}{}", "More text\n".repeat(50_000));
    let stamped = folder.pipe(stamp, mail.clone()).with_status(0).stdout;
    let check = format!("{CHECK} --reject");
    for (command, mail) in [(stamp, mail.as_bytes()), (&check, &stamped)] {
        folder.pipe(&format!("{command} -- head -c 100"), mail).with_status(75).warned("stopped reading");
    }
    let ran = folder.pipe(&format!("{check} -- cat /dev/stdin"), stamped).with_status(0);
    assert!(ran.text().starts_with("X-MBF-Verdict: pass\n") && ran.text().len() > mail.len());
}
