//! The flags that say how to read a file.

use std::str::FromStr;

use super::numbers::Decimal;
use super::pattern::Pattern;
use super::units::{Clock, LatencyUnit, SizeUnit};
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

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
    /// Read any other shape: each match is a point, from its groups (?<size>...) and (?<latency>...)
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["size_column", "latency_column", "rows", "stride", "all_blocks"])]
    pub pattern: Option<Pattern>,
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
