//! Telling from a heading row which column holds what, and in which unit.

use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Hints, LatencyUnit, SizeUnit, cell};
use super::figure::{Figure, PLUS_OR_MINUS, is_quantity};
use super::lines::{is_sentence, pattern};
use super::numbers::has_digit;
use crate::base::error::{Error, Result, ensure};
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

/// Words for a latency that is not the usual one. So is any percentile but the 50th.
const UNUSUAL: [&str; 9] = ["min", "max", "loaded", "remote", "tail", "worst", "best", "peak", "total"];
/// Words for the usual one, in order of preference.
const USUAL: [&[&str]; 3] = [&["idle", "unloaded", "local"], &["median", "p50"], &["mean", "avg", "average"]];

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
const FIGURE_WORDS: [&str; 23] = [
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
];

/// A heading's words for a spread that its cells hold beside the figure: `± sd`, `(min to max)`.
static SPREAD: LazyLock<Regex> = LazyLock::new(|| {
    let deviation = r"(?:std|sd|s\.d)[a-z.]*(?: dev[a-z.]*)?";
    let after_sign = format!(r"(?:{PLUS_OR_MINUS})\s*(?:{deviation}|[a-z.]+)");
    pattern(&format!(r"min\W*(?:to )?max|{after_sign}"))
});

static PER_SEVERAL: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i-u)(?:\bper|/)[ _]*(?:[2-9]|1[0-9,k])[0-9,k]*[ _]*(?:load|read|access|op|hop|step|iter)")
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
    /// A time of day, which may be that of a row or of a whole run.
    Moment,
    /// It is no column, but the names in the titles above each table of the same headings.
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
    /// The headings of the other columns that could have been the latency.
    pub passed_over: Vec<String>,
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

/// ASCT's heading names none, and its bare sizes are bytes.
pub fn size_unit(heading: &str) -> Option<SizeUnit> {
    unit(heading).or((words(heading) == ["optimum", "datasize"]).then_some(SizeUnit(1.0)))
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
struct Heading<'a> {
    column: usize,
    text: &'a str,
    words: Vec<String>,
    /// In the table's first row.
    cell: &'a str,
}

impl Heading<'_> {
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

    fn time_unit(&self) -> Option<LatencyUnit> {
        split_unit(&Figure::of(self.cell).value).unit.parse().ok().or_else(|| unit(self.text))
    }

    /// Beside a column that is called a latency, a bare `time` or one in seconds is that of the whole run.
    fn rivals(&self, named: &Heading) -> bool {
        match self.time_unit() {
            Some(LatencyUnit::Nanoseconds(length)) if length > 1e3 => self.time_unit() == named.time_unit(),
            Some(_) => true,
            None => self.words.len() == 1 && self.has(&USUAL.concat()),
        }
    }

    /// Of several columns of times, the greatest is the one to read.
    fn merit(&self) -> impl Ord + use<> {
        let is_tail = |word: &String| word != "p50" && word.strip_prefix('p').is_some_and(has_digit);
        let is_plain =
            |word: &String| LATENCY_WORDS[0].contains(&word.as_str()) || word.parse::<LatencyUnit>().is_ok();
        let access = Access::named_by(self.text);
        (
            access.min(Access::Unknown),
            !self.is_aside() && !self.has(&UNUSUAL) && !self.words.iter().any(is_tail),
            self.has(LATENCY_WORDS[0]) && self.words.iter().all(is_plain),
            access == Access::Random && self.words.len() > 1 || self.has(&["random"]),
            USUAL.map(|words| self.has(words)),
            matches!(self.time_unit(), Some(LatencyUnit::Nanoseconds(_))),
        )
    }

    fn check_times_one_read(&self) -> Result<()> {
        let shown = excerpt(self.text);
        ensure!(
            !(self.cell.contains(['(', '[']) && Access::is_mixed(self.text)),
            "the column '{shown}' has two kinds of access in each cell",
            "give each kind a column of its own"
        );
        ensure!(
            !PER_SEVERAL.is_match(&self.text.replace('_', " ")),
            "the column '{shown}' has the time of several reads",
            "give the time of one read"
        );
        Ok(())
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
        } else if self.has(&["timestamp", "datetime"]) {
            Role::Moment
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

/// The columns with the best kind of word that any has.
fn size_candidates<'a>(columns: &[&'a Heading<'a>]) -> Vec<&'a Heading<'a>> {
    for tier in SIZE_WORDS {
        let mut found = columns.to_vec();
        found.retain(|heading| heading.has(tier) && !heading.is_aside() && !heading.is_rate());
        if !found.is_empty() {
            return found;
        }
    }
    Vec::new()
}

/// Every column of times that one read may have taken.
fn latency_candidates<'a>(columns: &[&'a Heading<'a>]) -> Vec<&'a Heading<'a>> {
    let mut found = columns.to_vec();
    found.retain(|heading| {
        let is_extreme = heading.has(&["min", "max"]) && !heading.has(SIZE_WORDS[0]);
        // A gap in the first row must not make another column the choice.
        let holds_figures = is_quantity(heading.cell) || heading.time_unit().is_some();
        holds_figures && !heading.is_rate() && (!heading.is_aside() || is_extreme)
    });
    match found.iter().copied().find(|heading| heading.has(LATENCY_WORDS[0])) {
        Some(named) => found.retain(|heading| heading.has(LATENCY_WORDS[0]) || heading.rivals(named)),
        None => found.retain(|heading| heading.has(LATENCY_WORDS[1]) || heading.holds_latency()),
    }
    if found.iter().all(|heading| heading.is_aside() || !is_quantity(heading.cell)) {
        Vec::new()
    } else {
        found
    }
}

fn called<'a>(columns: &[&'a Heading<'a>], name: &str) -> Vec<&'a Heading<'a>> {
    columns.iter().copied().filter(|heading| heading.words == words(name)).collect()
}

fn quoted(columns: &[&Heading]) -> Vec<String> {
    columns.iter().map(|heading| format!("'{}'", excerpt(heading.text))).collect()
}

/// The one candidate of the greatest merit.
fn choose<M: Ord>(candidates: &[&Heading], what: &str, merit: fn(&Heading) -> M) -> Result<usize> {
    let greatest = candidates.iter().map(|heading| merit(heading)).max();
    let mut best = candidates.to_vec();
    best.retain(|heading| Some(merit(heading)) == greatest);
    if let [only] = best[..] {
        return Ok(only.column);
    }
    if let [first, second, ..] = best[..]
        && first.words == second.words
    {
        return Err(Error::new(
            format!("several columns have the heading '{}'", excerpt(first.text)),
            "give each column a heading of its own, on one row",
        ));
    }
    Err(Error::new(
        format!("the {what} could be any of {}", some_of(&quoted(&best))),
        format!("pass --{what}-column"),
    ))
}

/// `None` where these are not the row's headings. An error where they are, but leave a choice open.
pub fn find(headings: &[String], row: &[String], hints: &Hints) -> Result<Option<Columns>> {
    let mut columns = Vec::new();
    for (column, text) in headings.iter().enumerate() {
        columns.push(Heading { column, text, words: words(text), cell: cell(row, column) });
    }
    let mut free: Vec<&Heading> = columns.iter().collect();
    let mut latencies = match &hints.latency_column {
        Some(name) => called(&free, name),
        None => latency_candidates(&free),
    };
    free.retain(|heading| latencies.binary_search_by_key(&heading.column, |latency| latency.column).is_err());
    let sizes = match &hints.size_column {
        Some(name) => called(&free, name),
        None => size_candidates(&free),
    };
    if latencies.is_empty() || !sizes.iter().any(|heading| is_quantity(heading.cell)) {
        return Ok(None);
    }
    let size = choose(&sizes, "size", |heading| unit::<SizeUnit>(heading.text).is_some())?;
    let latency = choose(&latencies, "latency", |heading| heading.merit())?;
    columns[latency].check_times_one_read()?;
    latencies.retain(|heading| heading.column != latency);
    let mut settings = Vec::new();
    for heading in columns.iter().filter(|heading| heading.column != size && heading.column != latency) {
        settings.push(Setting { column: heading.column, heading: heading.text.into(), role: heading.role() });
    }
    let deviation = free.iter().find(|heading| heading.is_deviation()).map(|heading| heading.column);
    Ok(Some(Columns { size, latency, deviation, settings, passed_over: quoted(&latencies) }))
}
