mod addresses;
mod patterns;
mod spent;

use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::check::{self, Decision};
use super::delivery::Delivery;
use super::message::Message;
use super::policy::Policy;
use super::stamp::{self, Stamp};
use crate::base::units::Walks;
use crate::proof::challenge::Scheme;
use crate::proof::generate::Prover;
use crate::proof::wire::Proof;

const MAIL: &str =
    "From: Alice <alice@example.org>\nTo: bob@example.net\nSubject: hi\n\nOne line.\n\nAnd another.\n";
const POLICY: &str =
    "table_size = '4KiB'\nlength = 8\nmax_age = '2 days'\n[default]\ne = 10\nm = 5\naudit = 'all'\n";
const DAY: Duration = Duration::from_secs(86_400);

fn sent_at() -> SystemTime {
    UNIX_EPOCH + 20_000 * DAY
}

fn with<T>(policy: &str, mail: &str, job: impl FnOnce(&Delivery, Policy) -> T) -> T {
    let policy = Policy::parse(policy, Path::new("")).unwrap();
    let message = Message::parse(mail.as_bytes()).unwrap();
    let from = message.sole_address("From", "").unwrap();
    let to = message.sole_address("To", "").unwrap();
    job(&Delivery { message, from, to }, policy)
}

fn stamped_at(policy: &str, mail: &str, now: SystemTime) -> String {
    with(policy, mail, |delivery, policy| {
        let price = policy.prices_for(&delivery.from).unwrap().unwrap().due;
        let stamped = delivery.stamp(&policy, &price, Prover::default(), now, 0, &|_| ());
        String::from_utf8(stamped.unwrap()).unwrap()
    })
}

fn stamped(policy: &str, mail: &str) -> String {
    stamped_at(policy, mail, sent_at())
}

fn checked_in(spent: &Path, policy: &str, mail: &str, now: SystemTime) -> Decision {
    with(policy, mail, |delivery, policy| {
        let policy = Policy { spent: Some(spent.into()), ..policy };
        let prices = policy.prices_for(&delivery.from).unwrap().unwrap();
        check::decide(delivery, &policy, &prices, now).unwrap()
    })
}

/// By a checker that has seen no stamp yet.
fn checked_at(policy: &str, mail: &str, now: SystemTime) -> Decision {
    checked_in(tempfile::tempdir().unwrap().path(), policy, mail, now)
}

fn checked(policy: &str, mail: &str) -> Decision {
    checked_at(policy, mail, sent_at() + DAY)
}

#[test]
fn a_stamp_survives_what_relays_do() {
    for policy in [POLICY, "table_size = 4096\nlength = 8\n[default]\nscheme = 'mbound'\ne = 10"] {
        let mail = stamped(policy, MAIL);
        assert!(mail.ends_with(MAIL) && mail.lines().all(|line| line.len() <= 78));
        for relayed in [
            mail.clone(),
            mail.replace('\n', "\r\n"),
            mail.replace("\n ", " "),
            mail.replace("; ", ";\n\t").replace("Alice <", "Alice\n <").replace("X-MBF", "x-mbf"),
            mail.replace("bob@example.net", "\"Bob, B.\" <Bob@Example.NET>"),
            format!("From alice Mon Jan  1 00:00:00 2024\nReceived: from a\n by b\n{mail}\n\n"),
            mail.trim_end().into(),
        ] {
            let decision = checked(policy, &relayed);
            assert!(decision.accepted, "{}: {relayed}", decision.reason);
        }
    }
}

#[test]
fn a_stamp_fails_on_anything_else() {
    let mail = stamped(POLICY, MAIL);
    for (changed, reason) in [
        (mail.replace("bob@", "eve@"), "another recipient"),
        (mail.replace("alice@", "eve@"), "does not fit"),
        (mail.replace("One line", "One lime"), "does not fit"),
        (mail.replace("try=0", "try=1"), "does not fit"),
        (mail.replace("proof=", "proof=!"), "malformed"),
        (stamped(&POLICY.replace("e = 10", "e = 6"), MAIL), "other postage"),
        (MAIL.into(), "no stamp"),
    ] {
        let decision = checked(POLICY, &changed);
        assert!(!decision.accepted && decision.reason.contains(reason), "{}", decision.reason);
    }
    assert!(checked_at(POLICY, &mail, sent_at() + 3 * DAY).reason.contains("expired"));
    assert!(checked_at(POLICY, &mail, sent_at() - DAY).reason.contains("future"));
}

#[test]
fn the_header_goes_after_an_mbox_line_and_takes_the_messages_line_ends() {
    let separator = "From a Mon\r\n";
    let mail = MAIL.replace('\n', "\r\n");
    let stamped = stamped(POLICY, &format!("{separator}{mail}"));
    assert!(stamped.starts_with("From a Mon\r\nX-MBF-Postage:") && stamped.ends_with(&mail));
    assert_eq!(stamped.matches('\n').count(), stamped.matches("\r\n").count());
}

#[test]
fn an_empty_proof_is_retried_with_a_perturbation() {
    let policy = POLICY.replace("m = 5", "m = 0");
    let mails: Vec<String> = (0..12).map(|number| stamped(&policy, &format!("{MAIL}{number}"))).collect();
    assert!(mails.iter().any(|mail| !mail.contains("try=0")));
    assert!(mails.iter().all(|mail| checked(&policy, mail).accepted));
}

#[test]
fn trusted_senders_pay_less_or_nothing_and_may_pay_in_full() {
    let policy = format!(
        "{POLICY}[senders.'@Example.org']\ne = 5\naudit = 0\n[senders.'carol@example.org']\nfree = true"
    );
    let parsed = Policy::parse(&policy, Path::new("")).unwrap();
    let scheme =
        |sender: &str| parsed.prices_for(&sender.parse().unwrap()).unwrap().map(|prices| prices.due.scheme);
    assert_eq!(scheme("alice@example.org"), Some(Scheme::Range { trials: 32, m: 4 }));
    assert_eq!(scheme("alice@evil-example.org"), Some(Scheme::Range { trials: 1024, m: 5 }));
    assert_eq!(scheme("carol@example.org"), None);
    assert!(checked(&policy, &stamped(&policy, MAIL)).accepted);
    assert_eq!(checked(&policy, &stamped(POLICY, MAIL)).walks, Walks(1024));
    assert!(!checked(&policy, MAIL).accepted);
}

#[test]
fn a_mistyped_policy_names_its_line() {
    let error = Policy::parse("length = 8\n[default]\neffort = 3", Path::new("")).err().unwrap().to_string();
    let fault = |text| Policy::parse(text, Path::new("")).err().unwrap().to_string();
    assert!(fault("max_age = 'soon'").starts_with("max_age: ") && fault(" ").contains("empty"));
    assert!(error.starts_with("line 3: unknown field `effort`"), "{error}");
}

/// The mail with a changed copy of its stamp put before the stamp itself.
fn with_copy_of_stamp(mail: &str, change: impl FnOnce(&mut Vec<u64>)) -> String {
    let message = Message::parse(mail.as_bytes()).unwrap();
    let mut stamp = Stamp::parse(message.headers(stamp::HEADER).next().unwrap()).unwrap();
    let mut indices = stamp.proof.indices().to_vec();
    change(&mut indices);
    stamp.proof = Proof::new(indices);
    String::from_utf8(message.with_header(stamp::HEADER, &stamp.lines().unwrap())).unwrap()
}

fn with_changed_proof(mail: &str, change: impl FnOnce(&mut Vec<u64>)) -> String {
    with_copy_of_stamp(mail, change).replace("\nX-MBF-Postage", "\nX-Whole")
}

/// Whether stamps of `paid` pass, whose lists hold only the hits in the first `share` of the range.
fn short_searches_accepted(policy: &str, paid: &str, share: f64) -> usize {
    let attempt = |number: &usize| {
        let mail = stamped(paid, &format!("{MAIL}{number}"));
        let short = with_changed_proof(&mail, |hits| hits.retain(|index| (*index as f64) < 1024.0 * share));
        checked(policy, &short).accepted
    };
    (0..20).filter(attempt).count()
}

const SMALL: &str = "table_size = '4KiB'\nlength = 2\n[default]\ne = 10\n";

#[test]
fn default_terms_stop_a_short_search_and_still_take_an_honest_stamp_of_the_papers_m() {
    let papers = format!("{SMALL}m = 4\naudit = 0");
    assert_eq!([SMALL, &papers].map(|paid| short_searches_accepted(SMALL, paid, 1.0)), [20, 20]);
    assert_eq!([SMALL, &papers].map(|paid| short_searches_accepted(SMALL, paid, 0.4)), [0, 0]);
    assert_eq!(short_searches_accepted(&format!("{SMALL}audit = 0"), &papers, 0.2), 0);
    assert!(short_searches_accepted(&papers, &papers, 0.25) > 15, "weaker terms are obeyed");
}

#[test]
fn a_stricter_entry_cannot_be_escaped_by_paying_the_default() {
    let lax = format!("{SMALL}m = 4\naudit = 0\n");
    for entry in ["m = 8\naudit = 'all'", "audit = 'all'", "m = 9", "scheme = 'mbound'"] {
        let strict = format!("{lax}[senders.'@example.org']\n{entry}");
        assert_eq!([1.0, 0.3].map(|share| short_searches_accepted(&strict, &lax, share)), [20, 0], "{entry}");
    }
    let free_of_walks = format!("{SMALL}m = 10\n");
    assert_eq!(
        short_searches_accepted(
            &format!("{free_of_walks}[senders.'@example.org']\nm = 8"),
            &free_of_walks,
            1.0
        ),
        0
    );
}

#[test]
fn copies_of_a_stamp_are_no_further_chances() {
    let after_a_short_copy = with_copy_of_stamp(&stamped(POLICY, MAIL), |hits| hits.truncate(hits.len() - 1));
    let decision = checked(POLICY, &after_a_short_copy);
    assert!(!decision.accepted && decision.reason.contains("incomplete"), "{}", decision.reason);
}
