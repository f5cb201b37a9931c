//! Telling a line of figures from the words around it, and the titles among those.

use std::sync::LazyLock;

use regex::Regex;

use super::cell::is_quantity;
use super::lines::regex;
use super::units::is_unit;
use crate::base::text::shortened;

const LONGEST_TITLE: usize = 200;

/// A shell's prompt, a quoted title of lmbench's, or the name of a benchmark that prints other figures than latencies.
static OTHER_OUTPUT: LazyLock<Regex> = LazyLock::new(|| {
    regex(
        r#"^\s*(?:\$ |\S+@\S+.*[$#] |"[A-Za-z][^"]*$)|(?i-u:\b(?:bw_[a-z_]+|lat_[a-z_]+|par_mem|mbw|sysbench|bandwidth|[MG]i?B/s(?:ec)?)\b)"#,
    )
});
static SMALL_WORD: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"(?i-u)\b(?:the|is|are|was|were|we|our|it|this|these|that|each|and|with|below|here|as|for)\b")
});
/// Before a figure or a gap, `###` is a cell that was too narrow, and starts no heading.
static REMARK: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*(?:# |##+ [^\s0-9|#])|[^\s|]\s+(#\s|//|<-)"));
/// A rule, a mark for rows that were left out on purpose, a message of the kernel's, or a key of JSON.
static FILLER: LazyLock<Regex> = LazyLock::new(|| {
    regex(
        r#"^[^\pL\pN#?]*$|\b(?:omitted|snip)\b|^\s*(?:\[ *[0-9.]+\] [A-Za-z].*: |[a-z]+: [a-z]|\{?"[^"]*":)"#,
    )
});
/// The digits of `L2` and `p50` are part of a name.
static NUMBER: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:^|[^A-Za-z0-9])[0-9]"));
/// It starts with a number that is no date and numbers no list, or it is one word and a measurement.
static PART_OF_A_ROW: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^[\s|]*[0-9]+(?:[.,][0-9]|[^0-9.)/-]|\.?$)|^\s*\S+\s+[0-9]+\.[0-9]+\s*$"));

/// Whether the numbers that follow this line are no longer those of the curve above it.
pub fn starts_other_output(text: &str) -> bool {
    OTHER_OUTPUT.is_match(text)
}

/// Prose can name sizes and latencies too, and has words that headings do without.
pub fn is_sentence(text: &str) -> bool {
    let ends_as_one = text.trim_end().ends_with(['.', ':', '!', '?']);
    SMALL_WORD.find_iter(text).count() + usize::from(ends_as_one) >= 2
}

pub fn is_plainly_no_data(text: &str) -> bool {
    FILLER.is_match(uncommented(text)) || is_sentence(text)
}

pub fn has_number(text: &str) -> bool {
    NUMBER.is_match(text)
}

/// Without a remark after its figures, and empty if it is all a comment.
pub fn uncommented(text: &str) -> &str {
    REMARK.captures(text).map_or(text, |found| &text[..found.get(1).map_or(0, |mark| mark.start())])
}

/// Whether each of its words is a number, leaving out units and punctuation.
fn numbers_among_words(text: &str) -> Vec<bool> {
    let words = uncommented(text).split([' ', '\t', ';', '|', '/']).map(|word| word.trim_matches([',', ':']));
    let words = words.filter(|word| word.contains(char::is_alphanumeric) && !is_unit(word));
    words.map(|word| is_quantity(word) && !word.contains(':')).collect()
}

/// Whether a line beside a curve may be one of its rows.
pub fn may_be_a_row(text: &str) -> bool {
    PART_OF_A_ROW.is_match(uncommented(text))
        || numbers_among_words(text).windows(2).any(|pair| pair[0] && pair[1])
}

/// Whether a line is only figures.
pub fn is_figures(text: &str) -> bool {
    may_be_a_row(text) && !numbers_among_words(text).contains(&false)
}

/// The titles that are in force at a place in a file: Markdown's headings, and the last line of words below them.
#[derive(Default)]
pub struct Outline(Vec<(usize, String)>);

impl Outline {
    pub fn follow(&mut self, text: &str) {
        const BELOW_HEADINGS: usize = 7;
        let text = text.trim();
        let words = text.trim_start_matches(|c: char| !c.is_alphanumeric());
        let words = words.trim_end_matches(['#', '=', '-', '*', '_', '|', ' ', ',', ';', ':']);
        if !words.is_empty() && !text.contains("\":") && !text.starts_with('$') {
            let marks = text.bytes().take(BELOW_HEADINGS).take_while(|byte| *byte == b'#').count();
            let level = if marks == 0 { BELOW_HEADINGS } else { marks };
            self.0.retain(|(above, _)| *above < level);
            self.0.push((level, shortened(words, LONGEST_TITLE)));
        }
    }

    /// From the outermost inwards.
    pub fn titles(&self) -> Vec<String> {
        self.0.iter().map(|(_, title)| title.clone()).collect()
    }
}
