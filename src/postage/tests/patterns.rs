use super::*;

const BASE: &str = "table_size = '4KiB'\nlength = 2\n[default]\nscheme = 'mbound'\ne = 9\n";

/// Each entry has its own e, or is free at 0.
fn policy_text(entries: &[(&str, u32)]) -> String {
    let mut text = String::from(BASE);
    for (key, e) in entries {
        let price = if *e == 0 { "free = true".into() } else { format!("e = {e}") };
        text += &format!("[senders.'{key}']\n{price}\n");
    }
    text
}

fn policy(entries: &[(&str, u32)]) -> Policy {
    Policy::parse(&policy_text(entries), Path::new("")).unwrap()
}

fn e_of(policy: &Policy, sender: &str) -> u32 {
    let prices = policy.prices_for(&sender.parse().unwrap()).unwrap();
    prices.map_or(0, |prices| prices.due.scheme.mean_walks().ilog2())
}

#[track_caller]
fn assert_covers(keys: &[&str], inside: &[&str], outside: &[&str]) {
    for key in keys {
        let policy = policy(&[(key, 0)]);
        for sender in inside {
            assert_eq!(e_of(&policy, sender), 0, "{key} must match {sender}");
        }
        for sender in outside {
            assert_eq!(e_of(&policy, sender), 9, "{key} must not match {sender}");
        }
    }
}

#[test]
fn a_domain_covers_its_users_and_no_lookalike() {
    assert_covers(
        &["@example.org", "*@example.org", " *@Example.ORG. ", "<*@example.org>", "**@example.org"],
        &["a@example.org", "A@EXAMPLE.ORG.", "\"a b\"@example.org", "<@relay.example:a@example.org>"],
        &[
            "a@mail.example.org",
            "a@badexample.org",
            "a@example.org.evil.test",
            "a@ex\u{430}mple.org",
            "a%example.org@evil.test",
            "\"a@example.org\"@evil.test",
            "\"a<b@example.org>\"@evil.test",
            "<\"a\\\"@example.org>\"@evil.test>",
            "a@evil.test\u{ff20}example.org",
        ],
    );
}

#[test]
fn subdomains_are_covered_at_any_depth_but_not_their_parent() {
    assert_covers(
        &[
            "@*.example.org",
            "*@*.example.org",
            "*.example.org",
            ".example.org",
            "@.example.org",
            "*@.example.org",
        ],
        &["a@mail.example.org", "a@x.y.example.org", "a@bücher.example.org"],
        &[
            "a@example.org",
            "a@badexample.org",
            "a@.example.org",
            "a@evil.test/.example.org",
            "a@*.example.org",
        ],
    );
}

#[test]
fn users_are_matched_whole_or_by_wildcards() {
    assert_covers(
        &[
            "ann@example.org",
            "Ann <ANN@example.org>",
            "\"ann\"@example.org",
            "prvs=0123abcdef=ann@example.org",
        ],
        &["ann@example.org", "\"ann\"@example.org", "prvs=1234fedcba=ann@example.org"],
        &[
            "joann@example.org",
            "ann+x@example.org",
            "prvs=eve=ann@example.org",
            "prvs=1234fedcba=ann@evil.test",
        ],
    );
    assert_covers(
        &["news-*@example.org", "news-?@example.org"],
        &["news-1@example.org"],
        &["news@example.org"],
    );
    assert_covers(&["ann@*", "ann@*.example.org"], &["ann@a.example.org"], &["bob@a.example.org"]);
    assert_covers(&["\"*\"@example.org"], &["*@example.org"], &["ann@example.org"]);
    assert_covers(&["*", "*@*", "@*"], &["a@example.org", "<root>"], &[]);
    assert_covers(&["@[192.0.2.1]"], &["a@[192.0.2.1]"], &["a@[192.0.2.2]"]);
}

#[test]
fn a_domain_is_the_same_in_unicode_and_punycode() {
    let spellings = ["a@bücher.example", "a@XN--BCHER-KVA.example", "a@BU\u{308}CHER。example"];
    assert_covers(&spellings, &spellings, &["a@bucher.example"]);
    assert_covers(
        &["@*.bücher.example", ".xn--bcher-kva.example"],
        &["a@x.bücher.example", "a@x.xn--bcher-kva.example"],
        &[],
    );
    assert_covers(&["@faß.example"], &["a@xn--fa-hia.example"], &["a@fass.example"]);
}

#[test]
fn an_address_inside_an_srs_sender_earns_nothing() {
    let forwarded = [
        "SRS0=hash=tt=example.org=ann@forwarder.test",
        "SRS0+hash=tt=example.org=prvs=0123abcdef=ann@forwarder.test",
        "SRS1=hash=first.test==hash=tt=example.org=ann@forwarder.test",
        "prvs=0123abcdef=SRS0-hash=tt=example.org=ann@forwarder.test",
    ];
    let keys = ["ann@example.org", "@example.org", "ann@*", "*ann@*", "*=example.org=*@forwarder.test"];
    assert_covers(&keys, &[], &forwarded);
    assert_covers(&["@forwarder.test", "SRS*@forwarder.test"], &forwarded, &[]);
}

#[test]
fn the_narrowest_entry_applies_whether_it_is_cheaper_or_dearer() {
    let ladder = [
        ("ann@a.b.example.org", "ann@a.b.example.org"),
        ("ann*@a.b.example.org", "anna@a.b.example.org"),
        ("a*@a.b.example.org", "al@a.b.example.org"),
        ("@a.b.example.org", "bob@a.b.example.org"),
        ("@*.b.example.org", "ann@c.b.example.org"),
        ("ann@*.example.org", "ann@b.example.org"),
        ("@*.example.org", "bob@b.example.org"),
        ("ann@*", "ann@example.org"),
    ];
    for prices in [[1, 2, 3, 4, 5, 6, 7, 8], [8, 7, 6, 5, 4, 3, 2, 1]] {
        let entries: Vec<_> = ladder.iter().map(|(key, _)| *key).zip(prices).collect();
        let policy = policy(&entries);
        assert_eq!(ladder.map(|(_, sender)| e_of(&policy, sender)), prices);
    }
    for (first, second) in [(0, 5), (5, 0)] {
        assert_eq!(e_of(&policy(&[("a*@x.test", first), ("*b@x.test", second)]), "ab@x.test"), 5);
    }
}

#[test]
fn a_policy_with_both_spellings_loads_and_neither_is_the_cheaper() {
    for (unicode, punycode) in [(5, 5), (0, 5), (5, 0)] {
        let policy = policy(&[("@bücher.example", unicode), ("@xn--bcher-kva.example", punycode)]);
        assert_eq!(
            ["a@bücher.example", "a@xn--bcher-kva.example"].map(|sender| e_of(&policy, sender)),
            [5, 5]
        );
    }
}

#[test]
fn a_wider_entrys_price_is_taken_only_if_it_is_no_less() {
    let paid = stamped(&policy_text(&[("@example.org", 6)]), MAIL);
    for (own, accepted) in [(4, true), (8, false)] {
        let policy = policy_text(&[("@example.org", 6), ("ali*@example.org", own)]);
        assert_eq!(checked(&policy, &paid).accepted, accepted);
    }
    assert!(!checked(&policy_text(&[("@other.test", 6), ("@example.org", 4)]), &paid).accepted);
}

#[test]
fn a_pattern_that_would_not_do_what_it_says_is_refused() {
    for (keys, words) in [
        (&["example.org"][..], "no @"),
        (&["@", "ann@"], "not a domain"),
        (
            &["@*example.org", "@example.*", "@mail*.example.org", "*@*.*.org", "*example.org"],
            "only wildcard",
        ),
        (
            &[".*@example.org", "/^ann@example.org/", "%@example.org", "(a|b)@example.org", "!a@example.org"],
            "wildcards * and ?",
        ),
        (&["a@x.test, b@x.test", "@x.test @y.test", "{a,b}@x.test"], "its own entry"),
        (
            &["@x.test, y.test", "@example..org", "@ example.org", "@example\\.org$", "@%.example.org"],
            "not a domain",
        ),
        (&["prvs=*=ann@example.org", "ann+prvs=*@example.org"], "without the tag"),
        (&["SRS0=*=example.org=ann@forwarder.test"], "earns no discount"),
        (&["", "<>"], "null sender"),
    ] {
        for key in keys {
            let error = Policy::parse(&policy_text(&[(key, 0)]), Path::new("")).err().expect(key).to_string();
            assert!(error.starts_with(&format!("sender '{key}'")) && error.contains(words), "{error}");
        }
    }
    assert_eq!(e_of(&policy(&[("@x.test", 0), ("@X.test", 1)]), "a@x.test"), 1, "the dearer of two applies");
}

#[test]
fn a_long_list_of_distinct_prices_is_looked_up_and_a_fault_anywhere_in_it_is_refused() {
    let mut text = String::from("table_size = '4KiB'\n[senders]\n");
    for number in 0..2000 {
        text += &format!("'u{number}@x.test'.trials = {}\n", 1000 + number);
    }
    let policy = Policy::parse(&text, Path::new("")).unwrap();
    let prices = policy.prices_for(&"u1234@x.test".parse().unwrap()).unwrap().unwrap();
    let priced: Vec<u64> = prices.known.iter().map(|price| price.scheme.mean_walks()).collect();
    assert_eq!(priced, [2234, 1 << 15]);
    for fault in ["e = 40", "m = 30", "check = 0", "audit = 'some'", "false_reject = 2.0"] {
        let error = Policy::parse(&format!("{text}'z@x.test'.{fault}"), Path::new("")).err().expect(fault);
        assert!(error.to_string().starts_with("sender 'z@x.test'"), "{error}");
    }
}
