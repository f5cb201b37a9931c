//! Every table in one rectangle of unrounded numbers. The first column says whose row it is.

use crate::base::text::printable;
use crate::report::cell::{Cell, Raw};
use crate::report::document::{Column, Document, Table};

/// What one release added. Each release's come after the last one's, as scripts also pick by position.
struct Additions {
    sections: &'static [&'static str],
    /// By section and key.
    columns: &'static [(&'static str, &'static str)],
}

const ADDITIONS: [Additions; 2] = [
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
        columns: &[("counts", "running_share"), ("evidence", "independent_repetitions"), ("machine", "microarchitecture"), ("machines", "microarchitecture"), ("machines", "signature"), ("repeats", "ratio")],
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
    let text = printable(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
        "'"
    } else {
        ""
    };
    // Where the separator is a semicolon, a spreadsheet starts a new cell after each.
    ['=', '+', '-', '@']
        .iter()
        .fold(format!("{guard}{text}"), |text, sign| text.replace(&format!(";{sign}"), &format!(";'{sign}")))
}

struct Field {
    key: String,
    value: String,
}

fn fields(key: &str, cell: &Cell) -> Vec<Field> {
    let number = |number: f64| {
        if number != 0.0 && !(1e-6..1e18).contains(&number.abs()) {
            format!("{number:e}")
        } else {
            number.to_string()
        }
    };
    let values = match cell.raw {
        Raw::Ornament => vec![],
        Raw::Unknown => vec![("", String::new())],
        Raw::Text => vec![("", inert(&cell.text))],
        Raw::Count(count) => vec![("", count.to_string())],
        Raw::Number(value) => vec![("", number(value))],
        Raw::Estimate(estimate, source) => {
            let bounds = [("", Some(estimate.value)), ("_low", estimate.low), ("_high", estimate.high)];
            let bounds = bounds.map(|(suffix, value)| (suffix, value.map(number).unwrap_or_default()));
            bounds.into_iter().chain(source.map(|source| ("_source", source.label().into()))).collect()
        }
    };
    values.into_iter().map(|(suffix, value)| Field { key: format!("{key}{suffix}"), value }).collect()
}

pub fn render(document: &Document) -> String {
    let mut tables = Vec::from_iter(&document.tables);
    tables.sort_by_key(|table| section_age(table));
    let (mut rows, mut columns) = (Vec::<Vec<String>>::new(), Vec::new());
    for table in tables {
        let keyed = table.columns.iter().filter(|column| !column.key.is_empty());
        columns.extend(keyed.map(|column| (column_age(table, column), rows.len(), column)));
        rows.resize(rows.len() + table.length(), vec![table.key.into()]);
    }
    columns.sort_by_key(|(added, ..)| *added);
    let mut headings = vec!["section".to_string()];
    for (_, first_row, column) in columns {
        for (row, cell) in rows[first_row..].iter_mut().zip(&column.cells) {
            for Field { key, value } in fields(&column.key, cell) {
                let at = headings.iter().position(|heading| *heading == key).unwrap_or(headings.len());
                headings.extend((at == headings.len()).then_some(key));
                row.resize(row.len().max(at + 1), String::new());
                row[at] = value;
            }
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let width = headings.len();
    for mut row in [headings].into_iter().chain(rows) {
        row.resize(width, String::new());
        // Rows of one width cannot fail to go into memory.
        let _ = writer.write_record(row);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}
