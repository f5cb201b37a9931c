//! A table as a spreadsheet saves it: any separator, with titles, notes and blank rows around it.

use std::collections::HashMap;

use super::cells::{Block, Cells, Hints, LatencyUnit, Row, SizeUnit, has_digit};
use super::columns::{self, Columns};
use super::numbers::Decimal;
use crate::base::error::{Error, Result, ensure};

const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// How far down the headings may stand.
const MOST_TITLE_ROWS: usize = 100;

struct Record {
    line: usize,
    cells: Vec<String>,
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    // A line at a time, so that a stray quote in a title cannot swallow the rest.
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).buffer_capacity(256);
    (1..).zip(text.lines()).filter_map(move |(line, text)| {
        // Building a reader takes a hundred times as long as reading a line, and only quotes need one.
        let record = match text.contains('"') {
            true => reader.from_reader(text.as_bytes()).into_records().next()?.ok()?,
            false => text.split(char::from(separator)).collect(),
        };
        let cells = record.iter().map(|cell| cell.trim().trim_start_matches('=').trim_matches('"').trim());
        let mut cells: Vec<String> =
            cells.filter(|cell| separator != b' ' || !cell.is_empty()).map(String::from).collect();
        if separator == b' ' {
            cells = joined_units(cells);
        }
        cells.iter().any(|cell| !cell.is_empty()).then_some(Record { line, cells })
    })
}

/// Where spaces part the columns, `size (KiB)` and `16 KiB` are still one cell each.
fn joined_units(words: Vec<String>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words.into_iter().filter(|word| word != "#") {
        let is_unit = word.parse::<SizeUnit>().is_ok() || word.parse::<LatencyUnit>().is_ok();
        match cells.last_mut() {
            Some(last) if word.starts_with(['(', '[']) || is_unit && has_digit(last) => {
                *last += &format!(" {word}")
            }
            _ => cells.push(word),
        }
    }
    cells
}

fn is_number(cell: &str) -> bool {
    cell.trim_start_matches(['\'', '+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
}

pub fn cells(text: &str, hints: &Hints) -> Result<Vec<Cells>> {
    for separator in SEPARATORS {
        let top: Vec<Record> = records(text, separator).take(MOST_TITLE_ROWS).collect();
        // A title can mention size and latency too, so the headings are the last row before the data that does.
        let headings =
            |Record { line, cells }: &Record| Some((*line, cells.clone(), columns::find(cells, hints)?));
        let mut found = None;
        for record in &top {
            if found.is_some() && record.cells.iter().filter(|cell| is_number(cell)).count() >= 2 {
                break;
            }
            found = headings(record).or(found);
        }
        if let Some((line, headings, columns)) = found {
            let body = records(text, separator).filter(|record| record.line > line);
            return below_headings(body, &headings, &columns?, separator);
        }
    }
    // Without headings, two columns of numbers are a size and a latency, in units that flags must give.
    let is_pair =
        |Record { cells, .. }: &Record| cells.len() == 2 && cells.iter().all(|cell| is_number(cell));
    let bare = SEPARATORS
        .into_iter()
        .find(|separator| records(text, *separator).take(MOST_TITLE_ROWS).all(|record| is_pair(&record)));
    let Some(separator) = bare else {
        return Err(Error::new(
            "it holds no curve: no row has the headings of a size column and a latency column",
            "give a tool's latencies against size, or name the columns with --size-column and --latency-column",
        ));
    };
    below_headings(
        records(text, separator),
        &[String::new(), String::new()],
        &Columns { size: 0, latency: 1, ..Columns::default() },
        separator,
    )
}

fn below_headings(
    body: impl Iterator<Item = Record>,
    headings: &[String],
    columns: &Columns,
    separator: u8,
) -> Result<Vec<Cells>> {
    let mut cells = Cells {
        size_unit: columns::unit(&headings[columns.size]),
        latency_unit: columns::unit(&headings[columns.latency]),
        usual_decimal: (separator != b';').then_some(Decimal::Point),
        ..Cells::default()
    };
    let mut rows: Vec<(String, Row)> = Vec::new();
    for Record { line, cells: record } in body {
        let cell = |column: usize| record.get(column).cloned().unwrap_or_default();
        let (size, latency) = (cell(columns.size), cell(columns.latency));
        if rows.is_empty() && !has_digit(&size) && !has_digit(&latency) {
            // A row of units under the headings.
            cells.size_unit = cells.size_unit.or(columns::unit(&size));
            cells.latency_unit = cells.latency_unit.or(columns::unit(&latency));
        } else if (is_number(&size) || is_number(&latency))
            && columns.operation.is_none_or(|column| cell(column).eq_ignore_ascii_case("latency"))
        {
            ensure!(
                !record.iter().skip(headings.len()).any(|cell| is_number(cell)),
                "line {line} has more numbers than there are headings",
                "save it with semicolons if its numbers hold commas"
            );
            let group = Vec::from_iter(
                columns.groups.iter().map(|column| format!("{} {}", headings[*column], cell(*column))),
            );
            rows.push((
                group.join(", "),
                Row { line, size, latency, deviation: columns.deviation.map(cell).unwrap_or_default() },
            ));
        }
    }
    Ok(grouped(rows, &cells))
}

/// A curve for each label, unless the labels only number the rows.
fn grouped(rows: Vec<(String, Row)>, units: &Cells) -> Vec<Cells> {
    let mut counts = HashMap::<String, usize>::new();
    for (label, _) in &rows {
        *counts.entry(label.clone()).or_default() += 1;
    }
    let by_label = counts.len() > 1 && 2 * counts.len() <= rows.len();
    let (mut all, mut places) = (Vec::new(), HashMap::new());
    for (label, row) in rows {
        let label = by_label.then(|| crate::base::text::shortened(&label, 60));
        let place = *places.entry(label.clone()).or_insert(all.len());
        if place == all.len() {
            let rows = label.as_ref().map(|label| format!(", the rows of {label}")).unwrap_or_default();
            all.push(Cells {
                block: Block { machine: None, label, description: format!("a table{rows}") },
                ..units.clone()
            });
        }
        all[place].rows.push(row);
    }
    all
}
