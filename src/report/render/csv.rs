//! Every table in one rectangle of unrounded numbers. The first column says whose row it is.

use std::collections::BTreeSet;

use crate::base::error::{Result, ensure};
use crate::base::text::{excerpt, printable};
use crate::report::cell::{Cell, Raw};
use crate::report::document::{Column, Document, Table};

/// What one release added. Each release's come after the last one's, as scripts also pick by position.
struct Additions {
    sections: &'static [&'static str],
    /// By section and key.
    columns: &'static [(&'static str, &'static str)],
}

const ADDITIONS: [Additions; 3] = [
    Additions {
        sections: &[
            "answers",
            "check",
            "evidence",
            "levels",
            "remote_steps",
            "request",
            "step_parts",
            "sustained",
        ],
        columns: &[
            ("caches", "flagged"),
            ("conditions", "local_share"),
            ("conditions", "table_copies"),
            ("machine", "numa_node"),
            ("machines", "own_memory_ns_per_step"),
            ("mbound_peers", "miss_chance_at_most"),
            ("plan", "cold_start_deadline_seconds"),
            ("plan", "content_seconds"),
            ("plan", "fastest_cheat_seconds"),
            ("plan", "loaded_deadline_seconds"),
            ("plan", "share_enforced"),
            ("plan", "table_load_seconds"),
            ("profiles", "block"),
            ("range_peers", "miss_chance_at_most"),
            ("time_shift", "content"),
        ],
    },
    Additions {
        sections: &["gate", "provers", "recommended", "walk_misses"],
        columns: &[
            ("counts", "running_share"),
            ("evidence", "independent_repetitions"),
            ("machine", "microarchitecture"),
            ("repeats", "ratio"),
        ],
    },
    Additions {
        sections: &[
            "deadline",
            "differing_files",
            "goal_conditions",
            "holds_against",
            "recommended_peers",
            "storage",
        ],
        columns: &[
            ("conditions", "clock_limit_share"),
            ("conditions", "on_battery"),
            ("machines", "is_upper_bound"),
            ("limits", "table_to_use_bytes"),
            ("machines", "older_prover"),
        ],
    },
];

/// The release that added a section, counting the first as 0.
fn section_age(table: &Table) -> usize {
    ADDITIONS.iter().position(|added| added.sections.contains(&table.key)).map_or(0, |at| at + 1)
}

fn column_age(table: &Table, column: &Column) -> usize {
    let added_in = ADDITIONS.iter().position(|added| added.columns.contains(&(table.key, &column.key)));
    added_in.map_or(section_age(table), |at| at + 1)
}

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

/// Each with what it adds to its column's key.
fn fields(cell: &Cell) -> Vec<(&'static str, String)> {
    match cell.raw {
        Raw::Ornament => vec![],
        Raw::Unknown => vec![("", String::new())],
        Raw::Text => vec![("", inert(&cell.text))],
        Raw::Count(count) => vec![("", count.to_string())],
        Raw::Number(value) => vec![("", number(value))],
        Raw::Estimate(estimate, source) => {
            let mut fields = vec![
                ("", number(estimate.value)),
                ("_low", estimate.low.map(number).unwrap_or_default()),
                ("_high", estimate.high.map(number).unwrap_or_default()),
            ];
            fields.extend(source.map(|source| ("_source", source.label().into())));
            fields
        }
    }
}

/// Rows that gain columns as cells are put into them.
#[derive(Default)]
struct Rectangle {
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Rectangle {
    fn put(&mut self, row: usize, key: String, value: String) {
        let column = match self.headings.iter().position(|heading| *heading == key) {
            Some(column) => column,
            None => {
                self.headings.push(key);
                self.headings.len() - 1
            }
        };
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        let cells = &mut self.rows[row];
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = value;
    }

    fn put_column(&mut self, first_row: usize, column: &Column) {
        if column.key.is_empty() {
            return;
        }
        for (row, cell) in (first_row..).zip(&column.cells) {
            for (suffix, value) in fields(cell) {
                self.put(row, format!("{}{suffix}", column.key), value);
            }
        }
    }

    fn into_text(self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let width = self.headings.len();
        for mut row in [self.headings].into_iter().chain(self.rows) {
            row.resize(width, String::new());
            // Rows of one width cannot fail to go into memory.
            let _ = writer.write_record(row);
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }
}

pub fn render(document: &Document) -> String {
    let mut tables: Vec<&Table> = document.tables.iter().filter(|table| !table.key.is_empty()).collect();
    tables.sort_by_key(|table| section_age(table));
    let mut rectangle = Rectangle { headings: vec!["section".into()], rows: Vec::new() };
    let mut columns = Vec::new();
    for table in tables {
        let first_row = rectangle.rows.len();
        columns.extend(table.columns.iter().map(|column| (column_age(table, column), first_row, column)));
        rectangle.rows.resize(first_row + table.length(), vec![table.key.into()]);
    }
    columns.sort_by_key(|(age, ..)| *age);
    for (_, first_row, column) in columns {
        rectangle.put_column(first_row, column);
    }
    rectangle.into_text()
}

/// One table alone, with only its own columns.
pub fn render_section(document: &Document, section: &str) -> Result<String> {
    let mut rectangle = Rectangle::default();
    let mut others = BTreeSet::new();
    for table in document.tables.iter().filter(|table| !table.key.is_empty()) {
        if table.key != section {
            others.insert(table.key);
            continue;
        }
        let first_row = rectangle.rows.len();
        for column in &table.columns {
            rectangle.put_column(first_row, column);
        }
        if rectangle.headings.is_empty() {
            rectangle.headings =
                table.columns.iter().map(|column| column.key.clone()).filter(|key| !key.is_empty()).collect();
        }
    }
    let others: Vec<&str> = others.into_iter().collect();
    let choices = others.join(", ");
    let shown = excerpt(section);
    ensure!(
        !rectangle.headings.is_empty(),
        "this result has no section '{shown}'",
        "give --section one of {choices}"
    );
    Ok(rectangle.into_text())
}
