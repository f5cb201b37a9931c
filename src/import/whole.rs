//! The rule for the rows below any heading: they are read whole, or refused with the line at fault.

use super::cells::Row;
use super::lines::{Line, Margin};
use super::numbers::has_digit;
use super::prose::{is_figures, may_be_a_row};
use crate::base::error::Error;
use crate::base::text::excerpt;

/// From one row to the next, a latency grows by at most this factor and this step, which is that from the
/// slowest boards' last cache to their RAM.
const LARGEST_RISE: f64 = 3.0;
const LARGEST_STEP_NS: f64 = 400.0;

/// What a format makes of a line.
pub enum Reading {
    Row(Row),
    /// It is words that head a group of rows, or that sum them up.
    Title(String),
    /// It starts something else.
    End,
    /// It has a word for each column. After a blank line it heads another table, and amid rows it may be stray.
    Words,
    Fault(Error),
    /// It is no row as the format has them, which leaves it a stray line or a damaged row.
    Other,
}

#[derive(Default)]
pub struct Body {
    pub rows: Vec<Row>,
    /// How many of the lines it takes up, to its last row.
    pub length: usize,
    /// The first.
    pub fault: Option<Error>,
}

pub const MEND: &str = "mend or remove the line, or read the file with --pattern";

pub fn unreadable(line: &Line) -> Error {
    let (number, text) = (line.number, excerpt(line.text.trim()));
    Error::new(format!("line {number}: '{text}' looks like a row of the curve, but cannot be read"), MEND)
}

impl Body {
    fn refuse(&mut self, error: Error) {
        self.fault.get_or_insert(error);
    }

    fn is_continued_by(&self, row: &Row) -> bool {
        self.rows.last().is_some_and(|last| {
            let latency = last.rough_latency();
            let likely = latency / LARGEST_RISE..latency * LARGEST_RISE + LARGEST_STEP_NS;
            row.rough_size() > last.rough_size() && likely.contains(&row.rough_latency())
        })
    }

    fn is_begun_again_by(&self, row: &Row) -> bool {
        self.rows.first().is_some_and(|first| {
            let latency = first.rough_latency();
            row.size == first.size && (latency / 2.0..=latency * 2.0).contains(&row.rough_latency())
        })
    }
}

/// In Markdown, a table's headings follow a blank line and stand above a rule.
fn starts_other_table(lines: &[Line]) -> bool {
    let [headings, rule, ..] = lines else { return false };
    let is_rule = rule.text.contains('|') && rule.text.contains("--") && !has_digit(&rule.text);
    headings.follows_gap && headings.text.contains('|') && is_rule && !may_be_a_row(&headings.text)
}

/// Reads the lines from one heading to the next.
pub fn read(lines: &[Line], margin: &Margin, mut reading_of: impl FnMut(&Line) -> Reading) -> Body {
    let mut body = Body::default();
    // Beyond a blank line, words with figures are prose, unless another row follows them.
    let mut touches_rows = true;
    let mut suspect = None;
    let mut end: Option<&Line> = None;
    let mut may_be_stray = false;
    for (at, line) in lines.iter().enumerate() {
        if body.length > 0 && starts_other_table(&lines[at..]) {
            break;
        }
        touches_rows &= !line.follows_gap;
        let text = margin.strip(&line.text);
        match (reading_of(line), end) {
            (Reading::Row(row), Some(_)) if !may_be_stray && row.rough_latency().is_nan() => {}
            (Reading::Row(row), Some(end)) if !(may_be_stray && body.is_continued_by(&row)) => {
                if may_be_stray || body.is_continued_by(&row) || body.is_begun_again_by(&row) {
                    let cause = format!(
                        "line {} ends the curve, but line {} looks like more of it",
                        end.number, line.number
                    );
                    body.refuse(Error::new(cause, MEND));
                }
                break;
            }
            (Reading::Row(row), _) => {
                suspect.take().into_iter().for_each(|line| body.refuse(unreadable(line)));
                body.rows.push(row);
                (body.length, touches_rows, end) = (at + 1, true, None);
            }
            (Reading::End, _) => (end, may_be_stray) = (end.or(Some(line)), false),
            (_, Some(_)) if !may_be_stray => {}
            (Reading::Words, _) => (end, may_be_stray) = (Some(line), touches_rows),
            (Reading::Fault(error), _) => body.refuse(error),
            (Reading::Other, _) if may_be_a_row(text) && (touches_rows || is_figures(text)) => {
                body.refuse(unreadable(line))
            }
            (Reading::Other, _) if may_be_a_row(text) => suspect = suspect.or(Some(line)),
            (Reading::Other | Reading::Title(_), _) => {}
        }
    }
    body
}
