//! Reading rows as numbers.

use std::ops::Range;
use std::str::FromStr;

use super::cells::{Cells, Row};
use super::figure::{ends_of_range, terms};
use super::hints::Hints;
use super::numbers::Decimal;
use super::units::{LatencyUnit, SizeUnit};
use super::whole::MEND;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Spelled, split_unit};
use crate::profile::CurvePoint;

/// Far wider than any machine needs, so that only a wrong unit falls outside.
const POSSIBLE_NS: Range<f64> = 1e-3..1e9;
const POSSIBLE_BYTES: Range<f64> = 1.0..1e18;

/// A point, and the row that it is from.
pub struct Placed<'a> {
    pub point: CurvePoint,
    pub row: &'a Row,
}

struct Reader<'a> {
    cells: &'a Cells,
    decimal: Decimal,
    hints: &'a Hints,
}

/// A range gives a point at each end. At one size their median is its middle.
fn ends(row: &Row) -> Vec<(String, String)> {
    let (sizes, latencies) = (ends_of_range(&row.size), ends_of_range(&row.latency));
    let count = if sizes.is_some() || latencies.is_some() { 2 } else { 1 };
    let sizes = sizes.unwrap_or([row.size.clone(), row.size.clone()]);
    let latencies = latencies.unwrap_or([row.latency.clone(), row.latency.clone()]);
    sizes.into_iter().zip(latencies).take(count).collect()
}

/// In the order of the rows.
pub fn read<'a>(cells: &'a Cells, hints: &Hints) -> Result<Vec<Placed<'a>>> {
    let rows: Vec<_> =
        cells.rows.iter().flat_map(|row| ends(row).into_iter().map(move |end| (row, end))).collect();
    let mut numbers = Vec::new();
    for (row, (size, latency)) in &rows {
        numbers.extend(
            terms(latency).into_iter().chain([size.as_str()]).map(|cell| (row.line, split_unit(cell).number)),
        );
    }
    let decimal = hints.decimal.map_or_else(|| Decimal::detect(&numbers, cells.usual_decimal), Ok)?;
    let reader = Reader { cells, decimal, hints };
    let mut points = Vec::new();
    for (row, (size, latency)) in &rows {
        let point = reader.point(size, latency, &row.deviation);
        points.push(Placed { point: point.map_err(|error| error.about(format!("line {}", row.line)))?, row });
    }
    Ok(points)
}

impl Reader<'_> {
    /// A flag gives only a unit that the file leaves open.
    fn point(&self, size: &str, latency: &str, deviation: &str) -> Result<CurvePoint> {
        let column = self.cells.size_unit.or(self.hints.size_unit);
        let (number, SizeUnit(bytes)) = self.quantity(size, column, "--size-unit with B, KiB, MiB or GiB")?;
        let size = number * bytes;
        let latency_ns =
            terms(latency).into_iter().map(|term| self.nanoseconds(term)).sum::<Result<f64>>()?;
        ensure!(
            POSSIBLE_BYTES.contains(&size) && (POSSIBLE_NS.contains(&latency_ns) || latency_ns == 0.0),
            "{latency_ns} ns at {size} bytes is impossible",
            "check the units, or remove the row"
        );
        let deviation_ns =
            self.nanoseconds(deviation).ok().filter(|deviation| POSSIBLE_NS.contains(deviation));
        Ok(CurvePoint { size_bytes: Bytes(size.round() as u64), latency_ns, deviation_ns })
    }

    fn nanoseconds(&self, cell: &str) -> Result<f64> {
        let column = self.cells.latency_unit.or(self.hints.latency_unit);
        match (self.quantity(cell, column, "--latency-unit, such as ns")?, self.hints.clock) {
            ((number, LatencyUnit::Nanoseconds(length)), _) => Ok(number * length),
            ((number, LatencyUnit::Cycles), Some(clock)) => Ok(number / clock.gigahertz),
            ((_, LatencyUnit::Cycles), None) => Err(Error::new(
                "the latencies are in cycles, which need a clock rate to become times",
                "pass the CPU's, like --clock 3.2GHz",
            )),
        }
    }

    /// A number that is not negative, and the unit written beside it or else the column's.
    fn quantity<U: FromStr<Err = Error>>(
        &self,
        cell: &str,
        column: Option<U>,
        flag: &str,
    ) -> Result<(f64, U)> {
        let Spelled { number, unit } = split_unit(cell);
        let shown = excerpt(cell);
        ensure!(!cell.is_empty(), "a size or a latency is missing", "{MEND}");
        ensure!(
            !cell.contains('\u{fffd}'),
            "'{shown}' has a character from a code page",
            "save the file as UTF-8"
        );
        let Some(number @ 0.0..) = self.decimal.parse(number) else {
            ensure!(
                !matches!(self.decimal.other().parse(number), Some(0.0..)),
                "'{shown}' has another decimal mark than the other numbers",
                "correct the row, or pass --decimal"
            );
            return Err(Error::new(format!("'{shown}' is not one positive number"), MEND));
        };
        let unit = if unit.is_empty() { column } else { Some(unit.parse()?) };
        let unit = unit.ok_or_else(|| {
            Error::new(format!("nothing gives the unit of '{shown}'"), format!("pass {flag}"))
        })?;
        Ok((number, unit))
    }
}
