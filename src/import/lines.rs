//! A file's lines, without what mail, logs and JSON wrap around them.

use std::fmt;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use unicode_normalization::UnicodeNormalization;

use super::numbers::has_digit;

/// Every such expression is a constant, and the tests use each.
pub fn regex(text: &str) -> Regex {
    Regex::new(text).expect("the expression is valid")
}

/// No other unit has a letter that a code page can lose, and without it the rest would be seconds.
static LOST_MICRO: LazyLock<Regex> = LazyLock::new(|| regex(r"([^A-Za-z\u{fffd}])\u{fffd}+(s|sec)\b"));

/// It stands for a run of NULs within the text, which a crash leaves in place of what was written.
pub const LOST: char = '␀';
static NULS: LazyLock<Regex> = LazyLock::new(|| regex(r"([^\x00])\x00{4,}(\s*[^\x00\s])"));
static QUOTED_CELL: LazyLock<Regex> = LazyLock::new(|| regex(r#"(?m)(?:^|[,;\t])"[^"\s,;](?:[^"]|"")*""#));

/// A terminal's colours, and emphasis in HTML and in Markdown.
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"\x1b\[[0-9;?]*[A-Za-z]|</?(?:pre|code|b|i|em|strong)>|`+|(?-u:\B)\*\*|\*\*(?-u:\B)")
});
/// A raised mark, and the number before it if that may be the base of a power.
static FOOTNOTE: LazyLock<Regex> =
    LazyLock::new(|| regex(r"((?:^|[^0-9.])(?:2|10|1024)⁻?)?([⁰¹²³⁴-⁹⁽⁾ᵃᵇᶜᵈ₀-₉①-⑳]+|<sup>[^<]*</sup>)"));

const STRING: &str = r#""(?:[^"\\]|\\.)*""#;
/// One JSON string after a margin, or a list of strings, and nothing else.
static QUOTED_LINES: LazyLock<Regex> = LazyLock::new(|| {
    let one = format!(r#"([^"]*[^"\s,;] +)?\s*({STRING})"#);
    let list = format!(r#"\s*(?:"\w+": *)?(\[(?:\s*{STRING},?)+\s*\])"#);
    regex(&format!(r"^(?:{one}|{list})[\s,]*$"))
});
/// The member of a JSON object in which loggers keep a program's output, or any that has several lines.
static LOGGED_LINES: LazyLock<Regex> = LazyLock::new(|| {
    let logged = format!(r#""(?i:log|msg|message|line|text|stdout|stderr|out|output|result)": *({STRING})"#);
    let several = r#""[^"\\]+": *("(?:[^"\\]|\\.)*\\n(?:[^"\\]|\\.)+")"#;
    regex(&format!("{logged}|{several}"))
});
/// What says whose output that is: a member such as `host`, or else the key of the object around it.
static OWNERS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
    [r#""(?i:host|hostname|machine|name)": *"([^"\\]+)""#, r#""([^"\\]+)": *\{"#].map(regex)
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
    regex(&format!(r"^(?:\s*(?:{}))+", kinds.join("|")))
});

/// It shows as the line's number in the file, from 1, which the lines within one JSON string share.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineNumber {
    pub in_file: usize,
    pub among_all: usize,
}

impl fmt::Display for LineNumber {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.in_file.fmt(f)
    }
}

#[derive(Clone, Default)]
pub struct Line {
    pub number: LineNumber,
    /// A blank line stands above it.
    pub follows_gap: bool,
    /// What was taken off its start. In a table, that may be a column of times.
    pub prefix: String,
    pub text: String,
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The file's text, without the characters that show nothing.
pub fn decoded(bytes: &[u8]) -> String {
    let text = encoding_rs::UTF_8.decode(bytes).0;
    let text = NULS.replace_all(&text, format!("${{1}}{LOST}$2"));
    let text = text.replace(['\0', '\u{1a}', '\u{200b}', '\u{feff}'], "");
    with_plain_line_ends(&LOST_MICRO.replace_all(&text, "${1}µ$2"))
}

fn unquoted(json: &str) -> Option<String> {
    Some(serde_json::from_str::<String>(json).ok()?.trim_end_matches(['\r', '\n']).into())
}

/// The text that a line holds in quotes, which may be several lines.
fn quoted_in(line: &str) -> Option<String> {
    let found = QUOTED_LINES.captures(line)?;
    if let Some(list) = found.get(3) {
        let lines: Vec<String> = serde_json::from_str(list.as_str()).ok()?;
        return Some(lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n"));
    }
    let (margin, text) = (found.get(1).map_or("", |margin| margin.as_str()), unquoted(&found[2])?);
    // Only the first of several lines had the margin, so none keeps it.
    Some(if text.contains('\n') { text } else { format!("{margin}{text}") })
}

fn owner_in(json: &str) -> Option<&str> {
    OWNERS.iter().find_map(|owner| Some(owner.captures(json)?.get(1)?.as_str()))
}

/// Each text that a line holds, or else the line itself, and its owner if the line names one.
fn texts_in(line: &str) -> Vec<(String, Option<&str>)> {
    let mut texts = Vec::new();
    let mut start = 0;
    for string in LOGGED_LINES.captures_iter(line).filter_map(|found| found.get(1).or(found.get(2))) {
        let text = unquoted(string.as_str()).unwrap_or_else(|| string.as_str().into());
        texts.push((text, owner_in(&line[start..string.start()])));
        start = string.end();
    }
    match texts.first_mut() {
        Some((_, owner)) => *owner = owner.or_else(|| owner_in(&line[start..])),
        None => texts.push((quoted_in(line).unwrap_or_else(|| line.into()), owner_in(line))),
    }
    texts
}

/// Raised digits go first, as their normal form would join the figure before them.
fn plain(text: &str) -> String {
    let text = MARKUP.replace_all(text, "");
    let text = FOOTNOTE.replace_all(&text, |found: &Captures| match found.get(1) {
        Some(base) if found[2].contains(char::is_numeric) => format!("{}^{}", base.as_str(), &found[2]),
        base => base.map_or("", |base| base.as_str()).to_string(),
    });
    text.replace(['│', '┃', '║'], "|").nfkc().collect()
}

/// Line breaks in quoted cells become `\r`, unless figures follow them, as they do after a stray quote.
fn with_cells_joined(text: &str) -> String {
    let joined = QUOTED_CELL.replace_all(text, |found: &Captures| {
        let is_closed = text[found.get_match().end()..].chars().next().is_none_or(|c| ",;\t\n".contains(c));
        let mut below = found[0].lines().skip(1).flat_map(|line| line.split([',', ';', '\t', '"']));
        let has_figures = below.any(|cell| cell.trim().starts_with(|c: char| c.is_ascii_digit()));
        if is_closed && !has_figures { found[0].replace('\n', "\r") } else { found[0].into() }
    });
    joined.into()
}

/// Without blank lines. The owner of a JSON string becomes a heading above it.
pub fn unwrapped(text: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut last_owner: Option<String> = None;
    let mut follows_gap = false;
    let mut next = 1;
    for record in with_cells_joined(text).lines() {
        let in_file = next;
        next += record.split('\r').count();
        for (text, owner) in texts_in(&record.replace('\r', " ")) {
            if let Some(owner) = owner
                && last_owner.replace(owner.into()).as_deref() != Some(owner)
            {
                let number = LineNumber { in_file, among_all: lines.len() };
                lines.push(Line { number, text: format!("# {owner}"), ..Line::default() });
            }
            for whole in with_plain_line_ends(&text).split('\n').map(plain) {
                let (prefix, text) = whole.split_at(PREFIX.find(&whole).map_or(0, |prefix| prefix.end()));
                let is_blank = text.trim().is_empty();
                if !is_blank {
                    let number = LineNumber { in_file, among_all: lines.len() };
                    lines.push(Line { number, follows_gap, prefix: prefix.into(), text: text.into() });
                }
                follows_gap = is_blank;
            }
        }
    }
    lines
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
        Self(before_heading.trim_end_matches('"').split_whitespace().map(shape).collect())
    }

    /// The words that both lines start with. `node` above `node0` is a column.
    pub fn shared_by(heading: &str, row: &str) -> Self {
        let pairs = heading.split_whitespace().zip(row.split_whitespace());
        let shared = pairs.take_while(|(a, b)| shape(a) == shape(b) && has_digit(a) == has_digit(b));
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
