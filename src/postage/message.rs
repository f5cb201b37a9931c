//! A mail message, read but never rewritten.

use std::cell::OnceCell;

use sha2::{Digest, Sha256};

use super::address::{self, Address};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;

pub const LARGEST: Bytes = Bytes::mib(128);
const LARGEST_HEAD: Bytes = Bytes::mib(8);

pub struct Message<'a> {
    /// A byte-order mark or an mbox `From ` line, which must stay first.
    prefix: &'a [u8],
    pub head: &'a [u8],
    /// From the blank line on.
    rest: &'a [u8],
    body_hash: OnceCell<[u8; 32]>,
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|byte| *byte == b'\n')
}

/// A line without its LF and the CRs before it. Converting twice leaves more than one.
fn content(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1)]
}

pub fn line_end(text: &[u8]) -> &'static str {
    if lines(text).next().is_some_and(|line| line.ends_with(b"\r\n")) { "\r\n" } else { "\n" }
}

/// A byte-order mark or an mbox `From ` line, and then the message itself.
pub fn split_prefix(bytes: &[u8]) -> (&[u8], &[u8]) {
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let mark = bytes.len() - text.len();
    match lines(text).next() {
        Some(first) if is_mbox_separator(first) => bytes.split_at(mark + first.len()),
        _ => bytes.split_at(mark),
    }
}

/// `From :` is an old spelling of the header.
fn is_mbox_separator(line: &[u8]) -> bool {
    line.starts_with(b"From ")
        && !line[4..].trim_ascii_start().starts_with(b":")
        && line.ends_with(b"\n")
        && !content(line).contains(&b'\r')
}

pub fn starts_with_header(text: &[u8]) -> bool {
    let Some(colon) = text.iter().position(|byte| *byte == b':') else { return false };
    let name = text[..colon].trim_ascii_end();
    !name.is_empty() && name.iter().all(u8::is_ascii_graphic)
}

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (prefix, text) = split_prefix(bytes);
        let (head, rest) =
            text.split_at(lines(text).take_while(|line| !content(line).is_empty()).map(<[u8]>::len).sum());
        ensure!(
            starts_with_header(head),
            "the input does not start with a mail header",
            "pipe in one whole message as it is sent: headers, a blank line, the body"
        );
        ensure!(
            head.len() as u64 <= LARGEST_HEAD.0,
            "the headers exceed {LARGEST_HEAD}",
            "no real message has so many"
        );
        Ok(Self { prefix, head, rest, body_hash: OnceCell::new() })
    }

    /// The raw values of the headers of one name, with their folds.
    pub fn headers(&self, name: &str) -> impl Iterator<Item = &'a [u8]> {
        let fields = self.head.chunk_by(|byte, next| *byte != b'\n' || b" \t".contains(next));
        fields.filter_map(move |field| {
            let (found, value) = field.split_at(field.iter().position(|byte| *byte == b':')?);
            found.trim_ascii_end().eq_ignore_ascii_case(name.as_bytes()).then_some(&value[1..])
        })
    }

    /// The one address in the headers of this name. `flag` is how the user can name another.
    pub fn sole_address(&self, header: &str, flag: &str) -> Result<Address> {
        let found: Vec<_> = self.headers(header).flat_map(address::all_in).take(2).collect();
        let fault = match found.as_slice() {
            [Some(only)] => return Ok(only.clone()),
            [] if !self.head.contains(&b'\n') && content(self.head).contains(&b'\r') => {
                return Err(Error::new("the mail's lines end with CR alone", "end them with CRLF or LF"));
            }
            [] => "no",
            [None] => "an unreadable",
            _ => "more than one",
        };
        Err(Error::new(
            format!("the message has {fault} {header} address"),
            format!("name the one meant with {flag}"),
        ))
    }

    /// Each with its number in the input, and without its end.
    pub fn header_lines(&self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let first = if self.prefix.ends_with(b"\n") { 2 } else { 1 };
        (first..).zip(lines(self.head).map(content))
    }

    /// As [`Self::header_lines`], without the empty lines at the end.
    pub fn body_lines(&self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let blank = self.header_lines().last().map_or(1, |(number, _)| number + 1);
        (blank..).zip(lines(content(self.rest)).map(content)).skip(1)
    }

    /// Relays change line ends and the blank lines at the end, so neither counts.
    pub fn body_hash(&self) -> [u8; 32] {
        *self.body_hash.get_or_init(|| {
            let mut hash = Sha256::new();
            for (_, line) in self.body_lines() {
                hash.update(line);
                hash.update("\n");
            }
            hash.finalize().into()
        })
    }

    /// The message with a folded header put first, in the message's own line ends.
    pub fn with_header(&self, name: &str, value_lines: &[String]) -> Vec<u8> {
        let end = line_end(self.head);
        let header = format!("{name}: {}{end}", value_lines.join(&format!("{end} ")));
        [self.prefix, header.as_bytes(), self.head, self.rest].concat()
    }
}
