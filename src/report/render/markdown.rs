//! GitHub-flavoured Markdown, findings first.

use crate::base::text::printable;
use crate::report::document::{Commands, Document, Grid};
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

fn table(grid: &Grid) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let headings = grid.headings.as_ref().map_or(vec![String::new(); grid.numeric.len()], |headings| {
        headings.iter().map(|heading| escaped(heading)).collect()
    });
    let rule = grid.numeric.iter().map(|numeric| if *numeric { "--:" } else { "---" }.into()).collect();
    let rows = grid.rows.iter().map(|row| row.iter().map(|cell| escaped(&cell.text)).collect());
    [headings, rule].into_iter().chain(rows).map(line).collect()
}

fn opening(summary: &Summary) -> String {
    let figure = |KeyFigure { label, value, detail }: &KeyFigure| {
        format!("| {} | **{}** | {} |\n", escaped(label), escaped(value), escaped(detail))
    };
    format!(
        "**{}**\n\n|  |  |  |\n| --- | --: | --- |\n{}",
        escaped(&summary.verdict.text),
        String::from_iter(summary.figures.iter().map(figure))
    )
}

pub fn render(document: &Document) -> String {
    let line = |lead: &str, text: &str| {
        if text.is_empty() { String::new() } else { format!("{lead}{}\n", escaped(text)) }
    };
    let list = |title: &str, items: Vec<String>| match items.is_empty() {
        true => String::new(),
        false => format!("## {title}\n\n{}", items.iter().map(|item| line("- ", item)).collect::<String>()),
    };
    let mut blocks = vec![
        line("# ", &document.title),
        document.summary.as_ref().map(opening).unwrap_or_default(),
        line("", document.terms),
        list("Findings", document.findings.clone()),
        list("Warnings", document.warnings.iter().map(ToString::to_string).collect()),
    ];
    for (title, grid) in document.tables.iter().filter_map(|table| Some((&table.title, table.grid(false)?))) {
        blocks.extend([line("## ", title), table(&grid), line("", &grid.note)]);
    }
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
