//! Telling from a heading row which column holds what, and in which unit.

use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Hints, LatencyUnit, SizeUnit, cell, has_digit};
use super::figure::{Figure, PLUS_OR_MINUS, is_quantity};
use super::lines::{is_sentence, pattern};
use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, some_of};
use crate::base::units::{Bytes, split_unit};

/// Each list is in order of preference.
const SIZE_WORDS: [&[&str]; 2] = [
    &["size", "sizes", "blocksize", "größe", "groesse", "taille", "tamaño"],
    &[
        "bytes",
        "byte",
        "footprint",
        "set",
        "region",
        "buffer",
        "array",
        "depth",
        "kb",
        "kib",
        "mb",
        "mib",
        "datasize",
        "arraysize",
        "bufsize",
        "buffersize",
        "memsize",
        "workingset",
        "wss",
    ],
];
const LATENCY_WORDS: [&[&str]; 2] = [
    &["latency", "latencies", "lat", "latenz", "latence", "latencia"],
    &["time", "ns", "nanoseconds", "cycles", "cyc"],
];
/// Words that make a column something beside the figure itself.
const ASIDE: [&str; 15] = [
    "stddev",
    "std",
    "stdev",
    "sd",
    "dev",
    "error",
    "samples",
    "count",
    "min",
    "max",
    "stride",
    "page",
    "line",
    "bandwidth",
    "elapsed",
];

const DEVIATION_WORDS: [&str; 6] = ["stddev", "std", "stdev", "sd", "dev", "deviation"];

const MACHINE_WORDS: [&str; 7] = ["host", "hostname", "machine", "server", "instance", "system", "board"];
const RUN_WORDS: [&str; 7] = ["run", "trial", "name", "node", "cpu", "core", "cluster"];
/// Counts of reads that are under way at once.
const THREAD_WORDS: [&str; 11] = [
    "threads",
    "nthreads",
    "numthreads",
    "thds",
    "nthr",
    "workers",
    "jobs",
    "procs",
    "chains",
    "lanes",
    "mlp",
];
/// Beside those for latencies and deviations.
const FIGURE_WORDS: [&str; 26] = [
    "error",
    "samples",
    "sample",
    "min",
    "max",
    "mean",
    "avg",
    "median",
    "bandwidth",
    "bw",
    "throughput",
    "rate",
    "elapsed",
    "seconds",
    "iterations",
    "iteration",
    "iters",
    "iter",
    "rep",
    "repeat",
    "repeats",
    "repetition",
    "misses",
    "timestamp",
    "date",
    "datetime",
];

/// A heading's words for a spread that its cells hold beside the figure: `± sd`, `(min to max)`.
static SPREAD: LazyLock<Regex> = LazyLock::new(|| {
    let deviation = r"(?:std|sd|s\.d)[a-z.]*(?: dev[a-z.]*)?";
    let after_sign = format!(r"(?:{PLUS_OR_MINUS})\s*(?:{deviation}|[a-z.]+)");
    pattern(&format!(r"min\W*(?:to )?max|{after_sign}"))
});

/// What a column means for rows that differ in it.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Machine,
    Run,
    Threads,
    Stride,
    /// It was measured, or it counts the repeats of one measurement.
    Figure,
    /// It is no column, but the title above each table of the same headings.
    Title,
    Other,
}

/// A column beside the size and the latency.
pub struct Setting {
    pub column: usize,
    pub heading: String,
    pub role: Role,
}

#[derive(Default)]
pub struct Columns {
    pub size: usize,
    pub latency: usize,
    /// Of the latency, in the same unit.
    pub deviation: Option<usize>,
    pub settings: Vec<Setting>,
}

/// `LatencyNs`, `latency_ns` and `Latency (ns)` are the same two words.
fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in heading.chars() {
        // Three small letters first, so that KiB stays whole.
        if c.is_uppercase() && spaced.chars().rev().take(3).filter(|c| c.is_lowercase()).count() == 3 {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    SPREAD
        .replace_all(&spaced.to_lowercase(), " ")
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The last unit that a heading names. `Ki B` and `kilo bytes` are one unit, and not bytes.
pub fn unit<U: FromStr>(heading: &str) -> Option<U> {
    let words = words(heading);
    for (at, word) in words.iter().enumerate().rev() {
        if at > 0
            && (words[at - 1].len() > 1 || word.len() == 1)
            && let Ok(unit) = words[at - 1..=at].concat().parse()
        {
            return Some(unit);
        }
        if let Ok(unit) = word.parse() {
            return Some(unit);
        }
    }
    None
}

/// Whether the line may be headings that give sizes in another unit than lmbench's.
pub fn has_own_size_unit(line: &str) -> bool {
    let names_latency = words(line).iter().any(|word| LATENCY_WORDS.concat().contains(&word.as_str()));
    let is_lmbenchs = |SizeUnit(bytes)| bytes == Bytes::mib(1).as_f64();
    names_latency
        && !has_digit(line)
        && !is_sentence(line)
        && unit(line).is_some_and(|unit| !is_lmbenchs(unit))
}

/// Without what it has in brackets.
pub fn lead(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or_default()
}

/// One column's heading.
struct Title<'a> {
    column: usize,
    text: &'a str,
    words: Vec<String>,
    /// In the table's first row.
    cell: &'a str,
}

impl Title<'_> {
    fn has(&self, wanted: &[&str]) -> bool {
        self.words.iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// Above `1.5 (0.1)`, the brackets of `latency (sd)` name the second number.
    fn is_aside(&self) -> bool {
        let own = if self.cell.contains(['(', '[']) { words(lead(self.text)) } else { self.words.clone() };
        own.iter().any(|word| ASIDE.contains(&word.as_str()))
    }

    /// Whatever its heading says. Longer units may be those of a whole run.
    fn holds_latency(&self) -> bool {
        let unit = split_unit(&Figure::of(self.cell).value).unit.parse();
        matches!(unit, Ok(LatencyUnit::Cycles | LatencyUnit::Nanoseconds(1.0)))
    }

    /// `MB/s` names a size and a time, and is neither.
    fn is_rate(&self) -> bool {
        let mut pairs = self.words.windows(2);
        pairs.any(|pair| pair[0].parse::<SizeUnit>().is_ok() && ["s", "sec"].contains(&pair[1].as_str()))
    }

    fn is_deviation(&self) -> bool {
        self.has(&DEVIATION_WORDS)
            && !self.has(&["bandwidth", "bw", "pct", "percent"])
            && !self.text.contains('%')
    }

    fn role(&self) -> Role {
        let naming = [&MACHINE_WORDS[..], &RUN_WORDS, &["id", "numa", "mem", "model"]].concat();
        let only_names = self.words.iter().all(|word| naming.contains(&word.as_str()));
        let figures = [&FIGURE_WORDS[..], &DEVIATION_WORDS, LATENCY_WORDS[0], LATENCY_WORDS[1]].concat();
        if only_names && self.has(&MACHINE_WORDS) {
            Role::Machine
        } else if only_names && self.has(&RUN_WORDS) {
            Role::Run
        } else if self.has(&figures) || self.is_rate() {
            Role::Figure
        } else if self.has(&THREAD_WORDS) || self.words == ["thread", "count"] {
            Role::Threads
        } else if self.has(&["stride"]) {
            Role::Stride
        } else {
            Role::Other
        }
    }
}

/// The columns of the given name, or else those with the best kind of word that any has.
fn candidates<'a>(titles: &[&'a Title<'a>], name: Option<&str>, tiers: [&[&str]; 2]) -> Vec<&'a Title<'a>> {
    for tier in tiers {
        let mut found = titles.to_vec();
        match name {
            Some(name) => found.retain(|title| title.words == words(name)),
            None => found.retain(|title| title.has(tier) && !title.is_aside() && !title.is_rate()),
        }
        if !found.is_empty() {
            return found;
        }
    }
    Vec::new()
}

/// The only candidate, or the only one that `has_unit`.
fn choose(candidates: &[&Title], what: &str, has_unit: fn(&str) -> bool) -> Result<usize> {
    let with_unit: Vec<&Title> = candidates.iter().copied().filter(|title| has_unit(title.text)).collect();
    if let ([only], _) | (_, [only]) = (candidates, &with_unit[..]) {
        return Ok(only.column);
    }
    let names: Vec<String> = candidates.iter().map(|title| format!("'{}'", excerpt(title.text))).collect();
    Err(Error::new(
        format!("the {what} could be any of {}", some_of(&names)),
        format!("pass --{what}-column"),
    ))
}

/// Those of writes or of reads in order count only if there is no other.
fn latency_candidates<'a>(titles: &[&'a Title<'a>], name: Option<&str>) -> Vec<&'a Title<'a>> {
    for least in [Access::Unknown, Access::Sequential, Access::Write] {
        let mut fit = titles.to_vec();
        fit.retain(|title| Access::named_by(title.text) >= least);
        let mut found = candidates(&fit, name, LATENCY_WORDS);
        if found.is_empty() && name.is_none() {
            found = fit.into_iter().filter(|title| title.holds_latency() && !title.is_aside()).collect();
        }
        if found.iter().any(|title| is_quantity(title.cell)) {
            return found;
        }
    }
    Vec::new()
}

/// `None` where these are not the row's headings. An error where they are, but leave a choice open.
pub fn find(headings: &[String], row: &[String], hints: &Hints) -> Result<Option<Columns>> {
    let mut titles = Vec::new();
    for (column, text) in headings.iter().enumerate() {
        titles.push(Title { column, text, words: words(text), cell: cell(row, column) });
    }
    let mut free: Vec<&Title> = titles.iter().collect();
    let latencies = latency_candidates(&free, hints.latency_column.as_deref());
    free.retain(|title| latencies.binary_search_by_key(&title.column, |latency| latency.column).is_err());
    let sizes = candidates(&free, hints.size_column.as_deref(), SIZE_WORDS);
    if latencies.is_empty() || !sizes.iter().any(|title| is_quantity(title.cell)) {
        return Ok(None);
    }
    let size = choose(&sizes, "size", |text| unit::<SizeUnit>(text).is_some())?;
    let latency =
        choose(&latencies, "latency", |text| matches!(unit(text), Some(LatencyUnit::Nanoseconds(_))))?;
    let mut settings = Vec::new();
    for title in titles.iter().filter(|title| title.column != size && title.column != latency) {
        settings.push(Setting { column: title.column, heading: title.text.into(), role: title.role() });
    }
    let deviation = free.iter().find(|title| title.is_deviation()).map(|title| title.column);
    Ok(Some(Columns { size, latency, deviation, settings }))
}
