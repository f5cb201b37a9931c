//! Plain text within 80 columns, without colour, ending in the findings.

use tabled::builder::Builder;
use tabled::settings::object::Columns;
use tabled::settings::{Alignment, Padding, Style};
use textwrap::core::display_width;

use crate::base::text::printable;
use crate::report::document::{Commands, Document, Grid, Table};

pub const WIDTH: usize = 80;
const GAP: usize = 2;
/// Text that is folded narrower than this is hard to read.
const NARROWEST_TEXT: usize = 22;
/// It holds one wide character.
const NARROWEST_COLUMN: usize = 2;

pub fn wrapped(text: &str, first: &str, later: &str) -> String {
    let options = textwrap::Options::new(WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&printable(text), options.initial_indent(first).subsequent_indent(later)) + "\n"
}

fn optional(text: &str, indent: &str) -> String {
    if text.is_empty() { String::new() } else { wrapped(text, indent, indent) }
}

pub fn render(document: &Document) -> String {
    let mut blocks = Vec::new();
    if !document.title.is_empty() {
        blocks.push(wrapped(&document.title, "", "") + &optional(document.terms, ""));
    }
    blocks.extend(document.tables.iter().filter(|table| !table.detail).filter_map(table));
    if !document.findings.is_empty() {
        blocks.push(document.findings.iter().map(|finding| wrapped(finding, "- ", "  ")).collect());
    }
    blocks.extend(document.commands.iter().map(commands));
    blocks.join("\n")
}

pub fn table(table: &Table) -> Option<String> {
    let grid = table.grid(true)?;
    Some(optional(&table.title, "") + &lay_out(&grid) + &optional(&grid.note, "  "))
}

/// Commands stay on one line each, to be pasted.
pub fn commands(Commands { caption, lines }: &Commands) -> String {
    wrapped(caption, "", "") + &String::from_iter(lines.iter().map(|line| format!("  {}\n", printable(line))))
}

fn lay_out(grid: &Grid) -> String {
    let body = grid.rows.iter().map(|row| row.iter().map(|cell| printable(&cell.text)).collect());
    let headings =
        grid.headings.iter().map(|headings| headings.iter().map(|heading| printable(heading)).collect());
    let rows: Vec<Vec<String>> = headings.chain(body).collect();
    let widths = fitted_widths(&rows, usize::from(grid.headings.is_some()), &grid.numeric);
    let mut builder = Builder::new();
    for row in &rows {
        builder.push_record(row.iter().zip(&widths).map(|(text, width)| textwrap::fill(text, *width)));
    }
    let mut table = builder.build();
    match grid.headings {
        Some(_) => {
            table.with(Style::empty().horizontals([(1, tabled::settings::style::HorizontalLine::new('─'))]))
        }
        None => table.with(Style::empty()),
    };
    table.with(Padding::new(GAP, 0, 0, 0));
    for column in (0..widths.len()).filter(|column| grid.numeric[*column]) {
        table.modify(
            Columns::one(column),
            (Alignment::right(), tabled::settings::formatting::AlignmentStrategy::PerLine),
        );
    }
    table
        .to_string()
        .lines()
        .map(|line| {
            line.replacen("──", if line.starts_with('─') { "  " } else { "──" }, 1).trim_end().to_string()
                + "\n"
        })
        .collect()
}

fn widest<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    texts.map(display_width).max().unwrap_or(0)
}

/// Narrows the widest columns: first by folding headings, then text, and figures only at the last.
fn fitted_widths(rows: &[Vec<String>], heading_rows: usize, numeric: &[bool]) -> Vec<usize> {
    let (headings, body) = rows.split_at(heading_rows);
    let mut widths = Vec::new();
    let mut with_headings_folded = Vec::new();
    let mut with_text_folded = Vec::new();
    let mut with_intervals_folded = Vec::new();
    for (column, is_numeric) in numeric.iter().enumerate() {
        widths.push(widest(rows.iter().map(|row| row[column].as_str())).max(1));
        let heading_word = widest(headings.iter().flat_map(|row| row[column].split(' ')));
        let content = widest(body.iter().map(|row| row[column].as_str())).max(heading_word);
        let word = widest(rows.iter().flat_map(|row| row[column].split(' ')));
        with_headings_folded.push(content);
        with_text_folded.push(if *is_numeric { content } else { content.min(NARROWEST_TEXT) });
        with_intervals_folded.push(word.min(NARROWEST_TEXT));
    }
    for floors in
        [with_headings_folded, with_text_folded, with_intervals_folded, vec![NARROWEST_COLUMN; numeric.len()]]
    {
        narrow(&mut widths, &floors);
    }
    widths
}

/// Takes from the widest column that is above its floor, until the table fits.
fn narrow(widths: &mut [usize], floors: &[usize]) {
    while widths.iter().map(|width| width + GAP).sum::<usize>() > WIDTH {
        let above_floor = (0..widths.len()).filter(|column| widths[*column] > floors[*column]);
        let Some(column) = above_floor.max_by_key(|column| widths[*column]) else { return };
        widths[column] -= 1;
    }
}
