//! GitHub-flavoured Markdown, findings first.

use crate::base::text::printable;
use crate::report::document::{Commands, Document, Grid, Table};
use crate::report::summary::{KeyFigure, Summary};

fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for c in printable(text).trim().chars() {
        // What would begin a list, if it began a line.
        let marks_list = matches!(c, '-' | '+') && safe.is_empty()
            || matches!(c, '.' | ')')
                && !safe.is_empty()
                && safe.bytes().all(|byte| byte.is_ascii_digit())
                && text.trim()[safe.len() + 1..].starts_with(' ');
        match c {
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '&' => safe.push_str("&amp;"),
            _ if marks_list || "\\`*_[]|~#$@".contains(c) => safe.extend(['\\', c]),
            _ => safe.push(c),
        }
    }
    safe.replace("://", "\\://").replace("www.", "www\\.")
}

fn row<'a>(cells: impl Iterator<Item = &'a String>) -> String {
    let cells: Vec<String> = cells.map(|cell| escaped(cell)).collect();
    format!("| {} |\n", cells.join(" | "))
}

fn table(grid: &Grid) -> String {
    let blank = vec![String::new(); grid.numeric.len()];
    let mut text = row(grid.headings.as_ref().unwrap_or(&blank).iter());
    for numeric in &grid.numeric {
        text += if *numeric { "| --: " } else { "| --- " };
    }
    text += "|\n";
    for cells in &grid.rows {
        text += &row(cells.iter().map(|cell| &cell.text));
    }
    text
}

fn opening(summary: &Summary) -> String {
    let mut text = format!("**{}**\n\n", escaped(&summary.verdict.text));
    for claim in &summary.claims {
        let word = if claim.word().is_empty() { String::new() } else { format!("**{}**: ", claim.word()) };
        text += &format!("- {word}{}\n", escaped(&claim.text));
    }
    if summary.figures.is_empty() {
        return text.trim_end().to_string() + "\n";
    }
    if !summary.claims.is_empty() {
        text += "\n";
    }
    text += "|  |  |  |\n| --- | --: | --- |\n";
    for KeyFigure { label, value, detail } in &summary.figures {
        text += &format!("| {} | **{}** | {} |\n", escaped(label), escaped(value), escaped(detail));
    }
    text
}

/// Empty if the text is.
fn line(lead: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("{lead}{}\n", escaped(text)) }
}

fn list(title: &str, items: Vec<String>) -> String {
    let lines: String = items.iter().map(|item| line("- ", item)).collect();
    if lines.is_empty() { lines } else { format!("## {title}\n\n{lines}") }
}

fn section(of: &Table) -> Vec<String> {
    let Some(grid) = of.grid(false) else { return Vec::new() };
    vec![line("## ", &of.title), table(&grid), line("", &grid.note)]
}

pub fn render(document: &Document) -> String {
    let mut blocks = vec![line("# ", &document.title)];
    blocks.extend(document.summary.as_ref().map(opening));
    blocks.extend(document.opening().flat_map(section));
    blocks.extend([
        line("", document.terms),
        list("Findings", document.findings.iter().map(|finding| finding.text.clone()).collect()),
        list("Warnings", document.warnings.iter().map(ToString::to_string).collect()),
    ]);
    blocks.extend(document.body().flat_map(section));
    blocks.push(list("Method", document.method.clone()));
    for Commands { caption, lines: commands } in &document.commands {
        blocks.extend([
            line("", caption),
            commands.iter().map(|command| format!("    {}\n", printable(command))).collect(),
        ]);
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}
