//! Reading published latency curves, whichever tool printed them.

use std::collections::HashMap;
use std::str::FromStr;

use super::cells::{Block, Cells, Hints, LatencyUnit, Row, SizeUnit, has_digit};
use super::numbers::Decimal;
use super::{doubts, lmbench, sbc_bench, sheet};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::{Bytes, Spelled, split_unit};
use crate::base::warning::{Warning, WarningKind};
use crate::model::estimate::median;
use crate::profile::CurvePoint;

pub const LARGEST_FILE: Bytes = Bytes::mib(8);
const MOST_CURVES: usize = 5000;

/// Points in ascending size.
#[derive(Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    pub warnings: Vec<Warning>,
    pub block: Block,
}

struct Numbered {
    line: usize,
    point: CurvePoint,
}

/// At least one. Where there are several, each has a label of its own.
pub fn parse(text: &str, hints: &Hints) -> Result<Vec<Curve>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{200b}', '\u{feff}'], "");
    let halfwidth =
        |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
    let text: String = text.chars().map(halfwidth).collect();
    let blocks = sbc_bench::cells(&text, hints).map(Ok).or_else(|| lmbench::cells(&text, hints));
    ensure!(
        blocks.is_some() || !text.contains("Memory Latency Checker"),
        "it holds no curve: Intel MLC's summary has latencies at one size only",
        "give a curve of latency against size, such as `lat_mem_rd -t 512M 64` prints"
    );
    let (blocks, mut curves) = (blocks.unwrap_or_else(|| sheet::cells(&text, hints))?, Vec::new());
    for cells in &blocks {
        curves.extend(curves_of(cells, hints)?);
    }
    curves.retain(|curve| curve.points.len() >= 2);
    ensure!(
        !curves.is_empty(),
        "it holds no curve: it has latencies for fewer than two sizes",
        "give a curve of latency against size"
    );
    ensure!(
        curves.len() <= MOST_CURVES,
        "it holds over {MOST_CURVES} curves, the limit for one file",
        "split it"
    );
    label_apart(&mut curves);
    Ok(curves)
}

fn label_apart(curves: &mut [Curve]) {
    let (mut uses, mut seen) = (HashMap::<_, usize>::new(), HashMap::<_, usize>::new());
    for curve in &*curves {
        *uses.entry(curve.block.label.clone()).or_default() += 1;
    }
    let alone = curves.len() == 1;
    for Curve { block, .. } in curves {
        let number = *seen.entry(block.label.clone()).and_modify(|count| *count += 1).or_insert(1);
        block.label = match (uses[&block.label], block.label.take()) {
            _ if alone => None,
            (1, Some(label)) => Some(label),
            (_, label) => {
                Some(label.map(|label| label + ", ").unwrap_or_default() + &format!("run {number}"))
            }
        };
    }
}

fn curves_of(cells: &Cells, hints: &Hints) -> Result<Vec<Curve>> {
    let (rows, gaps): (Vec<&Row>, Vec<&Row>) =
        cells.rows.iter().partition(|row| has_digit(&row.size) && has_digit(&row.latency));
    let numbers = rows.iter().flat_map(|row| [&row.latency, &row.size]).map(|cell| split_unit(cell).number);
    let decimal = hints.decimal.map_or_else(|| Decimal::detect(numbers, cells.usual_decimal), Ok)?;
    let numbered = |row: &&Row| {
        Ok(Numbered {
            line: row.line,
            point: point(row, cells, decimal, hints)
                .map_err(|error| error.about(format!("line {}", row.line)))?,
        })
    };
    let points = rows.iter().map(numbered).collect::<Result<Vec<_>>>()?;

    let gaps = Vec::from_iter(
        gaps.iter()
            .filter(|row| has_digit(&row.size) || has_digit(&row.latency))
            .map(|row| row.line.to_string()),
    );
    let skipped = (!gaps.is_empty()).then(|| {
        Warning::new(
            WarningKind::SkippedRows,
            format!("skipped for want of a size or a latency: line {}", some_of(&gaps)),
            "fill in any that are data",
        )
    });
    let runs = runs(&points);
    let curve = |run: &&[Numbered]| {
        let (points, merged) = by_size(run);
        let doubts = [
            doubts::falling(&points),
            doubts::noisy(&points),
            if cells.sequential { Some(doubts::sequential()) } else { doubts::too_flat(&points) },
        ];
        let part =
            if runs.len() > 1 { format!(", the run from line {}", run[0].line) } else { String::new() };
        let block = Block { description: cells.block.description.clone() + &part, ..cells.block.clone() };
        Curve {
            points,
            warnings: [skipped.clone(), merged].into_iter().chain(doubts).flatten().collect(),
            block,
        }
    };
    Ok(runs.iter().map(curve).collect())
}

/// Another run begins wherever the sizes come back to their first.
fn runs(points: &[Numbered]) -> Vec<&[Numbered]> {
    let is_first = |numbered: &Numbered| numbered.point.size_bytes == points[0].point.size_bytes;
    let runs = Vec::from_iter(points.chunk_by(|before, next| !is_first(next) || is_first(before)));
    if runs.iter().all(|run| !run.iter().all(is_first)) { runs } else { vec![points] }
}

/// Repeats of a size within one run give their median, and a warning that says so.
fn by_size(run: &[Numbered]) -> (Vec<CurvePoint>, Option<Warning>) {
    let mut all = Vec::from_iter(run.iter().map(|numbered| numbered.point));
    all.sort_by_key(|point| point.size_bytes);
    let (mut points, mut repeated) = (Vec::new(), Vec::new());
    for same in all.chunk_by(|a, b| a.size_bytes == b.size_bytes) {
        let latencies = Vec::from_iter(same.iter().map(|point| point.latency_ns));
        points.extend(median(&latencies).map(|latency_ns| CurvePoint { latency_ns, ..same[0] }));
        repeated.extend(
            latencies.iter().any(|latency| *latency != latencies[0]).then(|| same[0].size_bytes.to_string()),
        );
    }
    let message =
        format!("these sizes have several latencies, of which the median is taken: {}", some_of(&repeated));
    (
        points,
        (!repeated.is_empty()).then(|| {
            Warning::new(WarningKind::MergedRows, message, "add a `run` column if they are separate runs")
        }),
    )
}

fn point(row: &Row, cells: &Cells, decimal: Decimal, hints: &Hints) -> Result<CurvePoint> {
    let Quantity { number: size, unit: SizeUnit(bytes) } =
        quantity(&row.size, decimal, hints.size_unit.or(cells.size_unit), "--size-unit, such as KiB")?;
    let nanos = |cell: &str| {
        let Quantity { number, unit: LatencyUnit(nanos) } =
            quantity(cell, decimal, hints.latency_unit.or(cells.latency_unit), "--latency-unit, such as ns")?;
        Ok::<_, Error>(number * nanos)
    };
    let (size, latency_ns) = (size * bytes, nanos(&row.latency)?);
    let possible =
        (1.0..1e18).contains(&size) && (if cells.beyond_l1 { 0.0 } else { 1e-3 }..1e9).contains(&latency_ns);
    ensure!(possible, "{latency_ns} ns at {size} bytes is impossible", "check the units, or remove the row");
    let deviation_ns = nanos(&row.deviation).ok().filter(|deviation| (1e-3..1e12).contains(deviation));
    Ok(CurvePoint { size_bytes: Bytes(size.round() as u64), latency_ns, deviation_ns })
}

struct Quantity<U> {
    number: f64,
    unit: U,
}

/// A number that is not negative, and the unit written beside it or else the column's.
fn quantity<U: FromStr<Err = Error>>(
    cell: &str,
    decimal: Decimal,
    column: Option<U>,
    flag: &str,
) -> Result<Quantity<U>> {
    let (Spelled { number, unit }, shown) = (split_unit(cell), excerpt(cell));
    let Some(number) = decimal.parse(number).filter(|number| *number >= 0.0) else {
        return Err(Error::new(
            format!("'{shown}' is not a positive number"),
            "correct or remove the row, or pass --decimal",
        ));
    };
    let unit = if unit.is_empty() { column } else { Some(unit.parse()?) };
    let unknown = || Error::new(format!("nothing gives the unit of '{shown}'"), format!("pass {flag}"));
    Ok(Quantity { number, unit: unit.ok_or_else(unknown)? })
}
