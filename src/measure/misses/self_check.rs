//! Trying a counter event on reads whose fate is known.

use std::hint::black_box;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use super::known::{KnownLoads, Load, READS};
use crate::base::text::figure;
use crate::machine::arch;
use crate::machine::counters::{self, Counter};
use crate::machine::events::{Event, Quantity};
use crate::model::estimate::median;

pub const PASSES: usize = 5;

/// Many of the kernel's turns among more events than there are counters, which last 1 to 10 ms.
const PATIENCE: Duration = Duration::from_millis(250);

/// A table of 8 times the cache misses 0.875 of its reads. An event that saw less of them than
/// this would put that under the 0.85 that the verdict needs.
const LEAST_SEEN: f64 = 0.975;

struct Expectation {
    load: Load,
    per_read: RangeInclusive<f64>,
}

/// What a true event counts, with room for the test's own few misses.
fn expectations(quantity: Quantity, strict: bool) -> Vec<Expectation> {
    let all = match quantity {
        Quantity::L1Misses => vec![(Load::InL1, 0.0..=0.2), (Load::Flushed, 0.9..=1.5)],
        // The middle load exposes an event that counts L2 misses under the name of the last level.
        Quantity::LlcMisses if strict => {
            vec![(Load::InL1, 0.0..=0.02), (Load::InLastLevel, 0.0..=0.1), (Load::Flushed, 0.99..=1.03)]
        }
        Quantity::LlcMisses => {
            vec![(Load::InL1, 0.0..=0.1), (Load::InLastLevel, 0.0..=0.4), (Load::Flushed, LEAST_SEEN..=1.15)]
        }
        Quantity::DtlbMisses => vec![(Load::InL1, 0.0..=0.1), (Load::ManyPages, 0.5..=2.5)],
        Quantity::Cycles => vec![(Load::InL1, 1.0..=20_000.0)],
        Quantity::Instructions => vec![(Load::InL1, 5.0..=500.0)],
    };
    all.into_iter().map(|(load, per_read)| Expectation { load, per_read }).collect()
}

/// Only passes that were counted from start to end are used, and others are waited out.
fn per_read(counter: &mut Counter, loads: &KnownLoads, load: Load) -> Option<f64> {
    let (start, mut whole, mut partial) = (Instant::now(), Vec::new(), Vec::new());
    for pass in 0.. {
        if whole.len() == PASSES || pass >= PASSES && start.elapsed() > PATIENCE {
            break;
        }
        let probes = loads.prepare(load);
        let counts = counters::count([&mut *counter].into_iter(), || {
            black_box(probes.words().fold(0, |sum, word| sum ^ arch::timed_read(word).value));
            #[cfg(test)]
            super::scripted_runs::tell_of_load(load);
        });
        if let Some(count) = counts[0] {
            if count.scaled { &mut partial } else { &mut whole }.push(count.value / READS as f64);
        }
    }
    median(&whole).or(median(&partial))
}

/// The readings in words, as an error where one is wrong.
pub fn self_check(
    quantity: Quantity,
    event: &Event,
    counter: &mut Counter,
    loads: &KnownLoads,
) -> Result<String, String> {
    let mut readings = Vec::new();
    for Expectation { load, per_read: expected } in expectations(quantity, event.strict) {
        let found = per_read(counter, loads, load).ok_or("it opens but never runs")?;
        let reading = format!(
            "{} per {}",
            figure(found),
            ["L1 hit", "last-level hit", "flushed line", "new page"][load as usize]
        );
        if !expected.contains(&found) {
            return Err(format!("it reads {reading}, not {} to {}", expected.start(), expected.end()));
        }
        readings.push(reading);
    }
    Ok(readings.join(", ") + &event.provenance.as_ref().map(|text| format!(" ({text})")).unwrap_or_default())
}
