//! pmbw's `stats.txt`, in which each result is a line of `key=value` pairs.

use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Block, Cells, Hints, Row};
use super::columns::{Role, Setting};
use super::lines::{Line, pattern};
use super::series::{self, Record};
use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

static PAIR: LazyLock<Regex> = LazyLock::new(|| pattern(r#"([a-z]+)=([^\s,;"|]*)"#));

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(PAIR.captures_iter(text).find(|pair| &pair[1] == key)?.get(2)?.as_str())
}

/// Takes pmbw's results out of the lines. Only its walks of a permutation are latencies, and only
/// with one thread, as `rate` is the seconds for each access of all threads together.
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Cells>> {
    let mut records = Vec::new();
    let mut has_results = false;
    for Line { number, text, .. } in lines.extract_if(.., |line| line.text.contains("areasize=")) {
        let Some(function) = value(&text, "funcname") else { continue };
        has_results = true;
        if function.contains("PermRead") && value(&text, "nthreads").is_none_or(|threads| threads == "1") {
            let cell = |key| value(&text, key).unwrap_or_default();
            let row = Row::new(number, cell("areasize"), cell("rate"));
            records.push(Record { row, cells: vec![cell("host").into(), function.into()] });
        }
    }
    if !has_results {
        return Ok(Vec::new());
    }
    ensure!(
        !records.is_empty(),
        "pmbw's results are bandwidths, with no PermRead test on one thread",
        "run `pmbw -f PermRead64SimpleLoop -p 1 -P 1`"
    );
    let base = Cells::of_tool(Block::of(CurveTool::Pmbw, "pmbw's PermRead on one thread"), Bytes(1), 1e9);
    let settings = [
        Setting { column: 0, heading: "host".into(), role: Role::Machine },
        Setting { column: 1, heading: "funcname".into(), role: Role::Other },
    ];
    series::curves(&base, &records, &settings, Access::Unknown, hints)
}
