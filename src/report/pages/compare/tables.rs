//! A comparison's tables.

use crate::compare::{Comparison, MachineRow, Ratios};
use crate::fleet::LeftOut;
use crate::profile::cost::{Judgement, Verdicts};
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::walk::DEFAULT_LENGTH;

pub fn all(comparison: &Comparison) -> Vec<Table> {
    let [times, caches, verdicts] = machines(comparison);
    vec![
        answers(comparison),
        times,
        walk_misses(comparison),
        caches,
        verdicts,
        warnings(&comparison.machines),
        ratios(&comparison.ratios),
        by_size(comparison),
        repeats(comparison),
        left_out(&comparison.left_out),
    ]
}

fn answers(comparison: &Comparison) -> Table {
    let mut rows = Vec::new();
    let (own, shared) = (&comparison.answers.in_own_memory, &comparison.answers.at_shared_size);
    for (setting, answer) in
        [("each in its own memory".into(), own), (format!("all at {}", comparison.table_bytes), shared)]
    {
        rows.push((setting.clone(), "all", &answer.all, answer.left_out));
        rows.extend(
            (answer.flagged() > 0).then(|| {
                (setting, "not flagged", &answer.without_flagged, answer.left_out + answer.flagged())
            }),
        );
    }
    Table::of("answers", "Is the slowest within 5 times the fastest?", &rows)
        .column("question", "serial steps", |(setting, ..)| setting)
        .column("counting", "counting", |(_, counting, ..)| *counting)
        .column("machines", "machines", |(_, _, spread, _)| spread.machines)
        .column("left_out", "left out", |(.., left_out)| *left_out)
        .column("ratio", "slowest over fastest", |(_, _, spread, _)| {
            spread.slowest_over_fastest.as_ref().map(|ratio| ratio.estimate)
        })
        .column("percentile_ratio", "95th over 5th", |(_, _, spread, _)| spread.percentile_ratio)
        .done()
}

fn machines(comparison: &Comparison) -> [Table; 3] {
    let all: Vec<&MachineRow> = comparison.machines.iter().collect();
    let judged: Vec<&MachineRow> = all
        .iter()
        .copied()
        .filter(|machine| machine.verdicts.is_some() || machine.hashing.is_some())
        .collect();
    let times = Table::of("machines", format!("ns/step at {}", comparison.table_bytes), &all)
        .column("name", "machine", |machine| &machine.name)
        .column("origin", "origin", |machine| machine.origin.label())
        .column("serial_ns_per_step", "serial", |machine| machine.intervals.serial_ns_per_step)
        .column("times_fastest", "over fastest", |machine| Cell::times(machine.times_fastest))
        .column("own_memory_ns_per_step", "in own memory", |machine| machine.own_memory_ns_per_step)
        .column("interleaved_ns_per_step", "interleaved", |machine| machine.intervals.interleaved_ns_per_step)
        .column("all_cores_ns_per_step", "all cores", |machine| machine.intervals.all_cores_ns_per_step);
    let is_fastest =
        |machine: &&MachineRow| machine.name == comparison.reference && machine.times_fastest == 1.0;
    let times = match all.iter().any(is_fastest) {
        true => times,
        false => times.column("times_reference", "over reference", |machine| machine.times_reference),
    };
    let inferred =
        |machine: &MachineRow| if machine.llc_misses_per_step.is_none() { " (inferred)" } else { "" };
    let caches = Table::of("caches", format!("Caches at {}", comparison.table_bytes), &all)
        .column("name", "machine", |machine| &machine.name)
        .column("llc_misses_per_step", "LLC misses per step", |machine| machine.llc_misses_per_step)
        .column("effective_cache_bytes", "effective cache", |machine| {
            machine.effective_cache_bytes.map(Cell::size)
        })
        .column("residency", "the table is", |machine| {
            format!("{}{}", machine.residency.label(), inferred(machine))
        })
        .column("memory_bound_from_bytes", "memory-bound from", |machine| machine.memory_bound_from_bytes)
        .column("flagged", "flagged", |machine| machine.flagged);
    let verdict = |machine: &MachineRow, claim: fn(&Verdicts) -> &Judgement| {
        machine.verdicts.as_ref().map(|verdicts| claim(verdicts).verdict.label())
    };
    let verdicts = Table::of("verdicts", "Verdicts at each machine's own T, and hashing", &judged)
        .column("name", "machine", |machine| &machine.name)
        .column("own_table_bytes", "T", |machine| machine.own_table_bytes)
        .column("misses_per_step_verdict", "one miss per step", |machine| {
            verdict(machine, |verdicts| &verdicts.misses_per_step)
        })
        .column("walks_per_proof_verdict", "E walks per proof", |machine| {
            verdict(machine, |verdicts| &verdicts.walks_per_proof)
        })
        .column("sha256_bytes_per_second", "SHA-256", |machine| {
            machine.hashing.map(|hashing| Cell::speed(hashing.sha256_bytes_per_second))
        })
        .column("sha1_bytes_per_second", "SHA-1", |machine| {
            machine.hashing.map(|hashing| Cell::speed(hashing.sha1_bytes_per_second))
        });
    [times.done(), caches.done(), verdicts.done()]
}

fn walk_misses(comparison: &Comparison) -> Table {
    let counted: Vec<&MachineRow> = comparison
        .machines
        .iter()
        .filter(|machine| machine.l1_misses_per_walk.or(machine.llc_misses_per_walk).is_some())
        .collect();
    Table::of(
        "walk_misses",
        format!("Misses per walk of {} steps, at {}", DEFAULT_LENGTH.steps(), comparison.table_bytes),
        &counted,
    )
    .column("name", "machine", |machine| &machine.name)
    .column("l1_misses_per_walk", "L1", |machine| machine.l1_misses_per_walk)
    .column("llc_misses_per_walk", "LLC", |machine| machine.llc_misses_per_walk)
    .done()
}

fn warnings(machines: &[MachineRow]) -> Table {
    let all: Vec<_> = machines
        .iter()
        .flat_map(|machine| machine.warnings.iter().map(|warning| (&machine.name, warning)))
        .collect();
    Table::of("warnings", "Each machine's own warnings", &all)
        .column("name", "machine", |row| row.0)
        .column("warning", "warning", |row| row.1.to_string())
        .done()
}

fn ratios(ratios: &Ratios) -> Table {
    let all = [
        ("serial step", &ratios.serial),
        ("SHA-256", &ratios.sha256),
        ("SHA-1", &ratios.sha1),
        ("serial over interleaved", &ratios.serial_over_interleaved),
        ("serial over all cores", &ratios.serial_over_all_cores),
    ];
    let known: Vec<_> = all.iter().filter_map(|(name, ratio)| Some((*name, ratio.as_ref()?))).collect();
    Table::of("ratios", "Slowest over fastest", &known)
        .column("figure", "figure", |row| row.0)
        .column("ratio", "ratio", |row| row.1.estimate)
        .column("origin", "origin", |row| row.1.origin.label())
        .column("slowest", "slowest", |row| &row.1.slowest)
        .column("fastest", "fastest", |row| &row.1.fastest)
        .done()
}

fn by_size(comparison: &Comparison) -> Table {
    let mut rows =
        Table::of("by_size", "Slowest over fastest serial step, by table size", &comparison.by_size)
            .column("table_bytes", "table", |row| row.table_bytes)
            .column("machines", "machines", |row| row.ratio.machines)
            .column("ratio", "ratio", |row| row.ratio.estimate);
    if comparison.by_size.iter().any(|row| row.percentile_ratio.is_some()) {
        rows = rows.column("percentile_ratio", "95th over 5th", |row| row.percentile_ratio);
    }
    rows.column("origin", "origin", |row| row.ratio.origin.label())
        .column("slowest", "slowest", |row| &row.ratio.slowest)
        .column("fastest", "fastest", |row| &row.ratio.fastest)
        .done()
}

fn repeats(comparison: &Comparison) -> Table {
    Table::of("repeats", "Repeated runs of one machine", &comparison.repeats)
        .column("first", "first", |repeat| &repeat.first)
        .column("second", "second", |repeat| &repeat.second)
        .column("difference", "difference", |repeat| Cell::share(repeat.difference))
        .column("noise", "noise allows", |repeat| repeat.noise.map(Cell::share))
        .column("beyond_noise", "beyond noise", |repeat| repeat.beyond_noise)
        .done()
}

pub fn left_out(left_out: &[LeftOut]) -> Table {
    Table::of("left_out", "Left out", left_out)
        .column("name", "machine", |left| &left.name)
        .column("reason", "reason", |left| &left.reason)
        .done()
}
