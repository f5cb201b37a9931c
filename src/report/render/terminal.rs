//! Plain text within 80 columns, without colour, ending in the findings.

use super::columns::{self, WIDTH};
use crate::base::text::printable;
use crate::report::document::{Commands, Document, Table};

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
    blocks.extend(document.body().filter(|table| !table.detail).filter_map(table));
    if !document.findings.is_empty() {
        blocks.push(document.findings.iter().map(|finding| wrapped(finding, "- ", "  ")).collect());
    }
    blocks.extend(document.commands.iter().map(commands));
    blocks.join("\n")
}

pub fn table(table: &Table) -> Option<String> {
    let grid = table.grid(true)?;
    Some(optional(&table.title, "") + &columns::lay_out(&grid) + &optional(&grid.note, "  "))
}

/// Commands stay on one line each, to be pasted.
pub fn commands(Commands { caption, lines }: &Commands) -> String {
    wrapped(caption, "", "") + &String::from_iter(lines.iter().map(|line| format!("  {}\n", printable(line))))
}
