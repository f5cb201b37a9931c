//! Telling a line of figures from the words around it.

use std::sync::LazyLock;

use regex::Regex;

use super::figure::is_quantity;
use super::lines::regex;
use super::units::is_unit;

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
/// A rule, or a mark for rows that were left out on purpose.
static FILLER: LazyLock<Regex> = LazyLock::new(|| regex(r"^[^\pL\pN#?]*$|\b(?:omitted|snip)\b"));
/// The digits of `L2` and `p50` are part of a name.
static NUMBER: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:^|[^A-Za-z0-9])[0-9]"));
/// It starts with a number that is no date and numbers no list, or it is one word and a measurement.
static PART_OF_A_ROW: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^[\s|]*[0-9]+(?:[.,][0-9]|[^0-9.)/-]|\.?$)|^\s*\S+\s+[0-9]+\.[0-9]+\s*$"));
/// `2 errors`
static COUNT: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*[0-9]+ ([a-z]{3,}s)\b"));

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
    let has_pair = numbers_among_words(text).windows(2).any(|pair| pair[0] && pair[1]);
    let is_count = COUNT.captures(text).is_some_and(|found| !is_unit(&found[1]));
    has_pair || PART_OF_A_ROW.is_match(uncommented(text)) && !is_count && !is_sentence(text)
}

/// Whether a line is only figures.
pub fn is_figures(text: &str) -> bool {
    may_be_a_row(text) && !numbers_among_words(text).contains(&false)
}
