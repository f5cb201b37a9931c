//! A profile on one screen.

use super::{LandmarkKind, claims, landmarks, memory, paper_proof, size};
use crate::base::units::Bytes;
use crate::profile::{Origin, Profile, SweepPoint};

use crate::base::text::figure;
use crate::profile::cost::CostCell;
use crate::profile::misses::Source;
use crate::profile::upset::Upset;
use crate::proof::challenge::SchemeKind;
use crate::report::sketch;
use crate::report::summary::{KeyFigure, Statement, Summary};
use crate::walk::size::TableSize;

pub fn of(profile: &Profile) -> Summary {
    let claims = claims::of(profile);
    Summary {
        verdict: claims::answer(profile),
        claims: claims.iter().map(|claim| Statement::new(claim.judgement.verdict, claim.name)).collect(),
        figures: figures(profile),
        picture: sketch::curve(&profile.sweep, &memory::supported_levels(profile), |size| {
            name_at(profile, size)
        }),
        ..Summary::default()
    }
}

/// The cache or the chosen table that is marked under this size.
fn name_at(profile: &Profile, size: Bytes) -> String {
    for mark in landmarks(profile).into_iter().rev() {
        if (size.0..2 * size.0).contains(&mark.size.0) && mark.kind != LandmarkKind::PaperTable {
            return mark.name;
        }
    }
    String::new()
}

fn figures(profile: &Profile) -> Vec<KeyFigure> {
    let Some(point) = profile.at(profile.table_bytes) else { return Vec::new() };
    let mut figures = Vec::from_iter(size::key_figure(profile));
    figures.extend(misses(profile, point));
    figures.extend(times(profile, point));
    figures.extend(profile.storage.map(super::storage::key_figure));
    figures
}

/// Each count stands beside what the model says of it.
fn misses(profile: &Profile, point: &SweepPoint) -> Vec<KeyFigure> {
    let mut figures = Vec::new();
    let Some(length) = profile.walk_length() else { return figures };
    for (cache, per_step) in [("L1", point.l1_misses_per_step), ("LLC", point.llc_misses_per_step)] {
        let label = format!("{cache} misses per walk (l = {length})");
        figures.push(match per_step {
            Some(per_step) => KeyFigure::estimate(
                label,
                per_step.estimate().times(length as f64),
                "",
                per_step.source.label(),
            ),
            None => KeyFigure::new(label, "unknown", "no source gives it"),
        });
    }
    if let Some(cell) = largest_range_proof(profile)
        && let Some(misses) = cell.llc_misses
    {
        let label = format!("LLC misses per proof (E·l = {})", figure(cell.model_misses));
        figures.push(KeyFigure::estimate(label, misses.estimate(), "", misses.source.label()));
    }
    figures
}

/// Range proofs have no luck in their cost. One with an interval is preferred to a larger one without.
fn largest_range_proof(profile: &Profile) -> Option<&CostCell> {
    let cells = profile.cost_model.iter().filter(|cell| cell.scheme == SchemeKind::Range);
    cells.max_by_key(|cell| {
        (cell.llc_misses.is_some_and(|misses| misses.low.is_some()), cell.model_misses as u64)
    })
}

fn times(profile: &Profile, point: &SweepPoint) -> Vec<KeyFigure> {
    let serial = point.serial_ns_per_step;
    let source = match profile.upset() {
        Some(Upset::Disturbed(_)) => "disturbed",
        None if profile.origin == Origin::Measured && serial.bounds().is_none() => {
            "too few samples for an interval"
        }
        None if profile.origin == Origin::Measured => "",
        Some(Upset::Emulated) | None => profile.origin_label(),
    };
    let mut figures =
        vec![KeyFigure::estimate(format!("serial step at {}", point.table_bytes), serial, " ns", source)];
    if profile.origin == Origin::Predicted
        && let Some(papers) = profile.at(TableSize::PAPER.bytes())
        && papers.table_bytes != point.table_bytes
    {
        figures.push(KeyFigure::estimate("at the paper's 16 MiB", papers.serial_ns_per_step, " ns", source));
    }
    if let Some(ipc) = profile.instructions_per_cycle {
        figures.push(KeyFigure::estimate("instructions per cycle", ipc, "", Source::Counters.label()));
    }
    // Short samples escape preemption more often than long ones, which would pass for a speed-up.
    if let Some(step) = point.interleaved_ns_per_step.filter(|_| profile.upset().is_none()) {
        let lanes =
            point.interleaved_shape.map(|config| format!("{} lanes", config.lanes)).unwrap_or_default();
        figures.push(KeyFigure::estimate("speed-up by interleaving", serial.over(step), "×", &lanes));
    }
    if let Some(time) = paper_proof(profile) {
        figures.push(KeyFigure::seconds("the paper's proof, serially", time, source));
    }
    figures
}
