//! Tables of figures, by column, and as people see them.

use super::cell::{Cell, Kind};

#[derive(Clone)]
pub struct Column {
    /// A bar has none.
    heading: String,
    cells: Vec<Cell>,
}

#[derive(Clone, Default)]
pub struct Table {
    pub title: String,
    pub columns: Vec<Column>,
    pub note: String,
    /// Few items with many figures each: people see the columns as rows.
    pub sideways: bool,
    /// Too much for a terminal, and shown in every other format.
    pub detail: bool,
    /// Part of the answer, so it stands right under the verdict.
    pub opening: bool,
}

/// Builds a table with a row for each item.
pub struct Rows<'a, T> {
    items: &'a [T],
    table: Table,
}

impl<'a, T> Rows<'a, T> {
    pub fn column<C: Into<Cell>>(mut self, heading: impl Into<String>, cell: impl Fn(&'a T) -> C) -> Self {
        let cells = self.items.iter().map(|item| cell(item).into()).collect();
        self.table.columns.push(Column { heading: heading.into(), cells });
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
    pub fn of<'a, T>(title: impl Into<String>, items: &'a [T]) -> Rows<'a, T> {
        Rows { items, table: Self { title: title.into(), ..Self::default() } }
    }

    /// Labelled figures about one thing.
    pub fn facts(title: impl Into<String>) -> Self {
        Self { title: title.into(), sideways: true, ..Self::default() }
    }

    pub fn fact(mut self, label: impl Into<String>, cell: impl Into<Cell>) -> Self {
        self.columns.push(Column { heading: label.into(), cells: vec![cell.into()] });
        self
    }

    pub fn sideways(self) -> Self {
        Self { sideways: true, ..self }
    }

    pub fn detail(self) -> Self {
        Self { detail: true, ..self }
    }

    pub fn opening(self) -> Self {
        Self { opening: true, ..self }
    }

    fn length(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// `None` for a table with nothing in it. Columns that are wholly unknown become a note.
    pub fn grid(&self, with_bars: bool) -> Option<Grid> {
        let mut known = Vec::new();
        let mut missing = Vec::new();
        for column in self.columns.iter().filter(|column| with_bars || !column.heading.is_empty()) {
            if column.cells.iter().all(|cell| cell.kind == Kind::Unknown) {
                missing.push(column.heading.as_str());
            } else {
                known.push(column);
            }
        }
        if known.is_empty() {
            return None;
        }
        let mut grid = if self.sideways { self.turned(&known) } else { self.upright(&known) };
        if !missing.is_empty() {
            grid.note = format!("{} Not known: {}.", self.note, missing.join("; ")).trim().into();
        }
        Some(grid)
    }

    fn upright(&self, columns: &[&Column]) -> Grid {
        Grid {
            headings: Some(columns.iter().map(|column| column.heading.clone()).collect()),
            rows: (0..self.length())
                .map(|row| columns.iter().map(|column| column.cells[row].clone()).collect())
                .collect(),
            numeric: columns.iter().map(|column| column.cells.iter().all(Cell::is_number)).collect(),
            note: self.note.clone(),
        }
    }

    /// Each column becomes a row. With several items, the first column names them.
    fn turned(&self, columns: &[&Column]) -> Grid {
        let mut rows: Vec<Vec<Cell>> = Vec::new();
        for column in columns {
            rows.push(
                [Cell::from(&column.heading)].into_iter().chain(column.cells.iter().cloned()).collect(),
            );
        }
        let mut headings = None;
        if self.length() > 1 {
            headings = Some(rows.remove(0).into_iter().map(|cell| cell.text).collect());
        }
        Grid { headings, rows, numeric: vec![false; self.length() + 1], note: self.note.clone() }
    }
}
