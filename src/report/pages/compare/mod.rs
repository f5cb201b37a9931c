//! Machines side by side.

mod charts;
mod gate;
mod summary;
mod tables;
mod verdict;

use super::run::METHOD;
use crate::base::text::counted;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::row::MachineRow;
use crate::profile::Origin;
use crate::report::document::{Document, Finding};

const TERMS: &str = "A proof of effort shows that a machine has done some work, and is fair if that takes about as long on any machine. \
A memory-bound one is made of walks, which are chains of random reads, or steps, of a table that is too large for a cache. \
David Rosenthal's paper on such proofs expects walks to be more even across machines than hashing, and assumes that the slowest \
takes at most 5 times as long as the fastest. A serial prover makes one walk at a time. An interleaving one makes many at once, and is far faster.";
const RATIOS: &str = "A ratio's interval combines the errors of its two machines, and allows for another machine being the true slowest or fastest.";
const PREDICTIONS: [&str; 2] = [
    "A predicted step is a published pointer-chase latency, interpolated in log(size), plus a few nanoseconds for the step itself. It has no interval, and no interleaved, miss or hashing figure.",
    "Without miss counts, a curve's last plateau counts as RAM if it lies beyond any cache's size, follows a late rise, or is ten times as slow as L1.",
];

/// The machines that people see ranked, and at which size.
struct Ranked<'a> {
    machines: &'a [MachineRow<'a>],
    place: String,
}

impl<'a> Ranked<'a> {
    /// Those of the answer, unless too few reach RAM.
    fn of(comparison: &'a Comparison) -> Self {
        let answer = &comparison.answer;
        if answer.in_own_memory && answer.machines.len() > 1 {
            Self { machines: &answer.machines, place: "in RAM".into() }
        } else {
            Self { machines: &comparison.machines, place: format!("at {}", comparison.table_bytes) }
        }
    }
}

pub fn document(comparison: &Comparison) -> Document {
    let ranked = Ranked::of(comparison);
    let all = ranked.machines.len();
    let measured = ranked.machines.iter().filter(|machine| machine.origin == Origin::Measured).count();
    let predicted = all - measured;
    let mut method = Vec::new();
    if measured > 0 {
        method.extend(METHOD);
        method.push(RATIOS);
    }
    if predicted > 0 {
        method.extend(PREDICTIONS);
    }
    let origins = match (measured, predicted) {
        (_, 0) => "measured".into(),
        (0, _) => "predicted".into(),
        _ => format!("{measured} measured, {predicted} predicted"),
    };
    let findings = verdict::repeats(comparison).into_iter().chain(verdict::recommendation(comparison));
    let credits = comparison.credits.iter().map(|credit| format!("Latency data: {credit}"));
    let title = match comparison.reference.filter(|_| comparison.gate.is_some()) {
        Some(reference) => format!("Is any machine slower than {reference}?"),
        None if all == 0 => "No machines compared".into(),
        None => format!("{} compared {} ({origins})", counted(all, "machine"), ranked.place),
    };
    Document {
        title,
        terms: TERMS,
        summary: Some(summary::of(comparison, &ranked)),
        warnings: comparison.warnings.clone(),
        figures: charts::all(comparison, &ranked),
        tables: tables::all(comparison),
        method: method.into_iter().map(String::from).collect(),
        main_section: Some("machines"),
        ..Document::default()
    }
    .with_findings(findings.chain(credits).map(Finding::main))
}
