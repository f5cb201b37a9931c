//! Machines side by side.

mod charts;
mod findings;
mod summary;
pub mod tables;
mod verdict;

use std::collections::BTreeSet;

use super::run::METHOD;
use crate::base::text::counted;
use crate::compare::Comparison;
use crate::profile::Origin;
use crate::report::document::Document;

const ANSWERS: &str = "The paper assumes that the slowest RAM takes at most 5 times as long as the fastest. A shared table is what a deadline meets, but it may fit in some machines' caches. So each machine is also taken at its own largest table, unless that still fits in its cache.";
const RATIOS: &str = "A ratio's interval combines the errors of its two machines, and allows for another machine being the true slowest or fastest.";
const PREDICTIONS: [&str; 2] = [
    "A predicted step is a published pointer-chase latency, interpolated in log(size), plus a few nanoseconds for the step itself. It has no interval, and no interleaved, miss or hashing figure.",
    "Without miss counts, a curve's last plateau counts as RAM if it lies beyond any cache's size, follows a late rise, or is ten times as slow as L1.",
];

pub fn document(comparison: &Comparison) -> Document {
    let all = comparison.machines.len();
    let measured = comparison.machines.iter().filter(|machine| machine.origin == Origin::Measured).count();
    let predicted = all - measured;
    let mut method = vec![ANSWERS];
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
    Document {
        title: format!("{} compared at {} ({origins})", counted(all, "machine"), comparison.table_bytes),
        summary: Some(summary::of(comparison)),
        warnings: comparison.warnings.clone(),
        figures: charts::all(comparison),
        tables: tables::all(comparison),
        method: method.into_iter().map(String::from).collect(),
        ..Document::default()
    }
    .with_findings(findings::all(comparison))
}

pub fn credits(credits: &BTreeSet<String>) -> impl Iterator<Item = String> {
    credits.iter().map(|credit| format!("Latency data: {credit}"))
}
