//! Stamps that are too long for mail servers, which cut or refuse them.

use super::message::Message;
use super::stamp::HEADER;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::proof::challenge::Scheme;

/// Gmail's limit for one header, and Sendmail's default for all of them together.
const USUAL_LIMIT: Bytes = Bytes::kib(32);
/// The default of Postfix's `header_size_limit`, for one header.
const POSTFIX_LIMIT: Bytes = Bytes::kib(100);
/// Four bytes in base64, with their share of the folding.
const BYTES_PER_INDEX: f64 = 5.56;

fn of_stamp(size: Bytes) -> Option<Warning> {
    if size <= USUAL_LIMIT {
        return None;
    }
    let servers = if size > POSTFIX_LIMIT { "Gmail, Sendmail and Postfix" } else { "Gmail and Sendmail" };
    let message = format!("a stamp takes about {size}, which is more than {servers} allow for a header");
    Some(Warning::new(WarningKind::LongStamp, message, "leave m out, or lower it to 11 or less"))
}

/// Before any stamp is made.
pub fn of_terms(scheme: Scheme) -> Option<Warning> {
    of_stamp(Bytes((scheme.hits().mean() * BYTES_PER_INDEX) as u64))
}

pub fn of_stamped(message: &Message) -> Option<Warning> {
    let longest = message.headers(HEADER).map(<[u8]>::len).max()?;
    let all = message.header_bytes();
    if longest as u64 > USUAL_LIMIT.0 || all <= USUAL_LIMIT {
        return of_stamp(Bytes(longest as u64));
    }
    Some(Warning::new(
        WarningKind::LongStamp,
        format!("the headers now take {all}, and Sendmail allows {USUAL_LIMIT} for all of them"),
        "send each recipient a copy with only its own stamp",
    ))
}
