//! Results go to stdout. Progress and warnings go to stderr.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::base::error::Result;
use crate::base::output::{self, Destination, Existing};
use crate::base::text::printable;
use crate::base::units::{Bytes, Walks};
use crate::base::warning::Warning;
use crate::base::{input, json};
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::report::document::Document;
use crate::report::render::{GENERATOR, csv, html, markdown, screen, svg, terminal};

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

/// For the lines on stderr that say what is measured and saved.
const LINES_KEPT_FREE: usize = 7;
/// Our pages and charts name their generator this early.
const MARK_WITHIN_BYTES: u64 = 256;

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
        let tree = || serde_json::to_value(value).map_err(json::unwritable);
        let text = match (self, &document.summary) {
            (Self::Table, Some(summary)) => screen::render(document, summary),
            (Self::Verbose, Some(summary)) => {
                terminal::render(document) + "\n" + &screen::answer(document, summary)
            }
            (Self::Table | Self::Verbose, None) => terminal::render(document),
            (Self::Json, _) => json::render(value)?,
            (Self::Csv, _) => csv::render(&tree()?, document.main_section)?,
            (Self::CsvSection(section), _) => csv::render(&tree()?, Some(section))?,
            (Self::Markdown, _) => markdown::render(document),
        };
        let room = if self == Self::Table && document.summary.is_some() {
            screen::LINES.saturating_sub(LINES_KEPT_FREE + text.lines().count())
        } else {
            usize::MAX
        };
        let _ = write!(io::stderr(), "{}", screen::warnings(&document.warnings, room));
        if self.is_for_terminal() {
            return output::print_with(|_| anstream::stdout().write_all(text.as_bytes()));
        }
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

/// One line on stderr, so that a command in it can be pasted. If nobody reads it any more, the work goes on.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all((printable(&message.to_string()) + "\n").as_bytes());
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

/// A bar on a terminal. It draws only when told to, so that nothing ticks during a sample.
pub struct Progress(ProgressBar);

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new(label: &'static str) -> Self {
        let bar = ProgressBar::new(Self::STEPS).with_finish(ProgressFinish::AndClear);
        Self(bar.with_style(style("{prefix} [{bar:30}] {percent}%, about {eta} left")).with_prefix(label))
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }

    pub fn share(&self, share: f64) {
        self.0.set_position((share * Self::STEPS as f64) as u64);
    }

    /// For work whose end nobody knows, only the amount done.
    fn amount(&self, done: u64, template: &str) {
        if self.0.length().is_some() {
            self.0.set_style(style(template));
            self.0.unset_length();
        }
        self.0.set_position(done);
    }

    pub fn bytes(&self, done: Bytes, total: Option<Bytes>) {
        match total {
            Some(total) => self.share(done.as_f64() / total.as_f64().max(done.as_f64())),
            None => self.amount(done.0, "{prefix} {bytes}"),
        }
    }

    /// An MBound search is never any nearer its end.
    pub fn walks(&self, scheme: Scheme, walks: Walks) {
        match scheme.kind() {
            SchemeKind::Range => self.share(walks.as_f64() / scheme.mean_walks() as f64),
            SchemeKind::Mbound => self.amount(walks.0, "{prefix} {human_pos} walks"),
        }
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("our own template").progress_chars("=> ")
}
