//! Reading published latency curves: sc-membench, lmbench, or any table of sizes and latencies.

use std::str::FromStr;

use super::cells::{Hints, LatencyUnit, Row, SizeUnit, has_digit};
use super::numbers::Decimal;
use super::{lmbench, sheet};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::{Bytes, Spelled, split_unit};
use crate::base::warning::{Warning, WarningKind};
use crate::model::estimate::median;
use crate::profile::CurvePoint;

pub const LARGEST_FILE: Bytes = Bytes::mib(8);

/// Points in ascending size.
#[derive(Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    pub warnings: Vec<Warning>,
}

pub fn parse(text: &str, hints: &Hints) -> Result<Curve> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{200b}', '\u{feff}'], "");
    let halfwidth =
        |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
    let text: String = text.chars().map(halfwidth).collect();
    let cells = lmbench::cells(&text, hints).unwrap_or_else(|| sheet::cells(&text, hints))?;
    let (rows, gaps): (Vec<&Row>, Vec<&Row>) =
        cells.rows.iter().partition(|row| has_digit(&row.size) && has_digit(&row.latency));
    let numbers = rows.iter().flat_map(|row| [&row.latency, &row.size]).map(|cell| split_unit(cell).number);
    let decimal = hints.decimal.map_or_else(|| Decimal::detect(numbers, cells.usual_decimal), Ok)?;
    let (size_unit, latency_unit) =
        (hints.size_unit.or(cells.size_unit), hints.latency_unit.or(cells.latency_unit));
    let point = |row: &Row| {
        let Quantity { number: size, unit: SizeUnit(bytes) } =
            quantity(&row.size, decimal, size_unit, "--size-unit, such as KiB")?;
        let Quantity { number: latency, unit: LatencyUnit(nanos) } =
            quantity(&row.latency, decimal, latency_unit, "--latency-unit, such as ns")?;
        let (size, latency_ns) = (size * bytes, latency * nanos);
        let possible = (1.0..1e18).contains(&size) && (1e-3..1e9).contains(&latency_ns);
        ensure!(
            possible,
            "{latency_ns} ns at {size} bytes is impossible",
            "check the units, or remove the row"
        );
        Ok(CurvePoint { size_bytes: Bytes(size.round() as u64), latency_ns })
    };
    let points =
        rows.iter().map(|row| point(row).map_err(|error: Error| error.about(format!("line {}", row.line))));
    let mut points = points.collect::<Result<Vec<_>>>()?;
    points.sort_by_key(|point| point.size_bytes);
    let merged = |same: &[CurvePoint]| {
        let latencies: Vec<f64> = same.iter().map(|point| point.latency_ns).collect();
        Some(CurvePoint { latency_ns: median(&latencies)?, ..same[0] })
    };
    let points: Vec<CurvePoint> =
        points.chunk_by(|a, b| a.size_bytes == b.size_bytes).filter_map(merged).collect();
    ensure!(
        points.len() >= 2,
        "it has latencies for fewer than two sizes",
        "give a curve of latency against size"
    );
    let gaps: Vec<String> = gaps
        .iter()
        .filter(|row| has_digit(&row.size) || has_digit(&row.latency))
        .map(|row| row.line.to_string())
        .collect();
    let skipped = format!("skipped for want of a size or a latency: line {}", some_of(&gaps));
    let warnings = Vec::from_iter(
        (!gaps.is_empty())
            .then(|| Warning::new(WarningKind::SkippedRows, skipped, "fill in any that are data")),
    );
    Ok(Curve { points, warnings })
}

struct Quantity<U> {
    number: f64,
    unit: U,
}

/// A positive number, and the unit written beside it or else the column's.
fn quantity<U: FromStr<Err = Error>>(
    cell: &str,
    decimal: Decimal,
    column: Option<U>,
    flag: &str,
) -> Result<Quantity<U>> {
    let (Spelled { number, unit }, shown) = (split_unit(cell), excerpt(cell));
    let Some(number) = decimal.parse(number).filter(|number| *number > 0.0) else {
        return Err(Error::new(
            format!("'{shown}' is not a positive number"),
            "correct or remove the row, or pass --decimal",
        ));
    };
    let unit = if unit.is_empty() { column } else { Some(unit.parse()?) };
    let unknown = || Error::new(format!("nothing gives the unit of '{shown}'"), format!("pass {flag}"));
    Ok(Quantity { number, unit: unit.ok_or_else(unknown)? })
}
