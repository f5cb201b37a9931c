//! A table within a terminal's width. Headings and prose are folded, but no figure and no word is broken.

use tabled::builder::Builder;
use tabled::settings::formatting::AlignmentStrategy;
use tabled::settings::object::Columns;
use tabled::settings::style::HorizontalLine;
use tabled::settings::{Alignment, Padding, Style};
use textwrap::core::display_width;

use crate::base::text::printable;
use crate::report::cell::Cell;
use crate::report::document::Grid;

pub const WIDTH: usize = 80;
/// A space at which no line ends.
pub const GLUE: &str = "\u{a0}";
const GAP: usize = 2;
/// Prose is folded narrower than this only as a last resort.
const READABLE: usize = 28;

/// Folding that leaves names with hyphens whole.
pub fn at_spaces(width: usize) -> textwrap::Options<'static> {
    textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation)
}

/// A figure can be folded only before its interval.
fn foldable(cell: &Cell) -> String {
    let text = printable(&cell.text);
    if cell.is_number() { text.replace(' ', GLUE).replace(&format!("{GLUE}("), " (") } else { text }
}

/// Headings give way first, then long prose, and then all that can. `None` if that is not enough.
fn widths(rows: &[Vec<String>], headings: usize) -> Option<Vec<usize>> {
    let column = |at: usize| rows.iter().map(move |row| row[at].as_str());
    let word = |at| column(at).flat_map(|text| text.split(' ')).map(display_width).max().unwrap_or(0).max(1);
    let whole = |at, skipped| column(at).skip(skipped).map(display_width).fold(word(at), usize::max);
    let mut widths: Vec<usize> = (0..rows[0].len()).map(|at| whole(at, 0)).collect();
    let fits = |widths: &[usize]| widths.iter().map(|width| width + GAP).sum::<usize>() <= WIDTH;
    for most in [WIDTH, READABLE, 0] {
        let floors = Vec::from_iter((0..widths.len()).map(|at| whole(at, headings).min(most).max(word(at))));
        while !fits(&widths)
            && let Some(widest) =
                (0..widths.len()).filter(|at| widths[*at] > floors[*at]).max_by_key(|at| widths[*at])
        {
            widths[widest] -= 1;
        }
    }
    fits(&widths).then_some(widths)
}

pub fn lay_out(grid: &Grid) -> String {
    let headings = grid.headings.iter().map(|headings| headings.iter().map(|text| printable(text)).collect());
    let rows: Vec<Vec<String>> =
        headings.chain(grid.rows.iter().map(|row| row.iter().map(foldable).collect())).collect();
    let has_headings = grid.headings.is_some();
    let Some(widths) = widths(&rows, has_headings.into()) else { return row_by_row(grid) };
    let folded =
        |(text, width): (&String, &usize)| textwrap::fill(text, at_spaces(*width)).replace(GLUE, " ");
    let mut table = Builder::from_iter(rows.iter().map(|row| row.iter().zip(&widths).map(folded))).build();
    table.with(Style::empty()).with(Padding::new(GAP, 0, 0, 0));
    if has_headings {
        table.with(Style::empty().horizontals([(1, HorizontalLine::new('─'))]));
    }
    for at in (0..widths.len()).filter(|at| grid.numeric[*at]) {
        table.modify(Columns::one(at), (Alignment::right(), AlignmentStrategy::PerLine));
    }
    let indented = table.to_string().replace("\n──", "\n  ");
    indented.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// For a table that is too wide to fold: a line for each cell.
fn row_by_row(grid: &Grid) -> String {
    let mut text = String::new();
    for row in &grid.rows {
        for (at, cell) in row.iter().enumerate() {
            let label = grid.headings.as_ref().map(|headings| format!("{}: ", headings[at]));
            let indent = if at == 0 { "  " } else { "    " };
            let line = printable(&label.unwrap_or_default()) + &foldable(cell);
            text +=
                &textwrap::fill(&line, at_spaces(WIDTH).initial_indent(indent).subsequent_indent("      "));
            text += "\n";
        }
    }
    text.replace(GLUE, " ")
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
            let mut rows = Table::of("", &names).column("machine", |name| name);
            for &size in &sizes {
                rows = rows.column("a heading of several words", move |_| figure(size));
            }
            let table = rows.column("why", |_| "word ".repeat(30) + "end").done();
            let text = lay_out(&table.grid(true).unwrap());
            prop_assert!(text.lines().all(|line| display_width(line) <= WIDTH), "{text}");
            let figures = Vec::from_iter(sizes.iter().map(|size| figure(*size).to_string()));
            for whole in names.iter().chain(&figures).flat_map(|text| text.split(' ')) {
                prop_assert!(text.contains(whole), "{whole} in\n{text}");
            }
            prop_assert!(text.matches("end").count() >= names.len());
        }
    }
}
