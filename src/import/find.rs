//! Every curve in a file, whichever tools printed them, and every row that none of them uses.

use std::collections::BTreeSet;

use super::cells::{Cells, Hints, Refusal};
use super::{lines, lmbench, log, ramlat, sbc_bench, sheet};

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

pub fn find(text: &str, hints: &Hints) -> Result<Found, Refusal> {
    let mut log = log::read(lines::unwrapped(text));
    let rates: Vec<_> = log.blocks.extract_if(.., |block| ramlat::holds_rates(block)).collect();
    let mut curves = sbc_bench::choose(&log.blocks, hints);
    curves.extend(lmbench::choose(&log.blocks, hints)?);
    let sheets = if curves.is_empty() {
        if let Some(block) = rates.first() {
            return Err(ramlat::rates_error(block).into());
        }
        if text.contains("Memory Latency Checker") {
            return Err(Refusal::no_curve(
                "Intel MLC's summary has latencies at one size only",
                "give a curve of latency against size, such as `lat_mem_rd -t 512M 64` prints",
            ));
        }
        // Without a tool's block, the tables alone know which lines are rows.
        log.unused.retain(|line| log.rest.binary_search_by_key(line, |rest| rest.number).is_err());
        match sheet::read(&log.rest, hints)? {
            sheets if sheets.curves.is_empty() && !log.rest.is_empty() => {
                sheet::read_without_headings(&log.rest, hints)?
            }
            sheets => sheets,
        }
    } else if log.is_suite {
        sheet::Sheets::default()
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
