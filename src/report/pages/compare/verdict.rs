//! What a comparison concludes, for a reader who has never seen the paper.

use crate::base::text::{counted, figure};
use crate::fleet::PAPER_RATIO;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::answer::Ratios;
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::proof::generate::Generator;
use crate::report::summary::Statement;

pub fn walks(prover: Generator) -> &'static str {
    match prover {
        Generator::Serial => "serial walks",
        Generator::Interleaved => "interleaved walks on one core",
        Generator::AllCores => "interleaved walks on all cores",
    }
}

/// A ratio beyond the limit is never shown as the limit itself.
fn times(ratio: f64) -> String {
    let rounds_to_limit = ratio != PAPER_RATIO && figure(ratio) == figure(PAPER_RATIO);
    if rounds_to_limit { format!("{ratio:.4}") } else { figure(ratio) }
}

pub fn answer(comparison: &Comparison) -> Statement {
    let Some((prover, ratio)) = comparison.answer.deciding() else {
        return Statement::new(None, too_few(comparison));
    };
    let (are, takes) = match ratio.origin {
        Origin::Measured => ("are", "takes"),
        Origin::Predicted => ("are predicted to be", "would take"),
    };
    let limit = format!("the paper's limit of {PAPER_RATIO} for a fair memory-bound proof");
    let work = walks(prover);
    let answer = &comparison.answer;
    if !answer.in_own_memory && comparison.repeats.len() + 1 == answer.machines.len() {
        return Statement::new(
            None,
            "These are runs of one machine, so they cannot show whether a proof is fair.",
        );
    }
    let mut figure = times(ratio.estimate.value);
    let conclusion = match ratio.verdict() {
        Outcome::Holds => format!("These machines {are} within {limit}"),
        Outcome::Fails => format!("These machines {are} beyond {limit}"),
        Outcome::Open => {
            figure = ratio.estimate.to_string();
            format!("These runs are so noisy that it is open whether their machines keep to {limit}")
        }
    };
    let place = if answer.in_own_memory { ", each in its own RAM" } else { "" };
    let mut text = format!(
        "{conclusion}: with {work}{place}, the slowest {takes} {figure} times as long as the fastest."
    );
    if !answer.in_own_memory && caches(comparison).is_some() {
        text += " But the table is in cache on some, so such a proof is not memory-bound.";
    }
    text.extend(beside_hashing(&comparison.answer.ratios));
    Statement::new(ratio.verdict(), text)
}

fn too_few(comparison: &Comparison) -> String {
    let size = comparison.table_bytes;
    if comparison.answer.in_own_memory {
        "Fewer than two machines have figures that reach RAM, so there is no ratio. Measure larger tables, or ask about one size with --table-size.".into()
    } else if comparison.left_out.is_empty() {
        "One machine gives no ratio to compare. Add another profile.".into()
    } else {
        format!("Fewer than two machines remain with valid figures at {size}, so there is no ratio.")
    }
}

/// The paper's premise. Both ratios must be of the same machines.
fn beside_hashing(ratios: &Ratios) -> Option<String> {
    let (hash, walk) = (ratios.sha256.as_ref()?, ratios.serial_beside_sha256.as_ref()?);
    let evenness = if walk.estimate.span().high < hash.estimate.span().low {
        "more even"
    } else if hash.estimate.span().high < walk.estimate.span().low {
        "less even"
    } else {
        "not measurably more even"
    };
    Some(if hash.machines == ratios.serial.as_ref()?.machines {
        format!(" The proof's serial walks are {evenness} across them than hashing is.")
    } else {
        let (machines, ratio) = (hash.machines, figure(walk.estimate.value));
        format!(
            " On the {machines} whose hashing was measured, serial walks differ by {ratio} times, and are {evenness} than hashing."
        )
    })
}

/// Where the shared size is not in RAM on every machine.
pub fn caches(comparison: &Comparison) -> Option<String> {
    let size = comparison.table_bytes;
    let cached = comparison.machines.iter().filter(|machine| machine.residency != Residency::Memory).count();
    let on =
        format!("wholly or partly in cache on {cached} of {}", counted(comparison.machines.len(), "machine"));
    match (comparison.answer.in_own_memory, cached) {
        (false, 0) => None,
        (false, _) => Some(format!("A table of {size} is {on}.")),
        (true, 0) => Some("Each machine is taken at its largest table, as they share no size.".into()),
        (true, _) => {
            Some(format!("Each machine is taken at its largest table, as the shared size, {size}, is {on}."))
        }
    }
}
