//! A comparison on one screen.

use std::collections::{BTreeMap, BTreeSet};

use super::{Ranked, gate, verdict};
use crate::base::text::{shortened_apart, some_of};
use crate::base::units::Bytes;
use crate::fleet::LeftOut;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::row::MachineRow;
use crate::profile::Origin;
use crate::profile::misses::Sourced;
use crate::report::cell::Cell;
use crate::report::document::{Rows, Table};
use crate::report::sketch::{LogScale, sparkline};
use crate::report::summary::Summary;
use crate::walk::DEFAULT_LENGTH;

const LONGEST_WHOLE_LIST: usize = 9;
/// A longer list shows this many from each end, and as many measured machines from among predicted ones.
const ROWS_FROM_EACH_END: usize = 3;
const MOST_REASONS: usize = 2;
/// What 80 columns leave for a name.
pub const LONGEST_NAME: usize = 26;

/// A machine, and its name for a narrow column.
type Shown<'a> = (&'a MachineRow<'a>, String);

pub fn of(comparison: &Comparison, ranked: &Ranked) -> Summary {
    let reference = comparison.reference.unwrap_or_default();
    match &comparison.gate {
        Some(judged) => Summary { verdict: gate::answer(judged, reference), ..Summary::default() },
        None => Summary {
            verdict: verdict::answer(comparison),
            table: Some(machines(ranked, reference, &comparison.answer.left_out)),
            ..Summary::default()
        },
    }
}

/// One sentence for each cause. The longer formats have a table instead.
fn left_out(left_out: &[LeftOut]) -> Vec<String> {
    let mut by_reason = BTreeMap::<&str, Vec<&str>>::new();
    for LeftOut { name, reason } in left_out {
        by_reason.entry(reason).or_default().push(name);
    }
    let mut lines = Vec::new();
    for (reason, names) in by_reason.iter().take(MOST_REASONS) {
        lines.push(format!("Left out: {} ({reason}).", some_of(names)));
    }
    let rest: usize = by_reason.values().skip(MOST_REASONS).map(Vec::len).sum();
    lines.extend((rest > 0).then(|| format!("--verbose lists {rest} more that are left out.")));
    lines
}

/// The reference is always among them.
fn shown<'a>(all: &'a [MachineRow], reference: &str) -> Vec<Shown<'a>> {
    let names: Vec<&str> = all.iter().map(|machine| machine.name).collect();
    let has_predicted = all.iter().any(|machine| machine.origin == Origin::Predicted);
    let measured = all.iter().filter(|machine| has_predicted && machine.origin == Origin::Measured);
    let wanted: Vec<&str> =
        measured.take(ROWS_FROM_EACH_END).map(|machine| machine.name).chain([reference]).collect();
    let mut shown = Vec::new();
    for (at, (machine, name)) in all.iter().zip(shortened_apart(&names, LONGEST_NAME)).enumerate() {
        let is_at_an_end = at.min(all.len() - 1 - at) < ROWS_FROM_EACH_END;
        if all.len() <= LONGEST_WHOLE_LIST || is_at_an_end || wanted.contains(&machine.name) {
            shown.push((machine, if machine.origin == Origin::Predicted { name + " ~" } else { name }));
        }
    }
    shown
}

fn sources_of(shown: &[Shown], misses: fn(&MachineRow) -> Option<Sourced>) -> String {
    let sources: BTreeSet<&str> =
        shown.iter().filter_map(|row| Some(misses(row.0)?.source.label())).collect();
    if sources.is_empty() { "unknown".into() } else { Vec::from_iter(sources).join(" or ") }
}

fn with_curves<'a>(rows: Rows<'a, Shown<'a>>, shown: &[Shown]) -> Rows<'a, Shown<'a>> {
    let points = shown.iter().flat_map(|row| &row.0.member.profile.sweep);
    let sizes: BTreeSet<Bytes> = points.clone().map(|point| point.table_bytes).collect();
    let sizes: Vec<Bytes> = sizes.into_iter().collect();
    let scale = LogScale::of(points.map(|point| point.serial_ns_per_step.value));
    let (Some(first), Some(last)) = (sizes.first(), sizes.last()) else { return rows };
    let heading = format!("{} to {}", first.flag(), last.flag());
    rows.column(heading, |row| sparkline(&row.0.member.profile.sweep, &sizes, scale))
}

/// With miss counts where any machine has them. Otherwise there is room for the curves.
fn machines(ranked: &Ranked, reference: &str, absent: &[LeftOut]) -> Table {
    let shown = shown(ranked.machines, reference);
    let any = |test: fn(&MachineRow) -> bool| shown.iter().any(|row| test(row.0));
    let mut notes = vec![format!("Steps are in ns, {}.", ranked.place)];
    let mut rows = Table::of("", &shown).column("machine", |row| &row.1);
    if any(|machine| machine.microarchitecture.is_some()) {
        rows = rows.column("CPU", |row| row.0.microarchitecture);
    }
    rows = rows.column("serial", |row| row.0.serial_ns_per_step);
    rows = rows.column("ratio", |row| row.0.times_reference.map(|ratio| Cell::times(ratio.value)));
    if any(|machine| machine.interleaved_ns_per_step.is_some()) {
        rows = rows.column("interleaved", |row| row.0.interleaved_ns_per_step);
    }
    if any(|machine| machine.l1_misses_per_walk.or(machine.llc_misses_per_walk).is_some()) {
        rows = rows.column("L1", |row| row.0.l1_misses_per_walk.map(|misses| misses.value));
        rows = rows.column("LLC", |row| row.0.llc_misses_per_walk.map(|misses| misses.value));
        notes.push(format!(
            "L1 ({}) and LLC ({}) are misses per walk of {} steps.",
            sources_of(&shown, |machine| machine.l1_misses_per_walk),
            sources_of(&shown, |machine| machine.llc_misses_per_walk),
            DEFAULT_LENGTH.steps()
        ));
    } else {
        rows = with_curves(rows, &shown);
    }
    if any(|machine| machine.origin == Origin::Predicted) {
        notes.push("~ is predicted.".into());
    }
    if shown.len() < ranked.machines.len() {
        notes.push(format!("{} in the middle are not shown.", ranked.machines.len() - shown.len()));
    }
    notes.extend(left_out(absent));
    rows.note(notes.join(" "))
}
