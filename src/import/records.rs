//! Splitting a table's line into cells, as spreadsheets and scripts write them.

use super::cells::{LatencyUnit, SizeUnit, has_digit};
use crate::base::units::split_unit;

/// In the order in which they are tried. A space is last, as every sentence has some.
pub const SEPARATORS: [u8; 5] = *b"\t;,| ";

fn quoted_cells(text: &str, separator: u8) -> Vec<String> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).buffer_capacity(256);
    let record = builder.from_reader(text.as_bytes()).into_records().next();
    record.and_then(Result::ok).unwrap_or_default().iter().map(String::from).collect()
}

/// A line at a time, so that a stray quote in a title cannot swallow the rest.
pub fn split(text: &str, separator: u8) -> Vec<String> {
    // A list or a spreadsheet may end each line with a separator that is not the table's.
    let text = text.trim_end_matches(|c| matches!(c, ',' | ';') && c != char::from(separator));
    // Building a reader takes a hundred times as long as reading a line, and only quotes need one.
    let mut cells = if text.contains('"') {
        quoted_cells(text, separator)
    } else {
        text.split(char::from(separator)).map(String::from).collect()
    };
    for cell in &mut cells {
        *cell = cell.trim().trim_start_matches('=').trim_matches(['"', '*']).trim().into();
    }
    if separator == b' ' { with_units_joined(cells) } else { cells }
}

/// Where spaces part the columns, `size (KiB)` and `16 KiB` are still one cell each.
fn with_units_joined(words: Vec<String>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words.into_iter().filter(|word| !word.is_empty() && word != "#") {
        let is_unit = word.parse::<SizeUnit>().is_ok() || word.parse::<LatencyUnit>().is_ok();
        match cells.last_mut() {
            Some(last) if word.starts_with(['(', '[']) || is_unit && has_digit(last) => {
                *last += &format!(" {word}");
            }
            _ => cells.push(word),
        }
    }
    cells
}

/// A number, with at most a unit of size or of time after it.
pub fn is_quantity(cell: &str) -> bool {
    let unit = split_unit(cell).unit;
    let starts_with_digit =
        cell.trim_start_matches(['\'', '+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    let has_known_unit =
        unit.is_empty() || unit.parse::<SizeUnit>().is_ok() || unit.parse::<LatencyUnit>().is_ok();
    starts_with_digit && has_known_unit && !cell.contains(['\t', ';', '|'])
}
