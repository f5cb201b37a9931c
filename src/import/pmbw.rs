//! pmbw's `stats.txt`, in which each result is a line of `key=value` pairs.

use std::sync::LazyLock;

use regex::Regex;

use super::columns::{Role, Setting};
use super::hints::Hints;
use super::lines::{Line, regex};
use super::rows::{Block, Row, Series, unreadable};
use super::series;
use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

static PAIR: LazyLock<Regex> = LazyLock::new(|| regex(r#"([a-z]+)=([^\s,;"|]*)"#));

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(PAIR.captures_iter(text).find(|pair| &pair[1] == key)?.get(2)?.as_str())
}

/// Takes pmbw's results out of the lines. Only its walks of a permutation are latencies, and only
/// with one thread, as `rate` is the seconds for each access of all threads together.
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Series>> {
    if !lines.iter().any(|line| line.text.contains("funcname=") && line.text.contains("areasize=")) {
        return Ok(Vec::new());
    }
    let mut rows = Vec::new();
    let is_result =
        |line: &mut Line| ["RESULT\t", "funcname=", "areasize="].iter().any(|key| line.text.contains(key));
    for line in lines.extract_if(.., is_result) {
        let cell = |key| value(&line.text, key).unwrap_or_default();
        let function = cell("funcname");
        if function.is_empty() || cell("areasize").is_empty() {
            return Err(unreadable(&line));
        }
        if function.contains("PermRead") && ["", "1"].contains(&cell("nthreads")) {
            let row = Row::new(line.number, cell("areasize"), cell("rate"));
            rows.push(Row { cells: vec![cell("host").into(), function.into()], ..row });
        }
    }
    let fix = "run `pmbw -f PermRead64SimpleLoop -p 1 -P 1`";
    ensure!(!rows.is_empty(), "pmbw's results are bandwidths, with no PermRead test on one thread", "{fix}");
    let block = Block::of_tool(CurveTool::Pmbw, "pmbw's PermRead on one thread", Bytes(1), 1e9);
    let settings = [Setting::new(0, "host", Role::Machine), Setting::new(1, "funcname", Role::Other)];
    series::curves(Series { rows, block }, &settings, hints)
}
