//! What the first screen has below the answer.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::text::{counted, shortened_apart, some_of};
use crate::fleet::LeftOut;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::row::MachineRow;
use crate::fleet::residency::table_to_use;
use crate::profile::Origin;
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::walk::DEFAULT_LENGTH;

const LONGEST_WHOLE_LIST: usize = 9;
/// A longer list shows this many from each end, and as many measured machines from among predicted ones.
const ROWS_FROM_EACH_END: usize = 3;
pub const MOST_REASONS: usize = 2;
/// What 80 columns leave for a name.
pub const LONGEST_NAME: usize = 26;

/// One sentence for each of the first few causes.
pub fn left_out(left_out: &[LeftOut]) -> Vec<String> {
    let mut by_reason = BTreeMap::<&str, Vec<&str>>::new();
    for LeftOut { name, reason } in left_out {
        by_reason.entry(reason).or_default().push(name);
    }
    let shown = by_reason.iter().take(MOST_REASONS);
    shown.map(|(reason, names)| format!("Left out: {} ({reason}).", some_of(names))).collect()
}

pub fn findings(comparison: &Comparison) -> Vec<String> {
    let mut findings = left_out(&comparison.answer.left_out);
    if let Some(size) = comparison.recommended_table_bytes {
        let known = comparison.valid.iter().filter_map(|member| table_to_use(&member.profile)).count();
        let caches = if known == comparison.valid.len() {
            "every machine's cache".into()
        } else {
            format!("the caches of the {} that reach RAM", counted(known, "machine"))
        };
        findings.push(format!("To outgrow {caches}, use a table of {size}."));
    }
    findings
}

/// Each with its name for a narrow column. The reference is always among them.
fn shown<'a>(all: &'a [MachineRow], reference: &str) -> Vec<(&'a MachineRow<'a>, String)> {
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

pub fn machines(ranked: &[MachineRow], place: &str, reference: &str) -> Table {
    let shown = shown(ranked, reference);
    let mut note = format!("Steps are in ns, {place}.");
    let mut sources = BTreeSet::new();
    for (machine, _) in &shown {
        for (cache, misses) in [("L1", machine.l1_misses_per_walk), ("LLC", machine.llc_misses_per_walk)] {
            sources.extend(misses.map(|misses| format!("{cache} {}", misses.source.label())));
        }
    }
    if !sources.is_empty() {
        let sources = Vec::from_iter(sources).join(", ");
        note += &format!(" Misses are per walk of {} steps ({sources}).", DEFAULT_LENGTH.steps());
    }
    if shown.iter().any(|row| row.0.origin == Origin::Predicted) {
        note += " ~ is predicted.";
    }
    if shown.len() < ranked.len() {
        note += &format!(" {} in the middle are not shown.", ranked.len() - shown.len());
    }
    Table::of("", &shown)
        .column("machine", |row| &row.1)
        .column("CPU", |row| row.0.microarchitecture)
        .column("serial", |row| row.0.serial_ns_per_step)
        .column("ratio", |row| row.0.times_reference.map(|ratio| Cell::times(ratio.value)))
        .column("interleaved", |row| row.0.interleaved_ns_per_step)
        .column("L1", |row| row.0.l1_misses_per_walk.map(|misses| misses.value))
        .column("LLC", |row| row.0.llc_misses_per_walk.map(|misses| misses.value))
        .note(note)
}
