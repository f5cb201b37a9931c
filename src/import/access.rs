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
/// Fewer than those of a cell, as prose has other uses for `copy` and `forward`.
static UNLIKE_A_WALK: LazyLock<Regex> =
    LazyLock::new(|| regex(r"(?i)^(?:writ(?:es?|ing)|stores?|seq|sequential(?:ly)?|linear|strided)$"));
/// A kind of machine, and no write.
static STORAGE: LazyLock<Regex> = LazyLock::new(|| regex(r"(?i)\b(?:object|data|value|file) stores?\b"));

impl Access {
    pub fn named_by(text: &str) -> Self {
        let words: Vec<&str> = WORD.find_iter(text).map(|word| word.as_str()).collect();
        let words = words.join(" ").to_lowercase();
        KINDS.iter().find(|(_, kind)| kind.is_match(&words)).map_or(Self::Unknown, |(access, _)| *access)
    }

    /// Writes, or reads in order, if a word of some prose may mean them.
    pub fn suggested_by(text: &str) -> Option<Self> {
        WORD.find_iter(&STORAGE.replace_all(text, ""))
            .map(|word| word.as_str())
            .find(|word| UNLIKE_A_WALK.is_match(word))
            .map(Self::named_by)
    }

    /// Of a row that one column calls this, and another that.
    pub fn and(self, other: Self) -> Self {
        if self.min(other) < Self::Unknown { self.min(other) } else { self.max(other) }
    }
}
