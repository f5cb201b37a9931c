//! A comparison on one screen.

use std::collections::BTreeSet;

use super::{tables, verdict};
use crate::base::text::{counted, figure};
use crate::base::units::Bytes;
use crate::compare::Comparison;
use crate::compare::answers::Answer;
use crate::compare::row::MachineRow;
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::profile::misses::Sourced;
use crate::report::cell::Cell;
use crate::report::document::{Rows, Table};
use crate::report::sketch::{LogScale, sparkline};
use crate::report::summary::{KeyFigure, Summary};
use crate::walk::DEFAULT_LENGTH;

/// A long list shows this many from each end, and as many measured machines from its middle.
const ROWS_FROM_EACH_END: usize = 4;

pub fn of(comparison: &Comparison) -> Summary {
    Summary {
        verdict: verdict::answer(comparison),
        claims: verdict::claims(comparison),
        figures: figures(comparison),
        table: Some(machines(comparison)),
        ..Summary::default()
    }
}

fn percentile_figure(label: &str, answer: &Answer) -> Option<KeyFigure> {
    let detail = match answer.without_flagged.percentile_ratio {
        Some(sound) if answer.flagged() > 0 => format!("{} without the flagged", figure(sound)),
        _ => "percentiles".into(),
    };
    Some(KeyFigure::new(
        format!("95th over 5th, {label}"),
        figure(answer.all.percentile_ratio?) + "×",
        detail,
    ))
}

fn step_figure(label: &str, machine: &MachineRow) -> KeyFigure {
    KeyFigure::estimate(label, machine.intervals.serial_ns_per_step, " ns", &machine.short_name)
}

fn figures(comparison: &Comparison) -> Vec<KeyFigure> {
    let size = comparison.table_bytes;
    let mut figures = Vec::from_iter(percentile_figure("in RAM", &comparison.answers.in_own_memory));
    figures.extend(percentile_figure(&format!("at {size}"), &comparison.answers.at_shared_size));
    let mut by_step: Vec<&MachineRow> = comparison.machines.iter().collect();
    by_step.sort_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    if let [fastest, .., slowest] = by_step[..] {
        figures.push(step_figure("slowest serial step", slowest));
        figures.push(step_figure("fastest serial step", fastest));
    } else if let [only] = by_step[..] {
        figures.push(step_figure(&format!("serial step at {size}"), only));
        if let Some(step) = only.intervals.interleaved_ns_per_step {
            figures.push(KeyFigure::estimate("interleaved step", step, " ns", ""));
        }
    }
    let cached = by_step.iter().filter(|machine| machine.residency != Residency::Memory).count();
    let all = format!("of {}", counted(by_step.len(), "machine"));
    figures.push(KeyFigure::new(format!("not memory-bound at {size}"), cached, all));
    figures
}

fn shown_machines(comparison: &Comparison) -> Vec<&MachineRow> {
    let all = &comparison.machines;
    let has_predicted = all.iter().any(|machine| machine.origin == Origin::Predicted);
    let mut room_for_measured = if has_predicted { ROWS_FROM_EACH_END } else { 0 };
    let mut shown = Vec::new();
    for (at, machine) in all.iter().enumerate() {
        if at < ROWS_FROM_EACH_END
            || at + ROWS_FROM_EACH_END >= all.len()
            || machine.name == comparison.reference
        {
            shown.push(machine);
        } else if machine.origin == Origin::Measured && room_for_measured > 0 {
            room_for_measured -= 1;
            shown.push(machine);
        }
    }
    shown
}

fn marked_name(machine: &MachineRow) -> String {
    let predicted = if machine.origin == Origin::Predicted { " ~" } else { "" };
    let flagged = if machine.flagged { " !" } else { "" };
    format!("{}{predicted}{flagged}", machine.short_name)
}

fn sources_of(shown: &[&MachineRow], misses: fn(&MachineRow) -> Option<Sourced>) -> String {
    let sources: BTreeSet<&str> =
        shown.iter().filter_map(|machine| Some(misses(machine)?.source.label())).collect();
    let sources: Vec<&str> = sources.into_iter().collect();
    if sources.is_empty() { "unknown".into() } else { sources.join(" or ") }
}

fn with_curves<'a>(rows: Rows<'a, &'a MachineRow>, shown: &[&MachineRow]) -> Rows<'a, &'a MachineRow> {
    let points = shown.iter().flat_map(|machine| &machine.sweep);
    let sizes: BTreeSet<Bytes> = points.clone().map(|point| point.table_bytes).collect();
    let sizes: Vec<Bytes> = sizes.into_iter().collect();
    let scale = LogScale::of(points.map(|point| point.serial_ns_per_step.value));
    let (Some(first), Some(last)) = (sizes.first(), sizes.last()) else { return rows };
    let heading = format!("{} to {}", first.flag(), last.flag());
    rows.column("curve", heading, |machine| sparkline(&machine.sweep, &sizes, scale))
}

/// With miss counts where any machine has them. Otherwise there is room for the curves.
fn machines(comparison: &Comparison) -> Table {
    let shown = shown_machines(comparison);
    let mut notes = vec![format!("Steps are in ns, at {}.", comparison.table_bytes)];
    let mut rows =
        Table::of("machines", "", &shown).column("name", "machine", |machine| marked_name(machine));
    if shown.iter().any(|machine| machine.microarchitecture.is_some()) {
        rows = rows.column("microarchitecture", "CPU", |machine| machine.microarchitecture);
    }
    rows = rows.column("serial", "serial", |machine| machine.serial_ns_per_step).column(
        "ratio",
        "ratio",
        |machine| Cell::times(machine.times_reference.value),
    );
    if shown.iter().any(|machine| machine.interleaved_ns_per_step.is_some()) {
        rows = rows.column("interleaved", "interleaved", |machine| {
            machine.interleaved_ns_per_step.map(|step| tables::by_prover(machine, step))
        });
    }
    if shown.iter().any(|machine| machine.l1_misses_per_walk.or(machine.llc_misses_per_walk).is_some()) {
        rows = rows
            .column("l1", "L1", |machine| machine.l1_misses_per_walk.map(|misses| misses.value))
            .column("llc", "LLC", |machine| machine.llc_misses_per_walk.map(|misses| misses.value));
        notes.push(format!(
            "L1 ({}) and LLC ({}) are misses per walk of {} steps.",
            sources_of(&shown, |machine| machine.l1_misses_per_walk),
            sources_of(&shown, |machine| machine.llc_misses_per_walk),
            DEFAULT_LENGTH.steps()
        ));
        if shown
            .iter()
            .any(|machine| machine.walk_length.is_some_and(|length| length != DEFAULT_LENGTH.steps()))
        {
            notes.push("Some are scaled from walks of another length.".into());
        }
    } else {
        rows = with_curves(rows, &shown);
    }
    if shown.iter().any(|machine| machine.origin == Origin::Predicted) {
        notes.push("~ is predicted.".into());
    }
    if shown.iter().any(|machine| machine.flagged) {
        notes.push("! is flagged as doubtful.".into());
    }
    if shown.iter().any(|machine| machine.older_prover) {
        notes.push(tables::OLDER_PROVER.into());
    }
    if shown.len() < comparison.machines.len() {
        notes.push(format!("{} in the middle are not shown.", comparison.machines.len() - shown.len()));
    }
    rows.note(notes.join(" "))
}
