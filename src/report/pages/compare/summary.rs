//! A comparison on one screen.

use std::collections::BTreeSet;

use crate::base::text::{counted, figure, shortened};
use crate::compare::answers::{Answer, Spread};
use crate::compare::{Comparison, MachineRow};
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::report::sketch::{LogScale, sparkline};
use crate::report::summary::{KeyFigure, Statement, Summary};

/// From each end of a longer list.
const ROWS_FROM_EACH_END: usize = 4;

fn beside_paper(spread: &Spread, rounds_to_it: bool) -> &'static str {
    match spread.within_paper_ratio {
        Some(Outcome::Holds) => "within",
        Some(Outcome::Fails) if rounds_to_it => "just beyond",
        Some(Outcome::Fails) => "beyond",
        _ => "too close to tell from",
    }
}

/// It always says how many were counted and how many were not.
pub fn sentence(setting: &str, answer: &Answer, paper: f64) -> String {
    let counts = format!("{}, {} left out", counted(answer.all.machines, "machine"), answer.left_out);
    let Some(ratio) = &answer.all.slowest_over_fastest else {
        return format!("{setting}, there is no ratio ({counts}).");
    };
    let sound = answer.without_flagged.slowest_over_fastest.as_ref().filter(|_| answer.flagged() > 0);
    let sound = sound.map(|sound| {
        format!(" Without the {} flagged, it is {}.", answer.flagged(), figure(sound.estimate.value))
    });
    let predicted = if ratio.origin == Origin::Predicted { "a predicted " } else { "" };
    format!(
        "{setting}, the slowest takes {predicted}{} times as long as the fastest: {} the paper's {paper} ({counts}).{}",
        figure(ratio.estimate.value),
        beside_paper(&answer.all, figure(ratio.estimate.value) == figure(paper)),
        sound.unwrap_or_default()
    )
}

pub fn of(comparison: &Comparison) -> Summary {
    let (own, shared) = (&comparison.answers.in_own_memory, &comparison.answers.at_shared_size);
    let at_size = format!("At a shared table of {}", comparison.table_bytes);
    let statement = |setting: &str, answer: &Answer| {
        Statement::new(answer.all.within_paper_ratio, sentence(setting, answer, comparison.paper_ratio))
    };
    let (in_memory, at_size) = (statement("Each in its own memory", own), statement(&at_size, shared));
    let (verdict, claims) = match (own.all.machines, shared.all.machines) {
        (2.., _) => (in_memory, vec![at_size]),
        (_, 2..) => (at_size, vec![in_memory]),
        _ => (
            Statement::new(
                None,
                "One machine gives no ratio to set beside the paper's 5. Add another profile.",
            ),
            Vec::new(),
        ),
    };
    Summary {
        verdict,
        claims,
        figures: figures(comparison),
        picture: Vec::new(),
        table: Some(machines(comparison)),
        notes: super::repeats(comparison).into_iter().chain(super::credits(&comparison.credits)).collect(),
        next: None,
    }
}

fn figures(comparison: &Comparison) -> Vec<KeyFigure> {
    let (mut figures, size) = (Vec::new(), comparison.table_bytes);
    for (setting, answer) in [
        ("in own memory".into(), &comparison.answers.in_own_memory),
        (format!("at {size}"), &comparison.answers.at_shared_size),
    ] {
        let Some(ratio) = &answer.all.slowest_over_fastest else { continue };
        figures.push(KeyFigure::estimate(
            format!("slowest over fastest, {setting}"),
            ratio.estimate,
            "×",
            ratio.origin.label(),
        ));
        figures.extend(answer.all.percentile_ratio.map(|middle| {
            let sound = answer.without_flagged.percentile_ratio.filter(|_| answer.flagged() > 0);
            let detail =
                sound.map_or("percentiles".into(), |sound| format!("{} without the flagged", figure(sound)));
            KeyFigure::new(format!("95th over 5th, {setting}"), figure(middle) + "×", detail)
        }));
    }
    let by_step = |a: &&MachineRow, b: &&MachineRow| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step);
    let step = |label: &str, machine: &MachineRow| {
        KeyFigure::estimate(
            format!("{label} at {size}"),
            machine.intervals.serial_ns_per_step,
            " ns",
            &shortened(&machine.name, 36),
        )
    };
    let (machines, room) = (&comparison.machines, 4usize.saturating_sub(figures.len()));
    let ends = match &machines[..] {
        [only] => vec![
            Some(step("serial step", only)),
            only.intervals
                .interleaved_ns_per_step
                .map(|step| KeyFigure::estimate("interleaved step", step, " ns", "")),
        ],
        _ => vec![
            machines.iter().max_by(by_step).map(|machine| step("slowest", machine)),
            machines.iter().min_by(by_step).map(|machine| step("fastest", machine)),
        ],
    };
    let bound = KeyFigure::new(
        "memory-bound on all from",
        comparison.smallest_memory_bound_table_bytes.map_or("not reached".into(), |size| size.to_string()),
        "",
    );
    figures.extend(ends.into_iter().flatten().chain([bound]).take(room));
    let cached = machines.iter().filter(|machine| machine.residency != Residency::Memory).count();
    figures.push(KeyFigure::new(
        format!("not memory-bound at {size}"),
        cached,
        format!("of {}", counted(machines.len(), "machine")),
    ));
    figures
}

fn machines(comparison: &Comparison) -> Table {
    let all = &comparison.machines;
    let is_shown = |(at, machine): &(usize, &MachineRow)| {
        *at < ROWS_FROM_EACH_END
            || at + ROWS_FROM_EACH_END >= all.len()
            || machine.name == comparison.reference
    };
    let shown = Vec::from_iter(all.iter().enumerate().filter(is_shown).map(|(_, machine)| machine));
    let points = || shown.iter().flat_map(|machine| &machine.sweep);
    let (sizes, scale) = (
        Vec::from_iter(BTreeSet::from_iter(points().map(|point| point.table_bytes))),
        LogScale::of(points().map(|point| point.serial_ns_per_step.value)),
    );
    let range = sizes
        .first()
        .zip(sizes.last())
        .map(|(first, last)| format!("{} to {}", first.flag(), last.flag()))
        .unwrap_or_default();
    let marks = |machine: &MachineRow| {
        [(machine.origin == Origin::Predicted, " ~"), (machine.flagged, " !")]
            .map(|(is, mark)| if is { mark } else { "" })
            .concat()
    };
    let notes = [
        shown.iter().any(|machine| machine.origin == Origin::Predicted).then(|| "~ is predicted.".into()),
        shown.iter().any(|machine| machine.flagged).then(|| "! is flagged.".into()),
        (shown.len() < all.len())
            .then(|| format!("{} in the middle are not shown.", all.len() - shown.len())),
    ];
    Table::of("machines", "", &shown)
        .column("name", "serial ns/step", |machine| shortened(&machine.name, 30) + &marks(machine))
        .column("serial", format!("at {}", comparison.table_bytes), |machine| {
            machine.intervals.serial_ns_per_step
        })
        .column("ratio", "ratio", |machine| Cell::times(machine.times_reference.value))
        .column("own", "own memory", |machine| machine.own_memory_ns_per_step.map(|step| step.value))
        .column("curve", range, |machine| sparkline(&machine.sweep, &sizes, scale))
        .note(Vec::<String>::from_iter(notes.into_iter().flatten()).join(" "))
}
