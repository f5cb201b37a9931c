//! Plain text within 80 columns, without colour, ending in the findings.

use super::columns::{self, GLUE, WIDTH, at_spaces};
use crate::base::text::printable;
use crate::report::document::{Commands, Document, Table};

/// A command between backticks stays on one line.
pub fn wrapped(text: &str, first: &str, later: &str) -> String {
    let glue = |(at, piece): (usize, &str)| {
        if at % 2 == 1 && piece.starts_with("mbfbench ") { piece.replace(' ', GLUE) } else { piece.into() }
    };
    let glued = printable(text).split('`').enumerate().map(glue).collect::<Vec<_>>().join("`");
    textwrap::fill(&glued, at_spaces(WIDTH).initial_indent(first).subsequent_indent(later)).replace(GLUE, " ")
        + "\n"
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
        blocks.push(document.findings.iter().map(|finding| wrapped(&finding.text, "- ", "  ")).collect());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_within_a_sentence_is_never_broken() {
        let command = "`mbfbench run --table-size 4GiB --for 6h`";
        for words in 0..20 {
            let text = wrapped(&format!("{}{command}, and plan again", "word ".repeat(words)), "", "  ");
            assert!(text.contains(command), "{text}");
            assert!(text.lines().all(|line| line.len() <= WIDTH), "{text}");
        }
    }
}
