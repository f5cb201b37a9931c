//! A summary for a terminal, with its verdicts in colour where that is wanted.

use super::terminal::{self, wrapped};
use crate::base::text::{counted, printable};
use crate::base::warning::Warning;
use crate::profile::cost::Outcome;
use crate::report::document::Document;
use crate::report::summary::{KeyFigure, Statement, Summary};

/// The most that a command prints by default, its warnings included.
pub const LINES: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Plain,
    Ansi,
}

fn painted(text: String, outcome: Option<Outcome>, colour: Colour) -> String {
    let code = outcome.map_or("1", |outcome| ["1;32", "1;33", "1;31"][outcome as usize]);
    if colour == Colour::Plain {
        text
    } else {
        text.lines().map(|line| format!("\x1b[{code}m{line}\x1b[0m\n")).collect()
    }
}

pub fn verdict(summary: &Summary, colour: Colour) -> String {
    let claim = |Statement { outcome, text }: &Statement| {
        let word = outcome.map_or("", Outcome::label);
        let line = wrapped(text, &format!("  {word:<14}"), &" ".repeat(16));
        line.replacen(word, painted(word.into(), *outcome, colour).trim_end(), 1)
    };
    painted(wrapped(&summary.verdict.text, "", ""), summary.verdict.outcome, colour)
        + &String::from_iter(summary.claims.iter().map(claim))
}

fn figures(figures: &[KeyFigure]) -> String {
    let widest = |text: fn(&KeyFigure) -> &String| {
        figures.iter().map(|figure| text(figure).chars().count()).max().unwrap_or(0)
    };
    let (labels, values) = (widest(|figure| &figure.label), widest(|figure| &figure.value));
    let line = |KeyFigure { label, value, detail }: &KeyFigure| {
        let start = format!("  {label:<labels$}  {value:>values$}  ");
        wrapped(detail, &start, &" ".repeat(start.chars().count())).trim_end().to_string() + "\n"
    };
    figures.iter().map(line).collect()
}

pub fn render(document: &Document, summary: &Summary, colour: Colour) -> String {
    let blocks = [
        wrapped(&document.title, "", ""),
        verdict(summary, colour),
        figures(&summary.figures),
        summary.picture.iter().map(|line| format!("  {}\n", printable(line))).collect(),
        summary.table.as_ref().and_then(terminal::table).unwrap_or_default(),
        summary.notes.iter().map(|note| wrapped(note, "", "")).collect::<String>()
            + &summary.next.as_ref().map(terminal::commands).unwrap_or_default(),
    ];
    Vec::from_iter(blocks.into_iter().filter(|block| !block.is_empty())).join("\n")
}

/// As many warnings as fit in this many lines, but always the first, and a count of the rest.
pub fn warnings(warnings: &[Warning], lines: usize) -> String {
    let mut text = String::new();
    for (at, warning) in warnings.iter().enumerate() {
        let (next, rest) = (wrapped(&warning.to_string(), "warning: ", "  "), warnings.len() - at);
        if at > 0
            && lines < usize::MAX
            && text.lines().count() + next.lines().count() + usize::from(rest > 1) > lines
        {
            return text + &format!("warning: --verbose shows {}\n", counted(rest, "more warning"));
        }
        text += &next;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_are_coloured_only_when_asked_and_a_name_cannot_colour_anything() {
        let claims = vec![Statement::new(Outcome::Fails, "a claim")];
        let summary =
            Summary { verdict: Statement::new(Outcome::Holds, "by \x1b[31m"), claims, ..Summary::default() };
        assert!(!verdict(&summary, Colour::Plain).contains('\x1b'));
        assert_eq!(
            verdict(&summary, Colour::Ansi),
            "\x1b[1;32mby \\u{1b}[31m\x1b[0m\n  \x1b[1;31mfails\x1b[0m         a claim\n"
        );
    }
}
