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
    /// Facts about one thing: people see the columns as rows.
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

    pub fn detail(self) -> Self {
        Self { detail: true, ..self }
    }

    pub fn opening(self) -> Self {
        Self { opening: true, ..self }
    }

    /// `None` for a table with nothing in it. A column that is wholly unknown is left out.
    pub fn grid(&self, with_bars: bool) -> Option<Grid> {
        let columns = self.columns.iter().filter(|column| with_bars || !column.heading.is_empty());
        let (known, unknown): (Vec<&Column>, Vec<&Column>) =
            columns.partition(|column| column.cells.iter().any(|cell| cell.kind != Kind::Unknown));
        known.first()?;
        Some(if self.sideways { self.turned(&known, &unknown) } else { self.upright(&known) })
    }

    fn upright(&self, columns: &[&Column]) -> Grid {
        let row = |row: usize| columns.iter().map(|column| column.cells[row].clone()).collect();
        Grid {
            headings: Some(columns.iter().map(|column| column.heading.clone()).collect()),
            rows: (0..columns[0].cells.len()).map(row).collect(),
            numeric: columns.iter().map(|column| column.cells.iter().all(Cell::is_number)).collect(),
            note: self.note.clone(),
        }
    }

    /// A row for each fact, and a note of those that are not known.
    fn turned(&self, known: &[&Column], unknown: &[&Column]) -> Grid {
        let rows = known.iter().map(|fact| vec![Cell::from(&fact.heading), fact.cells[0].clone()]).collect();
        let mut note = self.note.clone();
        if !unknown.is_empty() {
            let labels = Vec::from_iter(unknown.iter().map(|fact| fact.heading.as_str()));
            note = format!("{note} Not known: {}.", labels.join("; ")).trim().into();
        }
        Grid { headings: None, rows, numeric: vec![false; 2], note }
    }
}
