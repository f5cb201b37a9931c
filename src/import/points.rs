//! Reading rows as numbers.

use std::ops::Range;
use std::str::FromStr;

use super::cell::ends_of_range;
use super::hints::Hints;
use super::numbers::Decimal;
use super::rows::{MEND, Row, Series};
use super::units::{LatencyUnit, SizeUnit, is_unit};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Spelled, split_unit};
use crate::profile::CurvePoint;

/// Far wider than any machine needs, so that only a wrong unit falls outside.
const POSSIBLE_NS: Range<f64> = 1e-3..1e9;
const POSSIBLE_BYTES: Range<f64> = 1.0..1e18;

/// A point, and the line that it is from.
pub struct Placed {
    pub point: CurvePoint,
    pub line: usize,
}

struct Reader {
    decimal: Decimal,
    size_unit: Option<SizeUnit>,
    latency_unit: Option<LatencyUnit>,
    gigahertz: Option<f64>,
}

/// A range gives a row for each end. At one size their median is its middle.
fn ends(row: Row) -> Vec<Row> {
    let (sizes, latencies) = (ends_of_range(&row.size), ends_of_range(&row.latency));
    if sizes.is_none() && latencies.is_none() {
        return vec![row];
    }
    let sizes = sizes.unwrap_or([row.size.clone(), row.size.clone()]);
    let latencies = latencies.unwrap_or([row.latency.clone(), row.latency.clone()]);
    sizes.into_iter().zip(latencies).map(|(size, latency)| Row { size, latency, ..row.clone() }).collect()
}

/// `40 cycles + 15 ns` has two.
fn terms(value: &str) -> Vec<&str> {
    let terms: Vec<&str> = value.split('+').collect();
    if terms.iter().all(|term| is_unit(split_unit(term).unit)) { terms } else { vec![value] }
}

/// In the order of the rows. A flag gives only a unit that the file leaves open.
pub fn read(Series { rows, block }: &Series, hints: &Hints) -> Result<Vec<Placed>> {
    let rows: Vec<Row> = rows.iter().cloned().flat_map(ends).collect();
    let mut numbers = Vec::new();
    for row in &rows {
        let cells = terms(&row.latency).into_iter().chain([row.size.as_str()]);
        numbers.extend(cells.map(|cell| (row.line, split_unit(cell).number)));
    }
    let reader = Reader {
        decimal: hints.decimal.map_or_else(|| Decimal::detect(&numbers, block.has_semicolons), Ok)?,
        size_unit: block.size_unit.or(hints.size_unit),
        latency_unit: block.latency_unit.or(hints.latency_unit),
        gigahertz: hints.gigahertz,
    };
    let placed = |row: &Row| {
        let point = reader.point(row).map_err(|error| error.about(format!("line {}", row.line)))?;
        Ok(Placed { point, line: row.line })
    };
    rows.iter().map(placed).collect()
}

impl Reader {
    fn point(&self, row: &Row) -> Result<CurvePoint> {
        let (number, SizeUnit(bytes)) =
            self.quantity(&row.size, self.size_unit, "--size-unit with B, KiB, MiB or GiB")?;
        let size = number * bytes;
        let latency_ns =
            terms(&row.latency).into_iter().map(|term| self.nanoseconds(term)).sum::<Result<f64>>()?;
        ensure!(
            POSSIBLE_BYTES.contains(&size) && (POSSIBLE_NS.contains(&latency_ns) || latency_ns == 0.0),
            "{latency_ns} ns at {size} bytes is impossible",
            "check the units, or remove the row"
        );
        let deviation_ns =
            self.nanoseconds(&row.deviation).ok().filter(|deviation| POSSIBLE_NS.contains(deviation));
        Ok(CurvePoint { size_bytes: Bytes(size.round() as u64), latency_ns, deviation_ns })
    }

    fn nanoseconds(&self, cell: &str) -> Result<f64> {
        match (self.quantity(cell, self.latency_unit, "--latency-unit, such as ns")?, self.gigahertz) {
            ((number, LatencyUnit::Nanoseconds(length)), _) => Ok(number * length),
            ((number, LatencyUnit::Cycles), Some(gigahertz)) => Ok(number / gigahertz),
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
        let is_whole = !cell.contains('\u{fffd}');
        ensure!(is_whole, "'{shown}' has a character from a code page", "save the file as UTF-8");
        let Some(number @ 0.0..) = self.decimal.parse(number) else {
            let detail = if shown.contains(',') || self.decimal == Decimal::Comma {
                ", with the decimal mark of the others"
            } else {
                ""
            };
            return Err(Error::new(format!("'{shown}' is not one positive number{detail}"), MEND));
        };
        let unit = if unit.is_empty() { column } else { Some(unit.parse()?) };
        let unit = unit.ok_or_else(|| {
            Error::new(format!("nothing gives the unit of '{shown}'"), format!("pass {flag}"))
        })?;
        Ok((number, unit))
    }
}
