//! ramlat's table: KiB, and the nanoseconds of several kinds of read.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::Row;
use super::lines::{as_printed, pattern};
use super::tool::{Heading, Tool, ToolBlock};
use crate::base::error::Error;

/// No cache takes this long, and none makes so few reads in a millisecond or moves so few MB/s.
const SLOWEST_CACHE_NS: f64 = 200.0;

static ROW: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\s*([0-9]+)k:((?:\s+[0-9][0-9.,]*)*)"));

pub fn heading(text: &str) -> Option<Heading<'_>> {
    let (margin, names) = text.rsplit_once("size:")?;
    let names = as_printed(names);
    let names: Vec<&str> = names.split_whitespace().take_while(|name| name.contains('x')).collect();
    let chase_column = names.iter().position(|name| name.eq_ignore_ascii_case("1xPTR"))?;
    Some(Heading { tool: Tool::Ramlat { chase_column, columns: names.len() }, margin })
}

/// `4k: 1.661 1.650 …`. A row that was cut short may end within a figure, so it gives none.
pub fn row(line: usize, text: &str, chase_column: usize, columns: usize) -> Option<Row> {
    let found = ROW.captures(text)?;
    let figures: Vec<&str> = found[2].split_whitespace().collect();
    let latency = if figures.len() == columns { figures[chase_column] } else { "" };
    Some(Row::new(line, &found[1], latency))
}

pub fn looks_like_a_row(text: &str) -> bool {
    ROW.captures(text).is_some_and(|found| !found[2].is_empty())
}

/// Without `-n`, ramlat prints rates under the same headings. They start high, and fall.
pub fn holds_rates(block: &ToolBlock) -> bool {
    let figures: Vec<f64> =
        block.rows.iter().map(Row::rough_latency).filter(|figure| *figure > 0.0).collect();
    let is_high =
        figures.first().is_some_and(|first| *first > SLOWEST_CACHE_NS && figures.last() <= Some(first));
    matches!(block.tool, Tool::Ramlat { .. }) && is_high
}

pub fn rates_error(block: &ToolBlock) -> Error {
    Error::new(
        format!(
            "ramlat's figures from line {} are accesses per millisecond or MB/s, not latencies",
            block.line
        ),
        "run ramlat again with -n",
    )
}
