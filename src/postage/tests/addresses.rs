use super::*;
use crate::postage::address::Address;

fn mail(from: &str, to: &str) -> String {
    format!("From: {from}\nTo: {to}\n\nText\n")
}

/// A stamp made for one pair of addresses, on a mail that arrives with another.
fn arrives(made_for: [&str; 2], arrived: [&str; 2]) -> Decision {
    let (sent, received) = (mail(made_for[0], made_for[1]), mail(arrived[0], arrived[1]));
    checked(POLICY, &stamped(POLICY, &sent).replace(&sent, &received))
}

const TAGGED: [&str; 11] = [
    "ann@example.org",
    "prvs=0123abcdef=ann@example.org",
    "PRVS=24629A80A=Ann@example.org",
    "prvs=1234xYzQ9k=ann@example.org",
    "prvs=ann=0123abcdef@example.org",
    "prvs=ann/0123abcdef@example.org",
    "ann+prvs=0123abcdef@example.org",
    "btv1==294f11ee0bf==ann@example.org",
    "msprvs1=20676xgzi92p-=ann@example.org",
    "btv1==294f11ee0bf==prvs=0123abcdef=ann@example.org",
    "\"prvs=0123abcdef=ann\"@example.org",
];

#[test]
fn a_batv_tag_may_come_go_or_change_on_the_way() {
    for sender in TAGGED {
        assert!(arrives([sender, "b@x.test"], [TAGGED[1], "b@x.test"]).accepted, "{sender}");
        assert!(arrives([TAGGED[0], "b@x.test"], [sender, "b@x.test"]).accepted, "{sender}");
    }
}

#[test]
fn a_stamp_fits_every_spelling_of_its_addresses() {
    let spellings = ["a@bücher.example", "a@xn--bcher-kva.example", "\"A\"@BU\u{308}CHER.example."];
    for made_for in spellings {
        for arrived in spellings {
            assert!(arrives([made_for; 2], [arrived; 2]).accepted, "{made_for} {arrived}");
        }
    }
}

#[test]
fn a_stamp_fits_no_other_sender_and_is_not_called_forged() {
    for other in [
        "prvs=0123abcdef=eve@example.org",
        "prvs=0123abcdef=ann@example.com",
        "prvs=eve=ann@example.org",
        "eve=0123abcdef=ann@example.org",
        "prvs=0123abcdef=eve=ann@example.org",
        "ann+eve@example.org",
        "SRS0=hash=tt=example.org=ann@example.org",
    ] {
        let Decision { accepted, reason, .. } = arrives([TAGGED[0], "b@x.test"], [other, "b@x.test"]);
        assert!(!accepted && reason.contains("another sender") && !reason.contains("forged"), "{reason}");
    }
    let ambiguous = "prvs=0123abcdef=1234567890@example.org";
    assert!(arrives(["1234567890@example.org", "b@x.test"], [ambiguous, "b@x.test"]).accepted);
    assert!(!arrives(["0123abcdef@example.org", "b@x.test"], [ambiguous, "b@x.test"]).accepted);
}

#[test]
fn a_stamp_fits_no_other_recipient() {
    for (made_for, other) in [
        (TAGGED[0], TAGGED[1]),
        (TAGGED[1], TAGGED[0]),
        (TAGGED[0], TAGGED[6]),
        ("b@bücher.example", "b@bucher.example"),
        ("b@faß.example", "b@fass.example"),
        ("\"a<b@x.test>\"@one.test", "\"a<b@x.test>\"@two.test"),
    ] {
        assert!(arrives(["a@x.test", made_for], ["a@x.test", made_for]).accepted, "{made_for}");
        assert!(!arrives(["a@x.test", made_for], ["a@x.test", other]).accepted, "{other}");
    }
}

#[test]
fn an_address_that_the_parser_would_cut_short_is_refused() {
    for text in ["N <\"a<b@example.org>\"@evil.test>", "N <\"a\\\"@example.org>\"@evil.test>", "a(b)@x.test"]
    {
        assert!(text.parse::<Address>().is_err(), "{text}");
    }
}

#[test]
fn every_form_of_an_envelope_address_is_read_and_is_no_other() {
    let addresses = [
        "ann@[IPv6:2001:db8::1]",
        "ann@[IPv6:2001:db8::2]",
        "bob@[IPv6:2001:db8::1]",
        "ann@[IPv6:::ffff:192.0.2.1]",
        "ann@[192.0.2.1]",
        "\"a: b\"@[IPv6:::1]",
        "Postmaster",
        "postmaster@x.test",
        "=?utf-8?q?ann?=@x.test",
        "@one.test,@two.test:\"a>b\"@x.test",
        "@one.test,@two.test:ann@x.test",
        "#!$%&'*+-/=?^_`{|}~@x.test",
        "用户@例子.example",
    ];
    for made_for in addresses {
        for other in addresses {
            let arrived = format!("<{}>", other.to_uppercase());
            let passes = [[&arrived, made_for], [made_for, &arrived]]
                .map(|envelope| arrives([made_for; 2], envelope).accepted);
            assert_eq!(passes, [made_for == other; 2], "{made_for} and {other}");
        }
    }
}
