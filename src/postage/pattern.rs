//! The senders that an entry of a policy stands for.

use std::str::FromStr;

use wildmatch::WildMatch;

use super::address::Address;
use super::domain::Domain;
use super::return_path;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;

const FORMS: &str = "write ann@example.org, @example.org, @*.example.org or news-*@example.org";
const WILDCARDS: [char; 2] = ['*', '?'];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    domains: Domains,
    users: Users,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Domains {
    Any,
    Below(Domain),
    /// `None` for a user of this host.
    One(Option<Domain>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Users {
    Any,
    Glob(String),
    One(String),
}

/// How narrow one half of a pattern is. The counts are of characters that it spells out.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Narrowness {
    Any,
    Partial(usize),
    Exact,
}

impl Domains {
    fn parse(text: &str) -> Result<Self> {
        if text == "*" {
            return Ok(Self::Any);
        }
        ensure!(!text.is_empty(), "it has no domain", "name one after the @, or write * there for any");
        let parent = text.strip_prefix("*.").or(text.strip_prefix('.'));
        let name = parent.unwrap_or(text);
        ensure!(
            !name.contains(WILDCARDS),
            "the only wildcard in a domain is a * before its first dot",
            "write @example.org for a domain, and @*.example.org for its subdomains"
        );
        let domain = Domain::new(name);
        let is_ip_address = text.starts_with('[') && text.ends_with(']') && !text.contains(WILDCARDS);
        if matches!(domain, Domain::Literal(_)) && !is_ip_address {
            let cause = format!("'{}' is not a domain", excerpt(name));
            return Err(Error::new(cause, format!("give each entry one domain: {FORMS}")));
        }
        Ok(if parent.is_some() { Self::Below(domain) } else { Self::One(Some(domain)) })
    }

    fn contain(&self, domain: Option<&Domain>) -> bool {
        match self {
            Self::Any => true,
            Self::Below(parent) => domain.is_some_and(|domain| domain.is_below(parent)),
            Self::One(one) => one.as_ref() == domain,
        }
    }
}

impl Users {
    /// A local part without quotes.
    fn parse(text: &str) -> Result<Self> {
        let text = text.to_lowercase();
        if text.chars().all(|c| c == '*') {
            return Ok(Self::Any);
        }
        let is_other_syntax = text == "%"
            || text.starts_with(['^', '!', '.'])
            || text.starts_with("/^")
            || text.contains(['\\', '[', '(', '|']);
        ensure!(!is_other_syntax, "the only wildcards are * and ?", "{FORMS}");
        ensure!(
            !text.contains(|c: char| c.is_whitespace() || ",;:@".contains(c)),
            "it is not one address or pattern",
            "give each its own entry: {FORMS}"
        );
        if !text.contains(WILDCARDS) {
            return Ok(Self::One(return_path::without_batv(&text).into()));
        }
        ensure!(
            !return_path::mentions_batv(&text),
            "a sender's BATV tag is removed before it is looked up",
            "write the address without the tag"
        );
        if let Some(mark) = return_path::srs_mark(&text) {
            ensure!(
                text[mark.len()..] == *"*",
                "anyone can write the address inside an SRS sender, so it earns no discount",
                "price all that the forwarder passes on, as SRS0*@forwarder.example"
            );
        }
        Ok(Self::Glob(text))
    }

    fn contain(&self, local: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Glob(glob) => WildMatch::new(glob).matches(return_path::srs_mark(local).unwrap_or(local)),
            Self::One(one) => one == local,
        }
    }
}

impl Pattern {
    /// An address as a header would have it, with a display name, brackets or quotes.
    fn of_mailbox(text: &str) -> Result<Self> {
        let address: Address = text.parse()?;
        let domains = match address.domain() {
            Some(domain) => Domains::parse(domain.in_ascii())?,
            None => Domains::One(None),
        };
        let users = if text.contains("\"@") {
            Users::One(address.untagged().local().into())
        } else {
            Users::parse(address.local())?
        };
        Ok(Self { domains, users })
    }

    /// `sender` is without its BATV tags.
    pub fn matches(&self, sender: &Address) -> bool {
        self.domains.contain(sender.domain()) && self.users.contain(sender.local())
    }

    /// The domain counts before the user, as only it can be vouched for.
    pub fn narrowness(&self) -> (Narrowness, Narrowness) {
        let of_domains = match &self.domains {
            Domains::Any => Narrowness::Any,
            Domains::Below(parent) => Narrowness::Partial(parent.in_ascii().len()),
            Domains::One(_) => Narrowness::Exact,
        };
        let of_users = match &self.users {
            Users::Any => Narrowness::Any,
            Users::Glob(glob) => Narrowness::Partial(glob.chars().filter(|c| !WILDCARDS.contains(c)).count()),
            Users::One(_) => Narrowness::Exact,
        };
        (of_domains, of_users)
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
        let is_mailbox = text.contains(['<', '"']) || text.contains(" (") || text.starts_with("mailto:");
        if is_mailbox {
            return Self::of_mailbox(text);
        }
        if let Some((users, domains)) = text.rsplit_once('@') {
            return Ok(Self { users: Users::parse(users)?, domains: Domains::parse(domains)? });
        }
        let name = excerpt(text);
        match Domains::parse(text)? {
            // Mail servers disagree on whether a bare domain covers its subdomains.
            Domains::One(_) => Err(Error::new(
                "it has no @",
                format!("write @{name} for a domain, @*.{name} for its subdomains, or a whole address"),
            )),
            domains => Ok(Self { domains, users: Users::Any }),
        }
    }
}
