//! What every format is read into: cells of text, and the units and hints that give them meaning.

use std::rc::Rc;
use std::str::FromStr;

use super::numbers::Decimal;
use super::titles::Title;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, split_unit};
use crate::base::warning::Warning;
use crate::profile::curve_source::{CurveSource, CurveTool};

/// What the user says of a file, where the file does not say it.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Hints {
    /// The unit of bare sizes: B, KiB, MiB or GiB
    #[arg(long, value_name = "UNIT")]
    pub size_unit: Option<SizeUnit>,
    /// The unit of bare latencies: ps, ns, us, ms, s or cycles
    #[arg(long, value_name = "UNIT")]
    pub latency_unit: Option<LatencyUnit>,
    /// The CPU's clock rate, like 3.2GHz, for latencies in cycles
    #[arg(long, value_name = "RATE")]
    pub clock: Option<Clock>,
    /// The heading of the size column
    #[arg(long, value_name = "HEADING")]
    pub size_column: Option<String>,
    /// The heading of the latency column
    #[arg(long, value_name = "HEADING")]
    pub latency_column: Option<String>,
    /// Read only the rows with this value in this column; may be repeated [default: the random reads of one thread]
    #[arg(long, value_name = "HEADING=VALUE")]
    pub rows: Vec<RowFilter>,
    /// The decimal mark, where numbers such as 1,024 leave it in doubt
    #[arg(long)]
    pub decimal: Option<Decimal>,
    /// The stride to read [default: the random one, or else the largest stride]
    #[arg(long, value_name = "BYTES")]
    pub stride: Option<u64>,
    /// Make a profile of every block in a board's results, not only of each cluster's best
    #[arg(long)]
    pub all_blocks: bool,
}

#[derive(Clone, Debug)]
pub struct RowFilter {
    pub heading: String,
    pub value: String,
}

impl FromStr for RowFilter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((heading, value)) = text.split_once('=') else {
            return Err(Error::new(format!("'{}' names no value", excerpt(text)), "write it like pages=2M"));
        };
        Ok(Self { heading: heading.trim().into(), value: value.trim().into() })
    }
}

/// Why a file gives no curve.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// It may well be notes, or the output of another kind of tool.
    #[error(transparent)]
    NoCurve(Error),
    #[error(transparent)]
    Unreadable(#[from] Error),
}

impl Refusal {
    pub fn no_curve(reason: &str, fix: &str) -> Self {
        Self::NoCurve(Error::new(format!("it holds no curve: {reason}"), fix))
    }
}

/// A unit, as its size in bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeUnit(pub f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LatencyUnit {
    /// The unit's length.
    Nanoseconds(f64),
    Cycles,
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub gigahertz: f64,
}

impl FromStr for Clock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spelled = split_unit(text.trim());
        let number: f64 = spelled.number.trim().replace(',', ".").parse().unwrap_or(0.0);
        let gigahertz = match spelled.unit.to_lowercase().as_str() {
            "ghz" => number,
            "mhz" => number / 1000.0,
            _ => 0.0,
        };
        let shown = excerpt(text);
        ensure!(
            (1e-3..100.0).contains(&gigahertz),
            "'{shown}' is not a CPU's clock rate",
            "write it like 3.2GHz"
        );
        Ok(Self { gigahertz })
    }
}

impl FromStr for SizeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unit = Bytes::unit(text).map(|unit| Self(unit.as_f64()));
        unit.ok_or_else(|| {
            Error::new(format!("'{}' is not a unit of size", excerpt(text)), "use B, KiB, MiB or GiB")
        })
    }
}

impl FromStr for LatencyUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::Nanoseconds(match text.trim().to_lowercase().as_str() {
            "cycle" | "cycles" | "cyc" | "cycs" | "cy" | "clocks" | "clk" | "clks" | "ticks" => {
                return Ok(Self::Cycles);
            }
            "ps" | "picoseconds" => 1e-3,
            "ns" | "nsec" | "nsecs" | "nanos" | "nanosecond" | "nanoseconds" => 1.0,
            "us" | "µs" | "μs" | "usec" | "usecs" | "micros" | "microsecond" | "microseconds" => 1e3,
            "ms" | "msec" | "milliseconds" => 1e6,
            "s" | "sec" | "seconds" => 1e9,
            _ => {
                return Err(Error::new(
                    format!("'{}' is not a unit of time", excerpt(text)),
                    "use ps, ns, us, ms, s or cycles",
                ));
            }
        }))
    }
}

/// One run's size and latency cells, not yet read as numbers.
#[derive(Clone, Default)]
pub struct Cells {
    pub rows: Vec<Row>,
    pub size_unit: Option<SizeUnit>,
    pub latency_unit: Option<LatencyUnit>,
    pub usual_decimal: Option<Decimal>,
    /// The latencies are beyond that of an L1 hit, so 0 is one.
    pub beyond_l1: bool,
    pub warnings: Vec<Warning>,
    pub block: Block,
}

impl Cells {
    /// For the rows of a tool, which prints its own units and a decimal point.
    pub fn of_tool(block: Block, size_unit: Bytes, nanoseconds: f64) -> Self {
        Self {
            size_unit: Some(SizeUnit(size_unit.as_f64())),
            latency_unit: Some(LatencyUnit::Nanoseconds(nanoseconds)),
            usual_decimal: Some(Decimal::Point),
            block,
            ..Self::default()
        }
    }
}

/// Where in its file a curve is.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The machine, if the file names it.
    pub machine: Option<String>,
    /// What tells it from the file's other curves.
    pub label: Option<String>,
    /// The tool, its settings and the line.
    pub description: String,
    pub source: CurveSource,
}

impl Block {
    pub fn of(tool: CurveTool, description: &str) -> Self {
        Self { description: description.into(), source: CurveSource { tool, pages: None }, ..Self::default() }
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub line: usize,
    pub size: String,
    pub latency: String,
    pub deviation: String,
    pub title: Option<Rc<Title>>,
}

/// Good enough to put a tool's rows in order, and 0 for what is no number.
fn rough_number(cell: &str) -> f64 {
    cell.replace(',', ".").parse().unwrap_or(0.0)
}

impl Row {
    pub fn new(line: usize, size: &str, latency: &str) -> Self {
        Self { line, size: size.into(), latency: latency.into(), ..Self::default() }
    }

    pub fn rough_size(&self) -> f64 {
        rough_number(&self.size)
    }

    pub fn rough_latency(&self) -> f64 {
        rough_number(&self.latency)
    }
}

pub fn cell(cells: &[String], column: usize) -> &str {
    cells.get(column).map_or("", String::as_str)
}
