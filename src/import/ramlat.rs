//! ramlat's table: KiB, and the nanoseconds of several kinds of read.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::{Cells, Row};
use super::doubts;
use super::lines::regex;
use super::tool::{Heading, Order, Rank};
use crate::base::error::Error;
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

/// No cache takes this long, and none makes so few reads in a millisecond or moves so few MB/s.
const SLOWEST_CACHE_NS: f64 = 200.0;

/// `4k: 1.661 1.650 …`
static ROW: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*([0-9]+)k:((?:\s+[0-9][0-9.,]*)+)\s*$"));

pub fn heading(text: &str) -> Option<Heading> {
    let (margin, names) = text.rsplit_once("size:")?;
    let names: Vec<&str> = names.split_whitespace().take_while(|name| name.contains('x')).collect();
    let latency = names.iter().position(|name| *name == "1xPTR")?;
    let mut cells = Cells::of_tool(CurveTool::Ramlat, "ramlat's 1xPTR", Bytes::kib(1), 1.0);
    cells.warnings.push(doubts::fixed_pattern());
    let rank = Rank { order: Order::Fixed, stride: None, has_huge_pages: false };
    Some(Heading { start: margin.len(), cells, rank, row: &ROW, figures: names.len(), latency })
}

/// Without `-n`, ramlat prints rates under the same headings. They start high, and fall.
pub fn rates(rows: &[Row]) -> Option<Error> {
    let (first, last) = (rows.first()?, rows.last()?);
    let is_high = first.rough_latency() > SLOWEST_CACHE_NS && last.rough_latency() <= first.rough_latency();
    let cause = format!("ramlat's figures from line {} are accesses per millisecond or MB/s", first.line);
    is_high.then(|| Error::new(cause, "run ramlat again with -n"))
}
