//! Reading published latency curves, whichever tool printed them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;
use std::str::FromStr;

use super::cells::{Block, Cells, Hints, LatencyUnit, Refusal, Row, SizeUnit};
use super::figure::{ends_of_range, terms};
use super::find::{Found, find};
use super::lines::is_quoted_printable;
use super::numbers::{Decimal, has_digit};
use super::series::LONGEST_LABEL;
use super::titles::Title;
use super::{doubts, swap};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, shortened, some_of};
use crate::base::units::{Bytes, Spelled, split_unit};
use crate::base::warning::{Warning, WarningKind};
use crate::model::estimate::median;
use crate::profile::CurvePoint;

pub const LARGEST_FILE: Bytes = Bytes::mib(8);
const MOST_CURVES: usize = 5000;
/// Far wider than any machine needs, so that only a wrong unit falls outside.
const POSSIBLE_NS: Range<f64> = 1e-3..1e9;
const POSSIBLE_BYTES: Range<f64> = 1.0..1e18;

/// Points in ascending size.
#[derive(Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    pub warnings: Vec<Warning>,
    pub block: Block,
    title: Rc<Title>,
}

struct Numbered {
    line: usize,
    point: CurvePoint,
    title: Option<Rc<Title>>,
}

/// At least one. Where there are several, each has a label of its own.
pub fn parse(text: &str, hints: &Hints) -> std::result::Result<Vec<Curve>, Refusal> {
    let curves = curves_in(text, hints);
    if curves.is_err() && is_quoted_printable(text) {
        let cause = "it is mail in quoted-printable encoding, which garbles its figures";
        return Err(Error::new(
            cause,
            "save the text or the attachment from a mail program, and import that",
        )
        .into());
    }
    curves
}

fn curves_in(text: &str, hints: &Hints) -> std::result::Result<Vec<Curve>, Refusal> {
    let Found { curves: blocks, mut unused } = find(text, hints)?;
    let mut curves = Vec::new();
    for cells in &blocks {
        curves.extend(curves_of(cells, hints, &mut unused)?);
    }
    if curves.is_empty() {
        return Err(Refusal::no_curve(
            "it has latencies for fewer than two sizes",
            "give a curve of latency against size",
        ));
    }
    if curves.len() > MOST_CURVES {
        let cause = format!("it holds over {MOST_CURVES} curves, the limit for one file");
        return Err(Error::new(cause, "split it").into());
    }
    label_apart(&mut curves);
    if !unused.is_empty() {
        let warning = doubts::unused_rows(&unused);
        for curve in &mut curves {
            curve.warnings.insert(0, warning.clone());
        }
    }
    Ok(curves)
}

/// Only if each curve has a name of its own, as titles may otherwise stand below their curves.
fn label_by_titles(curves: &mut [Curve]) {
    let labels: HashSet<&Option<String>> = curves.iter().map(|curve| &curve.block.label).collect();
    if labels.len() == curves.len() && !labels.contains(&None) {
        return;
    }
    let mut shared = curves[0].title.names.clone();
    shared.retain(|name| curves.iter().all(|curve| curve.title.names.contains(name)));
    if curves.iter().any(|curve| curve.title.names.len() == shared.len()) {
        return;
    }
    for Curve { block, title, .. } in curves {
        let own = title.names.iter().filter(|name| !shared.contains(name));
        let parts: Vec<&str> = own.chain(&block.label).map(String::as_str).collect();
        block.label = Some(shortened(&parts.join(", "), LONGEST_LABEL));
    }
}

fn label_apart(curves: &mut [Curve]) {
    if let [only] = curves {
        only.block.label = None;
        return;
    }
    label_by_titles(curves);
    let mut uses: HashMap<Option<String>, usize> = HashMap::new();
    for curve in &*curves {
        *uses.entry(curve.block.label.clone()).or_default() += 1;
    }
    let mut seen: HashMap<Option<String>, usize> = HashMap::new();
    for Curve { block, .. } in curves {
        let number = seen.entry(block.label.clone()).or_default();
        *number += 1;
        block.label = Some(match &block.label {
            Some(label) if uses[&block.label] == 1 => label.clone(),
            Some(label) => format!("{label}, run {number}"),
            None => format!("run {number}"),
        });
    }
}

/// A row with a range is two rows, of its low ends and of its high ones. At one size their median is its middle.
fn without_ranges(row: &Row) -> Vec<Row> {
    let (sizes, latencies) = (ends_of_range(&row.size), ends_of_range(&row.latency));
    if sizes.is_none() && latencies.is_none() {
        return vec![row.clone()];
    }
    let [small, large] = sizes.unwrap_or([row.size.clone(), row.size.clone()]);
    let [fast, slow] = latencies.unwrap_or([row.latency.clone(), row.latency.clone()]);
    let end = |size, latency| Row { size, latency, deviation: String::new(), ..row.clone() };
    vec![end(small, fast), end(large, slow)]
}

/// One curve for each run of the block. Adds the lines that give no point to `unused`.
fn curves_of(cells: &Cells, hints: &Hints, unused: &mut BTreeSet<usize>) -> Result<Vec<Curve>> {
    let (rows, gaps): (Vec<&Row>, Vec<&Row>) =
        cells.rows.iter().partition(|row| has_digit(&row.size) && has_digit(&row.latency));
    unused.extend(gaps.iter().map(|row| row.line));
    let rows: Vec<Row> = rows.into_iter().flat_map(without_ranges).collect();
    let mut numbers = Vec::new();
    for row in &rows {
        numbers.extend(terms(&row.latency).into_iter().map(|term| split_unit(term).number));
        numbers.push(split_unit(&row.size).number);
    }
    let decimal = match hints.decimal {
        Some(decimal) => decimal,
        None => Decimal::detect(numbers.into_iter(), cells.usual_decimal)?,
    };
    let mut points = Vec::new();
    for row in rows {
        let point =
            point(&row, cells, decimal, hints).map_err(|error| error.about(format!("line {}", row.line)))?;
        points.push(Numbered { line: row.line, point, title: row.title });
    }
    let runs = runs(&points);
    let mut curves = Vec::new();
    for run in &runs {
        let mut curve = curve_of(run, cells);
        if curve.points.len() < 2 {
            unused.extend(run.iter().map(|numbered| numbered.line));
            continue;
        }
        if runs.len() > 1 {
            curve.block.description += &format!(", the run from line {}", run[0].line);
        }
        curves.push(curve);
    }
    Ok(curves)
}

/// Another run begins wherever the sizes come back to their first.
fn runs(points: &[Numbered]) -> Vec<&[Numbered]> {
    let Some(first) = points.first() else { return Vec::new() };
    let first = first.point.size_bytes;
    let runs: Vec<&[Numbered]> = points
        .chunk_by(|before, next| next.point.size_bytes != first || before.point.size_bytes == first)
        .collect();
    let all_go_on = runs.iter().all(|run| run.iter().any(|numbered| numbered.point.size_bytes != first));
    if all_go_on { runs } else { vec![points] }
}

/// Repeats of a size within one run give their median, and a warning that says so.
fn curve_of(run: &[Numbered], cells: &Cells) -> Curve {
    let mut all: Vec<CurvePoint> = run.iter().map(|numbered| numbered.point).collect();
    all.sort_by_key(|point| point.size_bytes);
    let mut points = Vec::new();
    let mut repeated = Vec::new();
    for same in all.chunk_by(|a, b| a.size_bytes == b.size_bytes) {
        let latencies: Vec<f64> = same.iter().map(|point| point.latency_ns).collect();
        points.push(CurvePoint { latency_ns: median(&latencies).unwrap_or_default(), ..same[0] });
        if latencies.iter().any(|latency| *latency != latencies[0]) {
            repeated.push(same[0].size_bytes.to_string());
        }
    }
    let mut warnings = cells.warnings.clone();
    if !repeated.is_empty() {
        warnings.push(Warning::new(
            WarningKind::MergedRows,
            format!(
                "these sizes have several latencies, of which the median is taken: {}",
                some_of(&repeated)
            ),
            "give one figure for each, or add a `run` column if they are separate runs",
        ));
    }
    warnings.extend(swap::cut_from_curve(&mut points));
    warnings.extend(doubts::falling(&points));
    warnings.extend(doubts::noisy(&points));
    if warnings.iter().all(|warning| warning.kind != WarningKind::FlatCurve) {
        warnings.extend(doubts::too_flat(&points));
    }
    let title = run.first().and_then(|first| first.title.clone()).unwrap_or_default();
    warnings.extend(title.doubt());
    Curve { points, warnings, block: cells.block.clone(), title }
}

fn nanoseconds(cell: &str, cells: &Cells, decimal: Decimal, hints: &Hints) -> Result<f64> {
    // A flag says what a file leaves open, and cannot make cycles a time.
    let column = match cells.latency_unit {
        Some(LatencyUnit::Cycles) => cells.latency_unit,
        _ => hints.latency_unit.or(cells.latency_unit),
    };
    let Quantity { number, unit } = quantity(cell, decimal, column, "--latency-unit, such as ns")?;
    match (unit, hints.clock) {
        (LatencyUnit::Nanoseconds(length), _) => Ok(number * length),
        (LatencyUnit::Cycles, Some(clock)) => Ok(number / clock.gigahertz),
        (LatencyUnit::Cycles, None) => Err(Error::new(
            "the latencies are in cycles, which need a clock rate to become times",
            "pass the CPU's, like --clock 3.2GHz",
        )),
    }
}

fn point(row: &Row, cells: &Cells, decimal: Decimal, hints: &Hints) -> Result<CurvePoint> {
    let Quantity { number, unit: SizeUnit(bytes) } = quantity(
        &row.size,
        decimal,
        hints.size_unit.or(cells.size_unit),
        "--size-unit with B, KiB, MiB or GiB",
    )?;
    let size = number * bytes;
    let mut latency_ns = 0.0;
    for term in terms(&row.latency) {
        latency_ns += nanoseconds(term, cells, decimal, hints)?;
    }
    let is_a_time = POSSIBLE_NS.contains(&latency_ns) || cells.beyond_l1 && latency_ns == 0.0;
    ensure!(
        POSSIBLE_BYTES.contains(&size) && is_a_time,
        "{latency_ns} ns at {size} bytes is impossible",
        "check the units, or remove the row"
    );
    let deviation_ns = nanoseconds(&row.deviation, cells, decimal, hints)
        .ok()
        .filter(|deviation| POSSIBLE_NS.contains(deviation));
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
    let Spelled { number, unit } = split_unit(cell);
    let shown = excerpt(cell);
    let Some(number) = decimal.parse(number).filter(|number| *number >= 0.0) else {
        return Err(match decimal.other().parse(number) {
            Some(0.0..) => Error::new(
                format!("'{shown}' has another decimal mark than the other numbers"),
                "correct the row, or pass --decimal",
            ),
            _ => Error::new(
                format!("'{shown}' is not one positive number"),
                "write a single figure there, or remove the row",
            ),
        });
    };
    let unit = if unit.is_empty() { column } else { Some(unit.parse()?) };
    let Some(unit) = unit else {
        return Err(Error::new(format!("nothing gives the unit of '{shown}'"), format!("pass {flag}")));
    };
    Ok(Quantity { number, unit })
}
