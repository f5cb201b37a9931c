//! Telling from a line of headings which column holds what, and in which unit.

use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cell::{Figure, is_quantity, size_in};
use super::hints::Hints;
use super::lines::regex;
use super::prose::has_number;
use super::units::{LatencyUnit, SizeUnit, is_unit};
use crate::base::error::{Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::split_unit;

const SIZE: &str = "size sizes blocksize";
const PERHAPS_SIZE: &str = "bytes byte footprint set region buffer array datasize kb kib mb mib";
/// A size with one of these is not that of the buffer.
const OTHER_SIZE: &str = "min max stride page line";
const LATENCY: &str = "latency latencies lat";
const PERHAPS_LATENCY: &str = "time ns nanoseconds cycles cyc";
const STATISTIC: &str = "median p50 mean avg average min max";
const DEVIATION: &str = "stddev std stdev sd deviation";
/// What else a benchmark measures or counts.
const FIGURE: &str =
    "error samples count bandwidth bw throughput rate elapsed iterations iteration iter rep misses";
const MACHINE: &str = "host hostname machine server instance system board";
const RUN: &str = "run trial node cpu core cluster";
/// Counts of reads that are under way at once.
const THREADS: &str = "threads nthreads thds workers jobs chains lanes mlp";

/// A heading's words for a spread that its cells hold beside the figure: `± sd`, `(min to max)`.
static SPREAD: LazyLock<Regex> =
    LazyLock::new(|| regex(r"min\W*(?:to )?max|(?:±|\+/?-)\s*[a-z.]+(?: dev[a-z.]*)?"));
/// Three small letters come first, so that KiB stays whole.
static CAMEL_CASE: LazyLock<Regex> = LazyLock::new(|| regex("([a-z]{3})([A-Z])"));
/// A factor beside a unit, in figures or in words, or the time of several reads. `x86` and `Zen 4 ns` have none.
static SCALED: LazyLock<Regex> = LazyLock::new(|| {
    let time = r"(?:[pnuµμm]?s|[a-z]*sec[a-z]*|cyc[a-z]*)\b";
    let ten = r"(?:10[0-9]*|1[,e]-?[0-9]+|0[.,]0*1)k?";
    let kinds = [
        format!(r"(?:\bx|[×*÷]) *(?:{ten}\b|2\^)|\b{ten} *(?:x\b|×|{time})|[(\['] *[0-9.][^a-z(\[]*{time}"),
        format!(r"(?:\b{time}|\b[kmg]i?b|bytes)[)\] ]*[x×*/÷] *[0-9][0-9.,]* *(?:[)\]]|$)"),
        r"\b(?:(?:ten|hundred|thousand|million|billion)(?:th)?s|thousand|million|log ?(?:2|10))\b".into(),
        r"(?:\bper|/) *(?:[2-9]|1[0-9,k])[0-9,k]* *(?:load|read|access|op|hop|step|iter)".into(),
    ];
    regex(&format!("(?i){}", kinds.join("|")))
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
    Other,
}

/// A column beside the size and the latency.
pub struct Setting {
    pub column: usize,
    pub heading: String,
    pub role: Role,
}

impl Setting {
    pub fn new(column: usize, heading: &str, role: Role) -> Self {
        Self { column, heading: heading.into(), role }
    }
}

#[derive(Default)]
pub struct Columns {
    pub size: usize,
    pub latency: usize,
    /// Of the latency, in the same unit.
    pub deviation: Option<usize>,
    pub settings: Vec<Setting>,
    pub size_unit: Option<SizeUnit>,
    pub latency_unit: Option<LatencyUnit>,
    /// As the latency's heading names it. Only a word against a walk says anything there.
    pub access: Access,
}

/// `LatencyNs`, `latency_ns` and `Latency (ns)` are the same two words.
pub fn words(heading: &str) -> Vec<String> {
    let spaced = CAMEL_CASE.replace_all(heading, "$1 $2").to_lowercase();
    let text = SPREAD.replace_all(&spaced, " ");
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_among(word: &str, lists: &[&str]) -> bool {
    lists.iter().flat_map(|list| list.split(' ')).any(|listed| listed == word)
}

/// The last unit among a heading's words. `Ki B` and `kilo bytes` are one unit, and not bytes.
fn unit<U: FromStr>(words: &[String]) -> Option<U> {
    (0..words.len()).rev().find_map(|at| {
        let may_join = at > 0 && (words[at - 1].len() > 1 || words[at].len() == 1);
        let joined = may_join.then(|| words[at - 1..=at].concat().parse().ok()).flatten();
        joined.or_else(|| words[at].parse().ok())
    })
}

/// The unit of `32 KB` names none.
pub fn names_a_size(line: &str) -> bool {
    let words = words(line);
    let is_figure = |at: usize| is_unit(&words[at]) && at > 0 && words[at - 1].parse::<f64>().is_ok();
    (0..words.len()).any(|at| is_among(&words[at], &[SIZE, PERHAPS_SIZE]) && !is_figure(at))
}

fn before_brackets(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or_default()
}

/// One column's heading.
struct Heading<'a> {
    column: usize,
    text: &'a str,
    words: Vec<String>,
    /// In the table's first row.
    cell: &'a str,
    has_figure: bool,
}

impl Heading<'_> {
    fn has(&self, lists: &[&str]) -> bool {
        self.words.iter().any(|word| is_among(word, lists))
    }

    /// Whether it has no words but these, and units.
    fn has_only(&self, lists: &[&str]) -> bool {
        self.words.iter().all(|word| is_among(word, lists) || word.parse::<LatencyUnit>().is_ok())
    }

    /// With what it has in brackets, or without.
    fn is_called(&self, name: &str) -> bool {
        [self.text, before_brackets(self.text)].map(words).contains(&words(name))
    }

    /// Above `4 (1.0)`, `cycles (ns)` gives the unit of each number.
    fn time_unit(&self) -> Option<LatencyUnit> {
        let first = self.cell.contains(['(', '[']).then(|| unit(&words(before_brackets(self.text))));
        first.flatten().or_else(|| unit(&self.words))
    }

    /// `MB/s` names a size and a time, and is neither.
    fn is_rate(&self) -> bool {
        self.words
            .windows(2)
            .any(|pair| pair[0].parse::<SizeUnit>().is_ok() && is_among(&pair[1], &["s sec"]))
    }

    fn is_scaled(&self) -> bool {
        SCALED.is_match(&self.text.replace('_', " "))
    }

    fn may_be_size(&self) -> bool {
        let is_other = self.has(&[OTHER_SIZE, FIGURE]) || self.is_rate();
        self.has(&[SIZE, PERHAPS_SIZE]) && !is_other && (!has_number(self.text) || self.is_scaled())
    }

    fn is_time(&self) -> bool {
        let has_time = split_unit(&Figure::of(self.cell).value).unit.parse::<LatencyUnit>().is_ok();
        has_time || self.has(&[LATENCY, PERHAPS_LATENCY])
    }

    /// Beside a column of times, a bare `mean` or one in seconds may be the latency too.
    fn may_be_latency(&self) -> bool {
        let is_size = split_unit(self.cell).unit.parse::<SizeUnit>().is_ok();
        let is_other = is_size || self.is_rate() || self.has(&[FIGURE, DEVIATION]);
        // A gap in the first row must not make another column the choice.
        let has_figures = self.has_figure && (self.is_time() || self.has_only(&[STATISTIC]));
        !is_other && !self.words.is_empty() && (has_figures || self.time_unit().is_some())
    }

    fn role(&self) -> Role {
        let only_names = self.has_only(&[MACHINE, RUN, "id name numa mem model"]);
        let figures = [FIGURE, DEVIATION, LATENCY, PERHAPS_LATENCY, STATISTIC];
        match () {
            _ if only_names && self.has(&[MACHINE]) => Role::Machine,
            _ if only_names && self.has(&[RUN]) => Role::Run,
            _ if self.has(&["timestamp datetime"]) => Role::Moment,
            _ if self.words == ["thread", "count"] => Role::Threads,
            _ if self.has(&figures) || self.is_rate() => Role::Figure,
            _ if self.has(&[THREADS]) => Role::Threads,
            _ if self.has(&["stride"]) => Role::Stride,
            _ => Role::Other,
        }
    }
}

/// Those that are preferred, if any is.
fn preferring<'a>(columns: Vec<&'a Heading<'a>>, is_preferred: fn(&Heading) -> bool) -> Vec<&'a Heading<'a>> {
    let (preferred, others): (Vec<_>, Vec<_>) =
        columns.into_iter().partition(|heading| is_preferred(heading));
    if preferred.is_empty() { others } else { preferred }
}

fn only<'a>(columns: &[&'a Heading<'a>], what: &str) -> Result<&'a Heading<'a>> {
    let quoted: Vec<String> = columns.iter().map(|heading| format!("'{}'", excerpt(heading.text))).collect();
    let all = some_of(&quoted);
    ensure!(columns.len() == 1, "the {what} could be any of {all}", "name one with --{what}-column");
    ensure!(!columns[0].is_scaled(), "the heading {all} has a multiplier", "use a plain unit, for one read");
    Ok(columns[0])
}

/// `None` where these are not the row's headings. An error where they are, but leave a choice open.
pub fn find(headings: &[String], row: &[String], separator: u8, hints: &Hints) -> Result<Option<Columns>> {
    let mut all = Vec::new();
    for (column, text) in headings.iter().enumerate() {
        let (cell, mut words) = (row.get(column).map_or("", String::as_str), words(text));
        // Above `1.5 (0.1)`, the brackets of `latency (sd)` name the second number.
        words.retain(|word| !cell.contains(['(', '[']) || !is_among(word, &[DEVIATION]));
        // Between bars, a row is one even if its figures cannot be read.
        let has_figure = is_quantity(&size_in(cell)) || separator == b'|' && has_number(cell);
        all.push(Heading { column, text, words, cell, has_figure });
    }
    let (latencies, mut sizes): (Vec<&Heading>, Vec<&Heading>) = all.iter().partition(|heading| {
        hints.latency_column.as_ref().map_or(heading.may_be_latency(), |name| heading.is_called(name))
    });
    sizes.retain(|heading| {
        hints.size_column.as_ref().map_or(heading.may_be_size(), |name| heading.is_called(name))
    });
    let is_timed = hints.latency_column.is_some() || latencies.iter().any(|heading| heading.is_time());
    if !is_timed || ![&sizes, &latencies].iter().all(|found| found.iter().any(|heading| heading.has_figure)) {
        return Ok(None);
    }
    let sizes = preferring(sizes, |heading| heading.has(&[SIZE]));
    let size = only(&preferring(sizes, |heading| unit::<SizeUnit>(&heading.words).is_some()), "size")?;
    // No other heading is relied on, as `M1 Max` beside `M1` may be a machine as well as a statistic.
    let latencies = preferring(latencies, |heading| heading.has(&[LATENCY]) && heading.has_only(&[LATENCY]));
    let latency = only(&latencies, "latency")?;
    let others =
        all.iter().filter(|heading| heading.column != size.column && heading.column != latency.column);
    let deviation = others.clone().find(|heading| {
        heading.has(&[DEVIATION]) && !heading.has(&[FIGURE, "pct percent"]) && !heading.text.contains('%')
    });
    let [whole, first] = [latency.text, before_brackets(latency.text)].map(Access::named_by);
    Ok(Some(Columns {
        size: size.column,
        latency: latency.column,
        deviation: deviation.map(|heading| heading.column),
        settings: others.map(|heading| Setting::new(heading.column, heading.text, heading.role())).collect(),
        // ASCT's heading names no unit, and its bare sizes are bytes.
        size_unit: unit(&size.words).or((size.words == ["optimum", "datasize"]).then_some(SizeUnit(1.0))),
        latency_unit: latency.time_unit(),
        access: whole.min(first).min(Access::Unknown),
    }))
}
