//! What a comparison says in words.

use crate::base::text::{counted, figure, some_of};
use crate::compare::Comparison;
use crate::compare::ratio::Ratio;
use crate::compare::repeats::Repeat;
use crate::compare::row::MachineRow;
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::report::document::Finding;
use crate::walk::size::TableSize;

fn times(ratio: &Ratio) -> String {
    format!("{}{} times", if ratio.origin == Origin::Predicted { "a predicted " } else { "" }, ratio.estimate)
}

/// What the verdict and the key figures do not say.
pub fn all(comparison: &Comparison) -> Vec<Finding> {
    let details =
        [papers_size(comparison), hashing(comparison), provers(comparison), Some(residency(comparison))];
    let mut findings = Vec::new();
    findings.extend(older_prover(comparison).map(Finding::main));
    findings.extend(repeats(comparison).map(Finding::main));
    findings.extend(details.into_iter().flatten().map(Finding::detail));
    findings.extend(super::credits(&comparison.credits).map(Finding::main));
    findings
}

/// Where such a profile is one end of the ratio.
fn older_prover(comparison: &Comparison) -> Option<String> {
    let ratio = comparison.ratios.interleaved.as_ref()?;
    let older = names_where(comparison, |machine| machine.older_prover);
    let deciding: Vec<&String> =
        older.into_iter().filter(|name| [&ratio.slowest, &ratio.fastest].contains(name)).collect();
    (!deciding.is_empty()).then(|| {
        format!(
            "The interleaved ratio rests on {}, which an older, slower prover measured (†). Only a new run gives today's speed.",
            some_of(&deciding)
        )
    })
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
        return Some("Fewer than two profiles have a hashing speed, so it is not known whether walking varies less between machines than hashing does.".into());
    };
    let walk_span = walk.estimate.span();
    let hash_span = hash.estimate.span();
    let verdict = if hash.machines != walk.machines {
        format!("only {} of the machines have that figure", hash.machines)
    } else if walk_span.high < hash_span.low {
        "walking varies less between machines, as it is meant to".into()
    } else if hash_span.high < walk_span.low {
        "hashing varies less between machines than walking, which defeats the purpose of a memory-bound function".into()
    } else {
        "neither hashing nor walking clearly varies less between machines".into()
    };
    Some(format!("At SHA-256 the slowest takes {} as long as the fastest: {verdict}.", times(hash)))
}

fn provers(comparison: &Comparison) -> Option<String> {
    let interleaved = comparison.ratios.serial_over_interleaved.as_ref()?;
    let all_cores = comparison
        .ratios
        .serial_over_all_cores
        .as_ref()
        .map(|ratio| format!(", and {} on all cores", times(ratio)));
    Some(format!(
        "Against the slowest serial prover, the fastest interleaving prover is {} as fast{}.",
        times(interleaved),
        all_cores.unwrap_or_default()
    ))
}

fn names_where(comparison: &Comparison, test: fn(&MachineRow) -> bool) -> Vec<&String> {
    comparison.machines.iter().filter(|machine| test(machine)).map(|machine| &machine.name).collect()
}

fn residency(comparison: &Comparison) -> String {
    let cached = names_where(comparison, |machine| machine.residency == Residency::Cache);
    let partly = names_where(comparison, |machine| machine.residency == Residency::Partly);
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
    let unbound = names_where(comparison, |machine| machine.memory_bound_from_bytes.is_none());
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

fn direction(repeat: &Repeat) -> String {
    let ratio = repeat.ratio.value;
    let change = if ratio >= 1.0 {
        format!("takes {} times as long as", figure(ratio))
    } else {
        format!("is {} times as fast as", figure(1.0 / ratio))
    };
    let weight = match repeat.beyond_noise {
        Some(true) => "which is beyond noise",
        Some(false) => "which is within noise",
        None => "and there is no interval to judge that by",
    };
    format!("{} {change} {}, {weight}", repeat.second, repeat.first)
}

fn repeats(comparison: &Comparison) -> Option<String> {
    let repeats = &comparison.repeats;
    let widest =
        repeats.iter().max_by(|a, b| a.ratio.value.ln().abs().total_cmp(&b.ratio.value.ln().abs()))?;
    if repeats.len() == 1 {
        return Some(format!("Two runs are of one machine: {}.", direction(widest)));
    }
    let beyond = repeats.iter().filter(|repeat| repeat.beyond_noise == Some(true)).count();
    Some(format!(
        "{} repeat an earlier run of their machine, and {beyond} differ from it beyond noise. At the most, {}.",
        counted(repeats.len(), "run"),
        direction(widest)
    ))
}
