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
    /// The block of lmbench output to read [default: the largest stride]
    #[arg(long, value_name = "BYTES")]
    pub stride: Option<u64>,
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

/// A file's size and latency cells, not yet read as numbers.
pub struct Cells {
    pub rows: Vec<Row>,
    pub size_unit: Option<SizeUnit>,
    pub latency_unit: Option<LatencyUnit>,
    pub usual_decimal: Option<Decimal>,
}

pub struct Row {
    pub line: usize,
    pub size: String,
    pub latency: String,
}

/// `#DIV/0!` and `# 16` hold no figure.
pub fn has_digit(cell: &str) -> bool {
    !cell.starts_with('#') && cell.bytes().any(|byte| byte.is_ascii_digit())
}
