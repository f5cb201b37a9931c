//! Every curve in a file, whichever tools printed them.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::cells::{Cells, Refusal, Row};
use super::hints::Hints;
use super::lines::{self, Line, regex};
use super::log::Log;
use super::prose::{has_number, is_figures, is_sentence, may_be_a_row, starts_other_output};
use super::sheet::{self, Table};
use super::titles::Outline;
use super::{columns, log, mlc, pattern, pmbw};
use crate::base::error::Error;
use crate::base::warning::{Warning, WarningKind};

static NANOSECONDS: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:^|[^A-Za-z])ns\b"));

/// Where several tools' curves share a file, the tool tells them apart.
fn label_by_tool(curves: &mut [Cells]) {
    let unlabelled = curves.iter().filter(|cells| cells.block.label.is_none());
    let tools: BTreeSet<&str> = unlabelled.map(|cells| cells.block.source.tool.name()).collect();
    for Cells { block, .. } in curves.iter_mut().filter(|_| tools.len() > 1) {
        block.label.get_or_insert_with(|| block.source.tool.name().into());
    }
}

fn add_titles(curves: &mut [Cells], mut lines: &[Line]) {
    let mut rows: Vec<&mut Row> = curves.iter_mut().flat_map(|cells| &mut cells.rows).collect();
    rows.sort_by_key(|row| row.line);
    let mut outline = Outline::default();
    let mut title = outline.names();
    for row in rows {
        let (above, below) = lines.split_at(lines.partition_point(|line| line.number < row.line));
        if !above.is_empty() {
            outline.follow(above);
            title = outline.names();
        }
        row.title = title.clone();
        lines = below;
    }
}

/// Rows of figures may be a curve in a shape that is not read, if the file mentions nanoseconds, or has no
/// other words than a heading of sizes.
fn nothing_found(lines: &[Line]) -> Refusal {
    let mut fix = format!("pass a --pattern like {}", pattern::EXAMPLE);
    let mut cause = String::from("it holds no curve with a column of sizes and a column of latencies");
    let may_be_headings = |line: &&Line| columns::may_head_a_table(&line.text) && !has_number(&line.text);
    if let Some(Line { number, .. }) = lines.iter().find(may_be_headings) {
        cause = format!(
            "it holds no curve, as no row has a size and a latency under the headings of line {number}"
        );
        fix.insert_str(0, "give each column one heading and each row its figures, or ");
    }
    if !lines.iter().any(|line| line.text.contains("\":")) {
        fix += ", or name the columns with --size-column and --latency-column";
    }
    let is_timed = |line: &Line| NANOSECONDS.is_match(&line.text);
    let is_row = |line: &&Line| may_be_a_row(&line.text) || is_timed(line) && has_number(&line.text);
    let rows: Vec<&Line> = lines.iter().filter(|line| !is_sentence(&line.text)).filter(is_row).collect();
    let is_heading = |line: &Line| columns::names_a_size(&line.text) && !starts_other_output(&line.text);
    let below = &lines[usize::from(lines.first().is_some_and(is_heading))..];
    let is_wordless =
        below.iter().all(|line| is_figures(&line.text) && line.text.contains([' ', '\t', ',', ';']));
    match rows.first().filter(|_| is_wordless || rows.len() > 1 && lines.iter().any(is_timed)) {
        Some(Line { number, .. }) => {
            Refusal::OtherShape(Error::new(format!("{cause}, but has figures from line {number}"), fix))
        }
        None => Refusal::NoCurve(Error::new(cause, fix)),
    }
}

/// At least one.
pub fn find(text: &str, hints: &Hints) -> Result<Vec<Cells>, Refusal> {
    let Log { curves, mut rest } = log::read(&lines::unwrapped(text), hints)?;
    let mut parts = vec![Ok(curves), mlc::take(&mut rest, hints), pmbw::take(&mut rest, hints)];
    parts.iter_mut().flatten().for_each(|curves| add_titles(curves, &rest));
    let mut tables = sheet::tables(&rest, hints)?;
    if tables.is_empty() && parts.iter().flatten().all(Vec::is_empty) {
        tables.extend(Table::without_headings(&rest)?);
    }
    parts.extend(tables.into_iter().map(|table| table.curves(hints)));
    let mut curves = Vec::new();
    let mut left_out = Vec::new();
    for part in parts {
        match part {
            Ok(found) => curves.extend(found),
            Err(Refusal::NoCurve(error)) => left_out.push(error),
            Err(refusal) => return Err(refusal),
        }
    }
    if curves.is_empty() {
        return Err(left_out.pop().map_or_else(|| nothing_found(&rest), Refusal::Unreadable));
    }
    if let Some(error) = left_out.first() {
        let warning = Warning::new(WarningKind::SkippedRows, error.to_string(), "the other curves are read");
        curves.iter_mut().for_each(|cells| cells.warnings.push(warning.clone()));
    }
    label_by_tool(&mut curves);
    Ok(curves)
}
