//! Results go to stdout. Progress and warnings go to stderr.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::output::{self, Destination, Existing};
use crate::base::text::printable;
use crate::base::units::{Bytes, Seconds, Walks};
use crate::base::warning::Warning;
use crate::base::{input, json};
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::report::document::Document;
use crate::report::render::screen::{self, Colour};
use crate::report::render::{GENERATOR, csv, html, markdown, svg, terminal};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
    Markdown,
    /// Tables, under `--verbose`.
    #[value(skip)]
    Verbose,
    /// Another table than the main one, under `--section`.
    #[value(skip)]
    CsvSection(&'static str),
}

/// For the lines of progress and of saved files that a log gets.
const LINES_KEPT_FREE: usize = 7;
/// Our pages and charts name their generator this early.
const MARK_WITHIN_BYTES: u64 = 256;
/// Work that ends sooner shows no progress at all.
const FIRST_BAR_MS: u64 = 300;
const FIRST_LINE_MS: u64 = 2000;
const REDRAW_MS: u64 = 100;
/// Less of the work than this says too little of the time left.
const SHARE_FOR_A_FORECAST: f64 = 0.02;

fn colour() -> Colour {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|value| value == "dumb");
    if io::stdout().is_terminal() && !unwanted { Colour::Ansi } else { Colour::Plain }
}

fn tree(value: &impl Serialize) -> Result<serde_json::Value> {
    serde_json::to_value(value).map_err(|error| Error::new(error.to_string(), "use --format json"))
}

/// A page or a chart to save beside a result.
pub struct Attachment {
    pub place: Destination,
    pub text: String,
}

/// Where a result's page and its charts are wanted.
pub struct DerivedFiles {
    pub page: Option<Destination>,
    pub charts: Option<Destination>,
}

impl DerivedFiles {
    pub fn of(self, document: &Document) -> Vec<Attachment> {
        let page = self.page.map(|place| Attachment { place, text: html::render(document) });
        // A file that is shared alone must still say whose figures these are, and what is wrong with them.
        let verdict = document.summary.iter().map(|summary| summary.verdict.text.clone());
        let doubts = document.warnings.iter().map(|warning| format!("Warning: {}.", warning.message));
        let notes: Vec<String> = verdict.chain(doubts).collect();
        let charts = self.charts.map(|place| Attachment {
            place,
            text: svg::standalone(&document.title, &notes, &document.figures),
        });
        page.into_iter().chain(charts).collect()
    }
}

impl Format {
    /// One JSON value or one CSV table cannot be printed in parts.
    pub fn is_one_piece(self) -> bool {
        matches!(self, Self::Json | Self::Csv | Self::CsvSection(_))
    }

    pub fn is_for_terminal(self) -> bool {
        matches!(self, Self::Table | Self::Verbose)
    }

    /// Prints a result: its warnings, then `value` as JSON or else the document.
    pub fn show(self, value: &impl Serialize, document: &Document) -> Result<()> {
        let text = match (self, &document.summary) {
            (Self::Table, Some(summary)) => screen::render(document, summary, colour()),
            (Self::Verbose, Some(summary)) => {
                terminal::render(document) + "\n" + &screen::answer(document, summary, colour())
            }
            (Self::Table | Self::Verbose, None) => terminal::render(document),
            (Self::Json, _) => json::render(value),
            (Self::Csv, _) => csv::render(&tree(value)?, document.main_section)?,
            (Self::CsvSection(section), _) => csv::render(&tree(value)?, Some(section))?,
            (Self::Markdown, _) => markdown::render(document),
        };
        let room = if self == Self::Table && document.summary.is_some() {
            screen::LINES.saturating_sub(LINES_KEPT_FREE + text.lines().count())
        } else {
            usize::MAX
        };
        let _ = write!(io::stderr(), "{}", screen::warnings(&document.warnings, room));
        output::print(text.as_bytes())
    }

    /// [`Self::show`], after saving any pages and charts. One for stdout has it alone.
    pub fn show_with_files(
        self,
        value: &impl Serialize,
        document: &Document,
        files: impl IntoIterator<Item = Attachment>,
    ) -> Result<()> {
        let mut saved = Ok(());
        let mut stdout_is_taken = false;
        for Attachment { place, text } in files {
            stdout_is_taken |= place.is_stdout();
            // One that fails costs none of the others.
            saved = saved.and(save(&place, text.as_bytes()));
        }
        if stdout_is_taken {
            return saved;
        }
        self.show(value, document).and(saved)
    }
}

/// One message on stderr, which a log gets as one line. If nobody reads it any more, the work goes on.
pub fn say(message: impl Display) {
    let message = message.to_string();
    let text = if io::stderr().is_terminal() {
        // Flags that end a message are to be pasted, so they stay on one line.
        match message.split_once(": --exclude=") {
            Some((words, flags)) => {
                terminal::wrapped(&format!("{words}:"), "", "  ")
                    + &format!("  --exclude={}\n", printable(flags))
            }
            None => terminal::wrapped(&message, "", "  "),
        }
    } else {
        printable(&message) + "\n"
    };
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn warn(warnings: &[Warning]) {
    let _ = write!(io::stderr(), "{}", screen::warnings(warnings, usize::MAX));
}

pub fn save(destination: &Destination, bytes: &[u8]) -> Result<()> {
    let path = destination.write(bytes)?;
    if !destination.is_stdout() {
        say(format!("saved {}", path.display()));
    }
    Ok(())
}

/// A place for a page or a chart. One that we made earlier may be replaced, as it can be made again.
pub fn derived_file(path: Option<&Path>, force: bool) -> Result<Option<Destination>> {
    let Some(path) = path else { return Ok(None) };
    Destination::new(path, Existing::replace_if(force || is_ours(path))).map(Some)
}

fn is_ours(path: &Path) -> bool {
    if !path.is_file() || input::is_dash(path) {
        return false;
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MARK_WITHIN_BYTES).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains(GENERATOR)
}

/// Help goes out as clap styles it. A complaint quotes the user's words, so it goes out as plain text.
pub fn usage(usage: &clap::Error) -> u8 {
    if usage.use_stderr() {
        for line in usage.render().to_string().lines() {
            say(line);
        }
        return 2;
    }
    let _ = usage.print();
    0
}

/// Progress that draws only when told to, so that nothing ticks during a sample.
/// A terminal gets a bar. A log gets a line now and then, ever more seldom.
pub struct Progress {
    label: &'static str,
    bar: Option<ProgressBar>,
    start: Instant,
    /// When the first share was reported, and that share. Setting up says nothing of the speed.
    first: OnceLock<(Instant, f64)>,
    next_ms: AtomicU64,
}

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new(label: &'static str) -> Self {
        let style =
            ProgressStyle::with_template("{prefix} [{bar:30}] {msg}").unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(Self::STEPS).with_style(style.progress_chars("=> ")).with_prefix(label);
        let bar = Some(bar).filter(|bar| io::stderr().is_terminal() && !bar.is_hidden());
        Self {
            label,
            next_ms: AtomicU64::new(if bar.is_some() { FIRST_BAR_MS } else { FIRST_LINE_MS }),
            bar,
            start: Instant::now(),
            first: OnceLock::new(),
        }
    }

    fn draw(&self, share: f64, message: impl Fn() -> String) {
        let now = self.start.elapsed().as_millis() as u64;
        let due = self.next_ms.load(Relaxed);
        let next = if self.bar.is_some() { now + REDRAW_MS } else { 2 * now };
        if now < due || self.next_ms.compare_exchange(due, next, Relaxed, Relaxed).is_err() {
            return;
        }
        match &self.bar {
            Some(bar) => {
                bar.set_position((share * Self::STEPS as f64) as u64);
                bar.set_message(message());
            }
            None => say(format!("{}: {}", self.label, message())),
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }

    pub fn share(&self, share: f64) {
        let (since, from) = *self.first.get_or_init(|| (Instant::now(), share));
        self.draw(share, || outlook(from, share, since.elapsed().into()));
    }

    /// For a stream, whose end nobody knows, only the amount done.
    pub fn bytes(&self, done: Bytes, total: Option<Bytes>) {
        match total {
            Some(total) => self.share(done.as_f64() / total.as_f64().max(done.as_f64())),
            None => self.draw(0.0, || done.to_string()),
        }
    }

    /// An MBound search is never any nearer its end, so it gets no estimate of the time left.
    pub fn walks(&self, scheme: Scheme, walks: Walks) {
        let share = walks.as_f64() / scheme.mean_walks() as f64;
        match scheme.kind() {
            SchemeKind::Range => self.share(share),
            SchemeKind::Mbound => {
                self.draw(-(-share).exp_m1(), || format!("{walks}, {share:.2} times the mean"));
            }
        }
    }
}

/// The share done, and the time left once enough has been done to judge the speed by.
fn outlook(from: f64, share: f64, took: Seconds) -> String {
    let done = format!("{:.0}%", 100.0 * share);
    if share - from < SHARE_FOR_A_FORECAST {
        return done;
    }
    format!("{done}, about {} left", took.times((1.0 - share).max(0.0) / (share - from)))
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_speed_since_the_first_report() {
        assert_eq!(outlook(0.01, 0.01, Seconds(0.0)), "1%");
        assert_eq!(outlook(0.25, 0.5, Seconds(10.0)), "50%, about 20.0 s left");
    }
}
