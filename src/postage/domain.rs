//! The part of an address after its `@`.

use idna::AsciiDenyList;

/// No name that fits the 253 bytes of DNS is longer in UTF-8.
const LONGEST_BYTES: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Domain {
    /// As DNS has it: in lower case and punycode (UTS #46), without a final dot.
    Name(String),
    /// Anything else, such as `[192.0.2.1]`. It equals only itself, and is below no domain.
    Literal(String),
}

fn is_label(label: &str) -> bool {
    !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

fn dns_name(text: &str) -> Option<String> {
    if text.len() > LONGEST_BYTES {
        return None;
    }
    let ascii = idna::domain_to_ascii_cow(text.as_bytes(), AsciiDenyList::EMPTY).ok()?;
    let name = ascii.strip_suffix('.').unwrap_or(&ascii);
    name.split('.').all(is_label).then(|| name.into())
}

impl Domain {
    pub fn new(text: &str) -> Self {
        match dns_name(text) {
            Some(name) => Self::Name(name),
            None => Self::Literal(text.to_lowercase()),
        }
    }

    pub fn in_ascii(&self) -> &str {
        match self {
            Self::Name(text) | Self::Literal(text) => text,
        }
    }

    pub fn in_unicode(&self) -> String {
        match self {
            Self::Name(name) => idna::domain_to_unicode(name).0,
            Self::Literal(text) => text.clone(),
        }
    }

    /// Whether this is a subdomain of `parent`, at any depth.
    pub fn is_below(&self, parent: &Self) -> bool {
        let (Self::Name(name), Self::Name(parent)) = (self, parent) else { return false };
        name.strip_suffix(parent).is_some_and(|labels| labels.ends_with('.'))
    }
}
