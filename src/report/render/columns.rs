//! A table within a terminal's width. No figure and no name is broken: a table that is too wide is split.

use std::collections::BTreeSet;

use tabled::builder::Builder;
use tabled::settings::formatting::AlignmentStrategy;
use tabled::settings::object::Columns;
use tabled::settings::{Alignment, Padding, Style};
use textwrap::core::display_width;

use crate::base::text::printable;
use crate::report::document::Grid;

pub const WIDTH: usize = 80;
const GAP: usize = 2;
/// Prose that is folded narrower than this is hard to read.
const NARROWEST_PROSE: usize = 28;
/// The labels of a list of facts give way further, to a hash beside them.
const NARROWEST_LABEL: usize = 12;
/// No more columns than this are repeated in each part of a split table.
const MOST_REPEATED: usize = 5;

#[derive(Clone)]
struct Column {
    heading: Option<String>,
    cells: Vec<String>,
    is_numeric: bool,
    /// What it takes with its heading folded, and with its prose folded too.
    body_width: usize,
    least_width: usize,
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a str>) -> usize {
    texts.into_iter().map(display_width).max().unwrap_or(0)
}

impl Column {
    fn new(grid: &Grid, at: usize) -> Self {
        let heading = grid.headings.as_ref().map(|headings| printable(&headings[at]));
        let heading_word = widest(heading.as_deref().unwrap_or_default().split(' ')).max(1);
        let mut column = Self {
            heading,
            cells: Vec::new(),
            is_numeric: grid.numeric[at],
            body_width: heading_word,
            least_width: heading_word,
        };
        for row in &grid.rows {
            let text = printable(&row[at].text);
            let width = display_width(&text);
            let narrowest =
                if at == 0 && grid.headings.is_none() { NARROWEST_LABEL } else { NARROWEST_PROSE };
            let is_prose = !row[at].is_number() && !grid.holds_names[at];
            let least = if is_prose { widest(text.split(' ')).max(narrowest).min(width) } else { width };
            column.body_width = column.body_width.max(width);
            column.least_width = column.least_width.max(least.min(WIDTH - GAP));
            column.cells.push(text);
        }
        column
    }

    fn full_width(&self) -> usize {
        self.body_width.max(widest(self.heading.as_deref()))
    }
}

fn least_width(columns: &[Column]) -> usize {
    columns.iter().map(|column| column.least_width + GAP).sum()
}

fn fits(columns: &[Column]) -> bool {
    least_width(columns) <= WIDTH
}

/// How many of the first columns it takes to tell the rows apart.
fn naming_columns(columns: &[Column]) -> usize {
    let rows = columns[0].cells.len();
    for count in 1..columns.len().min(MOST_REPEATED + 1) {
        let name = |row: usize| columns[..count].iter().map(|column| &column.cells[row]).collect::<Vec<_>>();
        if (0..rows).map(name).collect::<BTreeSet<_>>().len() == rows {
            return count;
        }
    }
    1
}

/// As few parts as will fit, as even as can be, each of which starts with `names`.
fn parts(names: &[Column], others: &[Column]) -> Vec<Vec<Column>> {
    let fewest = parts_within(WIDTH, names, others);
    let mut narrower = (WIDTH / 2..WIDTH).map(|width| parts_within(width, names, others));
    narrower.find(|parts| parts.len() == fewest.len()).unwrap_or(fewest)
}

fn parts_within(width: usize, names: &[Column], others: &[Column]) -> Vec<Vec<Column>> {
    let mut parts = Vec::new();
    let mut part = names.to_vec();
    for column in others {
        part.push(column.clone());
        if least_width(&part) > width && part.len() > names.len() + 1 {
            part.pop();
            parts.push(part);
            part = [names, std::slice::from_ref(column)].concat();
        }
    }
    parts.push(part);
    parts
}

pub fn lay_out(grid: &Grid) -> String {
    let columns: Vec<Column> = (0..grid.numeric.len()).map(|at| Column::new(grid, at)).collect();
    if fits(&columns) || columns.len() == 1 {
        return lines(&columns, &[]);
    }
    let (names, others) = columns.split_at(naming_columns(&columns));
    let beside_names = parts(names, others);
    let texts: Vec<String> = if beside_names.iter().all(|part| fits(part)) {
        beside_names.iter().map(|part| lines(part, &[])).collect()
    } else {
        // The names leave no room beside them, so each gets a line of its own.
        let name =
            |row: usize| names.iter().map(|column| column.cells[row].as_str()).collect::<Vec<_>>().join(", ");
        let titles: Vec<String> = (0..grid.rows.len()).map(name).collect();
        parts(&[], others).iter().map(|part| lines(part, &titles)).collect()
    };
    texts.join("\n")
}

/// Headings are folded first, and then prose.
fn widths(columns: &[Column]) -> Vec<usize> {
    let mut widths: Vec<usize> = columns.iter().map(Column::full_width).collect();
    let floors: [fn(&Column) -> usize; 2] = [|column| column.body_width, |column| column.least_width];
    for floor in floors {
        while widths.iter().map(|width| width + GAP).sum::<usize>() > WIDTH {
            let above_floor = (0..widths.len()).filter(|at| widths[*at] > floor(&columns[*at]));
            let Some(widest) = above_floor.max_by_key(|at| widths[*at]) else { break };
            widths[widest] -= 1;
        }
    }
    widths
}

fn folded(text: &str, width: usize) -> String {
    let options = textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(text, options.wrap_algorithm(textwrap::WrapAlgorithm::FirstFit))
}

/// `titles` has one for each row, to stand above it, or none at all.
fn lines(columns: &[Column], titles: &[String]) -> String {
    let widths = widths(columns);
    let has_headings = columns[0].heading.is_some();
    let mut rows = vec![Vec::new(); usize::from(has_headings) + columns[0].cells.len()];
    for (column, width) in columns.iter().zip(widths) {
        for (row, text) in rows.iter_mut().zip(column.heading.iter().chain(&column.cells)) {
            row.push(folded(text, width));
        }
    }
    let mut table = Builder::from(rows.clone()).build();
    table.with(Style::empty()).with(Padding::new(GAP, 0, 0, 0));
    for at in (0..columns.len()).filter(|at| columns[*at].is_numeric) {
        table.modify(Columns::one(at), (Alignment::right(), AlignmentStrategy::PerLine));
    }
    let rule = "─".repeat(table.total_width().saturating_sub(GAP));
    let table = table.to_string();
    let mut laid_out = table.lines();
    let mut text = String::new();
    for (at, row) in rows.iter().enumerate() {
        if let Some(title) = at.checked_sub(has_headings.into()).and_then(|row| titles.get(row)) {
            text += &format!("{}:\n", folded(title, WIDTH - 1));
        }
        let height = row.iter().map(|cell| cell.lines().count()).max().unwrap_or(0).max(1);
        for line in laid_out.by_ref().take(height) {
            text += &format!("{}\n", line.trim_end());
        }
        if has_headings && at == 0 {
            text += &format!("{}{rule}\n", " ".repeat(GAP));
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::base::estimate::Estimate;
    use crate::report::document::Table;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(27), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn every_name_and_figure_stays_whole_within_the_width(
            names in prop::collection::vec("[a-z][a-z -]{0,70}[a-z]", 1..4),
            sizes in prop::collection::vec(0.01..1e12f64, 1..9),
        ) {
            let figure = |size: f64| Estimate::between(size, 0.7 * size, 1.3 * size);
            let mut rows = Table::of("t", "", &names).column("name", "machine", |name| name);
            for &size in &sizes {
                rows = rows.column("ns", "a heading of several words", move |_| figure(size));
            }
            let table = rows.column("why", "why", |_| "word ".repeat(30) + "end").done();
            let text = lay_out(&table.grid(true).unwrap());
            prop_assert!(text.lines().all(|line| display_width(line) <= WIDTH), "{text}");
            for whole in names.iter().cloned().chain(sizes.iter().map(|size| figure(*size).to_string())) {
                prop_assert!(text.contains(&whole), "{whole} in\n{text}");
            }
            prop_assert!(text.matches("end").count() >= names.len());
        }
    }

    #[test]
    fn each_part_repeats_the_columns_that_tell_the_rows_apart() {
        let mut rows =
            Table::of("t", "", &[1u32, 2]).column("a", "same", |_| "x").column("b", "row", |row| *row);
        for _ in 0..4 {
            rows = rows.column("c", "wide", |_| "y".repeat(30));
        }
        let text = lay_out(&rows.done().grid(true).unwrap());
        assert_eq!(text.matches("same  row  wide").count(), 2, "{text}");
    }
}
