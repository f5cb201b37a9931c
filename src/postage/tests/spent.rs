use super::*;

const HOUR: Duration = Duration::from_secs(3600);
const PAYS: &str = "the stamp pays";
const SPENT: &str = "the stamp is already spent";

/// A checker that remembers.
struct Mailbox(tempfile::TempDir);

impl Mailbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Passes the mail on, this long after [`sent_at`], and gives the gist of the decision.
    fn receive(&self, policy: &str, mail: &str, after: Duration) -> &'static str {
        let decision = checked_in(self.0.path(), policy, mail, sent_at() + after);
        let gist = decision.gist;
        decision.spend().unwrap();
        gist
    }

    fn files(&self) -> usize {
        crate::base::input::files_below(self.0.path()).unwrap().len()
    }
}

fn lasting(max_age: &str) -> String {
    POLICY.replace("2 days", max_age)
}

#[test]
fn no_spelling_of_a_stamp_or_its_mail_pays_again() {
    let policy = POLICY.replace("audit = 'all'", "audit = 0");
    let mail = stamped(&policy, &MAIL.replace("example.", "bücher."));
    for again in [
        mail.clone(),
        mail.replace("Subject: hi", "Subject: Buy now"),
        mail.replace('\n', "\r\n") + "\r\n",
        mail.replace("\n ", "").replace("X-MBF-Postage", "x-mbf-POSTAGE"),
        mail.replace("; ", " ;\n\t"),
        mail.replace("time=", "time=+00").replace("try=", "try=0").replace("v=1", "v=01"),
        mail.replace("v=1;", "other=tag; v=1;").replace("try=0;", "try=0; try=1;"),
        mail.replace("bob@", "\"BOB\"@").replace("alice@", "prvs=0123abcdef=Alice@"),
        mail.replace("bücher.", "xn--bcher-kva."),
        with_changed_proof(&mail, |hits| hits.truncate(hits.len() - 1)),
        with_copy_of_stamp(&mail, |_| ()),
    ] {
        let mailbox = Mailbox::new();
        assert_eq!(mailbox.receive(&policy, &again, HOUR), PAYS, "{again}");
        assert_eq!(mailbox.receive(&policy, &mail, HOUR), SPENT, "{again}");
        assert_eq!(mailbox.receive(&policy, &again, HOUR), SPENT, "{again}");
    }
}

#[test]
fn a_later_hit_of_an_mbound_search_is_no_new_stamp() {
    let policy = "table_size = '4KiB'\nlength = 2\n[default]\nscheme = 'mbound'\ne = 4";
    let (mailbox, mail) = (Mailbox::new(), stamped(policy, MAIL));
    let tried = (0..100).map(|index| with_changed_proof(&mail, |hits| hits[0] = index));
    let hits: Vec<String> = tried.filter(|mail| checked(policy, mail).accepted).take(2).collect();
    assert_eq!([&hits[0], &hits[1]].map(|mail| mailbox.receive(policy, mail, HOUR)), [PAYS, SPENT]);
}

#[test]
fn each_stamp_on_a_mail_pays_once_for_its_own_recipient() {
    let to_carol = |mail: &str| mail.replace("bob@", "carol@");
    let twice_for_bob = stamped_at(POLICY, &stamped(POLICY, MAIL), sent_at() + HOUR);
    let for_carol = stamped(POLICY, &to_carol(&twice_for_bob));
    let for_bob = for_carol.replace("carol@", "bob@");
    let mailbox = Mailbox::new();
    let gists = [&for_bob, &for_carol, &for_bob, &for_carol, &for_bob];
    assert_eq!(gists.map(|mail| mailbox.receive(POLICY, mail, HOUR)), [PAYS, PAYS, PAYS, SPENT, SPENT]);
}

#[test]
fn a_stamp_is_spent_only_by_a_mail_that_was_passed_on() {
    let (mailbox, mail) = (Mailbox::new(), stamped(POLICY, MAIL));
    for damaged in [mail.replace("One", "Two"), with_changed_proof(&mail, |hits| hits.truncate(20))] {
        assert_ne!(mailbox.receive(POLICY, &damaged, HOUR), PAYS);
    }
    assert_eq!(mailbox.files(), 0, "junk takes no room");
    assert!(checked_in(mailbox.0.path(), POLICY, &mail, sent_at()).accepted);
    assert_eq!([HOUR; 2].map(|after| mailbox.receive(POLICY, &mail, after)), [PAYS, SPENT]);
}

#[test]
fn a_replay_costs_the_checker_no_walks() {
    let (mailbox, mail) = (Mailbox::new(), stamped(POLICY, MAIL));
    mailbox.receive(POLICY, &mail, HOUR);
    assert_eq!(checked_in(mailbox.0.path(), POLICY, &mail, sent_at()).walks, Walks(0));
}

#[test]
fn a_stamp_dated_ahead_is_remembered_until_its_own_last_second() {
    let (mailbox, ahead) = (Mailbox::new(), stamped_at(POLICY, MAIL, sent_at() + HOUR));
    assert_eq!(mailbox.receive(POLICY, &ahead, Duration::ZERO), PAYS);
    let last = 2 * DAY + HOUR;
    assert_eq!(mailbox.receive(POLICY, &stamped_at(POLICY, MAIL, sent_at() + last), last), PAYS);
    assert_eq!(mailbox.receive(POLICY, &ahead, last), SPENT);
    assert_eq!(mailbox.receive(POLICY, &ahead, last + Duration::from_secs(1)), "the stamp has expired");
}

#[test]
fn old_records_are_pruned_and_a_longer_max_age_revives_no_stamp() {
    let mailbox = Mailbox::new();
    let mails: Vec<String> = (0..10).map(|day| stamped_at(POLICY, MAIL, sent_at() + day * DAY)).collect();
    for (day, mail) in (0..).zip(&mails) {
        assert_eq!(mailbox.receive(POLICY, mail, day * DAY), PAYS);
    }
    assert_eq!(mailbox.files(), 5, "the last three stamps, the mark of the forgotten, and the lock");
    let longer = lasting("30 days");
    for mail in &mails {
        assert!(mailbox.receive(&longer, mail, 10 * DAY).contains("spent"));
    }
    let unseen = stamped_at(POLICY, MAIL, sent_at() + 6 * DAY + HOUR);
    assert_eq!(mailbox.receive(&longer, &unseen, 10 * DAY), PAYS);
}

#[test]
fn a_check_with_a_shorter_max_age_prunes_nothing_that_another_policy_needs() {
    let mailbox = Mailbox::new();
    let [delayed, seen, fresh] = [0, 1, 24].map(|hours| stamped_at(POLICY, MAIL, sent_at() + hours * HOUR));
    assert_eq!(mailbox.receive(POLICY, &seen, HOUR), PAYS);
    assert_eq!(mailbox.receive(&lasting("1 hour"), &fresh, DAY), PAYS);
    assert_eq!([&seen, &delayed].map(|mail| mailbox.receive(POLICY, mail, DAY)), [SPENT, PAYS]);
}
