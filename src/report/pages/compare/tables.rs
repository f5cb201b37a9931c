//! A comparison's tables.

use super::{gate, verdict};
use crate::base::text::{counted, figure};
use crate::fleet::compare::Comparison;
use crate::fleet::compare::answer::Ratios;
use crate::fleet::compare::ratio::Ratio;
use crate::fleet::compare::row::MachineRow;
use crate::fleet::{LeftOut, PAPER_RATIO};
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::walk::DEFAULT_LENGTH;

pub fn all(comparison: &Comparison) -> Vec<Table> {
    let mut note = verdict::caches(comparison).unwrap_or_default();
    if let count @ 1.. = comparison.answer.left_out.len() {
        note += &format!(" Figures of {} are left out, as listed below.", counted(count, "profile"));
    }
    let answer = ratios(&comparison.answer.ratios, note);
    let mut tables = match &comparison.gate {
        Some(judged) => gate::tables(judged).into_iter().chain([answer]).collect(),
        None => vec![answer.opening()],
    };
    tables.extend([
        left_out(&comparison.answer.left_out),
        machines(comparison),
        caches(comparison),
        warnings(&comparison.machines),
        by_size(comparison),
        repeats(comparison),
    ]);
    tables
}

struct RatioRow<'a> {
    label: &'static str,
    ratio: &'a Ratio<'a>,
    verdict: Option<Outcome>,
}

impl<'a> RatioRow<'a> {
    fn unjudged(label: &'static str, ratio: &'a Option<Ratio>) -> Option<Self> {
        Some(Self { label, ratio: ratio.as_ref()?, verdict: None })
    }

    fn within_limit(&self) -> String {
        let word = match self.verdict {
            None => "",
            Some(Outcome::Holds) => "yes",
            Some(Outcome::Inconclusive) => "too noisy to tell",
            Some(Outcome::Fails) => "no",
        };
        match self.ratio.origin {
            Origin::Measured => word.into(),
            Origin::Predicted => format!("{word} (predicted)").trim().into(),
        }
    }
}

fn ratios(ratios: &Ratios, mut note: String) -> Table {
    let mut all = Vec::from_iter(RatioRow::unjudged("hashing (SHA-256)", &ratios.sha256));
    for (prover, ratio) in ratios.of_provers() {
        all.push(RatioRow { label: verdict::walks(prover), ratio, verdict: Some(ratio.verdict()) });
    }
    if let Some(middle) = ratios.serial.as_ref().and_then(|ratio| ratio.percentile_ratio) {
        note += &format!(" Serial walks on the middle 90% of machines differ by {} times.", figure(middle));
    }
    if ratios.serial.is_some() && ratios.sha256.is_none() {
        note += " Too few have a hashing speed to set beside this.";
    }
    let unlike = &ratios.serial_over_interleaved;
    all.extend(RatioRow::unjudged("slowest serial, best interleaved", unlike));
    if unlike.is_some() {
        note += " The last row is not judged, as it is of two unlike provers.";
    }
    Table::of("How many times as long the slowest machine takes as the fastest", &all)
        .column("work", |row| row.label)
        .column("ratio", |row| row.ratio.estimate)
        .column("machines", |row| row.ratio.machines)
        .column(format!("within {PAPER_RATIO}"), RatioRow::within_limit)
        .note(note.trim())
}

fn machines(comparison: &Comparison) -> Table {
    Table::of(format!("ns/step at {}, and hashing", comparison.table_bytes), &comparison.machines)
        .column("machine", |machine| machine.name)
        .column("origin", |machine| machine.origin.label())
        .column("serial", |machine| machine.intervals.serial_ns_per_step)
        .column("ratio", |machine| machine.times_reference)
        .column("serial, at its largest table", |machine| machine.own_memory_ns_per_step)
        .column("interleaved", |machine| machine.intervals.interleaved_ns_per_step)
        .column("all cores", |machine| machine.intervals.all_cores_ns_per_step)
        .column("SHA-256", |machine| {
            machine.hashing.map(|hashing| Cell::speed(hashing.sha256_bytes_per_second))
        })
        .done()
}

fn caches(comparison: &Comparison) -> Table {
    let title = format!(
        "Caches, and misses per walk of {} steps at {}",
        DEFAULT_LENGTH.steps(),
        comparison.table_bytes
    );
    Table::of(title, &comparison.machines)
        .column("machine", |machine| machine.name)
        .column("CPU", |machine| machine.microarchitecture)
        .column("L1 misses", |machine| machine.l1_misses_per_walk)
        .column("LLC misses", |machine| machine.llc_misses_per_walk)
        .column("effective cache", |machine| machine.effective_cache_bytes.map(Cell::size))
        .column("the table is", |machine| machine.residency.label())
        .column("memory-bound from", |machine| machine.memory_bound_from_bytes)
        .column("E·l cost model", |machine| Some(machine.verdicts.as_ref()?.overall.label()))
        .done()
}

fn warnings(machines: &[MachineRow]) -> Table {
    let all: Vec<_> = machines
        .iter()
        .flat_map(|machine| machine.warnings.iter().map(|warning| (machine.name, warning)))
        .collect();
    Table::of("Each machine's own warnings", &all)
        .column("machine", |row| row.0)
        .column("warning", |row| row.1.to_string())
        .done()
}

fn by_size(comparison: &Comparison) -> Table {
    Table::of("Slowest over fastest serial step, by table size", &comparison.by_size)
        .column("table", |row| row.table_bytes)
        .column("machines", |row| row.ratio.machines)
        .column("ratio", |row| row.ratio.estimate)
        .column("95th over 5th", |row| row.ratio.percentile_ratio)
        .column("origin", |row| row.ratio.origin.label())
        .column("slowest", |row| row.ratio.slowest)
        .column("fastest", |row| row.ratio.fastest)
        .done()
}

fn repeats(comparison: &Comparison) -> Table {
    Table::of("Repeated runs of one machine", &comparison.repeats)
        .column("first", |repeat| repeat.first)
        .column("second", |repeat| repeat.second)
        .column("second over first", |repeat| repeat.ratio)
        .column("the difference is", verdict::weight)
        .done()
}

fn left_out(left_out: &[LeftOut]) -> Table {
    Table::of("Left out", left_out)
        .column("machine", |left| &left.name)
        .column("reason", |left| &left.reason)
        .done()
}
