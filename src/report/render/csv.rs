//! One table of a result, with unrounded numbers.

use std::collections::BTreeSet;

use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, printable};
use crate::report::cell::{Cell, Raw};
use crate::report::document::{Document, Table};

/// A spreadsheet runs what starts like a formula. An apostrophe makes it text.
fn inert(text: &str) -> String {
    let mut text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
        text.insert(0, '\'');
    }
    // Where the separator is a semicolon, a spreadsheet starts a new cell after each.
    for sign in ['=', '+', '-', '@'] {
        text = text.replace(&format!(";{sign}"), &format!(";'{sign}"));
    }
    text
}

fn number(number: f64) -> String {
    if number != 0.0 && !(1e-6..1e18).contains(&number.abs()) {
        format!("{number:e}")
    } else {
        number.to_string()
    }
}

/// One of the fields that a cell takes.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Value,
    Low,
    High,
    Source,
}

impl Part {
    fn all_of(cell: &Cell) -> &'static [Self] {
        match cell.raw {
            Raw::Estimate(_, Some(_)) => &[Self::Value, Self::Low, Self::High, Self::Source],
            Raw::Estimate(_, None) => &[Self::Value, Self::Low, Self::High],
            _ => &[Self::Value],
        }
    }

    fn suffix(self) -> &'static str {
        match self {
            Self::Value => "",
            Self::Low => "_low",
            Self::High => "_high",
            Self::Source => "_source",
        }
    }

    fn of(self, cell: &Cell) -> Option<String> {
        match (self, cell.raw) {
            (Self::Value, Raw::Text) => Some(inert(&cell.text)),
            (Self::Value, Raw::Count(count)) => Some(count.to_string()),
            (Self::Value, Raw::Number(value)) => Some(number(value)),
            (Self::Value, Raw::Estimate(estimate, _)) => Some(number(estimate.value)),
            (Self::Low, Raw::Estimate(estimate, _)) => estimate.low.map(number),
            (Self::High, Raw::Estimate(estimate, _)) => estimate.high.map(number),
            (Self::Source, Raw::Estimate(_, source)) => source.map(|source| source.label().into()),
            _ => None,
        }
    }
}

/// Each field of a row: its column's key, and its part of that column's cells.
fn fields<'a>(tables: &[&'a Table]) -> Vec<(&'a str, Part)> {
    let mut fields = Vec::new();
    for column in tables.iter().flat_map(|table| &table.columns).filter(|column| !column.key.is_empty()) {
        let parts = column.cells.iter().map(Part::all_of).max_by_key(|parts| parts.len());
        for &part in parts.unwrap_or(&[Part::Value]) {
            if !fields.contains(&(column.key.as_str(), part)) {
                fields.push((&column.key, part));
            }
        }
    }
    fields
}

/// The rows of several tables follow one another under one heading.
fn write(tables: &[&Table]) -> std::result::Result<Vec<u8>, csv::Error> {
    let fields = fields(tables);
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(fields.iter().map(|(key, part)| format!("{key}{}", part.suffix())))?;
    for table in tables {
        for row in 0..table.length() {
            writer.write_record(fields.iter().map(|(key, part)| {
                let column = table.columns.iter().find(|column| column.key == *key);
                column.and_then(|column| part.of(&column.cells[row])).unwrap_or_default()
            }))?;
        }
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

/// The table of that name, or else the main one.
pub fn render(document: &Document, section: Option<&str>) -> Result<String> {
    let named = document.tables.iter().filter(|table| !table.key.is_empty());
    let main = named.clone().find(|table| table.main).or(named.clone().next());
    let section = section.or(main.map(|table| table.key)).unwrap_or_default();
    let chosen: Vec<&Table> = named.clone().filter(|table| table.key == section).collect();
    let choices = Vec::from_iter(BTreeSet::from_iter(named.map(|table| table.key))).join(", ");
    let shown = excerpt(section);
    ensure!(!chosen.is_empty(), "this result has no section '{shown}'", "give --section one of {choices}");
    let bytes = write(&chosen).map_err(|error| Error::new(error.to_string(), "use --format json"))?;
    Ok(String::from_utf8_lossy(&bytes).into())
}
