//! What may go wrong with a stamped mail on its way.

use super::address;
use super::delivery::Delivery;
use super::message::starts_with_header;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

/// Gmail's limit for one header, and Sendmail's default for all of them together.
const MOST_HEADER_BYTES: Bytes = Bytes::kib(32);

/// Whether a line is one that relays change.
type Test = fn(&[u8]) -> bool;

const IN_BODY: [(Test, &str); 4] = [
    (|line| line.len() > 998, "is longer than 998 bytes"),
    (|line| !line.is_ascii(), "has 8-bit bytes"),
    (|line| line.contains(&b'\r') || line.contains(&0), "has a NUL or a bare CR"),
    (|line| line.starts_with(b"From "), "starts with \"From \""),
];

fn is_no_header(line: &[u8]) -> bool {
    line.contains(&b'\r') || !(line.starts_with(b" ") || line.starts_with(b"\t") || starts_with_header(line))
}

/// A mail that still has its Bcc header is the copy that every recipient gets.
fn exposes_bcc(Delivery { message, to, .. }: &Delivery) -> bool {
    let named_in = |header| message.headers(header).flat_map(address::all_in).flatten();
    let is_in = |header| named_in(header).any(|named| named.is_same_mailbox(to));
    let has_others =
        ["To", "Cc", "Bcc"].into_iter().flat_map(named_in).any(|named| !named.is_same_mailbox(to));
    is_in("Bcc") && !is_in("To") && !is_in("Cc") && has_others
}

/// For a delivery whose stamp adds this much to its headers.
pub fn warnings(delivery: &Delivery, stamp: Bytes) -> Vec<Warning> {
    let message = &delivery.message;
    let mut warnings = Vec::new();
    let mut warn = |found: Option<(usize, &[u8])>, fault: &str, remedy: &str| {
        warnings.extend(found.map(|(number, _)| {
            let text = format!(
                "line {number} of the mail {fault}, so a relay may change the body and break the stamp"
            );
            Warning::new(WarningKind::FragileBody, text, remedy)
        }));
    };
    let stray = message.header_lines().find(|(_, line)| is_no_header(line));
    warn(stray, "is not a header", "mend the header, or put a blank line before the body");
    for (test, fault) in IN_BODY {
        warn(
            message.body_lines().find(|(_, line)| test(line)),
            fault,
            "encode the body as base64 before stamping",
        );
    }
    if exposes_bcc(delivery) {
        warnings.push(Warning::new(
            WarningKind::ExposedBcc,
            "this stamp is for a Bcc recipient, and would show the others that there is one",
            "send the stamped copy to that recipient alone",
        ));
    }
    let headers = Bytes(message.head.len() as u64 + stamp.0);
    if headers > MOST_HEADER_BYTES {
        warnings.push(Warning::new(
            WarningKind::LongStamp,
            format!("the headers now take {headers}, and some mail servers allow only {MOST_HEADER_BYTES}"),
            "keep m at 11 or less, and send each recipient a copy with only its own stamp",
        ));
    }
    warnings
}
