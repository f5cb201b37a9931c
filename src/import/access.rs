//! The kind of access that a cell or a heading names.

use std::sync::LazyLock;

use regex::Regex;

use super::lines::regex;

/// From the least like a walk's reads to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Write,
    Sequential,
    #[default]
    Unknown,
    Read,
    Random,
}

/// The first that matches counts: a random write is a write, and a sequential chase is sequential.
static KINDS: LazyLock<[(Access, Regex); 6]> = LazyLock::new(|| {
    [
        (Access::Unknown, r"^write ?(?:back|through)"),
        (Access::Write, r"writ|\b(?:stor[ei]|cop[yi]|memcpy|memset)|\b(?:wr|rmw)\b|^w$"),
        (Access::Random, r"\b(?:rand|rnd|shuf|perm)|random|\bnon ?seq"),
        (Access::Sequential, r"\b(?:seq|linear|scan|stream|strid|forward|backward)"),
        (Access::Random, r"chas[ei]|^latency$"),
        (Access::Read, r"\b(?:read|load)s?\b|\brd\b|^r$"),
    ]
    .map(|(access, words)| (access, regex(words)))
});
/// `PermRead64` is two words.
static WORD: LazyLock<Regex> = LazyLock::new(|| regex(r"[A-Z]?[a-z]+|[A-Z]+"));

impl Access {
    pub fn named_by(text: &str) -> Self {
        let words: Vec<&str> = WORD.find_iter(text).map(|word| word.as_str()).collect();
        let words = words.join(" ").to_lowercase();
        KINDS.iter().find(|(_, kind)| kind.is_match(&words)).map_or(Self::Unknown, |(access, _)| *access)
    }

    /// Whether the text names both reads and writes, or both orders.
    pub fn is_mixed(text: &str) -> bool {
        let words = WORD.find_iter(text).map(|word| word.as_str());
        let named: Vec<Self> =
            words.filter(|word| !word.eq_ignore_ascii_case("latency")).map(Self::named_by).collect();
        [Self::Read, Self::Random]
            .iter()
            .any(|access| named.contains(access) && named.contains(&access.opposite()))
    }

    pub fn is_unlike_a_walk(self) -> bool {
        self <= Self::Sequential
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Write => Self::Read,
            Self::Read => Self::Write,
            Self::Sequential => Self::Random,
            Self::Random => Self::Sequential,
            Self::Unknown => Self::Unknown,
        }
    }

    /// Of a row that one column calls this, and another that.
    pub fn and(self, other: Self) -> Self {
        if self.min(other).is_unlike_a_walk() { self.min(other) } else { self.max(other) }
    }
}
