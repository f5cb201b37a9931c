//! Tables of figures, by column, and as people see them.

use super::cell::{Cell, Raw};

#[derive(Clone)]
pub struct Column {
    /// The name in CSV, with its unit.
    pub key: String,
    pub heading: String,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Default)]
pub struct Table {
    pub key: &'static str,
    pub title: String,
    pub columns: Vec<Column>,
    pub note: String,
    /// Few items with many figures each: people see the columns as rows.
    pub sideways: bool,
    /// Too much for a terminal, and shown in every other format.
    pub detail: bool,
}

/// Builds a table with a row for each item.
pub struct Rows<'a, T> {
    items: &'a [T],
    table: Table,
}

impl<'a, T> Rows<'a, T> {
    pub fn column<C: Into<Cell>>(
        mut self,
        key: impl Into<String>,
        heading: impl Into<String>,
        cell: impl Fn(&'a T) -> C,
    ) -> Self {
        let cells = self.items.iter().map(|item| cell(item).into()).collect();
        self.table.columns.push(Column { key: key.into(), heading: heading.into(), cells });
        self
    }

    pub fn note(self, note: impl Into<String>) -> Table {
        Table { note: note.into(), ..self.table }
    }

    pub fn done(self) -> Table {
        self.table
    }
}

/// A table as people see it.
pub struct Grid {
    pub headings: Option<Vec<String>>,
    pub rows: Vec<Vec<Cell>>,
    pub numeric: Vec<bool>,
    pub note: String,
}

impl Table {
    pub fn of<'a, T>(key: &'static str, title: impl Into<String>, items: &'a [T]) -> Rows<'a, T> {
        Rows { items, table: Self { key, title: title.into(), ..Self::default() } }
    }

    /// Labelled figures about one thing.
    pub fn facts(key: &'static str, title: impl Into<String>) -> Self {
        Self { key, title: title.into(), sideways: true, ..Self::default() }
    }

    pub fn fact(mut self, key: &str, label: impl Into<String>, cell: impl Into<Cell>) -> Self {
        self.columns.push(Column { key: key.into(), heading: label.into(), cells: vec![cell.into()] });
        self
    }

    pub fn sideways(self) -> Self {
        Self { sideways: true, ..self }
    }

    pub fn detail(self) -> Self {
        Self { detail: true, ..self }
    }

    pub fn length(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// `None` for a table with nothing in it. Columns that are wholly unknown become a note.
    pub fn grid(&self, with_bars: bool) -> Option<Grid> {
        let is_bar = |column: &Column| column.key.is_empty() && column.heading.is_empty();
        let columns = self.columns.iter().filter(|column| with_bars || !is_bar(column));
        let (unknown, known): (Vec<&Column>, Vec<&Column>) =
            columns.partition(|column| column.cells.iter().all(|cell| cell.raw == Raw::Unknown));
        let missing: Vec<&str> = unknown.iter().map(|column| column.heading.as_str()).collect();
        let note = match missing.is_empty() {
            true => self.note.clone(),
            false => format!("{} Not known: {}.", self.note, missing.join("; ")).trim().into(),
        };
        let (first, rest) = known.split_first()?;
        if !self.sideways {
            let is_number = |cell: &Cell| !matches!(cell.raw, Raw::Text | Raw::Ornament);
            return Some(Grid {
                headings: Some(known.iter().map(|column| column.heading.clone()).collect()),
                rows: (0..self.length())
                    .map(|row| known.iter().map(|column| column.cells[row].clone()).collect())
                    .collect(),
                numeric: known.iter().map(|column| column.cells.iter().all(is_number)).collect(),
                note,
            });
        }
        let turned = |column: &&Column| {
            [Cell::from(&column.heading)].into_iter().chain(column.cells.iter().cloned()).collect::<Vec<_>>()
        };
        let headings = (self.length() > 1).then(|| turned(first).into_iter().map(|cell| cell.text).collect());
        let rows = if headings.is_some() { rest } else { &known }.iter().map(turned).collect();
        Some(Grid { headings, rows, numeric: vec![false; self.length() + 1], note })
    }
}
