//! What every format is read into: rows of text, and the units that give them meaning.

use std::rc::Rc;

use super::figure::ends_of_range;
use super::lines::LineNumber;
use super::numbers::Decimal;
use super::titles::Title;
use super::units::{LatencyUnit, SizeUnit};
use crate::base::error::Error;
use crate::base::units::{Bytes, split_unit};
use crate::base::warning::Warning;
use crate::profile::curve_source::{CurveSource, CurveTool};

/// Why a file, or a table in it, gives no curve.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// It is notes, or figures of something else.
    #[error(transparent)]
    NoCurve(Error),
    /// It lists times, in a shape that only `--pattern` reads.
    #[error(transparent)]
    OtherShape(Error),
    #[error(transparent)]
    Unreadable(#[from] Error),
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let (Refusal::NoCurve(error) | Refusal::OtherShape(error) | Refusal::Unreadable(error)) = refusal;
        error
    }
}

/// A curve's rows, not yet read as numbers. They may be several runs.
#[derive(Clone, Default)]
pub struct Cells {
    pub rows: Vec<Row>,
    pub size_unit: Option<SizeUnit>,
    pub latency_unit: Option<LatencyUnit>,
    pub usual_decimal: Option<Decimal>,
    pub warnings: Vec<Warning>,
    pub block: Block,
}

impl Cells {
    /// For the rows of a tool, which prints its own units and a decimal point.
    pub fn of_tool(tool: CurveTool, description: &str, size_unit: Bytes, nanoseconds: f64) -> Self {
        Self {
            size_unit: Some(SizeUnit(size_unit.as_f64())),
            latency_unit: Some(LatencyUnit::Nanoseconds(nanoseconds)),
            usual_decimal: Some(Decimal::Point),
            block: Block::of(tool, description),
            ..Self::default()
        }
    }
}

/// Where in its file a curve is.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The machine, if the file names it.
    pub machine: Option<String>,
    /// What tells it from the file's other curves.
    pub label: Option<String>,
    /// The tool, its settings and the line.
    pub description: String,
    pub source: CurveSource,
}

impl Block {
    pub fn of(tool: CurveTool, description: &str) -> Self {
        Self { description: description.into(), source: CurveSource { tool, pages: None }, ..Self::default() }
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub line: LineNumber,
    pub size: String,
    pub latency: String,
    pub deviation: String,
    /// All of its cells, which may tell it from the rows of another curve.
    pub cells: Vec<String>,
    pub title: Rc<Title>,
}

/// Good enough to compare the rows of one table. It is the end of a range, and NaN for what is no number.
fn rough_number(cell: &str) -> f64 {
    let value = ends_of_range(cell).map_or(cell.into(), |[_, high]| high);
    let number = split_unit(&value).number;
    Decimal::Point.parse(number).or(Decimal::Comma.parse(number)).unwrap_or(f64::NAN)
}

impl Row {
    pub fn new(line: LineNumber, size: &str, latency: &str) -> Self {
        Self { line, size: size.into(), latency: latency.into(), ..Self::default() }
    }

    pub fn rough_size(&self) -> f64 {
        rough_number(&self.size) * Bytes::unit(split_unit(&self.size).unit).map_or(1.0, Bytes::as_f64)
    }

    pub fn rough_latency(&self) -> f64 {
        rough_number(&self.latency)
    }
}

pub fn cell(cells: &[String], column: usize) -> &str {
    cells.get(column).map_or("", String::as_str)
}
