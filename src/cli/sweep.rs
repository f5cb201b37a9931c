//! `sweep`: the user's own combinations.

use std::ops::RangeInclusive;

use super::args::{ChartArgs, InstrumentArgs, Instruments, PageArgs, parse_lanes};
use super::console::{self, Format, Progress};
use super::exit::Exit;
use super::list::{self, List, Steps};
use crate::base::error::{Error, Result, ensure};
use crate::base::interrupt;
use crate::base::text::{counted, excerpt};
use crate::base::units::Bytes;
use crate::measure::sweep::{Lists, Sweep};
use crate::proof::challenge::{DEFAULT_E, DEFAULT_M, MOST_TRIALS, Scheme, SchemeKind};
use crate::report::pages;
use crate::walk::size::TableSize;
use crate::walk::{DEFAULT_LENGTH, Length};

const EXAMPLES: &str = "\
Examples:
  mbfbench sweep --table-size 1MiB..1GiB --svg sizes.svg
  mbfbench sweep -l 64,256,2048 --lanes 1,auto --format csv
  mbfbench sweep --table-size 16MiB,256MiB -e 15 --scheme mbound,range";

const LONGEST_WALK: u64 = 1 << 18;
/// `auto` in a list of lanes.
const TUNED: u64 = u64::MAX;

/// Measure every combination of table sizes, l, e and lanes
///
/// A LIST has commas, and a range like 1MiB..1GiB doubles from one end to the other. A range of e counts
/// up by one. After one round, the sweep says how long it will take, and Ctrl-C keeps what has been measured.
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

fn number(text: &str, what: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
    text.parse().ok().filter(|number| allowed.contains(number)).ok_or_else(|| {
        let fix = format!("give {} to {}", allowed.start(), allowed.end());
        Error::new(format!("'{}' is not {what}", excerpt(text)), fix)
    })
}

fn lengths(text: &str) -> Result<List> {
    list::parse(text, Steps::Doubling, |length| number(length, "an l to sample", 1..=LONGEST_WALK))
}

fn efforts(text: &str) -> Result<List> {
    list::parse(text, Steps::ByOne, |e| number(e, "an e", 0..=MOST_TRIALS.ilog2().into()))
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
    fn lists(&self, usual_size: Bytes) -> Result<Lists> {
        let sizes = values_or(&self.table_size, usual_size.0).into_iter();
        let lengths = values_or(&self.length, DEFAULT_LENGTH.steps()).into_iter();
        let lanes = values_or(&self.lanes, 1).into_iter();
        let wants_proofs = !self.e.is_empty() || !self.scheme.is_empty() || self.proofs.is_some();
        let wants_range = self.scheme.contains(&SchemeKind::Range) || self.scheme.is_empty() && wants_proofs;
        let mut schemes = Vec::new();
        for e in values_or(&self.e, DEFAULT_E.into()).into_iter().map(|e| e as u32) {
            if self.scheme.contains(&SchemeKind::Mbound) {
                schemes.push(Scheme::mbound(e)?);
            }
            if wants_range {
                // It lists the paper's 16 walks, or all if they are fewer.
                schemes.push(Scheme::range(1 << e, DEFAULT_M.min(e))?);
            }
        }
        Ok(Lists {
            sizes: sizes.map(|size| TableSize::at_most(Bytes(size))).collect(),
            lengths: lengths.map(Length::new).collect::<Result<_>>()?,
            lanes: lanes.map(|lanes| (lanes != TUNED).then_some(lanes as usize)).collect(),
            schemes,
            proofs: self.proofs,
        })
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let files = self.chart.with_page(&self.page)?;
        let Instruments { executor, mut sources } =
            self.instruments.open(self.instruments.machine.cpu, DEFAULT_LENGTH)?;
        let lists = self.lists(executor.machine.recommended_table())?;
        lists.check()?;
        console::say(format!("trying {} once", counted(lists.points(), "point")));
        let sweep = Sweep::prepare(&executor, &mut sources, &lists)?;
        let _deferred = interrupt::defer();
        console::say(format!("measuring will take about {}; Ctrl-C keeps what is done", sweep.forecast));
        let progress = Progress::new("measuring");
        let swept = sweep.measure(&|share| progress.share(share))?;
        drop(progress);
        let document = pages::sweep::document(&swept);
        format.show_with_files(&swept, &document, files.of(&document))?;
        Ok(Exit::Success)
    }
}
