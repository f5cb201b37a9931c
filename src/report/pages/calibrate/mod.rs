//! A calibration: the recommended plan first, and then the paper's two schemes side by side.

mod chart;
mod conditions;
mod next;
pub mod recheck;
mod sentences;
mod summary;
mod tables;

use super::compare::credits;
use crate::base::error::Result;
use crate::calibrate::Calibration;
use crate::calibrate::assumptions::{LEAST_SAFETY_FACTOR, LONG_MEASUREMENT, VM_SAFETY_FACTOR};
use crate::calibrate::commands::Files;
use crate::calibrate::released::Keys;
use crate::experiment::plan_check::PlanCheck;
use crate::report::chart::Figure;
use crate::report::document::Document;
use crate::report::summary::Summary;

fn method() -> Vec<String> {
    let hours = LONG_MEASUREMENT.0 / 3600.0;
    let safety_factor = format!(
        "The safety factor is a heuristic. It is {VM_SAFETY_FACTOR} for a VM that was measured for a minute, which was chosen on one Zen 4 VM, and falls to {LEAST_SAFETY_FACTOR} after {hours} hours. It is {LEAST_SAFETY_FACTOR} for other machines."
    );
    let sentences = [
        "The deadline is the slowest time that was measured for the walks, the loading of the table and the content, times a safety factor. The longest stall and the network's time are added to that. A given --margin multiplies the typical time of the walks instead.",
        &safety_factor,
        "If n independent repetitions and the next one are alike, the next is the slowest with a chance of 1 in n + 1. That is the lowest late rate that they support. Repetitions within a minute count as one. Work on a smaller table counts only if that was beyond the cache too.",
        "MBound is allowed the walks that leave only the late rate of searches unfinished. A range proof always takes N walks.",
        "The adversary walks at the best speed that any of its machines or any peer reached. A goal counts only the share of the effort that the verifier enforces. A request must enforce more walks than answering it costs.",
        "The time shift is the deadline divided by the adversary's mean time for a proof. It is the number of proofs that the adversary fits into one deadline.",
        "m is chosen to meet the false-reject rate and the enforced share with the fewest walks for the verifier. A share counts as enforced if the minimum count takes that much work, or if a search that stops there is caught 95% of the time.",
    ];
    sentences.map(String::from).into()
}

pub fn document(
    calibration: &Calibration,
    keys: &Keys,
    files: &Files,
    check: Option<&PlanCheck>,
) -> Result<Document> {
    let notes = next::notes(calibration, files);
    let mut findings = notes.clone();
    findings.extend(sentences::findings(calibration, keys));
    if let Some(check) = check {
        findings.extend(sentences::checked(check));
    }
    findings.extend(credits(&keys.credits));
    // A failed check has its own remedy, and no plan should be saved or run before that.
    let next = |most_runs| {
        check.is_none_or(|check| check.passed).then(|| next::commands(calibration, files, most_runs))
    };
    Ok(Document {
        title: format!(
            "A plan for a table of {} and walks of l = {} steps",
            keys.table_bytes,
            keys.options.length.steps()
        ),
        terms: super::RANGE_TERMS,
        summary: Some(Summary {
            notes,
            next: next(next::MOST_RUNS_SHOWN),
            ..summary::of(calibration, keys, check)
        }),
        findings,
        warnings: keys.warnings.clone(),
        figures: vec![Figure::Chart(chart::completion(calibration)?)],
        tables: tables::all(calibration, keys, check),
        commands: next::settling_runs(calibration).into_iter().chain(next(usize::MAX)).collect(),
        method: method(),
    })
}
