//! Intel's Memory Latency Checker, run with `--idle_latency` once for each size of buffer.

use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Block, Cells, Hints, Row};
use super::columns::{Role, Setting};
use super::lines::{Line, as_printed, pattern};
use super::series::{self, Record};
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

/// It starts each run's output.
pub const BANNER: &str = "Memory Latency Checker - v";

static FLAG: LazyLock<Regex> = LazyLock::new(|| pattern(r"\s(-[A-Za-z][0-9A-Za-z.]*)"));
static BUFFER: LazyLock<Regex> = LazyLock::new(|| pattern(r"Using buffer size of ([0-9.]+ ?[KMG]i?B)"));
static LATENCY: LazyLock<Regex> = LazyLock::new(|| pattern(r"Each iteration took.*\(\s*([0-9.]+)\s*ns"));

/// What the lines so far say of the next latency.
#[derive(Default)]
struct Run {
    size: Option<String>,
    flags: Vec<String>,
    is_random: bool,
}

impl Run {
    fn of_parameters(parameters: &str) -> Self {
        let mut run = Self::default();
        for found in FLAG.captures_iter(parameters) {
            match found[1].strip_prefix("-b") {
                Some("") => {}
                Some(size) => run.size = Some(size.into()),
                None if &found[1] == "-r" => run.is_random = true,
                None => run.flags.push(found[1].into()),
            }
        }
        run
    }

    /// By default MLC reads in order with the prefetchers off, which hides nothing. `-e` leaves them on.
    fn order(&self) -> &'static str {
        if self.is_random {
            "random"
        } else if self.flags.iter().any(|flag| flag == "-e") {
            "sequential"
        } else {
            "default"
        }
    }
}

/// Takes MLC's results out of the lines.
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Cells>> {
    let mut records = Vec::new();
    let mut run = Run::default();
    for line in std::mem::take(lines) {
        let text = as_printed(&line.text).split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some((_, parameters)) = text.split_once("Command line parameters:") {
            run = Run::of_parameters(parameters);
        } else if let Some(found) = BUFFER.captures(&text) {
            // This size is rounded, and that of `-b` is not.
            run.size.get_or_insert_with(|| found[1].into());
        } else if text.contains("enabling random access") {
            run.is_random = true;
        } else if let Some(found) = LATENCY.captures(&text) {
            let row = Row::new(line.number, run.size.as_deref().unwrap_or_default(), &found[1]);
            records.push(Record { row, cells: vec![run.order().into(), run.flags.join(" ")] });
            run = Run::default();
        } else if !text.contains(BANNER) {
            lines.push(line);
        }
    }
    // One size is no curve, and a table beside it may be.
    if records.iter().all(|record| record.row.size == records[0].row.size) {
        return Ok(Vec::new());
    }
    let base = Cells::of_tool(Block::of(CurveTool::Mlc, "MLC's idle latency"), Bytes::kib(1), 1.0);
    let settings = [
        Setting { column: 0, heading: "order".into(), role: Role::Other },
        Setting { column: 1, heading: "flags".into(), role: Role::Other },
    ];
    series::curves(&base, &records, &settings, Access::Unknown, hints)
}
