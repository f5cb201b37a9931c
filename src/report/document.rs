//! A result as people read it, in a form that a terminal, Markdown and HTML can all show.

use super::chart::Figure;
pub use super::summary::Commands;
use super::summary::Summary;
pub use super::table::{Grid, Rows, Table};
use crate::base::warning::Warning;

/// All its text is plain. Each renderer escapes all of it.
#[derive(Default)]
pub struct Document {
    pub title: String,
    /// What its symbols mean.
    pub terms: &'static str,
    pub summary: Option<Summary>,
    pub findings: Vec<Finding>,
    pub warnings: Vec<Warning>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    pub commands: Vec<Commands>,
    pub method: Vec<String>,
    /// The key of the JSON that `--format csv` prints, where the whole is more than one row.
    pub main_section: Option<&'static str>,
}

/// One thing that a result shows, worded once for all formats.
pub struct Finding {
    pub text: String,
    pub on_first_screen: bool,
}

impl Finding {
    pub fn main(text: String) -> Self {
        Self { text, on_first_screen: true }
    }
}

impl<T: Into<String>> From<T> for Finding {
    fn from(text: T) -> Self {
        Self { text: text.into(), on_first_screen: false }
    }
}

impl Document {
    pub fn with_findings(mut self, findings: impl IntoIterator<Item = impl Into<Finding>>) -> Self {
        self.findings.extend(findings.into_iter().map(Into::into));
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
