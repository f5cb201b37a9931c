//! A mail message, read but never rewritten.

use std::cell::OnceCell;
use std::fmt;
use std::str::FromStr;

use mail_parser::MessageParser;
use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::Bytes;

pub const LARGEST: Bytes = Bytes::mib(128);
const LARGEST_HEAD: Bytes = Bytes::mib(8);

/// A bare address in lower case, so that display names and capitals change nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Address(String);

/// Such as `"john smith"@example.org`.
fn is_bare_quoted_address(value: &[u8]) -> bool {
    let Some(at) = value.iter().rposition(|byte| *byte == b'@') else { return false };
    let (local, domain) = value.split_at(at);
    let [b'"', quoted @ .., b'"'] = local else { return false };
    let has_inner_quote =
        quoted.starts_with(b"\"") || quoted.windows(2).any(|pair| pair[0] != b'\\' && pair[1] == b'"');
    !has_inner_quote && !domain.iter().any(|byte| b" ,;<>(\"".contains(byte))
}

impl Address {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Every address in a header's value.
    fn all_in(value: &[u8]) -> Vec<Self> {
        let value = value.trim_ascii();
        // Without brackets, the parser takes a quoted local part for a display name.
        let header = if is_bare_quoted_address(value) {
            [b"To:<", value, b">\n\n"].concat()
        } else {
            [b"To:", value, b"\n\n"].concat()
        };
        let parsed = MessageParser::default().parse_headers(&header);
        let addresses = parsed.iter().filter_map(|parsed| parsed.to()).flat_map(|list| list.iter());
        addresses.filter_map(|address| Some(Self(address.address()?.trim().to_lowercase()))).collect()
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match <[Self; 1]>::try_from(Self::all_in(text.as_bytes())) {
            Ok([only]) => Ok(only),
            Err(_) => Err(Error::new(
                format!("'{}' is not one mail address", excerpt(text)),
                "write it like bob@example.org",
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&excerpt(&self.0))
    }
}

pub struct Message<'a> {
    /// A byte-order mark or an mbox `From ` line, which must stay first.
    prefix: &'a [u8],
    head: &'a [u8],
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

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (prefix, text) = split_prefix(bytes);
        let (head, rest) =
            text.split_at(lines(text).take_while(|line| !content(line).is_empty()).map(<[u8]>::len).sum());
        let first_name =
            head.iter().position(|byte| *byte == b':').map(|colon| head[..colon].trim_ascii_end());
        ensure!(
            first_name.is_some_and(|name| !name.is_empty() && name.iter().all(u8::is_ascii_graphic)),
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

    pub fn header_bytes(&self) -> Bytes {
        Bytes(self.head.len() as u64)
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
        let mut found: Vec<Address> = self.headers(header).flat_map(Address::all_in).take(2).collect();
        let count = if found.is_empty() { "no" } else { "more than one" };
        ensure!(
            found.len() == 1,
            "the message has {count} {header} address",
            "name the one meant with {flag}"
        );
        Ok(found.remove(0))
    }

    /// Relays change line ends and the blank lines at the end, so neither counts.
    pub fn body_hash(&self) -> [u8; 32] {
        *self.body_hash.get_or_init(|| {
            let mut hash = Sha256::new();
            for line in lines(content(self.rest)).skip(1) {
                hash.update(content(line));
                hash.update("\n");
            }
            hash.finalize().into()
        })
    }

    /// The message with a folded header put first, in the message's own line ends.
    pub fn with_header(&self, name: &str, value_lines: &[String]) -> Vec<u8> {
        let end =
            if lines(self.head).next().is_some_and(|line| line.ends_with(b"\r\n")) { "\r\n" } else { "\n" };
        let header = format!("{name}: {}{end}", value_lines.join(&format!("{end} ")));
        [self.prefix, header.as_bytes(), self.head, self.rest].concat()
    }
}
