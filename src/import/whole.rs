//! The rule for the rows below any heading: they are read whole, or refused with the line at fault.

use super::cells::Row;
use super::columns::words;
use super::lines::{LOST, Line, Margin};
use super::numbers::has_digit;
use super::prose::{is_figures, is_plainly_no_data, may_be_a_row};
use super::titles::only_names_an_access;
use super::units::is_unit;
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
    /// It has a word for each column. After a blank line it heads another table.
    Words,
    /// It has the shape of a row, but not its figures.
    Lookalike,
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

/// Why a line that is no row may not stand between two.
fn objection(line: &Line, text: &str, reading: &Reading) -> Option<Error> {
    let is_kernels = line.prefix.contains('[') && text.contains(": ");
    if matches!(reading, Reading::Words | Reading::Lookalike) && !is_plainly_no_data(text) && !is_kernels {
        return Some(unreadable(line));
    }
    let said = words(text);
    let mut bare = (0..said.len()).filter(|&at| at == 0 || !has_digit(&said[at - 1])).map(|at| &said[at]);
    let is_title = || only_names_an_access(&text.replace(['(', ')'], ""));
    let unit = bare.find(|word| word.len() > 1 && is_unit(word) && !is_title())?;
    let cause = format!("line {} names a unit, '{unit}', amid the rows of a curve", line.number);
    Some(Error::new(cause, "give the rows below it headings of their own, or remove the line"))
}

/// Reads the lines from one heading to the next.
pub fn read(lines: &[Line], margin: &Margin, mut reading_of: impl FnMut(&Line) -> Reading) -> Body {
    let mut body = Body::default();
    // Beyond a blank line, words with figures are prose, unless another row follows them.
    let mut touches_rows = true;
    let mut suspect = None;
    let mut end: Option<&Line> = None;
    for (at, line) in lines.iter().enumerate() {
        if body.length > 0 && starts_other_table(&lines[at..]) {
            break;
        }
        touches_rows &= !line.follows_gap;
        let text = margin.strip(&line.text);
        let reading = reading_of(line);
        if text.contains(LOST) {
            suspect.get_or_insert_with(|| unreadable(line));
        } else if body.length > 0 && !matches!(reading, Reading::Row(_)) {
            suspect = suspect.or_else(|| objection(line, text, &reading));
        }
        match (reading, end) {
            (Reading::Row(row), Some(_)) if row.rough_latency().is_nan() => {}
            (Reading::Row(row), Some(end)) => {
                if body.is_continued_by(&row) || body.is_begun_again_by(&row) {
                    let (end, line) = (end.number, line.number);
                    let cause = format!("line {end} ends the curve, but line {line} looks like more of it");
                    body.refuse(Error::new(cause, MEND));
                }
                break;
            }
            (Reading::Row(row), _) => {
                suspect.take().into_iter().for_each(|error| body.refuse(error));
                body.rows.push(row);
                (body.length, touches_rows) = (at + 1, true);
            }
            (_, Some(_)) => {}
            (Reading::End, _) => end = Some(line),
            (Reading::Words, _) if !touches_rows => end = Some(line),
            (Reading::Fault(error), _) => body.refuse(error),
            (Reading::Title(_) | Reading::Words, _) => {}
            _ if !may_be_a_row(text) => {}
            _ if touches_rows || is_figures(text) => body.refuse(unreadable(line)),
            _ => suspect = suspect.or_else(|| Some(unreadable(line))),
        }
    }
    body
}
