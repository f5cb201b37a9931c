//! Stamps that are too long for mail servers, which cut or refuse them.

use super::message::Message;
use super::stamp::HEADER;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

/// Gmail's limit for one header, and Sendmail's default for all of them together.
const USUAL_LIMIT: Bytes = Bytes::kib(32);
/// The default of Postfix's `header_size_limit`, for one header.
const POSTFIX_LIMIT: Bytes = Bytes::kib(100);

pub fn warning(stamped: &Message) -> Option<Warning> {
    let size = Bytes(stamped.headers(HEADER).map(<[u8]>::len).max()? as u64);
    if size > USUAL_LIMIT {
        let servers = if size > POSTFIX_LIMIT { "Gmail, Sendmail and Postfix" } else { "Gmail and Sendmail" };
        let message = format!("the stamp takes {size}, which is more than {servers} allow for a header");
        return Some(Warning::new(WarningKind::LongStamp, message, "leave m out, or lower it to 11 or less"));
    }
    let all = stamped.header_bytes();
    if all <= USUAL_LIMIT {
        return None;
    }
    Some(Warning::new(
        WarningKind::LongStamp,
        format!("the headers now take {all}, and Sendmail allows {USUAL_LIMIT} for all of them"),
        "send each recipient a copy with only its own stamp",
    ))
}
