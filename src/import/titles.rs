//! What the headings, the caption and the section of a table say of its curve.

use std::rc::Rc;
use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::lines::{Line, regex};
use super::prose::{is_figures, is_sentence};
use crate::base::text::{excerpt, shortened};
use crate::base::warning::{Warning, WarningKind};

const LONGEST_TITLE: usize = 200;
const DEEPEST_HEADING: usize = 6;
const MOST_WORDS_IN_A_NAME: usize = 6;

static CLAUSE_END: LazyLock<Regex> =
    LazyLock::new(|| regex(r"[,:;()\[\]]|[.!?](?:\s|$)|\s(?:[-–—]|on|at|from|with)\s"));
/// A title is prose, where `store` and `update` have other meanings. So a clause names an access only if
/// it has no other words than these.
static OF_THE_TEST: LazyLock<Regex> = LazyLock::new(|| {
    let accesses = "(?:read|write|load)s?|stores|store latency|rand(?:om)?|seq(?:uential)?|linear|strided|pointer|chas(?:e|ing)";
    let others = "latenc(?:y|ies)|memory|d?ram|access(?:es)?|order|pattern|(?:test|time|result)s?|only|ns";
    let small = "and|or|vs|here|now|these|are|is|the|of|for|in";
    regex(&format!(r"^(?:(?:{accesses}|{others}|{small})(?:[\s/&_-]+|$))+$"))
});
/// These say it plainly beside any other words.
static PLAIN: LazyLock<Regex> = LazyLock::new(|| {
    regex(
        r"\b(?:(?:random|sequential|linear)[ -](?:read|write|store|access)|(?:write|store|sequential)[ -]latenc)",
    )
});

/// As reports number their captions, and Pandoc marks them.
static CAPTION_NUMBER: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^\W*(?i-u:table|tab\.|figure|fig\.)[ 0-9.]*[:.–—-]"));
static IN_ITALICS: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*[*_][^*_|]+[*_]\s*$"));

#[derive(Debug, Default)]
pub struct Title {
    /// What may tell its curve from the others, from the outermost heading inwards.
    pub names: Vec<String>,
    pub access: Access,
    /// Words that may or may not mean writes, or reads in order.
    unclear: Option<String>,
}

impl Title {
    /// Adds a title that stands below those so far.
    fn add(&mut self, text: &str) {
        let mut name = Vec::new();
        let mut accesses = Vec::new();
        let unnumbered = CAPTION_NUMBER.replace(text, "");
        for clause in CLAUSE_END.split(&unnumbered).map(str::trim).filter(|clause| !clause.is_empty()) {
            let lower = clause.to_lowercase();
            let is_all_access = OF_THE_TEST.is_match(&lower);
            let plain = PLAIN.find(&lower).filter(|_| !is_sentence(clause) && !Access::is_mixed(clause));
            if let Some(said) =
                if is_all_access { Some(lower.as_str()) } else { plain.map(|said| said.as_str()) }
            {
                let words = said.split(|c: char| !c.is_alphabetic()).filter(|word| *word != "latency");
                accesses.extend(words.map(Access::named_by).filter(|access| *access != Access::Unknown));
            }
            if !is_all_access
                && !is_sentence(clause)
                && clause.split_whitespace().count() <= MOST_WORDS_IN_A_NAME
            {
                name.push(clause);
            }
        }
        let is_mixed = accesses.iter().any(|access| accesses.contains(&access.opposite()));
        match accesses.into_iter().reduce(Access::and) {
            Some(access) if !is_mixed => {
                self.access = if self.access == access.opposite() { access } else { self.access.and(access) };
                self.unclear = None;
            }
            _ if Access::named_by(text).is_unlike_a_walk() => self.unclear = Some(excerpt(text)),
            _ => {}
        }
        // Of a sentence, only the opening can be a name, and only if the sentence introduces the curve.
        name.retain(|clause| !is_sentence(text) || text.starts_with(clause) && text.ends_with(':'));
        let name = name.join(" ");
        if !name.is_empty() && !self.names.contains(&name) {
            self.names.push(name);
        }
    }

    pub fn doubt(&self) -> Option<Warning> {
        let text = self.unclear.as_ref().filter(|_| matches!(self.access, Access::Unknown | Access::Read))?;
        Some(Warning::new(
            WarningKind::UnclearTitle,
            format!(
                "the table titled '{text}' is taken for random reads, though a word there may say otherwise"
            ),
            "remove the table if it is of writes, or of reads in order",
        ))
    }
}

/// Whether a line may stand below the table that it names.
pub fn is_caption(text: &str) -> bool {
    CAPTION_NUMBER.is_match(text) || IN_ITALICS.is_match(text)
}

fn bare_words(text: &str) -> &str {
    let words = text.trim_start_matches(|c: char| !c.is_alphanumeric());
    words.trim_end_matches(['#', '=', '-', '*', '_', '|', ' '])
}

/// Whether a line says which access was timed, and nothing else.
pub fn only_names_an_access(text: &str) -> bool {
    let words = bare_words(text.trim().trim_end_matches(':')).to_lowercase();
    OF_THE_TEST.is_match(&words) && words != "latency" && Access::named_by(&words) != Access::Unknown
}

/// The titles that are in force at a place in a file.
#[derive(Default)]
pub struct Outline {
    /// Each with its count of `#`.
    headings: Vec<(usize, String)>,
    /// The last line of words below them.
    caption: String,
}

impl Outline {
    pub fn follow<'a>(&mut self, lines: impl IntoIterator<Item = &'a Line>) {
        for line in lines {
            let text = line.text.trim();
            let words = bare_words(text);
            let is_code = words.contains("\":") || text.starts_with('$');
            if words.is_empty() || is_code || is_figures(words) && words.contains([' ', '\t', ',', ';']) {
                continue;
            }
            let level = text.bytes().take(DEEPEST_HEADING).take_while(|byte| *byte == b'#').count();
            if level == 0 {
                self.caption = shortened(words, LONGEST_TITLE);
            } else {
                self.headings.retain(|(above, _)| *above < level);
                self.headings.push((level, shortened(words, LONGEST_TITLE)));
                self.caption.clear();
            }
        }
    }

    /// `own` are the titles of one table, or of one group of its rows.
    pub fn title(&self, own: &[&str]) -> Rc<Title> {
        let mut title = Title::default();
        for text in self.headings.iter().map(|(_, heading)| heading).chain([&self.caption]) {
            title.add(text);
        }
        for text in own {
            title.add(&shortened(bare_words(text), LONGEST_TITLE));
        }
        Rc::new(title)
    }

    /// A tool says itself how it read, so the titles above its rows only name them.
    pub fn names(&self) -> Rc<Title> {
        Rc::new(Title { names: self.title(&[]).names.clone(), ..Title::default() })
    }
}
