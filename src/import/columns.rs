//! Telling from a heading row which column holds what, and in which unit.

use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::cell;
use super::figure::{Figure, PLUS_OR_MINUS, is_quantity, size_in};
use super::hints::Hints;
use super::lines::regex;
use super::numbers::has_digit;
use super::prose::{has_number, is_sentence};
use super::units::{LatencyUnit, SizeUnit, is_unit};
use crate::base::error::{Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::split_unit;

/// The words of which a heading may have any.
type Words = &'static str;

/// Each pair is in order of preference.
const SIZE: [Words; 2] =
    ["size sizes blocksize", "bytes byte footprint set region buffer array datasize kb kib mb mib"];
const LATENCY: [Words; 2] = ["latency latencies lat", "time ns nanoseconds cycles cyc"];
/// A size with one of these is not that of the buffer.
const OTHER_SIZE: Words = "min max stride page line";
/// A latency that is not the usual one. So is any percentile but the 50th.
const UNUSUAL: Words = "min max loaded remote tail worst best peak total";
/// The usual one, in order of preference.
const USUAL: [Words; 3] = ["idle unloaded local", "median p50", "mean avg average"];
/// They go with any latency, and name no machine.
const FILLER: Words = "per of in access op memory mem dram";
const DEVIATION: Words = "stddev std stdev sd deviation";
/// What else a benchmark measures or counts.
const FIGURE: Words =
    "error samples count bandwidth bw throughput rate elapsed iterations iteration iter rep misses";
const MACHINE: Words = "host hostname machine server instance system board";
const RUN: Words = "run trial node cpu core cluster";
/// Counts of reads that are under way at once.
const THREADS: Words = "threads nthreads thds workers jobs chains lanes mlp";

/// A heading's words for a spread that its cells hold beside the figure: `± sd`, `(min to max)`.
static SPREAD: LazyLock<Regex> =
    LazyLock::new(|| regex(&format!(r"min\W*(?:to )?max|(?:{PLUS_OR_MINUS})\s*[a-z.]+(?: dev[a-z.]*)?")));
/// Three small letters come first, so that KiB stays whole.
static CAMEL_CASE: LazyLock<Regex> = LazyLock::new(|| regex("([a-z]{3})([A-Z])"));
static PER_SEVERAL: LazyLock<Regex> = LazyLock::new(|| {
    regex(r"(?i)(?:\bper|/) *(?:[2-9]|1[0-9,k])[0-9,k]* *(?:load|read|access|op|hop|step|iter)")
});

/// A factor beside a unit, in figures or in words. `x86` and `Zen 4 ns` have none.
static SCALED: LazyLock<Regex> = LazyLock::new(|| {
    let time = r"(?:[pnuµμm]?s|[a-z]*sec[a-z]*|cyc[a-z]*)\b";
    let ten = r"(?:10[0-9]*|1[,e]-?[0-9]+|0[.,]0*1)k?";
    let kinds = [
        format!(r"(?:\bx|[×*÷]) *(?:{ten}\b|2\^)|\b{ten} *(?:x\b|×|{time})|[(\['] *[0-9.][^a-z(\[]*{time}"),
        format!(r"(?:\b{time}|\b[kmg]i?b|bytes)[)\] ]*[x×*/÷] *[0-9][0-9.,]* *(?:[)\]]|$)"),
        r"\b(?:(?:ten|hundred|thousand|million|billion)(?:th)?s|thousand|million|log ?(?:2|10))\b".into(),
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
pub fn words(heading: &str) -> Vec<String> {
    let spaced = CAMEL_CASE.replace_all(heading, "$1 $2").to_lowercase();
    let text = SPREAD.replace_all(&spaced, " ");
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_among(word: &str, lists: &[Words]) -> bool {
    lists.iter().flat_map(|list| list.split(' ')).any(|listed| listed == word)
}

/// The last unit that a heading names. `Ki B` and `kilo bytes` are one unit, and not bytes.
pub fn unit<U: FromStr>(heading: &str) -> Option<U> {
    let words = words(heading);
    (0..words.len()).rev().find_map(|at| {
        let may_join = at > 0 && (words[at - 1].len() > 1 || words[at].len() == 1);
        let joined = may_join.then(|| words[at - 1..=at].concat().parse().ok()).flatten();
        joined.or_else(|| words[at].parse().ok())
    })
}

/// ASCT's heading names none, and its bare sizes are bytes.
pub fn size_unit(heading: &str) -> Option<SizeUnit> {
    unit(heading).or((words(heading) == ["optimum", "datasize"]).then_some(SizeUnit(1.0)))
}

/// The unit of `32 KB` names none.
pub fn names_a_size(line: &str) -> bool {
    let words = words(line);
    let is_figure = |at: usize| is_unit(&words[at]) && at > 0 && words[at - 1].parse::<f64>().is_ok();
    (0..words.len()).any(|at| is_among(&words[at], &SIZE) && !is_figure(at))
}

pub fn may_head_a_table(line: &str) -> bool {
    names_a_size(line) && words(line).iter().any(|word| is_among(word, &LATENCY)) && !is_sentence(line)
}

fn lead(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or_default()
}

/// Above `1.5 (0.1)`, the brackets of `latency (sd)` name the second number.
pub fn own_part<'a>(heading: &'a str, cell: &str) -> &'a str {
    if cell.contains(['(', '[']) { lead(heading) } else { heading }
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
    fn has(&self, lists: &[Words]) -> bool {
        self.words.iter().any(|word| is_among(word, lists))
    }

    /// Whether it has no words but these, and units.
    fn has_only(&self, lists: &[Words]) -> bool {
        self.words.iter().all(|word| is_among(word, lists) || word.parse::<LatencyUnit>().is_ok())
    }

    /// Whether it has words of its own, such as a machine's name.
    fn has_name(&self) -> bool {
        let known = [&LATENCY[..], &USUAL, &[FILLER]].concat();
        self.words.iter().any(|word| {
            !is_among(word, &known) && !is_unit(word) && Access::named_by(word) == Access::Unknown
        })
    }

    fn cell_unit(&self) -> Option<LatencyUnit> {
        split_unit(&Figure::of(self.cell).value).unit.parse().ok()
    }

    fn time_unit(&self) -> Option<LatencyUnit> {
        self.cell_unit().or_else(|| unit(self.text))
    }

    /// Beside a column that is called a latency, a bare `time` or one in seconds is that of the whole run.
    fn rivals(&self, named: &Heading) -> bool {
        match self.time_unit() {
            Some(LatencyUnit::Nanoseconds(length)) if length > 1e3 => self.time_unit() == named.time_unit(),
            Some(_) => true,
            None => self.words.len() == 1 && self.has(&USUAL),
        }
    }

    /// Of several columns of times, the greatest is the one to read.
    fn merit(&self) -> impl Ord + use<> {
        let is_tail = |word: &String| word != "p50" && word.strip_prefix('p').is_some_and(has_digit);
        let access = Access::named_by(self.text);
        (
            access.min(Access::Unknown),
            !self.has(&[UNUSUAL]) && !self.words.iter().any(is_tail),
            self.has(&LATENCY[..1]) && self.has_only(&LATENCY[..1]),
            access == Access::Random && self.words.len() > 1 || self.has(&["random"]),
            USUAL.map(|words| self.has(&[words])),
            matches!(self.time_unit(), Some(LatencyUnit::Nanoseconds(_))),
        )
    }

    /// Beside `M1`, `M1 Max` is another machine. Beside `M1 mean`, it is a statistic.
    fn may_be_machine_beside(&self, chosen: &Heading) -> bool {
        let is_statistic = chosen.has(&USUAL) && !self.has(&USUAL[1..]);
        let is_named_access = self.has_name()
            && Access::named_by(self.text).is_unlike_a_walk()
            && Access::named_by(chosen.text) == Access::Unknown;
        (self.has(&[UNUSUAL]) || is_named_access)
            && !chosen.has(&[UNUSUAL])
            && chosen.has_name()
            && !is_statistic
    }

    fn check_times_one_read(&self) -> Result<()> {
        let shown = excerpt(self.text);
        ensure!(
            !(self.cell.contains(['(', '[']) && Access::is_mixed(self.text)),
            "the column '{shown}' has two kinds of access in each cell",
            "give each kind a column of its own, or read one with --pattern"
        );
        ensure!(
            !PER_SEVERAL.is_match(&self.text.replace('_', " ")),
            "the column '{shown}' has the time of several reads",
            "give the time of one read"
        );
        Ok(())
    }

    fn is_scaled(&self) -> bool {
        SCALED.is_match(&self.text.replace('_', " "))
    }

    /// `MB/s` names a size and a time, and is neither.
    fn is_rate(&self) -> bool {
        self.words
            .windows(2)
            .any(|pair| pair[0].parse::<SizeUnit>().is_ok() && is_among(&pair[1], &["s sec"]))
    }

    fn is_deviation(&self) -> bool {
        self.has(&[DEVIATION]) && !self.has(&[FIGURE, "pct percent"]) && !self.text.contains('%')
    }

    fn role(&self) -> Role {
        let only_names = self.has_only(&[MACHINE, RUN, "id name numa mem model"]);
        if only_names && self.has(&[MACHINE]) {
            Role::Machine
        } else if only_names && self.has(&[RUN]) {
            Role::Run
        } else if self.has(&["timestamp datetime"]) {
            Role::Moment
        } else if self.words == ["thread", "count"] {
            Role::Threads
        } else if self.has(&[FIGURE, DEVIATION, LATENCY[0], LATENCY[1], USUAL[1], USUAL[2], "min max"])
            || self.is_rate()
        {
            Role::Figure
        } else if self.has(&[THREADS]) {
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
    let mut found = columns.to_vec();
    found.retain(|heading| heading.has(&SIZE) && (!has_number(heading.text) || heading.is_scaled()));
    found.retain(|heading| !heading.has(&[OTHER_SIZE, FIGURE]) && !heading.is_rate());
    if found.iter().any(|heading| heading.has(&SIZE[..1])) {
        found.retain(|heading| heading.has(&SIZE[..1]));
    }
    found
}

/// Every column of times that one read may have taken.
fn latency_candidates<'a>(columns: &[&'a Heading<'a>]) -> Vec<&'a Heading<'a>> {
    let mut found = columns.to_vec();
    // A gap in the first row must not make another column the choice.
    found.retain(|heading| heading.has_figure || heading.time_unit().is_some());
    found.retain(|heading| !heading.is_rate() && !heading.has(&[FIGURE, DEVIATION]));
    found.retain(|heading| split_unit(heading.cell).unit.parse::<SizeUnit>().is_err());
    match found.iter().copied().find(|heading| heading.has(&LATENCY[..1])) {
        Some(named) => found.retain(|heading| heading.has(&LATENCY[..1]) || heading.rivals(named)),
        // Longer units may be those of a whole run.
        None => found.retain(|heading| {
            heading.has(&LATENCY)
                || matches!(heading.cell_unit(), Some(LatencyUnit::Cycles | LatencyUnit::Nanoseconds(1.0)))
        }),
    }
    found
}

/// With what it has in brackets, or without.
fn called<'a>(columns: &[&'a Heading<'a>], name: &str) -> Vec<&'a Heading<'a>> {
    let is_called = |heading: &&Heading| [heading.text, lead(heading.text)].map(words).contains(&words(name));
    columns.iter().copied().filter(is_called).collect()
}

fn quoted(columns: &[&Heading]) -> Vec<String> {
    columns.iter().map(|heading| format!("'{}'", excerpt(heading.text))).collect()
}

fn best<'a, M: Ord>(candidates: &[&'a Heading<'a>], merit: fn(&Heading) -> M) -> Vec<&'a Heading<'a>> {
    let greatest = candidates.iter().map(|heading| merit(heading)).max();
    candidates.iter().copied().filter(|heading| Some(merit(heading)) == greatest).collect()
}

fn only(best: &[&Heading], what: &str) -> Result<usize> {
    let all = some_of(&quoted(best));
    ensure!(
        best.len() == 1,
        "the {what} could be any of {all}",
        "pass --{what}-column with a heading of its own"
    );
    Ok(best[0].column)
}

/// `None` where these are not the row's headings. An error where they are, but leave a choice open.
pub fn find(headings: &[String], row: &[String], separator: u8, hints: &Hints) -> Result<Option<Columns>> {
    let mut columns = Vec::new();
    for (column, text) in headings.iter().enumerate() {
        let cell = cell(row, column);
        let own = if words(text).iter().any(|word| is_among(word, &[DEVIATION])) {
            own_part(text, cell)
        } else {
            text
        };
        // Between bars, a row is one even if its figures cannot be read.
        let has_figure = is_quantity(&size_in(cell)) || separator == b'|' && has_number(cell);
        columns.push(Heading { column, text, words: words(own), cell, has_figure });
    }
    let mut free: Vec<&Heading> = columns.iter().collect();
    let mut latencies =
        hints.latency_column.as_ref().map_or_else(|| latency_candidates(&free), |name| called(&free, name));
    free.retain(|heading| latencies.binary_search_by_key(&heading.column, |latency| latency.column).is_err());
    let sizes = hints.size_column.as_ref().map_or_else(|| size_candidates(&free), |name| called(&free, name));
    let sizes = best(&sizes, |heading| unit::<SizeUnit>(heading.text).is_some());
    let mut likeliest = best(&latencies, |heading| heading.merit());
    if ![&sizes, &likeliest].iter().all(|found| found.iter().any(|heading| heading.has_figure)) {
        return Ok(None);
    }
    if let [chosen] = likeliest[..] {
        likeliest.extend(latencies.iter().filter(|other| other.may_be_machine_beside(chosen)));
    }
    let (size, latency) = (only(&sizes, "size")?, only(&likeliest, "latency")?);
    columns[latency].check_times_one_read()?;
    for heading in [&columns[size], &columns[latency]] {
        let shown = excerpt(heading.text);
        ensure!(!heading.is_scaled(), "the heading '{shown}' has a multiplier", "use a plain unit");
    }
    latencies.retain(|heading| heading.column != latency);
    let mut settings = Vec::new();
    for heading in columns.iter().filter(|heading| heading.column != size && heading.column != latency) {
        settings.push(Setting { column: heading.column, heading: heading.text.into(), role: heading.role() });
    }
    let deviation = free.iter().find(|heading| heading.is_deviation()).map(|heading| heading.column);
    Ok(Some(Columns { size, latency, deviation, settings, passed_over: quoted(&latencies) }))
}
