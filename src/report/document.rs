//! A result in a form that every format can show, so that all carry the same figures.

use super::chart::Figure;
pub use super::summary::Commands;
use super::summary::Summary;
pub use super::table::{Column, Grid, Rows, Table};
use crate::base::warning::Warning;

/// All its text is plain. Each renderer escapes all of it.
#[derive(Default)]
pub struct Document {
    pub title: String,
    /// What its symbols mean.
    pub terms: &'static str,
    pub summary: Option<Summary>,
    pub findings: Vec<String>,
    pub warnings: Vec<Warning>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    pub commands: Vec<Commands>,
    pub method: Vec<String>,
}

/// One thing that a result shows, worded once for all formats.
pub struct Finding {
    text: String,
    on_first_screen: bool,
}

impl Finding {
    pub fn main(text: String) -> Self {
        Self { text, on_first_screen: true }
    }

    pub fn detail(text: String) -> Self {
        Self { text, on_first_screen: false }
    }
}

impl Document {
    /// The first screen gets the main ones, and every longer format gets all.
    pub fn with_findings(mut self, findings: Vec<Finding>) -> Self {
        for Finding { text, on_first_screen } in findings {
            if on_first_screen && let Some(summary) = &mut self.summary {
                summary.notes.push(text.clone());
            }
            self.findings.push(text);
        }
        self
    }

    /// The tables that stand under the verdict.
    pub fn opening(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().filter(|table| table.opening)
    }

    /// The other tables.
    pub fn body(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().filter(|table| !table.opening)
    }

    pub fn of(tables: impl IntoIterator<Item = Table>) -> Self {
        Self { tables: tables.into_iter().collect(), ..Self::default() }
    }
}
