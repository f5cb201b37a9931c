//! Machines side by side.

mod charts;
mod gate;
mod summary;
mod tables;
mod verdict;

use super::run::METHOD;
use crate::base::text::counted;
use crate::fleet::compare::Comparison;
use crate::profile::Origin;
use crate::report::document::{Document, Finding};
use crate::report::summary::Summary;

const TERMS: &str = "A proof of effort shows that a machine has done some work, and is fair if that takes about as long on any machine. \
A memory-bound one is made of walks, which are chains of random reads, or steps, of a table that is too large for a cache. \
David Rosenthal's paper on such proofs expects walks to be more even across machines than hashing, and assumes that the slowest \
takes at most 5 times as long as the fastest. A serial prover makes one walk at a time. An interleaving one makes many at once, and is far faster.";
const RATIOS: &str = "A ratio's interval combines the errors of its two machines, and allows for another machine being the true slowest or fastest.";
const PREDICTIONS: [&str; 2] = [
    "A predicted step is a published pointer-chase latency, interpolated in log(size), plus a few nanoseconds for the step itself. It has no interval, and no interleaved, miss or hashing figure.",
    "Without miss counts, a curve's last plateau counts as RAM if it lies beyond any cache's size, follows a late rise, or is ten times as slow as L1.",
];

pub fn document(comparison: &Comparison) -> Document {
    // Those of the answer, unless too few reach RAM.
    let (ranked, place) = match &comparison.answer {
        answer if answer.in_own_memory && answer.machines.len() > 1 => (&answer.machines, "in RAM".into()),
        _ => (&comparison.machines, format!("at {}", comparison.table_bytes)),
    };
    let measured = ranked.iter().filter(|machine| machine.origin == Origin::Measured).count();
    let predicted = ranked.len() - measured;
    let mut method = Vec::new();
    if measured > 0 {
        method.extend(METHOD.into_iter().chain([RATIOS]));
    }
    if predicted > 0 {
        method.extend(PREDICTIONS);
    }
    let origins = match (measured, predicted) {
        (0, 0) => "none is valid".into(),
        (_, 0) => "measured".into(),
        (0, _) => "predicted".into(),
        _ => format!("{measured} measured, {predicted} predicted"),
    };
    let reference = comparison.reference.unwrap_or_default();
    let mut document = Document {
        terms: TERMS,
        warnings: comparison.warnings.clone(),
        figures: charts::all(comparison, ranked, &place),
        tables: tables::behind_the_answer(comparison, ranked, &place),
        method: method.into_iter().map(String::from).collect(),
        main_section: Some("machines"),
        ..Document::default()
    };
    if let Some(judged) = &comparison.gate {
        document.title = format!("Is any machine slower than {reference}?");
        document.summary = Some(Summary { verdict: gate::answer(judged, reference), ..Summary::default() });
        document.tables.splice(..0, gate::tables(judged));
        document
            .findings
            .extend(summary::left_out(&comparison.answer.left_out).into_iter().map(Finding::from));
    } else {
        document.title = format!("{} compared {place} ({origins})", counted(ranked.len(), "machine"));
        let table = Some(summary::machines(ranked, &place, reference));
        document.summary =
            Some(Summary { verdict: verdict::answer(comparison), table, ..Summary::default() });
        document.tables.insert(0, tables::ratios(comparison).opening());
        document.findings.extend(summary::findings(comparison).into_iter().map(Finding::main));
    }
    document.with_findings(
        comparison.credits.iter().map(|credit| Finding::main(format!("Latency data: {credit}"))),
    )
}
