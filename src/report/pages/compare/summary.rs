//! A comparison on one screen.

use std::collections::BTreeSet;

use super::findings;
use crate::base::text::{counted, figure, percent, shortened, some_of};
use crate::base::units::Bytes;
use crate::compare::Comparison;
use crate::compare::answers::{Answer, Spread};
use crate::compare::gate::Gate;
use crate::compare::row::MachineRow;
use crate::fleet::PAPER_RATIO;
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::profile::misses::Sourced;
use crate::report::cell::Cell;
use crate::report::document::{Rows, Table};
use crate::report::sketch::{LogScale, sparkline};
use crate::report::summary::{KeyFigure, Statement, Summary};
use crate::walk::DEFAULT_LENGTH;

/// A long list shows this many from each end, and as many measured machines from its middle.
const ROWS_FROM_EACH_END: usize = 4;
/// The ratios come first, and other figures fill up to this many.
const MOST_FIGURES: usize = 4;
/// What 80 columns leave for a name.
const LONGEST_NAME: usize = 26;

/// One way of setting the machines side by side.
struct Question<'a> {
    opening: String,
    label: String,
    answer: &'a Answer,
}

/// The shared size is the fairer one, unless it sets one machine's cache against another's RAM.
fn questions(comparison: &Comparison) -> [Question<'_>; 2] {
    let size = comparison.table_bytes;
    let shared = Question {
        opening: format!("With a table of {size}"),
        label: format!("at {size}"),
        answer: &comparison.answers.at_shared_size,
    };
    let in_ram = Question {
        opening: "With each machine's own largest table, in RAM".into(),
        label: "largest tables".into(),
        answer: &comparison.answers.in_own_memory,
    };
    let all_in_ram = comparison.machines.iter().all(|machine| machine.residency == Residency::Memory);
    if shared.answer.all.machines > 1 && all_in_ram || in_ram.answer.all.machines < 2 {
        [shared, in_ram]
    } else {
        [in_ram, shared]
    }
}

fn beside_paper(spread: &Spread, ratio: f64) -> &'static str {
    match spread.within_paper_ratio {
        Some(Outcome::Holds) => "within",
        Some(Outcome::Fails) if figure(ratio) == figure(PAPER_RATIO) => "just beyond",
        Some(Outcome::Fails) => "beyond",
        _ => "too close to tell from",
    }
}

/// It always says how many were counted and how many were not.
fn statement(Question { opening, answer, .. }: &Question) -> Statement {
    let counts = format!("{}, {} left out", counted(answer.all.machines, "machine"), answer.left_out);
    let Some(ratio) = &answer.all.slowest_over_fastest else {
        return Statement::new(None, format!("{opening}, there is no ratio ({counts})."));
    };
    let takes = if ratio.origin == Origin::Predicted { "is predicted to take" } else { "takes" };
    let mut text = format!(
        "{opening}, the slowest machine {takes} {} times as long as the fastest. That is {} the paper's limit of {PAPER_RATIO} ({counts}).",
        figure(ratio.estimate.value),
        beside_paper(&answer.all, ratio.estimate.value),
    );
    if answer.flagged() > 0
        && let Some(sound) = &answer.without_flagged.slowest_over_fastest
    {
        text +=
            &format!(" Without the {} flagged, it is {}.", answer.flagged(), figure(sound.estimate.value));
    }
    Statement::new(answer.all.within_paper_ratio, text)
}

/// Each name with its ratio to the reference.
fn with_ratios(comparison: &Comparison, names: &[String]) -> String {
    let machines = comparison.machines.iter().filter(|machine| names.contains(&machine.name));
    let parts: Vec<String> = machines
        .map(|machine| format!("{} takes {} times as long", machine.name, machine.times_reference))
        .collect();
    some_of(&parts)
}

fn gate_statement(comparison: &Comparison, gate: &Gate) -> Statement {
    let limit = format!("over {} slower than {}", percent(gate.max_slowdown.0), comparison.reference);
    if !gate.passed {
        let count = counted(gate.slower.len(), "machine");
        let slower = with_ratios(comparison, &gate.slower);
        Statement::new(Outcome::Fails, format!("The gate fails, with {count} {limit}: {slower}."))
    } else if gate.undecided.is_empty() {
        Statement::new(Outcome::Holds, format!("The gate passes, as no machine is {limit}."))
    } else {
        let undecided = with_ratios(comparison, &gate.undecided);
        let text = format!(
            "The gate passes, as no machine is shown to be {limit}. But noise or a flagged run leaves it open: {undecided}."
        );
        Statement::new(Outcome::Inconclusive, text)
    }
}

pub fn of(comparison: &Comparison) -> Summary {
    let [first, second] = questions(comparison);
    let mut summary = Summary {
        figures: figures(comparison),
        table: Some(machines(comparison)),
        notes: findings::repeats(comparison).into_iter().chain(super::credits(&comparison.credits)).collect(),
        ..Summary::default()
    };
    if let Some(gate) = &comparison.gate {
        summary.verdict = gate_statement(comparison, gate);
    } else if first.answer.all.machines > 1 {
        summary.verdict = statement(&first);
        summary.claims.push(statement(&second));
    } else {
        summary.verdict = Statement::new(None, "One machine gives no ratio to compare. Add another profile.");
    }
    summary
}

fn ratio_figures(Question { label, answer, .. }: &Question) -> Vec<KeyFigure> {
    let mut figures = Vec::new();
    if let Some(ratio) = &answer.all.slowest_over_fastest {
        let label = format!("slowest over fastest, {label}");
        figures.push(KeyFigure::estimate(label, ratio.estimate, "×", ratio.origin.label()));
    }
    if let Some(ratio) = answer.all.percentile_ratio {
        let detail = match answer.without_flagged.percentile_ratio {
            Some(sound) if answer.flagged() > 0 => format!("{} without the flagged", figure(sound)),
            _ => "percentiles".into(),
        };
        figures.push(KeyFigure::new(format!("95th over 5th, {label}"), figure(ratio) + "×", detail));
    }
    figures
}

fn step_figure(label: &str, machine: &MachineRow) -> KeyFigure {
    KeyFigure::estimate(
        label,
        machine.intervals.serial_ns_per_step,
        " ns",
        &shortened(&machine.name, LONGEST_NAME),
    )
}

fn figures(comparison: &Comparison) -> Vec<KeyFigure> {
    let size = comparison.table_bytes;
    let mut figures: Vec<KeyFigure> = questions(comparison).iter().flat_map(ratio_figures).collect();
    let mut by_step: Vec<&MachineRow> = comparison.machines.iter().collect();
    by_step.sort_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    if let [fastest, .., slowest] = by_step[..] {
        figures.push(step_figure("slowest step", slowest));
        figures.push(step_figure("fastest step", fastest));
    } else if let [only] = by_step[..] {
        figures.push(step_figure(&format!("serial step at {size}"), only));
        if let Some(step) = only.intervals.interleaved_ns_per_step {
            figures.push(KeyFigure::estimate("interleaved step", step, " ns", ""));
        }
    }
    let bound_from =
        comparison.smallest_memory_bound_table_bytes.map_or("not reached".into(), |size| size.to_string());
    figures.push(KeyFigure::new("memory-bound on all from", bound_from, ""));
    figures.truncate(MOST_FIGURES);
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
    format!("{}{predicted}{flagged}", shortened(&machine.name, LONGEST_NAME))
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
    let mut notes = vec![format!("Serial steps at {}.", comparison.table_bytes)];
    let mut rows =
        Table::of("machines", "", &shown).column("name", "machine", |machine| marked_name(machine));
    if shown.iter().any(|machine| machine.microarchitecture.is_some()) {
        rows = rows.column("microarchitecture", "CPU", |machine| machine.microarchitecture);
    }
    rows = rows.column("serial", "ns/step", |machine| machine.intervals.serial_ns_per_step).column(
        "ratio",
        "ratio",
        |machine| Cell::times(machine.times_reference.value),
    );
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
    } else {
        rows = with_curves(rows, &shown);
    }
    if shown.iter().any(|machine| machine.origin == Origin::Predicted) {
        notes.push("~ is predicted.".into());
    }
    if shown.iter().any(|machine| machine.flagged) {
        notes.push("! is flagged as doubtful.".into());
    }
    if shown.len() < comparison.machines.len() {
        notes.push(format!("{} in the middle are not shown.", comparison.machines.len() - shown.len()));
    }
    rows.note(notes.join(" "))
}
