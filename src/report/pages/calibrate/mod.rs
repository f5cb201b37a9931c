//! A plan: the answer on one screen, and the figures behind it.

mod screen;
mod tables;

pub use self::screen::listed;
use crate::base::text::counted;
use crate::calibrate::answer::Answer;
use crate::calibrate::case::Case;
use crate::report::document::{Commands, Document, Finding};
use crate::report::summary::Summary;

/// `next` is for the first screen, and `commands` for the formats that have room for all.
pub fn document(case: &Case, answer: &Answer, next: Option<Commands>, commands: Vec<Commands>) -> Document {
    let title = format!(
        "{} for {} ({}{}), a table of {} and l = {}",
        if case.saved.is_none() { "A plan" } else { "A saved plan" },
        counted(answer.peers.len(), "peer"),
        case.plan.prover.name(),
        if case.plan.purpose.loaded { ", loaded" } else { "" },
        answer.table_bytes,
        answer.length.steps()
    );
    let mut findings = Vec::from_iter(screen::notes(case, answer).into_iter().map(Finding::main));
    let mut tables = Vec::new();
    if !case.nothing_fits() {
        tables = tables::all(case, answer);
        let stopped = answer.holds_against.iter().filter(|names| !names.is_empty());
        findings.extend(
            stopped.map(|names| format!("It stops these, fastest first: {}.", names.join(", ")).into()),
        );
    }
    findings.extend(answer.credits.iter().map(|credit| format!("Latency data: {credit}").into()));
    Document {
        title,
        terms: super::RANGE_TERMS,
        summary: Some(Summary { next, ..screen::of(case, answer) }),
        findings,
        warnings: answer.warnings.clone(),
        tables,
        commands,
        main_section: Some("plan"),
        ..Document::default()
    }
}

/// What `--verbose` adds below the first screen.
pub fn below_the_screen(document: Document) -> Document {
    let Document { summary, mut findings, mut tables, mut commands, .. } = document;
    let shown = summary.and_then(|summary| summary.next).map(|next| next.lines);
    findings.retain(|finding| !finding.on_first_screen);
    tables.retain(|table| !table.opening);
    commands.retain(|commands| Some(&commands.lines) != shown.as_ref());
    Document { findings, tables, commands, ..Document::default() }
}
