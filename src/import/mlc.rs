//! Intel's Memory Latency Checker, run with `--idle_latency` once for each size of buffer.

use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Cells, Refusal, Row};
use super::columns::{Role, Setting};
use super::hints::Hints;
use super::lines::{Line, LineNumber, regex};
use super::series;
use super::whole::{MEND, unreadable};
use crate::base::error::Error;
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

/// It starts each run's output.
const BANNER: &str = "Memory Latency Checker - v";

static FLAG: LazyLock<Regex> = LazyLock::new(|| regex(r"\s(-[A-Za-z][0-9A-Za-z.]*)"));
static BUFFER: LazyLock<Regex> = LazyLock::new(|| regex(r"Using buffer size of ([0-9.]+ ?[KMG]i?B)"));
static LATENCY: LazyLock<Regex> = LazyLock::new(|| regex(r"\(\s*([0-9.]+)\s*ns"));

/// What the lines so far say of the next latency.
#[derive(Default)]
struct Run {
    /// That of its command, if it asks for an idle latency.
    line: Option<LineNumber>,
    size: Option<String>,
    flags: Vec<String>,
    is_random: bool,
}

impl Run {
    fn of_parameters(line: LineNumber, parameters: &str) -> Self {
        let mut run = Self { line: parameters.contains("idle_latency").then_some(line), ..Self::default() };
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

    fn check_ended(&self) -> Result<(), Error> {
        self.line.map_or(Ok(()), |line| {
            Err(Error::new(format!("line {line}: that run of MLC gives no latency"), MEND))
        })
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
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Cells>, Refusal> {
    let mut rows = Vec::new();
    let mut run = Run::default();
    for line in std::mem::take(lines) {
        let text = &line.text;
        if let Some((_, parameters)) = text.split_once("Command line parameters:") {
            run.check_ended()?;
            run = Run::of_parameters(line.number, parameters);
        } else if let Some(found) = BUFFER.captures(text) {
            // This size is rounded, and that of `-b` is not.
            run.size.get_or_insert_with(|| found[1].into());
        } else if text.contains("enabling random access") {
            run.is_random = true;
        } else if text.contains("Each iteration took") && (run.size.is_some() || !rows.is_empty()) {
            let found = LATENCY.captures(text).ok_or_else(|| unreadable(&line))?;
            let row = Row::new(line.number, run.size.as_deref().unwrap_or_default(), &found[1]);
            rows.push(Row { cells: vec![run.order().into(), run.flags.join(" ")], ..row });
            run = Run::default();
        } else if !text.contains(BANNER) {
            lines.push(line);
        }
    }
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    run.check_ended()?;
    if rows.iter().all(|row| row.size == first.size) {
        return Err(Refusal::NoCurve(Error::new(
            format!("Intel MLC's output at line {} has fewer than two sizes", first.line),
            "run `mlc --idle_latency -r -bSIZE` for each size, into one file",
        )));
    }
    let base = Cells::of_tool(CurveTool::Mlc, "MLC's idle latency", Bytes::kib(1), 1.0);
    let settings = [
        Setting { column: 0, heading: "order".into(), role: Role::Other },
        Setting { column: 1, heading: "flags".into(), role: Role::Other },
    ];
    series::curves(&base, &rows, &settings, Access::Unknown, hints)
}
