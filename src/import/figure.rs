//! The figure in a cell, apart from its emphasis, its spread and its footnotes.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::{LatencyUnit, SizeUnit};
use super::lines::pattern;
use crate::base::units::split_unit;

pub const PLUS_OR_MINUS: &str = r"±|\+/?[-−]|\\pm";
const EMOJI: &str = r"\u{2600}-\u{27bf}\u{fe0f}\u{1f300}-\u{1faff}";

/// Emphasis and "about", then the figure with its unit, then whatever follows it.
static PARTS: LazyLock<Regex> = LazyLock::new(|| {
    let lead = r"(?:[\s~≈∼*_$({]|\\[a-z]+|(?i-u:about|approx\.?|ca\.))*";
    pattern(&format!(r"^{lead}([0-9.].*?)((?:{PLUS_OR_MINUS}|[(\[*_$}}†‡/={EMOJI}]).*)?$"))
});
static SPREAD: LazyLock<Regex> =
    LazyLock::new(|| pattern(&format!(r"(?:{PLUS_OR_MINUS})\s*([0-9][0-9.,]*)\s*(%|[a-zµμ]*)")));
/// What may follow a figure and leave it as it is.
static ASIDE: LazyLock<Regex> = LazyLock::new(|| {
    let per_read = r"/\s*(?:op|access|load|read|hop|step|elem|iter)[a-z]*";
    pattern(&format!(r"\([^()]*\)|\[[^\[\]]*\]|[*_$}})†‡{EMOJI}]|{per_read}"))
});
/// A unit or another figure that stands alone in brackets, or after a stroke.
static RESTATED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[(\[/=][\s~≈]*([0-9.,]*\s*[A-Za-zµμ]+)\s*[)\]]?$"));

static RANGE: LazyLock<Regex> = LazyLock::new(|| {
    let end = r"([0-9][0-9.,]*)\s*([A-Za-zµμ]*)";
    pattern(&format!(r"^{end}\s*(?:[-–—]|to)[\s~]*{end}$"))
});

#[derive(Default)]
pub struct Figure {
    /// A number and perhaps its unit, or else the whole cell.
    pub value: String,
    /// What follows ±, unless it is a percentage.
    pub spread: String,
}

pub fn is_unit(word: &str) -> bool {
    word.parse::<SizeUnit>().is_ok() || word.parse::<LatencyUnit>().is_ok()
}

/// `32 (KiB)` has its unit in brackets, and `4 cycles / 1 ns` needs no clock rate.
fn restated(first: &str, rest: &str) -> Option<String> {
    let second = RESTATED.captures(rest)?.get(1)?.as_str();
    let first_unit = split_unit(first).unit;
    if first_unit.is_empty() && is_unit(second) {
        return Some(format!("{first} {second}"));
    }
    if is_unit(second) {
        return None;
    }
    match (first_unit.parse().ok()?, split_unit(second).unit.parse().ok()?) {
        (LatencyUnit::Cycles, LatencyUnit::Nanoseconds(_)) => Some(second.into()),
        (LatencyUnit::Nanoseconds(_), LatencyUnit::Cycles) => Some(first.into()),
        _ => None,
    }
}

impl Figure {
    pub fn of(cell: &str) -> Self {
        let is_plain = cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let parsed = if is_plain { None } else { Self::parse(cell) };
        parsed.unwrap_or_else(|| Self { value: cell.into(), ..Self::default() })
    }

    fn parse(cell: &str) -> Option<Self> {
        let parts = PARTS.captures(cell)?;
        let first = parts[1].trim();
        let rest = parts.get(2).map_or("", |rest| rest.as_str());
        if let Some(value) = restated(first, rest) {
            return Some(Self { value, ..Self::default() });
        }
        let left = ASIDE.replace_all(&SPREAD.replace(rest, ""), "").trim().to_string();
        if !left.is_empty() && !is_unit(&left) {
            return None;
        }
        let found = SPREAD.captures(rest);
        let (spread, spread_unit) = match &found {
            Some(found) if &found[2] != "%" => (&found[1], &found[2]),
            _ => ("", ""),
        };
        let own = split_unit(first);
        // In `1.5 ± 0.1 us` the last unit is that of both numbers.
        let units = [own.unit, &left, spread_unit];
        let unit = units.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
        let spread_unit = if spread_unit.is_empty() { unit } else { spread_unit };
        Some(Self {
            value: format!("{} {unit}", own.number).trim().into(),
            spread: if spread.is_empty() { String::new() } else { format!("{spread} {spread_unit}") },
        })
    }
}

/// A number, with at most a unit of size or of time after it.
pub fn is_quantity(cell: &str) -> bool {
    let value = Figure::of(cell).value;
    let unit = split_unit(&value).unit;
    let starts_with_digit =
        value.trim_start_matches(['\'', '+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    starts_with_digit
        && (unit.is_empty() || is_unit(unit))
        && !value.contains(';')
        && !cell.contains(['\t', '|'])
}

/// Those of `4-32 KB`, each with its unit.
pub fn ends_of_range(value: &str) -> Option<[String; 2]> {
    let (_, [low, low_unit, high, high_unit]) = RANGE.captures(value)?.extract();
    if !low_unit.is_empty() && !is_unit(low_unit) {
        return None;
    }
    let low_unit = if low_unit.is_empty() { high_unit } else { low_unit };
    Some([format!("{low} {low_unit}"), format!("{high} {high_unit}")])
}

/// `40 cycles + 15 ns` has two.
pub fn terms(value: &str) -> Vec<&str> {
    let terms: Vec<&str> = value.split('+').collect();
    if terms.iter().all(|term| is_unit(split_unit(term).unit)) { terms } else { vec![value] }
}
