//! A comparison's tables.

use crate::base::units::Bytes;
use crate::compare::Comparison;
use crate::compare::answers::{Answer, Spread};
use crate::compare::gate::Gate;
use crate::compare::ratio::Ratio;
use crate::compare::row::MachineRow;
use crate::fleet::LeftOut;
use crate::profile::cost::{Judgement, Verdicts};
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::walk::DEFAULT_LENGTH;

pub const OLDER_PROVER: &str = "† is from an older, slower prover.";

/// An interleaved figure, marked if it comes from an older prover.
pub fn by_prover(machine: &MachineRow, step: impl Into<Cell>) -> Cell {
    Cell::marked(step, if machine.older_prover { "† " } else { "" })
}

pub fn all(comparison: &Comparison) -> Vec<Table> {
    let mut tables = Vec::new();
    if let Some(judged) = &comparison.gate {
        tables.push(gate(judged));
    }
    tables.extend([
        answers(comparison),
        times(comparison).main(),
        walk_misses(comparison),
        caches(comparison),
        verdicts(&comparison.machines),
        warnings(&comparison.machines),
        ratios(comparison),
        by_size(comparison),
        repeats(comparison),
        left_out(&comparison.left_out),
    ]);
    tables
}

fn gate(gate: &Gate) -> Table {
    Table::facts("gate", "The gate")
        .fact("max_slowdown", "slowdown allowed", Cell::share(gate.max_slowdown.share))
        .fact("passed", "passed", gate.passed)
        .fact("slower", "machines that are slower", gate.slower.len())
        .fact("undecided", "machines left open", gate.undecided.len())
}

#[derive(Clone, Copy)]
enum Question {
    OwnMemory,
    SharedSize(Bytes),
    Interleaved,
    AllCores,
}

impl Question {
    /// Scripts pick rows of the CSV by these words and their order.
    fn in_csv(self) -> String {
        match self {
            Self::OwnMemory => "each in its own memory".into(),
            other => other.shown(),
        }
    }

    fn shown(self) -> String {
        match self {
            Self::OwnMemory => "each at its largest table".into(),
            Self::SharedSize(size) => format!("all at {size}"),
            Self::Interleaved => "interleaved on one core".into(),
            Self::AllCores => "interleaved on all cores".into(),
        }
    }
}

struct AnswerRow<'a> {
    question: Question,
    counting: &'static str,
    spread: &'a Spread,
    left_out: usize,
}

fn answers(comparison: &Comparison) -> Table {
    let mut rows = Vec::new();
    let mut questions: Vec<(Question, &Answer)> = vec![
        (Question::OwnMemory, &comparison.answers.in_own_memory),
        (Question::SharedSize(comparison.table_bytes), &comparison.answers.at_shared_size),
    ];
    if comparison.answers.interleaved.all.machines > 0 {
        questions.push((Question::Interleaved, &comparison.answers.interleaved));
        questions.push((Question::AllCores, &comparison.answers.all_cores));
    }
    for (question, answer) in questions {
        rows.push(AnswerRow { question, counting: "all", spread: &answer.all, left_out: answer.left_out });
        let flagged = (answer.flagged() > 0).then_some(&answer.without_flagged);
        for (counting, spread) in
            [("not flagged", flagged), ("today's prover", answer.without_older_prover.as_ref())]
        {
            if let Some(spread) = spread {
                let left_out = answer.left_out + answer.all.machines - spread.machines;
                rows.push(AnswerRow { question, counting, spread, left_out });
            }
        }
    }
    Table::of("answers", "Is the slowest within 5 times the fastest?", &rows)
        .column("question", "", |row| row.question.in_csv())
        .column("", "steps", |row| row.question.shown())
        .column("counting", "counting", |row| row.counting)
        .column("machines", "machines", |row| row.spread.machines)
        .column("left_out", "left out", |row| row.left_out)
        .column("ratio", "slowest over fastest", |row| {
            row.spread.slowest_over_fastest.as_ref().map(|ratio| ratio.estimate)
        })
        .column("percentile_ratio", "95th over 5th", |row| row.spread.percentile_ratio)
        .done()
}

fn times(comparison: &Comparison) -> Table {
    let all = &comparison.machines;
    let rows = Table::of("machines", format!("ns/step at {}", comparison.table_bytes), all)
        .column("name", "machine", |machine| &machine.name)
        .column("origin", "origin", |machine| machine.origin.label())
        .column("serial_ns_per_step", "serial", |machine| machine.intervals.serial_ns_per_step)
        .column("times_fastest", "over fastest", |machine| Cell::times(machine.times_fastest))
        .column("own_memory_ns_per_step", "at its largest table", |machine| machine.own_memory_ns_per_step)
        .column("interleaved_ns_per_step", "interleaved", |machine| {
            machine.intervals.interleaved_ns_per_step.map(|step| by_prover(machine, step))
        })
        .column("all_cores_ns_per_step", "all cores", |machine| {
            machine.intervals.all_cores_ns_per_step.map(|step| by_prover(machine, step))
        })
        .column("older_prover", "", |machine| machine.older_prover);
    let note = if all.iter().any(|machine| machine.older_prover) { OLDER_PROVER } else { "" };
    if all.iter().any(|machine| machine.name == comparison.reference && machine.times_fastest == 1.0) {
        return rows.note(note);
    }
    rows.column("times_reference", "over reference", |machine| machine.times_reference).note(note)
}

fn residency(machine: &MachineRow) -> String {
    let inferred = if machine.llc_misses_per_step.is_none() { " (inferred)" } else { "" };
    format!("{}{inferred}", machine.residency.label())
}

fn caches(comparison: &Comparison) -> Table {
    Table::of("caches", format!("Caches at {}", comparison.table_bytes), &comparison.machines)
        .column("name", "machine", |machine| &machine.name)
        .column("llc_misses_per_step", "LLC misses per step", |machine| machine.llc_misses_per_step)
        .column("effective_cache_bytes", "effective cache", |machine| {
            machine.effective_cache_bytes.map(Cell::size)
        })
        .column("residency", "the table is", residency)
        .column("memory_bound_from_bytes", "memory-bound from", |machine| machine.memory_bound_from_bytes)
        .column("flagged", "flagged", |machine| machine.flagged)
        .done()
}

fn verdict(machine: &MachineRow, claim: fn(&Verdicts) -> &Judgement) -> Option<&'static str> {
    machine.verdicts.as_ref().map(|verdicts| claim(verdicts).verdict.label())
}

fn verdicts(machines: &[MachineRow]) -> Table {
    let judged: Vec<&MachineRow> =
        machines.iter().filter(|machine| machine.verdicts.is_some() || machine.hashing.is_some()).collect();
    Table::of("verdicts", "Verdicts at each machine's own T, and hashing", &judged)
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
        })
        .done()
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
    .column("microarchitecture", "CPU", |machine| machine.microarchitecture)
    .column("signature", "signature", |machine| machine.signature.as_ref())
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

fn ratios(comparison: &Comparison) -> Table {
    let ratios = &comparison.ratios;
    let is_older = |name: &String| {
        comparison.machines.iter().any(|machine| machine.name == *name && machine.older_prover)
    };
    let of_fastest = |ratio: &Option<Ratio>| ratio.as_ref().is_some_and(|ratio| is_older(&ratio.fastest));
    let of_either = |ratio: &Option<Ratio>| {
        of_fastest(ratio) || ratio.as_ref().is_some_and(|ratio| is_older(&ratio.slowest))
    };
    let all = [
        ("serial step", &ratios.serial, false),
        ("SHA-256", &ratios.sha256, false),
        ("SHA-1", &ratios.sha1, false),
        (
            "serial over interleaved",
            &ratios.serial_over_interleaved,
            of_fastest(&ratios.serial_over_interleaved),
        ),
        ("serial over all cores", &ratios.serial_over_all_cores, of_fastest(&ratios.serial_over_all_cores)),
        ("interleaved step", &ratios.interleaved, of_either(&ratios.interleaved)),
        ("step on all cores", &ratios.all_cores, of_either(&ratios.all_cores)),
    ];
    let known: Vec<_> =
        all.iter().filter_map(|(name, ratio, is_older)| Some((*name, ratio.as_ref()?, *is_older))).collect();
    Table::of("ratios", "Ratios between machines", &known)
        .column("figure", "figure", |row| row.0)
        .column("ratio", "ratio", |row| Cell::marked(row.1.estimate, if row.2 { "† " } else { "" }))
        .column("origin", "origin", |row| row.1.origin.label())
        .column("slowest", "slowest", |row| &row.1.slowest)
        .column("fastest", "fastest", |row| &row.1.fastest)
        .note(if known.iter().any(|row| row.2) { OLDER_PROVER } else { "" })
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
        .column("ratio", "second over first", |repeat| repeat.ratio)
        .column("difference", "", |repeat| Cell::share(repeat.difference))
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
