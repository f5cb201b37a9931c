//! A plan: the answer on one screen, and the figures behind it.

mod chart;
mod route;
mod screen;
mod tables;

pub use self::route::Next;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::calibrate::answer::Answer;
use crate::calibrate::assumptions::{LEAST_SAFETY_FACTOR, VM_SAFETY_FACTOR};
use crate::calibrate::judge::Case;
use crate::report::chart::Figure;
use crate::report::document::{Document, Finding};

fn method() -> Vec<String> {
    let safety_factor = format!(
        "The safety factor is a heuristic. It is {VM_SAFETY_FACTOR} for a VM that was measured for a minute, and falls to {LEAST_SAFETY_FACTOR} after 6 hours. It is {LEAST_SAFETY_FACTOR} for other machines."
    );
    let sentences = [
        "A peer needs its slowest measured time for loading the table after a pause, for the walks and for the content, times a safety factor, and then its longest stall. The deadline is the longest need, and the network's time.",
        &safety_factor,
        "If n separate measurements and the next one are alike, the next is the slowest with a chance of 1 in n + 1. That is the lowest late rate that they support.",
        "The adversary walks at the best speed that any of its machines or any peer reached. A price counts only the share of the walks that the check enforces.",
    ];
    sentences.map(String::from).into()
}

/// Every machine of the catalog by name, on the side of the price where it stands.
fn catalog_lists(answer: &Answer) -> Vec<String> {
    let list = |is_stopped, what: &str| {
        let machines = answer.catalog.iter().filter(|cost| cost.is_stopped == Some(is_stopped));
        let names: Vec<&str> = machines.map(|cost| cost.machine.name).collect();
        (!names.is_empty()).then(|| format!("The plan {what} these, fastest first: {}.", names.join(", ")))
    };
    [list(true, "stops"), list(false, "does not stop")].into_iter().flatten().collect()
}

/// What `--verbose` adds below the first screen.
pub fn details(case: &Case, answer: &Answer, next: &Next) -> Document {
    let mut details = Document::default();
    if !answer.nothing_fits {
        details.tables = tables::behind_the_answer(case, answer);
        details = details.with_findings(catalog_lists(answer));
    }
    details.commands = route::beyond_the_screen(answer, next);
    details.with_findings(answer.credits.iter().map(|credit| format!("Latency data: {credit}")))
}

pub fn document(case: &Case, answer: &Answer, next: &Next) -> Result<Document> {
    let summary = screen::of(case, answer, next);
    let mut document = details(case, answer, next);
    document.findings.splice(..0, screen::notes(case, answer, next).into_iter().map(Finding::main));
    document.tables.splice(..0, tables::of_the_answer(answer, next.is_new));
    if !answer.nothing_fits {
        document.figures.extend(chart::completion(case)?.map(Figure::Chart));
    }
    let load = if case.today.loaded { ", loaded" } else { "" };
    Ok(Document {
        title: format!(
            "{} for {} ({}{load}), a table of {} and l = {}",
            if next.is_new { "A plan" } else { "A saved plan" },
            counted(answer.peers.len(), "peer"),
            case.plan.prover.name(),
            answer.table_bytes,
            answer.length.steps()
        ),
        terms: super::RANGE_TERMS,
        summary: Some(summary),
        warnings: answer.warnings.clone(),
        commands: route::whole(answer, next),
        method: method(),
        main_section: Some("plan"),
        ..document
    })
}
