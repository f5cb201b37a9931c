//! A file's lines, without what mail, logs and web pages wrap around them.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::numbers::has_digit;

/// Every pattern is a constant, and the tests use each.
pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// A terminal's colours, HTML's tags, and Markdown's code, bold and struck-out text.
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    let kinds = [
        r"\x1b\[[0-9;?]*[A-Za-z]",
        r"</?(?i-u:pre|code|br|p|tt|div|span|b|i|u|em|strong|mark|small)(?:[ /][^<>\n]*)?>",
        r"`+|(?-u:\B)\*\*|\*\*(?-u:\B)|~~[^~|\n]+~~",
    ];
    pattern(&kinds.join("|"))
});
/// A raised mark, and the number before it if that may be the base of a power.
static FOOTNOTE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"([^0-9.](?:2|10|1024)⁻?)?([⁰¹²³⁴-⁹⁽⁾ᵃᵇᶜᵈ]+|<sup>[^<\n]*</sup>)"));
const ENTITIES: [(&str, &str); 5] =
    [("&quot;", "\""), ("&gt;", ">"), ("&lt;", "<"), ("&nbsp;", " "), ("&plusmn;", "±")];

/// A string, as JSON, Python or a spreadsheet quotes it.
const STRING: &str = r#""(?:[^"\\]|\\.|"")*"|'(?:[^'\\]|\\.)*'"#;
static ANY_STRING: LazyLock<Regex> = LazyLock::new(|| pattern(STRING));
/// One string after a margin, or a list of strings, and nothing else.
static QUOTED_LINES: LazyLock<Regex> = LazyLock::new(|| {
    let one = format!(r#"([^"']*[^"'\s,;] +)?\s*\[?({STRING})"#);
    let list = format!(r#"\s*(?:"\w+": *)?\[((?:\s*(?:{STRING}),?)+)\s*\]"#);
    pattern(&format!(r"^(?:{one}|{list})[\s,;\]]*$"))
});
/// The member of a JSON object in which loggers keep a program's output, or any that has several lines.
static LOGGED_LINES: LazyLock<Regex> = LazyLock::new(|| {
    let logged =
        format!(r#""(?i-u:log|msg|message|line|text|stdout|stderr|out|output|result)": *({STRING})"#);
    let several = r#""[^"\\]+": *("(?:[^"\\]|\\.)*\\n(?:[^"\\]|\\.)+")"#;
    pattern(&format!("{logged}|{several}"))
});

/// What says whose output that is: a member such as `host`, or else the key of the object around it.
static OWNERS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
    [r#""(?i-u:host|hostname|machine|server|instance|node|name)": *"([^"\\]+)""#, r#""([^"\\]+)": *\{"#]
        .map(pattern)
});

/// A mail's quotes, and what CI systems, syslog, the kernel, logcat, grep and Docker put first.
static PREFIX: LazyLock<Regex> = LazyLock::new(|| {
    let kinds = [
        r">+ ?",
        r"\[?[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}[T ][0-9:.,]+(?:Z|[+-][0-9:]+)?\]?:?(?:\s|$)",
        r"[A-Z][a-z]{2} +[0-9]+ [0-9]{2}:[0-9]{2}:[0-9]{2} \S+ \S+:(?:\s|$)",
        r"[0-9]{2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?:?(?:\s|$)",
        r"\[[ 0-9:.,]+\]:? ?",
        r"[0-9]{2}-[0-9]{2} [0-9:.]{8,} +[0-9]+ +[0-9]+ [A-Z] [^:]*: ?",
        r"[A-Za-z_./][A-Za-z0-9_./-]*:[0-9]+:",
        r"#[0-9]+ [0-9]+\.[0-9]+(?:\s|$)",
    ];
    pattern(&format!(r"^(?:\s*(?:{}))+", kinds.join("|")))
});

/// A shell's prompt, a rule, or the name of a benchmark that prints other figures than latencies.
static OTHER_OUTPUT: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"^\s*(?:\$ |\S+@\S+.*[$#] |####)|(?i-u:\b(?:bw_[a-z_]+|lat_[a-z_]+|par_mem|mbw|sysbench|bandwidth|parallelism|[MG]i?B/s(?:ec)?)\b)",
    )
});

/// The header, and then something that the encoding has changed.
static QUOTED_PRINTABLE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i-u:content-transfer-encoding: *quoted-printable)(?s:.*?)=(?:3D|09|20|[A-F][0-9A-F]|\r?\n)")
});

static SMALL_WORD: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i-u)\b(?:the|is|are|was|were|we|our|it|this|these|that|each|and|with|below|here|as|for)\b")
});
static REMARK: LazyLock<Regex> = LazyLock::new(|| pattern(r"\s(?:#\s|//|<-|←)"));
static CELL_EDGE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"["';*~≈]|(?-u:\B),|,(?-u:\B)"#));
static NUMBER: LazyLock<Regex> = LazyLock::new(|| pattern(r"[0-9]+(?:\.[0-9]+)?"));

#[derive(Clone)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    /// What was taken off its start. In a table, that may be a column of times.
    pub prefix: String,
    pub text: String,
}

fn plain_character(c: char) -> Option<char> {
    const FULLWIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;
    match c {
        '\u{200b}' | '\u{feff}' | '\0' => None,
        '\u{a0}' => Some(' '),
        '“' | '”' => Some('"'),
        '│' | '┃' | '║' => Some('|'),
        '！'..='～' => char::from_u32(c as u32 - FULLWIDTH_OFFSET),
        _ => Some(c),
    }
}

fn unquoted(string: &str) -> String {
    let inner = &string[1..string.len() - 1];
    let as_json = if string.starts_with('\'') {
        format!("\"{}\"", inner.replace("\\'", "'").replace('"', "\\\"").replace("\\x", "\\u00"))
    } else {
        string.replace('\t', "\\t")
    };
    let text = serde_json::from_str(&as_json).unwrap_or_else(|_| inner.replace("\"\"", "\""));
    text.trim_end_matches(['\r', '\n']).into()
}

/// The text that a line holds in quotes, which may be several lines.
fn quoted_in(line: &str) -> Option<String> {
    if !line.contains(['"', '\'']) {
        return None;
    }
    let found = QUOTED_LINES.captures(line)?;
    let margin = found.get(1).map_or("", |margin| margin.as_str());
    let mut lines = Vec::new();
    for string in ANY_STRING.find_iter(found.get(2).or(found.get(3))?.as_str()) {
        let text = unquoted(string.as_str());
        // Only the first of several lines had the margin, so none keeps it.
        lines.push(if text.contains('\n') { text } else { format!("{margin}{text}") });
    }
    Some(lines.join("\n"))
}

fn owner_in(json: &str) -> Option<&str> {
    OWNERS.iter().find_map(|owner| Some(owner.captures(json)?.get(1)?.as_str()))
}

/// Each text that a line holds, or else the line itself, and its owner if the line names one.
fn texts_in(line: &str) -> Vec<(String, Option<&str>)> {
    let mut texts = Vec::new();
    let mut start = 0;
    for string in LOGGED_LINES.captures_iter(line).filter_map(|found| found.get(1).or(found.get(2))) {
        texts.push((unquoted(string.as_str()), owner_in(&line[start..string.start()])));
        start = string.end();
    }
    match texts.first_mut() {
        Some((_, owner)) => *owner = owner.or_else(|| owner_in(&line[start..])),
        None => texts.push((quoted_in(line).unwrap_or_else(|| line.into()), owner_in(line))),
    }
    texts
}

fn without_footnotes(text: &str) -> String {
    let plain = FOOTNOTE.replace_all(text, |found: &Captures| match found.get(1) {
        Some(_) if found[2].contains(char::is_numeric) => found[0].to_string(),
        base => base.map_or("", |base| base.as_str()).to_string(),
    });
    plain.into_owned()
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Blank lines are left out, and show only as a gap in the numbers. Lines within a string count too.
/// The owner of a JSON string becomes a heading above it.
pub fn unwrapped(text: &str) -> Vec<Line> {
    let mut plain = String::new();
    let mut owners = HashMap::new();
    let mut last_owner = None;
    let mut number = 1;
    let text = with_plain_line_ends(text);
    for (text, owner) in text.lines().flat_map(texts_in) {
        if let Some(owner) = owner
            && last_owner.replace(owner) != Some(owner)
        {
            owners.insert(number, owner);
        }
        let text = with_plain_line_ends(&text) + "\n";
        number += text.matches('\n').count();
        plain.extend(text.chars().filter_map(plain_character));
    }
    let mut text = without_footnotes(&MARKUP.replace_all(&plain, ""));
    for (entity, character) in ENTITIES {
        text = text.replace(entity, character);
    }
    let mut lines = Vec::new();
    for (number, whole) in (1..).zip(text.lines()) {
        if let Some(owner) = owners.get(&number) {
            lines.push(Line { number, prefix: String::new(), text: format!("# {owner}") });
        }
        let (prefix, text) = whole.split_at(PREFIX.find(whole).map_or(0, |prefix| prefix.end()));
        // The right edge of a box. A table of bars has its left edge too.
        let text = if text.matches('|').count() == 1 { text.trim_end().trim_end_matches('|') } else { text };
        if !text.trim().is_empty() {
            lines.push(Line { number, prefix: prefix.into(), text: text.into() });
        }
    }
    lines
}

pub fn is_quoted_printable(text: &str) -> bool {
    QUOTED_PRINTABLE.is_match(text)
}

/// Without a remark after its figures.
pub fn uncommented(text: &str) -> &str {
    match REMARK.find(text) {
        Some(remark) if has_digit(text[..remark.start()].trim()) => &text[..remark.start()],
        _ => text,
    }
}

/// A tool's line as it was printed, where a spreadsheet has since made cells of its words.
pub fn as_printed(text: &str) -> String {
    let text = uncommented(text).trim();
    // With nothing else between the cells, `1,2.5` is two numbers.
    let commas_separate = !text.contains([' ', '\t', ';']) && !text.contains("\",\"");
    let text = if commas_separate { text.replace(',', " ") } else { text.into() };
    CELL_EDGE.replace_all(&text, " ").into_owned()
}

/// Whether the numbers that follow this line are no longer those of the curve above it.
pub fn starts_other_output(text: &str) -> bool {
    OTHER_OUTPUT.is_match(text)
}

/// Prose can name sizes and latencies too, and has words that headings do without.
pub fn is_sentence(text: &str) -> bool {
    let ends_as_one = text.trim_end().ends_with(['.', ':', '!', '?']);
    SMALL_WORD.find_iter(text).count() + usize::from(ends_as_one) >= 2
}

/// Whether a line amid a curve may be one of its rows, damaged or in a form that is not understood.
pub fn may_be_a_row(text: &str) -> bool {
    NUMBER.find_iter(text).count() >= 2 || text.trim().parse::<f64>().is_ok()
}

/// Whether a line is mostly figures, wherever it stands.
pub fn is_figures(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    may_be_a_row(text) && digits > text.chars().filter(|c| c.is_alphabetic()).count()
}

/// The words that a logger or a comment puts before a heading, and so before each row below it.
#[derive(Default)]
pub struct Margin(Vec<String>);

/// Counters and times differ from line to line, so only the other characters are compared.
fn shape(word: &str) -> String {
    word.chars().filter(|c| !c.is_ascii_digit()).collect()
}

impl Margin {
    pub fn new(before_heading: &str) -> Self {
        let words = before_heading.trim_end_matches(['"', '\'']).split_whitespace();
        Self(words.map(shape).collect())
    }

    /// The words that both lines start with, unless they may be numbers of a table.
    pub fn shared_by(heading: &str, row: &str) -> Self {
        let mut words = Vec::new();
        for (above, below) in heading.split_whitespace().zip(row.split_whitespace()) {
            // `node` above `node0` is a column.
            if shape(above) != shape(below) || has_digit(above) != has_digit(below) {
                break;
            }
            words.push(shape(above));
        }
        Self(words)
    }

    /// The text without this margin, or all of it if it starts otherwise.
    pub fn strip<'a>(&self, text: &'a str) -> &'a str {
        let mut rest = text;
        for expected in &self.0 {
            let trimmed = rest.trim_start();
            let word = trimmed.split_whitespace().next().unwrap_or_default();
            let after = match trimmed.strip_prefix(expected.as_str()) {
                _ if shape(word) == *expected && word.len() < trimmed.len() && !is_glued(word, expected) => {
                    &trimmed[word.len()..]
                }
                Some(after) if !expected.is_empty() => after,
                _ => return text,
            };
            rest = after;
        }
        rest
    }
}

/// A diff's `+` stands directly before a row's first number, which is then no counter.
fn is_glued(word: &str, mark: &str) -> bool {
    matches!(mark, "+" | "-") && word.len() > 1
}
