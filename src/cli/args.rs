//! Groups of flags that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;

use super::console::{DerivedFiles, derived_file};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::Rate;
use crate::machine::caches::GivenCache;
use crate::machine::events::OwnEvent;
use crate::machine::pages::PageSize;
use crate::machine::pin;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{Sources, Wanted};
use crate::poll::vote::exclusions::Exclusions;
use crate::postage::policy::parse_budget;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::{MOST_THREADS, Prover};
use crate::proof::verify::Verifier;
use crate::walk::interleaved::MOST_LANES;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::LoadedTable;
use crate::walk::{DEFAULT_LENGTH, Length, Nonce};

/// A sample is at least one batch of walks, so longer ones would stretch a run to hours.
const LONGEST_MEASURED_WALK: u64 = 1 << 14;

#[derive(clap::Args)]
#[command(next_help_heading = "Table")]
pub struct TableArgs {
    /// The size of T: a power of two from 4KiB to 16GiB
    #[arg(long, value_name = "SIZE")]
    pub table_size: Option<TableSize>,
    /// The text that the table is expanded from [default: mbfbench]
    #[arg(long, value_name = "TEXT")]
    pub seed: Option<String>,
    /// A table file, as `table new` writes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["table_size", "seed"])]
    pub table: Option<PathBuf>,
}

impl TableArgs {
    /// `usual` is the size where no flag gives one.
    pub fn source_or(&self, usual: TableSize) -> Result<TableSource> {
        let size = self.table_size.or(self.table.is_none().then_some(usual));
        TableSource::from_parts(self.table.as_deref(), size, self.seed.clone())
    }

    /// The size is part of the protocol, so it never comes from the machine.
    pub fn source(&self) -> Result<TableSource> {
        self.source_or(TableSize::PAPER)
    }
}

/// Pins this thread where it is, so that the table lands beside it if it comes to be loaded.
pub fn open_here(source: TableSource) -> Table {
    pin::here();
    Table::new(source, pin::usable_threads())
}

/// Pins this thread where it is, and loads the table beside it.
pub fn load_here(source: &TableSource) -> Result<LoadedTable> {
    pin::here();
    LoadedTable::load(source, pin::usable_threads())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Challenge")]
pub struct EffortArgs {
    /// Steps in a walk [default: 2048]
    #[arg(short = 'l', long, value_name = "L")]
    pub length: Option<Length>,
    /// The effort: 2^e walks [default: 15]
    #[arg(short = 'e', value_name = "e")]
    pub e: Option<u32>,
    /// Range: the effort as any number of walks, up to 2^32
    #[arg(long, value_name = "N", conflicts_with = "e")]
    pub trials: Option<u64>,
    /// Range: list about 2^M indices [default: what enforces 80% most cheaply; the paper has 4]
    #[arg(short = 'm', value_name = "M")]
    pub m: Option<u32>,
}

impl EffortArgs {
    pub fn length(&self) -> Length {
        self.length.unwrap_or(DEFAULT_LENGTH)
    }

    pub fn enforcing_scheme(&self, kind: SchemeKind) -> Result<Scheme> {
        Scheme::enforcing_from_parts(kind, self.e, self.trials, self.m)
    }

    pub fn scheme(&self, kind: SchemeKind) -> Result<Scheme> {
        Scheme::from_parts(kind, self.e, self.trials, self.m)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checking a range proof")]
pub struct CheckArgs {
    /// How many listed indices to walk [default: all]
    #[arg(long, value_name = "N|all", value_parser = parse_budget)]
    pub check: Option<u64>,
    /// Walks to spend looking for hits that were left out [default: what enforces 80% of the effort]
    #[arg(long, value_name = "N|all", value_parser = parse_budget)]
    pub audit: Option<u64>,
    /// The share of honest proofs that may be rejected as too short [default: 1e-6]
    #[arg(long, value_name = "RATE")]
    pub false_reject: Option<Rate>,
}

impl CheckArgs {
    pub fn verifier(&self) -> Result<Verifier> {
        Verifier::from_parts(self.check, self.audit, self.false_reject.map(|rate| rate.0))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Content")]
pub struct ExcludeArgs {
    /// Leave out of a folder what this matches, written as in gitignore; repeatable
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
}

impl ExcludeArgs {
    pub fn exclusions(&self) -> Result<Exclusions> {
        Exclusions::new(&self.exclude)
    }
}

/// A number, or the word that leaves it to us.
#[derive(Clone, Copy)]
struct CountOrAuto(Option<usize>);

/// `None` for `auto`.
pub fn parse_lanes(text: &str) -> Result<Option<usize>> {
    Ok(count_or("auto", MOST_LANES, text)?.0)
}

fn count_or(word: &str, most: usize, text: &str) -> Result<CountOrAuto> {
    match text.trim().parse() {
        Ok(count) if (1..=most).contains(&count) => Ok(CountOrAuto(Some(count))),
        _ if text.trim().eq_ignore_ascii_case(word) => Ok(CountOrAuto(None)),
        _ => Err(Error::new(
            format!("'{}' is out of range", excerpt(text)),
            format!("give 1 to {most}, or `{word}`"),
        )),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Speed")]
pub struct SpeedArgs {
    /// Walks in flight on each thread [default: auto, but 1 for `measure`]
    #[arg(long, value_name = "N|auto", value_parser = |text: &str| count_or("auto", MOST_LANES, text))]
    lanes: Option<CountOrAuto>,
    #[command(flatten)]
    pub threads: ThreadsArg,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Speed")]
pub struct ThreadsArg {
    /// Threads, each pinned to a CPU [default: 1]
    #[arg(long, value_name = "N|all", value_parser = |text: &str| count_or("all", MOST_THREADS, text))]
    threads: Option<CountOrAuto>,
}

impl ThreadsArg {
    pub fn or(&self, usual: usize) -> usize {
        self.threads.map_or(usual, |threads| threads.0.unwrap_or(pin::usable_threads()))
    }
}

impl SpeedArgs {
    /// `None` is to be tuned.
    pub fn lanes_or(&self, usual: Option<usize>) -> Option<usize> {
        self.lanes.map_or(usual, |lanes| lanes.0)
    }

    pub fn threads(&self) -> usize {
        self.threads.or(1)
    }

    pub fn prover(&self) -> Prover {
        self.prover_like(Prover::default())
    }

    /// `usual` gives what the flags leave out.
    pub fn prover_like(&self, usual: Prover) -> Prover {
        usual.with_lanes(self.lanes_or(usual.lanes)).threads(self.threads.or(usual.threads))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineArgs {
    /// The logical CPU [default: the first allowed]
    #[arg(long, value_name = "N")]
    pub cpu: Option<usize>,
    /// A cache size that the OS does not know or gets wrong, like L3=32MiB; repeatable
    #[arg(long, value_name = "LEVEL=SIZE", value_delimiter = ',')]
    pub cache: Vec<GivenCache>,
    /// A raw counter event to try first, like llc=0x20d1, for l1, llc, dtlb, cycles or instructions; repeatable
    #[arg(long, value_name = "NAME=CODE", value_delimiter = ',')]
    pub event: Vec<OwnEvent>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct InstrumentArgs {
    #[command(flatten)]
    pub machine: MachineArgs,
    /// The pages to put the table on
    #[arg(long, value_name = "SIZE", default_value = "huge")]
    pages: PageSize,
    /// Where miss counts come from; a source that is named and unavailable is an error
    #[arg(long, value_name = "SOURCE", default_value = "auto")]
    misses: Wanted,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct ExecutorArgs {
    #[command(flatten)]
    instruments: InstrumentArgs,
    /// Steps in a walk, up to 16384
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
}

/// A pinned thread, and the sources of miss counts that work on it.
pub struct Instruments {
    pub executor: Executor,
    pub sources: Sources,
}

impl ExecutorArgs {
    pub fn open(&self) -> Result<Instruments> {
        self.open_on(self.instruments.machine.cpu)
    }

    pub fn open_on(&self, cpu: Option<usize>) -> Result<Instruments> {
        let steps = self.length.steps();
        ensure!(
            steps <= LONGEST_MEASURED_WALK,
            "walks of {steps} steps are too long to sample",
            "give an l up to {LONGEST_MEASURED_WALK}, or use `mbfbench sweep`"
        );
        self.instruments.open(cpu, self.length)
    }
}

impl InstrumentArgs {
    pub fn open(&self, cpu: Option<usize>, length: Length) -> Result<Instruments> {
        let executor = Executor { pages: self.pages, ..Executor::new(cpu, &self.machine.cache, length)? };
        let sources = Sources::open(&executor, self.misses, &self.machine.event)?;
        // Whoever can mend this should not wait for the result to learn of it.
        if self.misses == Wanted::Auto
            && let Some(cause) = sources.status().without_counters()
        {
            super::console::say(format!("no counters: {cause}"));
        }
        Ok(Instruments { executor, sources })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct PageArgs {
    /// Also write a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Replace an existing file; an earlier report is replaced without this
    #[arg(long)]
    pub force: bool,
}

impl PageArgs {
    pub fn destination(&self) -> Result<Option<crate::base::output::Destination>> {
        derived_file(self.html.as_deref(), self.force)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ChartArgs {
    /// Also draw the charts, one under another, in an SVG file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl ChartArgs {
    /// Both places are checked before any work is done.
    pub fn with_page(&self, page: &PageArgs) -> Result<DerivedFiles> {
        Ok(DerivedFiles { page: page.destination()?, charts: derived_file(self.svg.as_deref(), page.force)? })
    }
}

/// For experiments on the search, whose outcome depends on neither the table nor l.
#[derive(clap::Args)]
#[command(next_help_heading = "Real proofs")]
pub struct ExperimentArgs {
    /// Steps in a walk
    #[arg(short = 'l', long, value_name = "L", default_value = "16")]
    pub length: Length,
    /// Makes the experiment repeat exactly [default: random]
    #[arg(long, value_name = "HEX")]
    nonce: Option<Nonce>,
    #[command(flatten)]
    table: TableArgs,
}

impl ExperimentArgs {
    pub fn table(&self) -> Result<LoadedTable> {
        load_here(&self.table.source_or(TableSize::at_most(crate::base::units::Bytes::kib(64)))?)
    }

    pub fn nonce(&self) -> Nonce {
        self.nonce.clone().unwrap_or_else(Nonce::random)
    }
}
