//! Machines side by side.

mod charts;
mod summary;
pub mod tables;

use std::collections::BTreeSet;

use super::run::METHOD;
use crate::base::text::{counted, percent, some_of};
use crate::compare::ratio::Ratio;
use crate::compare::{Comparison, MachineRow};
use crate::fleet::residency::Residency;
use crate::profile::Origin;

use crate::report::document::Document;
use crate::walk::size::TableSize;

const ANSWERS: &str = "The paper's 5 sets memory against memory, so that answer takes each machine at its largest size, and leaves out those still in a cache there. At a shared size, which is what a deadline meets, one machine's cache may stand against another's memory.";

pub fn document(comparison: &Comparison) -> Document {
    let count = |origin| comparison.machines.iter().filter(|machine| machine.origin == origin).count();
    let (measured, predicted) = (count(Origin::Measured), count(Origin::Predicted));

    let predictions = [
        "A predicted step is a published pointer-chase latency, interpolated in log(size), plus a few nanoseconds for the step itself. It has no interval, and no interleaved, miss or hashing figure.".into(),
        "Without miss counts, memory is the curve's last plateau, if that lies beyond any cache's size, follows a late rise, or is ten times as slow as L1.".to_string(),
    ];
    let ratios = "A ratio's interval combines the errors at its two ends, and allows for another machine being the true slowest or fastest.";
    let method = METHOD
        .into_iter()
        .chain([ratios])
        .map(String::from)
        .filter(|_| measured > 0)
        .chain(predictions.into_iter().filter(|_| predicted > 0));
    let origins = match (measured, predicted) {
        (_, 0) => "measured".into(),
        (0, _) => "predicted".into(),
        _ => format!("{measured} measured, {predicted} predicted"),
    };
    Document {
        title: format!(
            "{} compared at {} ({origins})",
            counted(comparison.machines.len(), "machine"),
            comparison.table_bytes
        ),
        summary: Some(summary::of(comparison)),
        findings: findings(comparison).into_iter().chain(credits(&comparison.credits)).collect(),
        warnings: comparison.warnings.clone(),
        figures: charts::all(comparison),
        tables: tables::all(comparison),
        method: [ANSWERS.to_string()].into_iter().chain(method).collect(),
        ..Document::default()
    }
}

pub fn credits(credits: &BTreeSet<String>) -> impl Iterator<Item = String> {
    credits.iter().map(|credit| format!("Latency data: {credit}"))
}

fn times(ratio: &Ratio) -> String {
    format!("{}{} times", if ratio.origin == Origin::Predicted { "a predicted " } else { "" }, ratio.estimate)
}

fn findings(comparison: &Comparison) -> Vec<String> {
    let findings = [
        extremes("In their own memory", &comparison.answers.in_own_memory.all.slowest_over_fastest),
        extremes(&format!("At {}", comparison.table_bytes), &comparison.ratios.serial),
        papers_size(comparison),
        hashing(comparison),
        generators(comparison),
        Some(residency(comparison)),
        repeats(comparison),
    ];
    findings.into_iter().flatten().collect()
}

fn extremes(setting: &str, ratio: &Option<Ratio>) -> Option<String> {
    let ratio = ratio.as_ref()?;
    Some(format!(
        "{setting}, the slowest machine is {} and the fastest is {}: {} apart.",
        ratio.slowest,
        ratio.fastest,
        times(ratio)
    ))
}

fn papers_size(comparison: &Comparison) -> Option<String> {
    let paper = comparison.by_size.iter().find(|ratio| ratio.table_bytes == TableSize::PAPER.bytes());
    let paper = paper.filter(|paper| paper.table_bytes != comparison.table_bytes)?;
    Some(format!(
        "At the paper's {} the ratio is {}, over {}.",
        paper.table_bytes,
        times(&paper.ratio),
        counted(paper.ratio.machines, "machine")
    ))
}

fn hashing(comparison: &Comparison) -> Option<String> {
    let walk = comparison.ratios.serial.as_ref()?;
    let Some(hash) = &comparison.ratios.sha256 else {
        return Some("Fewer than two profiles have a hashing speed, so whether the walk is more even than hashing is not known.".into());
    };
    let (walk_span, hash_span) = (walk.estimate.span(), hash.estimate.span());
    let verdict = if hash.machines != walk.machines {
        format!("only {} of the machines have that figure", hash.machines)
    } else if walk_span.high < hash_span.low {
        "the walk is the more even, as it is meant to be".into()
    } else if hash_span.high < walk_span.low {
        "hashing is the more even, which defeats the purpose of a memory-bound function".into()
    } else {
        "neither is clearly the more even".into()
    };
    Some(format!("At SHA-256 the slowest takes {} as long as the fastest: {verdict}.", times(hash)))
}

fn generators(comparison: &Comparison) -> Option<String> {
    let interleaved = comparison.ratios.serial_over_interleaved.as_ref()?;
    let all_cores = comparison
        .ratios
        .serial_over_all_cores
        .as_ref()
        .map(|ratio| format!(", and {} on all cores", times(ratio)));
    Some(format!(
        "Against the slowest serial walker, the fastest interleaved generator is {} as fast{}.",
        times(interleaved),
        all_cores.unwrap_or_default()
    ))
}

fn residency(comparison: &Comparison) -> String {
    let names = |test: &dyn Fn(&MachineRow) -> bool| {
        Vec::from_iter(
            comparison.machines.iter().filter(|machine| test(machine)).map(|machine| &machine.name),
        )
    };
    let (cached, partly) = (
        names(&|machine| machine.residency == Residency::Cache),
        names(&|machine| machine.residency == Residency::Partly),
    );
    let mut text = match cached.len() {
        0 => format!("No machine holds {} in cache", comparison.table_bytes),
        count => format!(
            "{} is in cache on {} ({})",
            comparison.table_bytes,
            counted(count, "machine"),
            some_of(&cached)
        ),
    };
    if !partly.is_empty() {
        text += &format!(", and it is partly cached on {}", partly.len());
    }
    if comparison.machines.iter().any(|machine| machine.llc_misses_per_step.is_none()) {
        text += ", judging by the curve where misses are not known";
    }
    let unbound = names(&|machine| machine.memory_bound_from_bytes.is_none());
    match comparison.smallest_memory_bound_table_bytes {
        Some(size) => format!("{text}. The smallest table that is memory-bound on all is {size}."),
        None => {
            let others =
                comparison.machines.iter().filter_map(|machine| machine.memory_bound_from_bytes).max();
            let others = others.map(|size| format!(" The rest need {size}.")).unwrap_or_default();
            format!(
                "{text}. No table is known to be memory-bound on all, as the figures of {} end too soon ({}).{others}",
                counted(unbound.len(), "machine"),
                some_of(&unbound)
            )
        }
    }
}

fn repeats(comparison: &Comparison) -> Option<String> {
    let beyond = comparison.repeats.iter().filter(|repeat| repeat.beyond_noise == Some(true)).count();
    match &comparison.repeats[..] {
        [] => None,
        [repeat] => {
            let verdict = repeat
                .beyond_noise
                .map_or("of unknown weight", |beyond| if beyond { "beyond noise" } else { "within noise" });
            Some(format!(
                "{} and {} are runs of one machine. Their steps differ by {}, which is {verdict}.",
                repeat.first,
                repeat.second,
                percent(repeat.difference.abs())
            ))
        }
        all => Some(format!(
            "{} repeat an earlier one of their machine, and {beyond} of them differ from it beyond noise.",
            counted(all.len(), "run")
        )),
    }
}
