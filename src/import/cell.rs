//! A line's cells, and the figure in each, apart from its emphasis, its spread and its footnotes.

use std::sync::LazyLock;

use regex::Regex;

use super::lines::regex;
use super::numbers::has_digit;
use super::units::is_unit;
use crate::base::units::split_unit;

/// Emphasis and "about", the figure with its unit, perhaps a spread, and what leaves the figure as it is.
static FIGURE: LazyLock<Regex> = LazyLock::new(|| {
    let spread = r"(?:±|\+/?[-−])\s*([0-9][0-9.,]*)\s*(%|[a-zµμ]*)";
    let asides =
        r"(?:\s*(?:\([^()]*\)|\[[^\[\]]*\]|[*_†‡]|/\s*(?:op|access|load|read|hop|step|iter)[a-z]*))*";
    regex(&format!(r"^[\s~≈*_]*([0-9.][^(\[*_†‡/±]*?)\s*(?:{spread})?({asides})(?:\s+([a-zµμ]+))?$"))
});
static RANGE: LazyLock<Regex> = LazyLock::new(|| {
    let end = r"([0-9][0-9.,]*)\s*([A-Za-zµμ]*)";
    regex(&format!(r"^{end}\s*(?:[-–—→]|->|to)[\s~]*{end}\s*$"))
});
/// `L1 (32 KB)`, `L1: 32 KB` or `32 KB L1`.
static NAMED_SIZE: LazyLock<Regex> = LazyLock::new(|| {
    let (level, size) = (r"(?:L[1-4]d?|LLC|D?RAM)", r"([^()]*[0-9] ?[KkMGT]?i?B?\+?)");
    regex(&format!(r"^(?:[A-Za-z][^()]*\({size}\)|{level}[:,]? {size}|{size} {level})$"))
});
static BOUND: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*(?:[<>]=?|[≤≥]|(?i:up to))|\+$"));
/// Where spaces part the columns, `size (KiB)`, `<= 16 KiB` and `1.5 ± 0.1` are still one cell each.
static BETWEEN_SPACES: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"(?:[~≈<=≤≥]+ +)?[^\s(\[]*(?: *(?:\([^()]*\)|\[[^\[\]]*\])| +(?:±|\+/?-|\+|→) *\S+|\S)*")
});

#[derive(Default)]
pub struct Figure {
    /// A number and perhaps its unit, or else the whole cell.
    pub value: String,
    /// What follows ±, unless it is a percentage.
    pub spread: String,
}

impl Figure {
    pub fn of(cell: &str) -> Self {
        let is_plain = cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let Some(found) = (!is_plain).then(|| FIGURE.captures(cell)).flatten() else {
            return Self { value: cell.into(), ..Self::default() };
        };
        let [own, spread, spread_unit, asides, last] =
            [1, 2, 3, 4, 5].map(|group| found.get(group).map_or("", |part| part.as_str()));
        // The unit of `1.5 ± 0.1 us` is that of both numbers, and `32 (KiB)` has its own in brackets.
        let own = split_unit(own);
        let bracketed = Some(asides.trim_matches([' ', '(', ')', '[', ']'])).filter(|word| is_unit(word));
        let units = [own.unit, last, bracketed.unwrap_or(spread_unit.trim_matches('%'))];
        let unit = units.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
        let spread = match spread_unit {
            _ if spread.is_empty() || spread_unit == "%" => String::new(),
            "" => format!("{spread} {unit}"),
            _ => format!("{spread} {spread_unit}"),
        };
        Self { value: format!("{} {unit}", own.number).trim().into(), spread }
    }
}

/// The value of a cell of sizes. A bound such as `<= 48 KB` stands for that size.
pub fn size_in(cell: &str) -> String {
    let size = NAMED_SIZE.captures(cell).map_or(cell, |found| found.extract::<1>().1[0]);
    Figure::of(BOUND.replace_all(size, "").trim()).value
}

/// A number, with at most a unit of size or of time after it.
pub fn is_quantity(cell: &str) -> bool {
    let value = Figure::of(cell).value;
    let unit = split_unit(&value).unit;
    let starts_with_digit =
        value.trim_start_matches(['\'', '+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    starts_with_digit && (unit.is_empty() || is_unit(unit)) && !cell.contains([';', '\t', '|'])
}

/// Those of `4-32 KB`, each with its unit.
pub fn ends_of_range(value: &str) -> Option<[String; 2]> {
    let (_, [low, low_unit, high, high_unit]) = RANGE.captures(value)?.extract();
    let low_unit = if low_unit.is_empty() { high_unit } else { low_unit };
    (low_unit.is_empty() || is_unit(low_unit))
        .then(|| [format!("{low} {low_unit}"), format!("{high} {high_unit}")])
}

/// A line at a time, so that a stray quote in a title cannot swallow the rest.
pub fn split(text: &str, separator: u8) -> Vec<String> {
    let text = text.trim_end().strip_suffix('|').filter(|_| separator == b'|').unwrap_or(text);
    let cells = match separator {
        // Building a reader takes a hundred times as long as reading a line, and only quotes need one.
        _ if text.contains('"') => {
            let mut builder = csv::ReaderBuilder::new();
            builder.delimiter(separator).has_headers(false).buffer_capacity(256);
            let record = builder.from_reader(text.as_bytes()).into_records().next();
            record.and_then(Result::ok).unwrap_or_default().iter().map(String::from).collect()
        }
        b' ' => BETWEEN_SPACES.find_iter(text).map(|word| word.as_str().into()).collect(),
        _ => text.split(char::from(separator)).map(String::from).collect::<Vec<_>>(),
    };
    let bare =
        cells.iter().map(|cell| cell.trim().trim_start_matches('=').trim_matches(['"', '*', '_']).trim());
    if separator == b' ' { with_units_joined(bare) } else { bare.map(String::from).collect() }
}

fn with_units_joined<'a>(words: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words.filter(|word| !["", "#"].contains(word)) {
        let is_unit = word.split(['/', ' ']).next().is_some_and(is_unit);
        match cells.last_mut() {
            Some(last) if is_unit && has_digit(last) => *last += &format!(" {word}"),
            _ => cells.push(word.into()),
        }
    }
    cells
}
