//! `sweep`: the user's own combinations.

use super::Exit;
use super::args::{ChartArgs, InstrumentArgs, Instruments, PageArgs, parse_lanes};
use super::console::{self, Format, Progress};
use super::list::{self, List, Steps};
use crate::base::error::{Error, Result, ensure};
use crate::base::interrupt;
use crate::base::text::{counted, excerpt};
use crate::base::units::Bytes;
use crate::measure::sweep::Sweep;
use crate::measure::sweep::grid::{self, Grid, LONGEST_WALK};
use crate::proof::challenge::{DEFAULT_E, MOST_TRIALS, SchemeKind};
use crate::report::pages;
use crate::walk::size::TableSize;
use crate::walk::source::DEFAULT_SEED;
use crate::walk::{DEFAULT_LENGTH, Length};

const EXAMPLES: &str = "\
Examples:
  mbfbench sweep --table-size 1MiB..1GiB --svg sizes.svg
  mbfbench sweep -l 64,256,2048 --lanes 1,auto --format csv
  mbfbench sweep --table-size 16MiB,256MiB -e 15 --scheme mbound,range";

/// Loading and warming a table of this size takes seconds.
const SLOW_TO_LOAD: Bytes = Bytes::mib(1024);
/// `auto` in a list of lanes.
const TUNED: u64 = 0;

/// Measure every combination of table sizes, l, e and lanes
///
/// A LIST has commas, and a range like 1MiB..1GiB doubles from one end to the other. A range of e counts
/// up by one. The sweep first says how long it will take, and Ctrl-C keeps what has been measured.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Sizes of T, each a power of two from 4KiB to 16GiB [default: the one that `machine` recommends]
    #[arg(long, value_name = "LIST", value_parser = sizes)]
    table_size: Vec<List>,
    /// Steps in a walk, up to 262144 [default: 2048]
    #[arg(short = 'l', long, value_name = "LIST", value_parser = lengths)]
    length: Vec<List>,
    /// Also make real proofs, of E = 2^e walks for each e [default: none, or 15 with --scheme or --proofs]
    #[arg(short = 'e', value_name = "LIST", value_parser = efforts)]
    e: Vec<List>,
    /// Walks at once on one core, from 1 to 1024, or `auto` [default: 1]
    #[arg(long, value_name = "LIST", value_parser = lanes)]
    lanes: Vec<List>,
    /// The kind of proof, or both with a comma [default: range]
    #[arg(long, value_name = "SCHEME", value_delimiter = ',')]
    scheme: Vec<SchemeKind>,
    /// Proofs to time at each point [default: what a second allows, from 5 to 500]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    proofs: Option<u64>,
    /// The text that the table is expanded from
    #[arg(long, value_name = "TEXT", default_value = DEFAULT_SEED)]
    seed: String,
    #[command(flatten)]
    instruments: InstrumentArgs,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    chart: ChartArgs,
}

fn sizes(text: &str) -> Result<List> {
    list::parse(text, Steps::Doubling, |size| Ok(size.parse::<TableSize>()?.bytes().0))
}

fn lengths(text: &str) -> Result<List> {
    list::parse(text, Steps::Doubling, |length| {
        let refusal = || {
            Error::new(
                format!("'{}' is not an l to sample", excerpt(length)),
                format!("give 1 to {LONGEST_WALK}"),
            )
        };
        length.parse().ok().filter(|steps| (1..=LONGEST_WALK).contains(steps)).ok_or_else(refusal)
    })
}

fn efforts(text: &str) -> Result<List> {
    let largest = u64::from(MOST_TRIALS.ilog2());
    list::parse(text, Steps::ByOne, |e| {
        let refusal = || Error::new(format!("'{}' is not an e", excerpt(e)), format!("give 0 to {largest}"));
        e.parse().ok().filter(|e| *e <= largest).ok_or_else(refusal)
    })
}

fn lanes(text: &str) -> Result<List> {
    let is_in_range = text.split(',').any(|item| item.contains("..") && item.to_lowercase().contains("auto"));
    ensure!(!is_in_range, "`auto` is no end of a range", "write it like 1..64,auto");
    list::parse(text, Steps::Doubling, |lanes| Ok(parse_lanes(lanes)?.map_or(TUNED, |lanes| lanes as u64)))
}

fn values_or(lists: &[List], usual: u64) -> Vec<u64> {
    if lists.is_empty() { vec![usual] } else { list::merged(lists) }
}

impl Args {
    fn grid(&self, usual_size: Bytes) -> Result<Grid> {
        let mut grid = Grid {
            sizes: Vec::new(),
            lengths: Vec::new(),
            lanes: Vec::new(),
            schemes: Vec::new(),
            proofs: self.proofs,
        };
        for size in values_or(&self.table_size, usual_size.0) {
            grid.sizes.push(TableSize::at_most(Bytes(size)));
        }
        for steps in values_or(&self.length, DEFAULT_LENGTH.steps()) {
            grid.lengths.push(Length::new(steps)?);
        }
        for lanes in values_or(&self.lanes, 1) {
            grid.lanes.push((lanes != TUNED).then_some(lanes as usize));
        }
        grid.lanes.sort_by_key(|lanes| lanes.unwrap_or(usize::MAX));
        let wants_proofs = !self.e.is_empty() || !self.scheme.is_empty() || self.proofs.is_some();
        for kind in [SchemeKind::Mbound, SchemeKind::Range] {
            let is_default = self.scheme.is_empty() && kind == SchemeKind::Range;
            if wants_proofs && (is_default || self.scheme.contains(&kind)) {
                for e in values_or(&self.e, DEFAULT_E.into()) {
                    grid.schemes.push(grid::scheme(kind, e as u32)?);
                }
            }
        }
        grid.check()?;
        Ok(grid)
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let files = self.chart.with_page(&self.page)?;
        let Instruments { executor, mut sources } =
            self.instruments.open(self.instruments.machine.cpu, DEFAULT_LENGTH)?;
        let grid = self.grid(executor.machine.recommended_table())?;
        if let Some(largest) = grid.sizes.last().filter(|size| size.bytes() >= SLOW_TO_LOAD) {
            console::say(format!("loading a table of {largest}, to see how long the sweep will take"));
        }
        let mut sweep = Sweep::prepare(&executor, &mut sources, &grid, &self.seed)?;
        let _deferred = interrupt::defer();
        let points = counted(grid.points(), "point");
        console::say(format!(
            "measuring {points} will take about {}; Ctrl-C keeps what is done",
            sweep.forecast()
        ));
        let progress = Progress::new("measuring");
        let swept = sweep.measure(&mut sources, &|share| progress.share(share))?;
        drop(progress);
        let document = pages::sweep::document(&swept);
        format.show_with_files(&swept, &document, files.of(&document))?;
        Ok(Exit::Success)
    }
}
