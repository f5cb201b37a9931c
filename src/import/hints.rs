//! The flags that say how to read a file.

use super::numbers::Decimal;
use super::pattern::Pattern;
use super::units::{LatencyUnit, SizeUnit};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Spelled, split_unit};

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
    #[arg(long = "clock", value_name = "RATE", value_parser = gigahertz)]
    pub gigahertz: Option<f64>,
    /// The heading of the size column
    #[arg(long, value_name = "HEADING")]
    pub size_column: Option<String>,
    /// The heading of the latency column
    #[arg(long, value_name = "HEADING")]
    pub latency_column: Option<String>,
    /// Read only the rows with this value in this column; may be repeated [default: the random reads of one thread]
    #[arg(long, value_name = "HEADING=VALUE", value_parser = heading_and_value)]
    pub rows: Vec<(String, String)>,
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

impl Hints {
    /// Whether the user has said what to read, so that words for writes are no reason to refuse it.
    pub fn insist_on_rows(&self) -> bool {
        self.latency_column.is_some() || !self.rows.is_empty()
    }
}

fn heading_and_value(text: &str) -> Result<(String, String)> {
    let (heading, value) =
        text.split_once('=').ok_or(Error::new("it names no value", "write it like pages=2M"))?;
    Ok((heading.trim().into(), value.trim().into()))
}

fn gigahertz(text: &str) -> Result<f64> {
    let Spelled { number, unit } = split_unit(text);
    let number: f64 = number.replace(',', ".").parse().unwrap_or(0.0);
    let gigahertz = match unit.to_lowercase().as_str() {
        "ghz" => number,
        "mhz" => number / 1000.0,
        _ => 0.0,
    };
    ensure!((1e-3..100.0).contains(&gigahertz), "it is not a CPU's clock rate", "write it like 3.2GHz");
    Ok(gigahertz)
}
