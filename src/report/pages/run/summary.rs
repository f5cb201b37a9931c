//! A profile on one screen.

use super::{claims, size};
use crate::base::estimate::Estimate;
use crate::base::text::{figure, grouped};
use crate::base::units::{Bytes, Seconds};
use crate::machine::events::Quantity;
use crate::profile::misses::{Source, Sourced, from_source};
use crate::profile::storage::Storage;
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::challenge::{DEFAULT_E, SchemeKind};
use crate::report::sketch;
use crate::report::summary::{KeyFigure, Summary};
use crate::walk::DEFAULT_LENGTH;

pub fn of(profile: &Profile) -> Summary {
    // The times of a disturbed run tell of whatever else was running.
    let has_own_times = profile.disturbance().is_none();
    let mut figures = Vec::new();
    if let Some(point) = profile.at(profile.table_bytes) {
        figures.extend(size::key_figure(profile));
        figures.extend(misses_per_walk(profile, point));
        figures.extend(misses_per_proof(profile));
        if has_own_times {
            figures.extend(times(profile, point));
        }
    }
    figures.extend(profile.storage.filter(|_| has_own_times).map(reading));
    Summary {
        verdict: claims::answer(profile),
        claims: claims::statements(profile),
        figures,
        picture: if has_own_times { sketch::curve(profile) } else { Vec::new() },
        ..Summary::default()
    }
}

fn count(label: impl Into<String>, count: Sourced, unit: &str) -> KeyFigure {
    let source = match count.source {
        Source::Counters => "by hardware counters",
        Source::Timing => "by timing each read",
        Source::Simulated => "simulated",
    };
    KeyFigure::estimate(label, count.estimate(), unit, source)
}

fn misses_per_walk(profile: &Profile, point: &SweepPoint) -> Vec<KeyFigure> {
    let Some(length) = profile.walk_length() else { return Vec::new() };
    let mut figures = Vec::new();
    for (cache, per_step) in [("L1", point.l1_misses_per_step), ("LLC", point.llc_misses_per_step)] {
        let label = format!("{cache} misses per walk of {length} steps");
        figures.push(match per_step {
            Some(per_step) => count(label, per_step.times(length as f64), ""),
            None => KeyFigure::new(label, "unknown", "no source gives it"),
        });
    }
    // No other program evicts anything from the simulated cache.
    if let Some(alone) = from_source(&point.counts, Quantity::LlcMisses, Source::Simulated)
        && point.llc_misses_per_step.is_some_and(|misses| misses.source != Source::Simulated)
    {
        let misses = figure((alone.value * length as f64).round());
        figures.push(KeyFigure::new("LLC misses with the cache to itself", misses, "per walk, simulated"));
    }
    figures
}

/// Range proofs have no luck in their cost. One with an interval is preferred to a larger one without.
fn misses_per_proof(profile: &Profile) -> Option<KeyFigure> {
    let cells = profile.cost_model.iter().filter(|cell| cell.scheme == SchemeKind::Range);
    let counted = cells.filter_map(|cell| Some((cell.llc_misses?, cell.model_misses)));
    let (misses, steps) = counted.max_by_key(|(misses, steps)| (misses.low.is_some(), *steps as u64))?;
    Some(count("LLC misses per proof, share of E·l", misses.times(100.0 / steps), "%"))
}

fn times(profile: &Profile, point: &SweepPoint) -> Vec<KeyFigure> {
    let serial = point.serial_ns_per_step;
    let how = match profile.origin {
        Origin::Predicted => "predicted",
        Origin::Measured if serial.bounds().is_none() => "too few samples for an interval",
        Origin::Measured => "one walk at a time",
    };
    let mut figures =
        vec![KeyFigure::estimate(format!("time per step at {}", point.table_bytes), serial, " ns", how)];
    let label = format!("time for a proof of {} walks", grouped(1 << DEFAULT_E));
    figures.extend(paper_proof(profile).map(|time| KeyFigure::seconds(label, time, how)));
    if let (Some(step), Some(config)) = (point.interleaved_ns_per_step, point.interleaved_shape) {
        let label = format!("speed-up with {} walks at once", config.lanes);
        figures.push(KeyFigure::estimate(label, serial.over(step), "×", "on one core"));
    }
    if let Some(ipc) = profile.instructions_per_cycle {
        figures.push(count("instructions per cycle", Sourced::new(ipc, Source::Counters), ""));
    }
    figures
}

/// Seconds, serially at T.
pub fn paper_proof(profile: &Profile) -> Option<Estimate> {
    let length = DEFAULT_LENGTH.steps();
    Some(profile.serial_step_at(length)?.times((length << DEFAULT_E) as f64 / 1e9))
}

fn reading(storage: Storage) -> KeyFigure {
    let label =
        if storage.past_cache { "reading the disk, in MiB/s" } else { "reading in MiB/s, maybe cached" };
    let speed = storage.bytes_per_second.times(1.0 / Bytes::mib(1).as_f64());
    KeyFigure::estimate(label, speed, "", &format!("{} a file", Seconds(storage.seconds_per_file.value)))
}
