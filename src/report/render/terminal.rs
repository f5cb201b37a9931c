//! Plain text within 80 columns, without colour, ending in the findings.

use tabled::builder::Builder;
use tabled::settings::object::Columns;
use tabled::settings::{Alignment, Padding, Style};
use textwrap::core::display_width;

use crate::base::text::printable;
use crate::report::document::{Commands, Document, Grid, Table};

pub const WIDTH: usize = 80;
const GAP: usize = 2;

pub fn wrapped(text: &str, first: &str, later: &str) -> String {
    let options = textwrap::Options::new(WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&printable(text), options.initial_indent(first).subsequent_indent(later)) + "\n"
}

fn optional(text: &str, indent: &str) -> String {
    if text.is_empty() { String::new() } else { wrapped(text, indent, indent) }
}

pub fn render(document: &Document) -> String {
    let mut blocks = Vec::from_iter(
        (!document.title.is_empty())
            .then(|| wrapped(&document.title, "", "") + &optional(document.terms, "")),
    );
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
    let fit = |row: &Vec<String>| {
        Vec::from_iter(row.iter().zip(&widths).map(|(text, width)| textwrap::fill(text, *width)))
    };
    let mut table = Builder::from_iter(rows.iter().map(fit)).build();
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

/// Narrows the widest columns: first by folding headings, then text, and figures only at the last.
fn fitted_widths(rows: &[Vec<String>], heading_rows: usize, numeric: &[bool]) -> Vec<usize> {
    const NARROWEST_TEXT: usize = 22;
    let widest = |rows: &[Vec<String>], column: usize| {
        rows.iter().map(|row| display_width(&row[column])).max().unwrap_or(0)
    };
    let longest_word = |column: usize| {
        rows[..heading_rows]
            .iter()
            .flat_map(|row| row[column].split(' '))
            .map(display_width)
            .max()
            .unwrap_or(0)
    };
    let mut widths: Vec<usize> = (0..numeric.len()).map(|column| widest(rows, column).max(1)).collect();
    let content: Vec<usize> = (0..numeric.len())
        .map(|column| widest(&rows[heading_rows..], column).max(longest_word(column)))
        .collect();
    let text = content
        .iter()
        .zip(numeric)
        .map(|(width, numeric)| if *numeric { *width } else { NARROWEST_TEXT.min(*width) })
        .collect();
    for floors in [content, text, vec![2; numeric.len()]] {
        while widths.iter().map(|width| width + GAP).sum::<usize>() > WIDTH {
            let Some(column) = (0..widths.len())
                .filter(|column| widths[*column] > floors[*column])
                .max_by_key(|column| widths[*column])
            else {
                break;
            };
            widths[column] -= 1;
        }
    }
    widths
}
