//! What every format is read into, and the one rule for the lines below a heading: they are read whole, or
//! refused with the line at fault.

use super::access::Access;
use super::cell::{Figure, ends_of_range, size_in};

use super::lines::{LOST, Line, Margin};
use super::numbers::{Decimal, has_digit};
use super::prose::{
    has_number, is_figures, is_plainly_no_data, may_be_a_row, starts_other_output, uncommented,
};
use super::units::{LatencyUnit, SizeUnit, is_unit};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, split_unit};
use crate::base::warning::Warning;
use crate::profile::curve_source::{CurveSource, CurveTool};

pub const MEND: &str = "mend or remove the line, or read the file with --pattern";

/// From one row to the next, a latency grows by at most this factor and this step, which is that from the
/// slowest boards' last cache to their RAM.
const LARGEST_RISE: f64 = 3.0;
const LARGEST_STEP_NS: f64 = 400.0;

/// Rows that are not yet read as numbers. They may be several runs.
#[derive(Clone, Default)]
pub struct Series {
    pub rows: Vec<Row>,
    pub block: Block,
}

/// What a file says of some rows.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub machine: Option<String>,
    /// What tells its curve from the file's others.
    pub labels: Vec<String>,
    pub titles: Vec<String>,
    /// The tool, its settings and the line.
    pub description: String,
    pub source: CurveSource,
    pub size_unit: Option<SizeUnit>,
    pub latency_unit: Option<LatencyUnit>,
    /// Semicolons part its cells, so a point may well group thousands.
    pub has_semicolons: bool,
    pub warnings: Vec<Warning>,
}

impl Block {
    pub fn of_tool(tool: CurveTool, description: &str, size_unit: Bytes, nanoseconds: f64) -> Self {
        Self {
            description: description.into(),
            source: CurveSource { tool, pages: None },
            size_unit: Some(SizeUnit(size_unit.as_f64())),
            latency_unit: Some(LatencyUnit::Nanoseconds(nanoseconds)),
            ..Self::default()
        }
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub line: usize,
    pub size: String,
    pub latency: String,
    pub deviation: String,
    /// They may tell it from the rows of another curve.
    pub cells: Vec<String>,
    pub access: Access,
}

/// Good enough to compare the rows of one table. It is the end of a range, and NaN for what is no number.
fn rough_number(cell: &str) -> f64 {
    let value = ends_of_range(cell).map_or(cell.into(), |[_, high]| high);
    let number = split_unit(&value).number;
    Decimal::Point.parse(number).or(Decimal::Comma.parse(number)).unwrap_or(f64::NAN)
}

impl Row {
    pub fn new(line: usize, size: &str, latency: &str) -> Self {
        let Figure { value, spread } = Figure::of(latency.trim());
        Self { line, size: size_in(size.trim()), latency: value, deviation: spread, ..Self::default() }
    }

    pub fn rough_size(&self) -> f64 {
        rough_number(&self.size) * Bytes::unit(split_unit(&self.size).unit).map_or(1.0, Bytes::as_f64)
    }

    pub fn rough_latency(&self) -> f64 {
        rough_number(&self.latency)
    }

    /// Whether it could be the next of these rows, or start them again.
    fn belongs_with(&self, rows: &[Row]) -> bool {
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return false };
        let (start, end, latency) = (first.rough_latency(), last.rough_latency(), self.rough_latency());
        let is_next = (end / LARGEST_RISE..end * LARGEST_RISE + LARGEST_STEP_NS).contains(&latency);
        let is_again = (start / 2.0..=start * 2.0).contains(&latency);
        self.rough_size() > last.rough_size() && is_next || self.size == first.size && is_again
    }
}

/// What a format makes of a line.
pub enum Reading {
    Row(Row),
    /// It has the shape of a row, but not its figures.
    Lookalike,
    /// It sums up rows, or names a group of them.
    Label,
    Other,
}

#[derive(Default)]
pub struct Body {
    pub rows: Vec<Row>,
    /// How many of the lines it takes up, to its last row.
    pub length: usize,
    /// The lines of words among the rows, and the first below them.
    pub remarks: Vec<String>,
}

pub fn unreadable(line: &Line) -> Error {
    let (number, text) = (line.number, excerpt(line.text.trim()));
    Error::new(format!("line {number}: '{text}' looks like a row of the curve, but cannot be read"), MEND)
}

/// Such as `In cycles:`, which changes the meaning of the rows below it.
fn names_a_unit(line: usize, text: &str) -> Option<Error> {
    let said: Vec<&str> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut bare = (0..said.len()).filter(|&at| at == 0 || !has_digit(said[at - 1])).map(|at| said[at]);
    let unit = bare.find(|word| word.len() > 1 && is_unit(word))?;
    let cause = format!("line {line} names a unit, '{unit}', amid the rows of a curve");
    Some(Error::new(cause, "give the rows below it headings of their own, or remove the line"))
}

/// In Markdown, a table's headings stand above a rule.
fn starts_other_table(lines: &[Line]) -> bool {
    let [headings, rule, ..] = lines else { return false };
    let is_rule = rule.text.contains('|') && rule.text.contains("--") && !has_digit(&rule.text);
    headings.text.contains('|') && is_rule && !may_be_a_row(&headings.text)
}

/// Reads the lines from one heading to the next. `reading_of` gets the number and the bare text of each.
pub fn read(
    lines: &[Line],
    margin: &Margin,
    reading_of: impl Fn(usize, &str) -> Result<Reading>,
) -> Result<Body> {
    let reading_of = |line: &Line| reading_of(line.number, uncommented(margin.strip(&line.text)));
    let mut body = Body::default();
    let mut remarks = Vec::new();
    // Beyond a blank line, words with figures are prose, unless another row follows them.
    let mut touches_rows = true;
    let mut suspect = None;
    for (at, line) in lines.iter().enumerate() {
        let text = margin.strip(&line.text);
        let has_rows = !body.rows.is_empty();
        if text.contains(LOST) {
            return Err(unreadable(line));
        } else if has_rows && !touches_rows && starts_other_table(&lines[at..]) {
            break;
        }
        let reading = reading_of(line)?;
        let has_shape = matches!(reading, Reading::Lookalike);

        let is_harmless = match reading {
            Reading::Row(row) => {
                suspect.take().map_or(Ok(()), Err)?;
                body.rows.push(row);
                body.remarks.append(&mut remarks);
                (body.length, touches_rows) = (at + 1, true);
                continue;
            }
            _ if has_rows && starts_other_output(text) => {
                let row_in =
                    |line| if let Ok(Reading::Row(row)) = reading_of(line) { Some(row) } else { None };
                let mut later = lines[at + 1..].iter().filter_map(row_in);
                let Some(next) = later.find(|row| !row.rough_latency().is_nan()) else { break };
                let (end, more) = (line.number, next.line);
                let is_over = !next.belongs_with(&body.rows);
                ensure!(
                    is_over,
                    "line {end} ends the curve, but line {more} looks like more of it",
                    "{MEND}"
                );
                break;
            }
            Reading::Label => true,
            _ => is_plainly_no_data(text),
        };
        let may_be_damaged = !is_harmless && (has_shape || may_be_a_row(text));
        if may_be_damaged && (touches_rows || is_figures(text)) {
            return Err(suspect.unwrap_or_else(|| unreadable(line)));
        } else if may_be_damaged || has_rows && !is_harmless && has_number(text) {
            suspect.get_or_insert_with(|| unreadable(line));
        } else if has_rows && suspect.is_none() {
            suspect = names_a_unit(line.number, text);
        }
        touches_rows &= !text.trim().is_empty();
        remarks.extend(text.contains(char::is_alphabetic).then(|| text.trim().to_string()));
    }
    body.remarks.extend(remarks.into_iter().next());
    Ok(body)
}
