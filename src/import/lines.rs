//! A file's lines, without what JSON, markup and loggers wrap around them.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

/// Every such expression is a constant, and the tests use each.
pub fn regex(text: &str) -> Regex {
    Regex::new(text).expect("the expression is valid")
}

/// It stands for a run of NULs, which a crash leaves in place of what was written.
pub const LOST: &str = "␀";
/// The members of a JSON object in which loggers keep a line of output, and those that say whose it is.
const OUTPUT_KEYS: &str = "log msg message line text stdout stderr out output result";
const OWNER_KEYS: [&str; 4] = ["host", "hostname", "machine", "name"];

static NULS: LazyLock<Regex> = LazyLock::new(|| regex(r"\x00{4,}"));
/// No other unit has a letter that a code page can lose, and without it the rest would be seconds.
static LOST_MICRO: LazyLock<Regex> = LazyLock::new(|| regex(r"([^A-Za-z\u{fffd}])\u{fffd}+(s|sec)\b"));
/// No figure starts a line within it, as one does after a stray quote.
static CELL_OF_SEVERAL_LINES: LazyLock<Regex> =
    LazyLock::new(|| regex(r#"(?m)(?:^|[,;\t])"[^"\s,;][^"\n]*(?:\n(?:[^"\n0-9]|"")+)+""#));
/// A terminal's colours, and emphasis in HTML and in Markdown.
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"\x1b\[[0-9;?]*[A-Za-z]|</?(?:pre|code|b|i|em|strong)>|`+|(?-u:\B)\*\*|\*\*(?-u:\B)")
});
/// A raised mark, and the number before it if that may be the base of a power.
static FOOTNOTE: LazyLock<Regex> =
    LazyLock::new(|| regex(r"((?:^|[^0-9.])(?:2|10|1024)⁻?)?(?:[⁰¹²³⁴-⁹⁽⁾ᵃᵇᶜᵈ₀-₉①-⑳]+|<sup>[^<]*</sup>)"));

pub struct Line {
    /// In the file, from 1. The lines within one JSON string share it.
    pub number: usize,
    pub text: String,
}

/// The file's text, without the characters that show nothing.
pub fn decoded(bytes: &[u8]) -> String {
    let text = encoding_rs::UTF_8.decode(bytes).0;
    let text = NULS.replace_all(text.trim_end_matches(['\0', '\r', '\n']), LOST);
    let text = text.replace(['\0', '\u{1a}', '\u{200b}', '\u{feff}'], "");
    LOST_MICRO.replace_all(&text, "${1}µ$2").replace("\r\n", "\n").replace('\r', "\n")
}

/// A line of JSON: a whole value, or a part of an object.
fn as_json(line: &str) -> Option<Value> {
    let line = Some(line.trim().trim_end_matches(',')).filter(|line| line.starts_with(['"', '{', '[']))?;
    let around = [("", ""), ("", "}"), ("{", ""), ("{", "}"), ("{", "}}")];
    around.iter().find_map(|(start, end)| serde_json::from_str(&format!("{start}{line}{end}")).ok())
}

/// Adds the output that a JSON value holds, below a heading that names its owner. Returns whether it holds any.
fn add_output(value: &Value, key: &str, texts: &mut Vec<String>) -> bool {
    let mut has_output = false;
    match value {
        Value::String(text) => {
            let is_logged =
                key.is_empty() || OUTPUT_KEYS.split(' ').any(|known| key.eq_ignore_ascii_case(known));
            has_output = is_logged || text.trim_end().contains('\n');
            if has_output {
                texts.extend(text.trim_end().split('\n').map(String::from));
            }
        }
        Value::Array(items) => items.iter().for_each(|item| has_output |= add_output(item, key, texts)),
        Value::Object(members) => {
            let owner = OWNER_KEYS.iter().find_map(|key| members.get(*key)?.as_str()).unwrap_or(key);
            if !owner.is_empty() {
                texts.push(format!("# {owner}"));
            }
            members.iter().for_each(|(key, member)| has_output |= add_output(member, key, texts));
        }
        _ => {}
    }
    has_output
}

/// Raised digits go first, as their normal form would join the figure before them. A power stays unreadable.
fn plain(text: &str) -> String {
    let text = MARKUP.replace_all(text.trim_end_matches('\r'), "");
    let text = FOOTNOTE.replace_all(&text, |found: &Captures| {
        found.get(1).map(|base| format!("{}^", base.as_str())).unwrap_or_default()
    });
    text.replace(['│', '┃', '║'], "|").nfkc().collect()
}

pub fn unwrapped(text: &str) -> Vec<Line> {
    let text = CELL_OF_SEVERAL_LINES.replace_all(text, |found: &Captures| found[0].replace('\n', "\r"));
    let mut lines = Vec::new();
    let mut number = 1;
    for record in text.lines() {
        let mut texts = Vec::new();
        if !as_json(record).is_some_and(|json| add_output(&json, "", &mut texts)) {
            texts.push(record.replace('\r', " "));
        }
        lines.extend(texts.iter().map(|text| Line { number, text: plain(text) }));
        number += record.split('\r').count();
    }
    lines
}

/// The words that a mail or a logger puts before a heading, and so before each row below it.
#[derive(Default)]
pub struct Margin(Vec<String>);

/// Counters and times differ from line to line, so only the other characters are compared.
fn shape(word: &str) -> String {
    word.chars().filter(|c| !c.is_ascii_digit()).collect()
}

impl Margin {
    pub fn new(before_heading: &str) -> Self {
        Self(before_heading.trim_end_matches('"').split_whitespace().map(shape).collect())
    }

    /// The words that both lines start with. `node` above `node0` is a column.
    pub fn shared_by(heading: &str, row: &str) -> Self {
        let pairs = heading.split_whitespace().zip(row.split_whitespace());
        let shared = pairs.take_while(|(a, b)| shape(a) == shape(b) && (shape(a) == *a) == (shape(b) == *b));
        Self(shared.map(|(word, _)| shape(word)).collect())
    }

    /// The text without this margin, or all of it if it starts otherwise.
    pub fn strip<'a>(&self, text: &'a str) -> &'a str {
        let mut rest = text;
        for expected in &self.0 {
            let trimmed = rest.trim_start();
            let word = trimmed.split_whitespace().next().unwrap_or_default();
            rest = match trimmed.strip_prefix(expected.as_str()) {
                _ if shape(word) == *expected => &trimmed[word.len()..],
                Some(after) if !expected.is_empty() => after,
                _ => return text,
            };
        }
        rest
    }
}
