//! A comparison's tables.

use super::summary::MOST_REASONS;
use super::verdict;
use crate::base::estimate::Interval;
use crate::base::text::{counted, figure};
use crate::base::units::Bytes;
use crate::fleet::PAPER_RATIO;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::repeats::Repeat;
use crate::fleet::compare::row::MachineRow;
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::walk::DEFAULT_LENGTH;

/// Two runs are called alike only if their ratio is known within this factor.
const ALIKE_WITHIN: f64 = 1.25;

pub fn ratios(comparison: &Comparison) -> Table {
    let ratios = &comparison.answer.ratios;
    let mut rows = Vec::from_iter(ratios.sha256.as_ref().map(|ratio| ("hashing (SHA-256)", ratio, "")));
    for (prover, ratio) in ratios.of_provers() {
        let is_within = match ratio.verdict() {
            Outcome::Holds => "yes",
            Outcome::Open => "open",
            Outcome::Fails => "no",
        };
        rows.push((verdict::walks(prover), ratio, is_within));
    }
    rows.extend(
        ratios.serial_over_interleaved.as_ref().map(|ratio| ("slowest serial, best interleaved", ratio, "")),
    );
    let mut note = verdict::caches(comparison).unwrap_or_default();
    if let count @ 1.. = comparison.answer.left_out.len() {
        note += &format!(" Figures of {} are left out.", counted(count, "profile"));
    }
    if let Some(middle) = ratios.serial.as_ref().and_then(|ratio| ratio.percentile_ratio) {
        note += &format!(" Serial walks on the middle 90% of machines differ by {} times.", figure(middle));
    }
    Table::of("How many times as long the slowest machine takes as the fastest", &rows)
        .column("work", |row| row.0)
        .column("ratio", |(_, ratio, _)| match ratio.origin {
            Origin::Measured => Cell::from(ratio.estimate),
            Origin::Predicted => Cell::number(format!("{} (predicted)", ratio.estimate)),
        })
        .column("machines", |row| row.1.machines)
        .column(format!("within {PAPER_RATIO}"), |row| row.2)
        .note(note.trim())
}

pub fn behind_the_answer(comparison: &Comparison, ranked: &[MachineRow], place: &str) -> Vec<Table> {
    let left_out = &comparison.answer.left_out;
    // The findings name a few.
    let left_out = Table::of("Left out", if left_out.len() > MOST_REASONS { left_out } else { &[] })
        .column("machine", |left| &left.name)
        .column("reason", |left| &left.reason);
    let has_predicted = ranked.iter().any(|machine| machine.origin == Origin::Predicted);
    let times = Table::of(format!("ns/step {place}"), ranked)
        .column("machine", |machine| machine.name)
        .column("serial", |machine| machine.intervals.serial_ns_per_step)
        .column("interleaved", |machine| machine.intervals.interleaved_ns_per_step)
        .column("all cores", |machine| machine.intervals.all_cores_ns_per_step)
        .column("origin", |machine| has_predicted.then(|| machine.origin.label()));
    let measured = Vec::from_iter(ranked.iter().filter(|machine| machine.origin == Origin::Measured));
    let title = format!("Misses per walk of {} steps {place}, and hashing", DEFAULT_LENGTH.steps());
    let misses = Table::of(title, &measured)
        .column("machine", |machine| machine.name)
        .column("L1", |machine| machine.l1_misses_per_walk)
        .column("LLC", |machine| machine.llc_misses_per_walk)
        .column("SHA-256, MiB/s", |machine| {
            Some(machine.hashing?.sha256_bytes_per_second.value / Bytes::mib(1).as_f64())
        });
    vec![repeats(comparison), left_out.done(), times.done(), misses.done()]
}

fn difference(repeat: &Repeat) -> &'static str {
    match repeat.ratio.bounds() {
        Some(Interval { low, high }) if low > 1.0 || high < 1.0 => "beyond noise",
        Some(Interval { low, high }) if low > 1.0 / ALIKE_WITHIN && high < ALIKE_WITHIN => "within noise",
        _ => "too noisy to tell",
    }
}

/// One repeat is what a comparison of two runs asks about.
fn repeats(comparison: &Comparison) -> Table {
    let table = Table::of("Repeated runs of one machine", &comparison.repeats)
        .column("first", |repeat| repeat.first)
        .column("second", |repeat| repeat.second)
        .column("second over first", |repeat| repeat.ratio)
        .column("the difference is", difference)
        .done();
    if comparison.repeats.len() == 1 && comparison.gate.is_none() { table.opening() } else { table }
}
