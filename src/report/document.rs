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

impl Document {
    pub fn of(tables: impl IntoIterator<Item = Table>) -> Self {
        Self { tables: tables.into_iter().collect(), ..Self::default() }
    }
}
