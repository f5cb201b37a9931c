//! pmbw's `stats.txt`, in which each result is a line of `key=value` pairs.

use std::sync::LazyLock;

use regex::Regex;

use super::access::Access;
use super::cells::{Cells, Refusal, Row};
use super::columns::{Role, Setting};
use super::hints::Hints;
use super::lines::{Line, regex};
use super::series;
use super::whole::unreadable;
use crate::base::error::Error;
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

static PAIR: LazyLock<Regex> = LazyLock::new(|| regex(r#"([a-z]+)=([^\s,;"|]*)"#));

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(PAIR.captures_iter(text).find(|pair| &pair[1] == key)?.get(2)?.as_str())
}

/// Takes pmbw's results out of the lines. Only its walks of a permutation are latencies, and only
/// with one thread, as `rate` is the seconds for each access of all threads together.
pub fn take(lines: &mut Vec<Line>, hints: &Hints) -> Result<Vec<Cells>, Refusal> {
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
            return Err(unreadable(&line).into());
        }
        if function.contains("PermRead") && ["", "1"].contains(&cell("nthreads")) {
            let row = Row::new(line.number, cell("areasize"), cell("rate"));
            rows.push(Row { cells: vec![cell("host").into(), function.into()], ..row });
        }
    }
    if rows.is_empty() {
        return Err(Refusal::NoCurve(Error::new(
            "pmbw's results are bandwidths, with no PermRead test on one thread",
            "run `pmbw -f PermRead64SimpleLoop -p 1 -P 1`",
        )));
    }
    let base = Cells::of_tool(CurveTool::Pmbw, "pmbw's PermRead on one thread", Bytes(1), 1e9);
    let settings = [
        Setting { column: 0, heading: "host".into(), role: Role::Machine },
        Setting { column: 1, heading: "funcname".into(), role: Role::Other },
    ];
    series::curves(&base, &rows, &settings, Access::Unknown, hints)
}
