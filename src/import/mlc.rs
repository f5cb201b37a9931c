//! Intel's Memory Latency Checker, run with `--idle_latency` once for each size of buffer.

use std::sync::LazyLock;

use regex::Regex;

use super::columns::{Role, Setting};
use super::hints::Hints;
use super::lines::{Line, regex};
use super::rows::{Block, MEND, Row, Series, unreadable};
use super::series;
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

static BUFFER: LazyLock<Regex> = LazyLock::new(|| regex(r"Using buffer size of ([0-9.]+ ?[KMG]i?B)"));
static LATENCY: LazyLock<Regex> = LazyLock::new(|| regex(r"\(\s*([0-9.]+)\s*ns"));
static FLAG: LazyLock<Regex> = LazyLock::new(|| regex(r"\s(-[A-Za-z][0-9A-Za-z.]*)"));

/// What the lines so far say of the next latency.
#[derive(Default)]
struct Run {
    /// That of its command, if it asks for an idle latency.
    line: Option<usize>,
    size: Option<String>,
    flags: Vec<String>,
}

impl Run {
    fn check_ended(&self) -> Result<()> {
        self.line.map_or(Ok(()), |line| {
            Err(Error::new(format!("line {line}: that run of MLC gives no latency"), MEND))
        })
    }

    /// Its order of reads, and its other flags. By default MLC reads in order with the prefetchers off, which
    /// hides nothing. `-e` leaves them on.
    fn settings(mut self) -> Vec<String> {
        let orders = [("-r", "random"), ("-e", "sequential")];
        let order = orders.into_iter().find(|(flag, _)| self.flags.iter().any(|given| given == flag));
        self.flags.retain(|flag| flag != "-r" && !flag.starts_with("-b"));
        vec![order.map_or("default", |(_, order)| order).into(), self.flags.join(" ")]
    }
}

/// Takes MLC's results out of the lines.
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Series>> {
    let mut rows = Vec::new();
    let mut run = Run::default();
    for line in std::mem::take(lines) {
        let text = &line.text;
        if let Some((_, parameters)) = text.split_once("Command line parameters:") {
            run.check_ended()?;
            let flags: Vec<String> = FLAG.captures_iter(parameters).map(|found| found[1].into()).collect();
            let size = flags.iter().find_map(|flag| flag.strip_prefix("-b")).filter(|size| !size.is_empty());
            let line = parameters.contains("idle_latency").then_some(line.number);
            run = Run { line, size: size.map(String::from), flags };
        } else if let Some(found) = BUFFER.captures(text) {
            // This size is rounded, and that of `-b` is not.
            run.size.get_or_insert_with(|| found[1].into());
        } else if text.contains("enabling random access") {
            run.flags.push("-r".into());
        } else if text.contains("Each iteration took") && (run.size.is_some() || !rows.is_empty()) {
            let found = LATENCY.captures(text).ok_or_else(|| unreadable(&line))?;
            let row = Row::new(line.number, run.size.as_deref().unwrap_or_default(), &found[1]);
            rows.push(Row { cells: std::mem::take(&mut run).settings(), ..row });
        } else if !text.contains("Memory Latency Checker - v") {
            lines.push(line);
        }
    }
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    run.check_ended()?;
    let (line, has_sizes) = (first.line, rows.iter().any(|row| row.size != first.size));
    let fix = "run `mlc --idle_latency -r -bSIZE` for each size, into one file";
    ensure!(has_sizes, "Intel MLC's output at line {line} has fewer than two sizes", "{fix}");
    let block = Block::of_tool(CurveTool::Mlc, "MLC's idle latency", Bytes::kib(1), 1.0);
    let settings = [Setting::new(0, "order", Role::Other), Setting::new(1, "flags", Role::Other)];
    series::curves(Series { rows, block }, &settings, hints)
}
