//! The senders that an entry of a policy stands for.

use std::str::FromStr;

use wildmatch::WildMatch;

use super::address::Address;
use super::{domain, return_path};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;

const FORMS: &str =
    "give each its own entry, like ann@example.org, @example.org, @*.example.org or news-*@example.org";
const WILDCARDS: [char; 2] = ['*', '?'];

pub struct Pattern {
    domain: Part,
    user: Part,
}

enum Part {
    Exact(String),
    Glob(String),
}

impl Part {
    fn domain(text: &str) -> Result<Self> {
        if text == "*" {
            return Ok(Self::Glob(text.into()));
        }
        let parent = text.strip_prefix("*.").or(text.strip_prefix('.'));
        let (name, shown) = (domain::normal(parent.unwrap_or(text)), excerpt(text));
        let is_ip_address = text.starts_with('[') && text.ends_with(']') && !text.contains(WILDCARDS);
        ensure!(
            domain::is_name(&name) || is_ip_address,
            "'{shown}' is not a domain, whose only wildcard is a * before its first dot",
            "{FORMS}"
        );
        Ok(if parent.is_some() { Self::Glob(format!("*.{name}")) } else { Self::Exact(name) })
    }

    /// A local part without quotes.
    fn user(text: &str) -> Result<Self> {
        let text = if text.is_empty() { "*".into() } else { text.to_lowercase() };
        let is_other_syntax = text == "%"
            || text.starts_with(['^', '!', '.'])
            || text.starts_with("/^")
            || text.contains(|c: char| c.is_whitespace() || r"\[(|,;:@".contains(c));
        ensure!(
            !is_other_syntax,
            "it is not one address, or one pattern with the wildcards * and ?",
            "{FORMS}"
        );
        if !text.contains(WILDCARDS) {
            return Ok(Self::Exact(return_path::without_batv(&text).into()));
        }
        ensure!(
            !return_path::mentions_batv(&text),
            "a sender's BATV tag is removed before it is looked up",
            "write the address without the tag"
        );
        ensure!(
            return_path::srs_mark(&text).is_none_or(|mark| text[mark.len()..] == *"*"),
            "anyone can write the address inside an SRS sender, so it earns no discount",
            "price all that the forwarder passes on, as SRS0*@forwarder.example"
        );
        Ok(Self::Glob(text))
    }

    /// A glob sees only `for_globs`.
    fn matches(&self, text: &str, for_globs: &str) -> bool {
        match self {
            Self::Exact(exact) => exact == text,
            Self::Glob(glob) => WildMatch::new(glob).matches(for_globs),
        }
    }

    fn narrowness(&self) -> usize {
        match self {
            Self::Exact(_) => usize::MAX,
            Self::Glob(glob) => glob.chars().filter(|c| !WILDCARDS.contains(c)).count(),
        }
    }
}

impl Pattern {
    /// `sender` is without its BATV tags.
    pub fn matches(&self, sender: &Address) -> bool {
        let Address { local, domain, .. } = sender;
        self.domain.matches(domain, if domain::is_name(domain) { domain } else { "" })
            && self.user.matches(local, return_path::srs_mark(local).unwrap_or(local))
    }

    /// The domain counts before the user, as only it can be vouched for.
    pub fn narrowness(&self) -> [usize; 2] {
        [self.domain.narrowness(), self.user.narrowness()]
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        ensure!(
            !text.is_empty() && text != "<>",
            "the null sender cannot pay, so it has no price",
            "remove the entry; --mail-server marks such mail as a bounce"
        );
        // An address as a header would have it, with a display name, brackets or quotes.
        if text.contains(['<', '"']) || text.contains(" (") || text.starts_with("mailto:") {
            let Address { local, domain, .. } = text.parse::<Address>()?.untagged();
            return Ok(Self {
                domain: if domain.is_empty() { Part::Exact(domain) } else { Part::domain(&domain)? },
                user: if text.contains("\"@") { Part::Exact(local) } else { Part::user(&local)? },
            });
        }
        // Mail servers disagree on whether a bare domain covers its subdomains.
        ensure!(text.contains('@') || text.starts_with(['*', '.']), "it has no @", "{FORMS}");
        let (user, domain) = text.rsplit_once('@').unwrap_or(("", text));
        Ok(Self { user: Part::user(user)?, domain: Part::domain(domain)? })
    }
}
