//! What the headings and the caption above a curve say of it.

use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::lines::{Line, is_figures, is_sentence, pattern};
use crate::base::text::{excerpt, shortened};
use crate::base::warning::{Warning, WarningKind};

const LONGEST_TITLE: usize = 200;
const DEEPEST_HEADING: usize = 6;
const MOST_WORDS_IN_A_NAME: usize = 6;

static CLAUSE_END: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"[,:;()\[\]]|[.!?](?:\s|$)|\s(?:[-–—]|on|at|from|with)\s"));
/// A title is prose, where `store` and `update` have other meanings. So a clause names an access only if
/// it has no other words than these.
static OF_THE_TEST: LazyLock<Regex> = LazyLock::new(|| {
    let accesses = "(?:read|write|load)s?|stores|store latency|rand(?:om)?|seq(?:uential)?|linear|strided|pointer|chas(?:e|ing)";
    let others = "latenc(?:y|ies)|memory|d?ram|access(?:es)?|order|pattern|(?:test|time|result)s?|only|ns";
    let small = "and|or|vs|here|now|these|are|is|the|of|for|in";
    pattern(&format!(r"^(?:(?:{accesses}|{others}|{small})(?:[\s/&_-]+|$))+$"))
});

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
        for clause in CLAUSE_END.split(text).map(str::trim).filter(|clause| !clause.is_empty()) {
            let lower = clause.to_lowercase();
            if OF_THE_TEST.is_match(&lower) {
                let words = lower.split(|c: char| !c.is_alphabetic()).filter(|word| *word != "latency");
                accesses.extend(words.map(Access::named_by).filter(|access| *access != Access::Unknown));
            } else if !is_sentence(clause) && clause.split_whitespace().count() <= MOST_WORDS_IN_A_NAME {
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

    pub fn only_names(self) -> Self {
        Self { names: self.names, ..Self::default() }
    }

    pub fn doubt(&self) -> Option<Warning> {
        let text = self.unclear.as_ref().filter(|_| matches!(self.access, Access::Unknown | Access::Read))?;
        Some(Warning::new(
            WarningKind::UnclearTitle,
            format!(
                "the table below '{text}' is taken for random reads, though a word there may say otherwise"
            ),
            "remove the table if it is of writes, or of reads in order",
        ))
    }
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
    pub fn follow(&mut self, lines: &[Line]) {
        for line in lines {
            let text = line.text.trim();
            let words = text.trim_start_matches(|c: char| !c.is_alphanumeric());
            let words = words.trim_end_matches(['#', '=', '-', '*', '_', ' ']);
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

    pub fn title(&self) -> Title {
        let mut title = Title::default();
        for (_, heading) in &self.headings {
            title.add(heading);
        }
        title.add(&self.caption);
        title
    }
}
