//! Splitting a table's line into cells, as spreadsheets and scripts write them.

use super::figure::is_quantity;
use super::numbers::has_digit;
use super::units::is_unit;

/// In the order in which they are tried. A space is last, as every sentence has some.
pub const SEPARATORS: [u8; 5] = *b"\t;,| ";

/// A bracket that never closes takes no more than this.
const LONGEST_CELL: usize = 60;
/// Words that stand within a cell, and never at its end.
const JOINERS: [&str; 11] = ["±", "+/-", "+-", "+", "→", "~", "≈", "<", "=", "≤", "≥"];
/// Words that start a heading of several.
const QUALIFIERS: [&str; 16] = [
    "lower", "upper", "optimum", "working", "buffer", "block", "array", "data", "test", "cache", "page",
    "avg", "average", "mean", "median", "access",
];

fn quoted_cells(text: &str, separator: u8) -> Vec<String> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).buffer_capacity(256);
    let record = builder.from_reader(text.as_bytes()).into_records().next();
    record.and_then(Result::ok).unwrap_or_default().iter().map(String::from).collect()
}

/// A line at a time, so that a stray quote in a title cannot swallow the rest.
pub fn split(text: &str, separator: u8) -> Vec<String> {
    let text = text.trim_end().strip_suffix('|').filter(|_| separator == b'|').unwrap_or(text);
    // Building a reader takes a hundred times as long as reading a line, and only quotes need one.
    let mut cells = if text.contains('"') {
        quoted_cells(text, separator)
    } else {
        text.split(char::from(separator)).map(String::from).collect()
    };
    for cell in &mut cells {
        *cell = cell.trim().trim_start_matches('=').trim_matches(['"', '*', '_']).trim().into();
    }
    if separator == b' ' { with_units_joined(cells) } else { cells }
}

fn continues(cell: &str, word: &str) -> bool {
    let is_in_brackets = cell.matches(['(', '[']).count() > cell.matches([')', ']']).count();
    let follows_joiner = JOINERS.iter().any(|joiner| cell.ends_with(joiner)) && has_digit(word);
    let unit = word.split_once('/').map_or(word, |(unit, _per)| unit);
    let belongs_to_figure = is_unit(unit) || word.starts_with('±') || JOINERS[..5].contains(&word);
    is_in_brackets || follows_joiner || word.starts_with(['(', '[']) || belongs_to_figure && has_digit(cell)
}

/// Where spaces part the columns, `size (KiB)`, `16 KiB` and `1.5 ± 0.1` are still one cell each.
fn with_units_joined(words: Vec<String>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words.into_iter().filter(|word| !word.is_empty() && word != "#") {
        match cells.last_mut() {
            Some(last) if last.len() < LONGEST_CELL && continues(last, &word) => *last += &format!(" {word}"),
            _ => cells.push(word),
        }
    }
    cells
}

fn with_qualifiers_joined(words: &[String]) -> Vec<String> {
    let is_qualifier = |word: &str| QUALIFIERS.contains(&word.to_lowercase().as_str());
    let phrases =
        words.chunk_by(|word, next| is_qualifier(word) || word == "set" && next.starts_with("size"));
    phrases.map(|phrase| phrase.join(" ")).collect()
}

/// A heading for each of the row's cells, if some way to read the line gives that. Between spaces a
/// heading may have several words, and a first column of names may have no heading.
pub fn headings(line: &str, cells: &[String], separator: u8) -> Vec<String> {
    let words = split(line, separator);
    if separator != b' ' {
        return words;
    }
    let between_gaps = line.split("  ").map(str::trim).filter(|heading| !["", "#"].contains(heading));
    let ways = [words.clone(), between_gaps.map(String::from).collect(), with_qualifiers_joined(&words)];
    let starts_with_name = matches!(cells, [first, .., last] if !is_quantity(first) && is_quantity(last));
    for mut way in ways {
        if starts_with_name && way.len() + 1 == cells.len() {
            way.insert(0, String::new());
        }
        if way.len() == cells.len() {
            return way;
        }
    }
    words
}
