//! The figure in a cell, apart from its emphasis, its spread and its footnotes.

use std::sync::LazyLock;

use regex::Regex;

use super::lines::regex;
use super::units::is_unit;
use crate::base::units::split_unit;

pub const PLUS_OR_MINUS: &str = r"±|\+/?[-−]";

/// Emphasis and "about", then the figure with its unit, then whatever follows it.
static PARTS: LazyLock<Regex> =
    LazyLock::new(|| regex(&format!(r"^[\s~≈*_]*([0-9.].*?)((?:{PLUS_OR_MINUS}|[(\[*_†‡/]).*)?$")));
static SPREAD: LazyLock<Regex> =
    LazyLock::new(|| regex(&format!(r"(?:{PLUS_OR_MINUS})\s*([0-9][0-9.,]*)\s*(%|[a-zµμ]*)")));
/// What may follow a figure and leave it as it is.
static ASIDE: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"\([^()]*\)|\[[^\[\]]*\]|[*_†‡]|/\s*(?:op|access|load|read|hop|step|iter)[a-z]*")
});
static RANGE: LazyLock<Regex> = LazyLock::new(|| {
    let end = r"([0-9][0-9.,]*)\s*([A-Za-zµμ]*)";
    regex(&format!(r"^{end}\s*(?:[-–—→]|->|to)[\s~]*{end}$"))
});
/// `L1 (32 KB)`, `L1: 32 KB` or `32 KB L1`.
static NAMED_SIZE: LazyLock<Regex> = LazyLock::new(|| {
    let (level, size) = (r"(?:L[1-4]d?|LLC|D?RAM)", r"([^()]*[0-9] ?[KkMGT]?i?B?\+?)");
    regex(&format!(r"^(?:[A-Za-z][^()]*\({size}\)|{level}[:,]? {size}|{size} {level})$"))
});
static BOUND: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*(?:[<>]=?|[≤≥]|(?i:up to))|\+$"));

/// What a spreadsheet shows for a formula that failed, or in too narrow a column.
pub static NO_VALUE: LazyLock<Regex> = LazyLock::new(|| regex(r"^#(?:#+|N/A|[A-Z/0]+[!?])$"));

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
        let parsed = if is_plain { None } else { Self::parse(cell) };
        parsed.unwrap_or_else(|| Self { value: cell.into(), ..Self::default() })
    }

    fn parse(cell: &str) -> Option<Self> {
        let parts = PARTS.captures(cell)?;
        let own = split_unit(&parts[1]);
        let rest = parts.get(2).map_or("", |rest| rest.as_str());
        // `32 (KiB)` has its unit in brackets.
        let bracketed = Some(rest.trim_matches(['(', ')', '[', ']'])).filter(|word| is_unit(word));
        let left = ASIDE.replace_all(&SPREAD.replace(rest, ""), "").trim().to_string();
        if !left.is_empty() && !is_unit(&left) {
            return None;
        }
        let found = SPREAD.captures(rest);
        let (spread, spread_unit) = match &found {
            Some(found) if &found[2] != "%" => (&found[1], &found[2]),
            _ => ("", ""),
        };
        // In `1.5 ± 0.1 us` the last unit is that of both numbers.
        let units = [own.unit, &left, bracketed.unwrap_or(spread_unit)];
        let unit = units.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
        let spread_unit = if spread_unit.is_empty() { unit } else { spread_unit };
        Some(Self {
            value: format!("{} {unit}", own.number).trim().into(),
            spread: if spread.is_empty() { String::new() } else { format!("{spread} {spread_unit}") },
        })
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

/// `40 cycles + 15 ns` has two.
pub fn terms(value: &str) -> Vec<&str> {
    let terms: Vec<&str> = value.split('+').collect();
    if terms.iter().all(|term| is_unit(split_unit(term).unit)) { terms } else { vec![value] }
}
