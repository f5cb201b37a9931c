//! A mail address, which stays the same however a relay spells it.

use std::collections::HashSet;
use std::fmt;
use std::str::FromStr;

use mail_parser::MessageParser;

use super::{domain, return_path};
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

#[derive(Clone, Debug)]
pub struct Address {
    /// Bare and in lower case, but otherwise as it was given.
    written: String,
    /// In lower case, without quotes.
    pub local: String,
    /// In punycode. It is empty for a user of this host.
    pub domain: String,
}

/// A local part without its backslashes, and what follows its `@`.
fn split_mailbox(mailbox: &str) -> Option<(String, &str)> {
    let Some(quoted) = mailbox.strip_prefix('"') else {
        let (local, domain) = mailbox.split_once('@')?;
        return (!needs_quotes(local)).then(|| (local.into(), domain));
    };
    let mut characters = quoted.chars();
    let mut local = String::new();
    loop {
        match characters.next()? {
            '"' => break,
            '\\' => local.push(characters.next()?),
            other => local.push(other),
        }
    }
    Some((format!("\"{local}\""), characters.as_str().strip_prefix('@')?))
}

/// The bare address, if the value is one path of an envelope (RFC 5321). The parser of headers would
/// take quotes for a display name, a colon for a group, and `=?` for an encoded word.
fn envelope_address(value: &str) -> Option<String> {
    let path = value.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(value);
    if path.eq_ignore_ascii_case("postmaster") {
        return Some(path.into());
    }
    let (route, mailbox) = path.split_at(if path.starts_with('@') { path.find(':')? + 1 } else { 0 });
    let (local, domain) = split_mailbox(mailbox)?;
    let has_more = domain.contains(|c: char| c.is_whitespace() || ",;<>(\"@".contains(c));
    (!has_more).then(|| format!("{route}{local}@{domain}"))
}

/// Every address in a header's value, or `None` in the place of one that cannot be made out.
pub fn all_in(value: &[u8]) -> Vec<Option<Address>> {
    let text = String::from_utf8_lossy(value.trim_ascii());
    if let Some(bare) = envelope_address(&text) {
        return vec![Address::from_bare(&bare)];
    }
    let header = format!("To:{text}\n\n");
    let Some(parsed) = MessageParser::default().parse_headers(&header) else { return Vec::new() };
    let Some(list) = parsed.to() else { return Vec::new() };
    // The parser drops backslashes, after which nobody can tell which quote ends a local part.
    let has_escaped_quote = text.contains("\\\"");
    let mut addresses = Vec::new();
    for bare in list.iter().filter_map(|mailbox| mailbox.address()) {
        let is_unclear = has_escaped_quote && bare.contains('"');
        addresses.push(if is_unclear { None } else { Address::from_bare(bare.trim()) });
    }
    addresses
}

fn needs_quotes(local: &str) -> bool {
    local.is_empty() || local.contains(|c: char| c.is_whitespace() || "()<>[]:;@\\,\"".contains(c))
}

impl Address {
    fn from_bare(bare: &str) -> Option<Self> {
        // Relays drop a source route, as in `@relay.example:ann@example.org`.
        let mailbox = if bare.starts_with('@') { bare.split_once(':')?.1 } else { bare };
        let (local, domain) = mailbox.rsplit_once('@').unwrap_or((mailbox, ""));
        let local = match local.strip_prefix('"') {
            Some(rest) => rest.strip_suffix('"')?,
            None if local.is_empty() || local.contains(['@', '"']) => return None,
            None => local,
        };
        Some(Self {
            written: bare.to_lowercase(),
            local: local.to_lowercase(),
            domain: domain::normal(domain),
        })
    }

    /// A sender without its BATV tags. A recipient keeps them, as it may be another mailbox.
    pub fn untagged(&self) -> Self {
        Self { local: return_path::without_batv(&self.local).into(), ..self.clone() }
    }

    pub fn is_same_mailbox(&self, other: &Self) -> bool {
        self.local == other.local && self.domain == other.domain
    }

    fn plain_local(&self) -> String {
        if needs_quotes(&self.local) { format!("\"{}\"", self.local) } else { self.local.clone() }
    }

    /// What a new stamp binds.
    pub fn plain_spelling(&self) -> String {
        if self.domain.is_empty() {
            self.plain_local()
        } else {
            format!("{}@{}", self.plain_local(), self.domain)
        }
    }

    /// All that a stored stamp may have bound, the likeliest first: either part may be as its sender wrote it.
    pub fn spellings(&self) -> Vec<String> {
        let mut spellings = vec![self.plain_spelling(), self.written.clone()];
        if let Some((written, _)) = self.written.rsplit_once('@').filter(|_| domain::is_name(&self.domain)) {
            let unicode = idna::domain_to_unicode(&self.domain).0;
            for local in [&self.plain_local(), written] {
                spellings.extend([&self.domain, &unicode].map(|domain| format!("{local}@{domain}")));
            }
        }
        let mut seen = HashSet::new();
        spellings.retain(|spelling| seen.insert(spelling.clone()));
        spellings
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match all_in(text.as_bytes()).as_slice() {
            [Some(only)] => Ok(only.clone()),
            _ => Err(Error::new(
                format!("'{}' is not one mail address", excerpt(text)),
                "write it like bob@example.org",
            )),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&excerpt(&self.written))
    }
}
