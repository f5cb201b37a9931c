//! Every curve in a file, whichever tools printed them, and every row that none of them uses.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::cells::{Cells, Hints, Refusal, Row};
use super::lines::{self, Line};
use super::sheet::{self, Sheets};
use super::titles::Outline;
use super::{lmbench, log, mlc, pmbw, ramlat, sbc_bench};
use crate::base::error::Error;

pub struct Found {
    pub curves: Vec<Cells>,
    /// The numbers of the lines that look like data, and are in no curve.
    pub unused: BTreeSet<usize>,
}

/// Where several tools' curves share a file, the tool tells them apart.
fn label_by_tool(curves: &mut [Cells]) {
    let unlabelled = curves.iter().filter(|cells| cells.block.label.is_none());
    let tools: BTreeSet<&str> = unlabelled.map(|cells| cells.block.source.tool.name()).collect();
    if tools.len() < 2 {
        return;
    }
    for Cells { block, .. } in curves {
        block.label.get_or_insert_with(|| block.source.tool.name().into());
    }
}

/// A tool says itself how it read, so the titles above its rows only name them.
fn add_titles(curves: &mut [Cells], mut lines: &[Line]) {
    let mut rows: Vec<&mut Row> = curves.iter_mut().flat_map(|cells| &mut cells.rows).collect();
    rows.sort_by_key(|row| row.line);
    let mut outline = Outline::default();
    let mut title = None;
    for row in rows {
        let (above, below) = lines.split_at(lines.partition_point(|line| line.number <= row.line));
        if !above.is_empty() {
            outline.follow(above);
            title = Some(Rc::new(outline.title().only_names()));
        }
        row.title = title.clone();
        lines = below;
    }
}

/// Why a tool's output gave no curve matters only if no table gives one either.
fn only_tables(lines: &[Line], text: &str, of_tool: Option<Error>, hints: &Hints) -> Result<Sheets, Refusal> {
    let sheets = sheet::read(lines, hints)?;
    if !sheets.curves.is_empty() {
        return Ok(sheets);
    }
    if let Some(error) = of_tool {
        return Err(error.into());
    }
    if text.contains(mlc::BANNER) {
        return Err(Refusal::no_curve(
            "Intel MLC's output has an --idle_latency for fewer than two sizes",
            "run `mlc --idle_latency -r -bSIZE` for each size, into one file",
        ));
    }
    if lines.is_empty() { Ok(sheets) } else { sheet::read_without_headings(lines, hints) }
}

pub fn find(text: &str, hints: &Hints) -> Result<Found, Refusal> {
    let mut log = log::read(lines::unwrapped(text));
    let rates: Vec<_> = log.blocks.extract_if(.., |block| ramlat::holds_rates(block)).collect();
    let mut curves = sbc_bench::choose(&log.blocks, hints);
    curves.extend(lmbench::choose(&log.blocks, hints)?);
    let mut refusal = rates.first().map(ramlat::rates_error);
    let outside_blocks: BTreeSet<usize> = log.rest.iter().map(|line| line.number).collect();
    let has_blocks = !curves.is_empty();
    for take in [mlc::take, pmbw::take] {
        match take(&mut log.rest, hints) {
            Ok(found) => curves.extend(found),
            Err(error) => refusal = Some(error),
        }
    }
    if !log.is_suite {
        add_titles(&mut curves, &log.rest);
    }
    if !has_blocks {
        // Without a tool's block, the tables alone know which lines are rows.
        log.unused.retain(|line| !outside_blocks.contains(line));
    }
    let sheets = if curves.is_empty() {
        only_tables(&log.rest, text, refusal, hints)?
    } else if log.is_suite {
        Sheets::default()
    } else {
        // A table that cannot be read costs the tools' curves nothing, and its rows stay unused.
        sheet::read(&log.rest, hints).unwrap_or_default()
    };
    let mut unused: BTreeSet<usize> = log.unused.into_iter().chain(sheets.unused).collect();
    unused.extend(rates.iter().flat_map(|block| &block.rows).map(|row| row.line));
    for line in sheets.used {
        unused.remove(&line);
    }
    unused.extend(sheets.refused);
    curves.extend(sheets.curves);
    label_by_tool(&mut curves);
    Ok(Found { curves, unused })
}
