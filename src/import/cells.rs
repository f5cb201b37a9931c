//! What every format is read into: cells of text, and the units and hints that give them meaning.

use std::str::FromStr;

use super::numbers::Decimal;
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;
use crate::base::units::Bytes;

/// What the user says of a file, where the file does not say it.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Hints {
    /// The unit of bare sizes: B, KiB, MiB or GiB
    #[arg(long, value_name = "UNIT")]
    pub size_unit: Option<SizeUnit>,
    /// The unit of bare latencies: ps, ns, us, ms or s
    #[arg(long, value_name = "UNIT")]
    pub latency_unit: Option<LatencyUnit>,
    /// The heading of the size column
    #[arg(long, value_name = "HEADING")]
    pub size_column: Option<String>,
    /// The heading of the latency column
    #[arg(long, value_name = "HEADING")]
    pub latency_column: Option<String>,
    /// The decimal mark, where numbers such as 1,024 leave it in doubt
    #[arg(long)]
    pub decimal: Option<Decimal>,
    /// The block of lmbench output to read [default: the random one, or else the largest stride]
    #[arg(long, value_name = "BYTES")]
    pub stride: Option<u64>,
    /// Make a profile of every block in a board's results, not only of each cluster's best
    #[arg(long)]
    pub all_blocks: bool,
}

/// A unit, as its size in bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeUnit(pub f64);

/// A unit, as its length in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct LatencyUnit(pub f64);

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
        Ok(Self(match text.trim().to_lowercase().as_str() {
            "ps" | "picoseconds" => 1e-3,
            "ns" | "nsec" | "nsecs" | "nanos" | "nanosecond" | "nanoseconds" => 1.0,
            "us" | "µs" | "μs" | "usec" | "usecs" | "micros" | "microsecond" | "microseconds" => 1e3,
            "ms" | "msec" | "milliseconds" => 1e6,
            "s" | "sec" | "seconds" => 1e9,
            _ => {
                return Err(Error::new(
                    format!("'{}' is not a unit of time", excerpt(text)),
                    "use ps, ns, us, ms or s",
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
    /// The reads went in order, which a prefetcher can follow.
    pub sequential: bool,
    pub block: Block,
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
}

#[derive(Clone, Default)]
pub struct Row {
    pub line: usize,
    pub size: String,
    pub latency: String,
    pub deviation: String,
}

impl Row {
    pub fn new(line: usize, size: &str, latency: &str) -> Self {
        Self { line, size: size.into(), latency: latency.into(), deviation: String::new() }
    }
}

impl Cells {
    /// As a tool prints them: in nanoseconds, with a decimal point.
    pub fn printed(size_unit: Bytes, block: Block) -> Self {
        let (size_unit, latency_unit) = (Some(SizeUnit(size_unit.as_f64())), Some(LatencyUnit(1.0)));
        Self { size_unit, latency_unit, usual_decimal: Some(Decimal::Point), block, ..Self::default() }
    }
}

/// `#DIV/0!` and `# 16` hold no figure.
pub fn has_digit(cell: &str) -> bool {
    !cell.starts_with('#') && cell.bytes().any(|byte| byte.is_ascii_digit())
}
