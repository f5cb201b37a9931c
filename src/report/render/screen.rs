//! A summary for a terminal, with its verdicts in colour. `anstream` takes that out for a pipe.

use anstyle::{AnsiColor, Style};

use super::terminal::{self, wrapped};
use crate::base::text::{counted, printable};
use crate::base::warning::Warning;
use crate::profile::cost::Outcome;
use crate::report::document::Document;
use crate::report::summary::{KeyFigure, Statement, Summary};

/// The most that a command prints by default, its warnings included.
pub const LINES: usize = 50;

/// A claim's text starts in this column, after the longest verdict.
const CLAIM_INDENT: usize = 16;

fn painted(text: &str, outcome: Option<Outcome>) -> String {
    let style = match outcome {
        None => Style::new(),
        Some(Outcome::Holds) => AnsiColor::Green.on_default(),
        Some(Outcome::Open) => AnsiColor::Yellow.on_default(),
        Some(Outcome::Fails) => AnsiColor::Red.on_default(),
    };
    let style = style.bold();
    text.lines().map(|line| format!("{style}{line}{style:#}\n")).collect()
}

/// The verdict and its figures, with which `--verbose` ends.
pub fn answer(document: &Document, summary: &Summary) -> String {
    let mut blocks = vec![verdict(summary), figures(&summary.figures)];
    blocks.extend(document.opening().filter_map(terminal::table));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn verdict(summary: &Summary) -> String {
    let mut lines = painted(&wrapped(&summary.verdict.text, "", ""), summary.tone());
    for statement @ Statement { outcome, text, .. } in &summary.claims {
        let word = statement.word();
        let start = format!("{:<CLAIM_INDENT$}", format!("  {word}"));
        let claim = wrapped(text, &start, &" ".repeat(CLAIM_INDENT));
        lines += &claim.replacen(word, painted(word, *outcome).trim_end(), 1);
    }
    lines
}

fn figures(figures: &[KeyFigure]) -> String {
    let labels = figures.iter().map(|figure| figure.label.chars().count()).max().unwrap_or(0);
    let values = figures.iter().map(|figure| figure.value.chars().count()).max().unwrap_or(0);
    let mut lines = String::new();
    for KeyFigure { label, value, detail } in figures {
        let start = format!("  {label:<labels$}  {value:>values$}  ");
        lines += wrapped(detail, &start, &" ".repeat(start.chars().count())).trim_end();
        lines.push('\n');
    }
    if figures.iter().any(|figure| figure.detail.contains('–')) {
        lines += "  Ranges are 95% confidence intervals.\n";
    }
    lines
}

pub fn render(document: &Document, summary: &Summary) -> String {
    let main = document.findings.iter().filter(|finding| finding.on_first_screen);
    let mut closing: String = main.map(|finding| wrapped(&finding.text, "", "")).collect();
    closing.extend(summary.next.as_ref().map(terminal::commands));
    let mut blocks = vec![
        wrapped(&document.title, "", ""),
        answer(document, summary),
        summary.picture.iter().map(|line| format!("  {}\n", printable(line))).collect(),
        summary.table.as_ref().and_then(terminal::table).unwrap_or_default(),
        closing,
    ];
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

/// As many warnings as fit in `room` lines, but always the first, and a count of the rest.
pub fn warnings(warnings: &[Warning], room: usize) -> String {
    let mut text = String::new();
    let mut lines = 0;
    for (at, warning) in warnings.iter().enumerate() {
        let next = wrapped(&warning.to_string(), "warning: ", "  ");
        let left = warnings.len() - at;
        lines += next.lines().count();
        if at > 0 && lines + usize::from(left > 1) > room {
            return text + &format!("warning: --verbose shows {}\n", counted(left, "more warning"));
        }
        text += &next;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_never_comes_from_a_name_and_is_never_green_around_a_failure() {
        let claims = vec![Statement::new(Outcome::Fails, "a claim")];
        let summary =
            Summary { verdict: Statement::new(Outcome::Holds, "by \x1b[31m"), claims, ..Summary::default() };
        assert_eq!(
            verdict(&summary),
            "\x1b[1m\x1b[33mby \\u{1b}[31m\x1b[0m\n  \x1b[1m\x1b[31mfails\x1b[0m         a claim\n"
        );
    }
}
