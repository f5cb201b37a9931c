//! Trying a counter event on reads whose fate is known.

use std::ops::RangeInclusive;
use std::time::Instant;

use super::known::{KnownLoads, Load, ticks_to_read};
use crate::base::estimate::{median, quantile};
use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::machine::counters::{self, Counter, PATIENCE};
use crate::machine::events::{Event, Quantity};

pub const PASSES: usize = 5;
/// A table of 8 times the cache misses 0.875 of its reads. An event that saw less of them than
/// this would put that under the 0.85 that the verdict needs.
const LEAST_SEEN: f64 = 0.975;
/// Neighbours evict some known hits, so a true LLC event may count up to this share of them.
const MOST_PER_HIT: f64 = 0.4;
/// Where the last level's size is unknown, one of these pushes lines out of L2 and leaves them in it.
const DISPLACEMENTS: [Bytes; 3] = [Bytes::kib(512), Bytes::mib(2), Bytes::mib(8)];
/// A read that takes less than this share of a quick miss was a hit.
const QUICKER_THAN_A_MISS: f64 = 0.7;

/// What a true event counts per read of each load, with room for the test's own few misses.
fn expectations(quantity: Quantity, event: &Event, in_l2: Load) -> Vec<(Load, RangeInclusive<f64>)> {
    match quantity {
        // Some events add the reads of page tables, up to one a line. Real walks show whether that matters.
        Quantity::L1Misses => vec![(Load::InL1, 0.0..=0.2), (in_l2, 0.6..=2.5), (Load::Flushed, 0.9..=2.5)],
        Quantity::LlcMisses if event.strict => {
            vec![(Load::InL1, 0.0..=0.02), (Load::InLastLevel, 0.0..=0.1), (Load::Flushed, 0.99..=1.03)]
        }
        Quantity::LlcMisses => {
            vec![
                (Load::InL1, 0.0..=0.1),
                (Load::InLastLevel, 0.0..=MOST_PER_HIT),
                (Load::Flushed, LEAST_SEEN..=1.15),
            ]
        }
        // A first level can have as few as 10 entries.
        Quantity::DtlbMisses if event.counts_tlb_refills => {
            vec![(Load::InL1, 0.0..=0.4), (Load::ManyPages, 0.5..=2.5)]
        }
        Quantity::DtlbMisses => {
            vec![(Load::InL1, 0.0..=0.1), (Load::FewPages, 0.0..=0.2), (Load::ManyPages, 0.5..=2.5)]
        }
        Quantity::Cycles => vec![(Load::InL1, 1.0..=20_000.0)],
        Quantity::Instructions => vec![(Load::InL1, 5.0..=500.0)],
    }
}

/// Why an event is not used.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    NeverRuns,
    TooFew { load: Load, per_read: f64, least: f64 },
    TooMany { load: Load, per_read: f64, most: f64 },
}

impl Fault {
    /// It counted not one event on reads that cause many.
    pub fn is_silence(self) -> bool {
        matches!(self, Self::TooFew { per_read: 0.0, .. })
    }

    /// What it read, and what that shows it to be.
    pub fn describe(self, quantity: Quantity) -> String {
        match self {
            Self::NeverRuns => "it opens but never runs".into(),
            Self::TooFew { load, per_read, least } => {
                let meaning = match load {
                    Load::InL2 | Load::DeepInL2 => ", as an event for an outer cache does",
                    _ => "",
                };
                format!("it reads {} per {}, not at least {least}{meaning}", figure(per_read), load.label())
            }
            Self::TooMany { load, per_read, most } => {
                let meaning = match (quantity, load) {
                    (Quantity::LlcMisses, Load::InLastLevel | Load::Displaced(_)) => {
                        ", so it counts the misses of an inner cache"
                    }
                    (_, Load::Flushed) => ", so it also counts prefetches or other traffic",
                    _ => "",
                };
                format!("it reads {} per {}, not at most {most}{meaning}", figure(per_read), load.label())
            }
        }
    }
}

/// An event that read true.
#[derive(Clone, Debug)]
pub struct Passed {
    pub readings: String,
    /// What it counts, where that is not quite its quantity.
    pub counts_instead: Option<&'static str>,
}

/// One counter on the known loads.
pub struct SelfCheck<'a> {
    pub counter: Counter,
    pub loads: &'a KnownLoads,
}

impl SelfCheck<'_> {
    pub fn run(&mut self, quantity: Quantity, event: &Event) -> Result<Passed, Fault> {
        match self.against_known_loads(quantity, event, Load::InL2) {
            Err(Fault::TooFew { load: Load::InL2, .. }) => Ok(Passed {
                readings: self.against_known_loads(quantity, event, Load::DeepInL2)?,
                counts_instead: Some("L0 and L1D misses"),
            }),
            readings => Ok(Passed {
                readings: readings?,
                counts_instead: event.counts_tlb_refills.then_some("L1 dTLB refills"),
            }),
        }
    }

    /// The readings in words, if all are right.
    fn against_known_loads(
        &mut self,
        quantity: Quantity,
        event: &Event,
        in_l2: Load,
    ) -> Result<String, Fault> {
        let mut readings = Vec::new();
        for (load, expected) in expectations(quantity, event, in_l2) {
            let passes = self.passes(load, None)?;
            // Interference only adds misses, so known hits are judged by their best pass.
            let share = if *expected.start() == 0.0 { 0.0 } else { 0.5 };
            let per_read = quantile(&passes, share).ok_or(Fault::NeverRuns)?;
            if per_read < *expected.start() {
                return Err(Fault::TooFew { load, per_read, least: *expected.start() });
            }
            if per_read > *expected.end() {
                return Err(Fault::TooMany { load, per_read, most: *expected.end() });
            }
            readings.push(format!("{} per {}", figure(per_read), load.label()));
        }
        if quantity == Quantity::LlcMisses && !self.loads.knows_last_level() {
            self.against_the_clock()?;
        }
        match &event.provenance {
            Some(provenance) => Ok(format!("{} ({provenance})", readings.join(", "))),
            None => Ok(readings.join(", ")),
        }
    }

    /// No size says which reads hit, so their times must: the event may count only the slow ones.
    fn against_the_clock(&mut self) -> Result<(), Fault> {
        let quick_miss = quantile(&self.loads.time_each_read(Load::Flushed), 0.05).unwrap_or(0.0);
        let hit_ticks = (quick_miss * QUICKER_THAN_A_MISS) as u32;
        for size in DISPLACEMENTS {
            let load = Load::Displaced(size);
            self.loads.evict();
            let per_read = median(&self.passes(load, Some(hit_ticks))?).ok_or(Fault::NeverRuns)?;
            if per_read > MOST_PER_HIT {
                return Err(Fault::TooMany { load, per_read, most: MOST_PER_HIT });
            }
        }
        self.loads.evict();
        Ok(())
    }

    /// Events per read in each pass, less the reads that took `hit_ticks` or more if that is given.
    /// Only passes that were counted from start to end are used, and others are waited out.
    fn passes(&mut self, load: Load, hit_ticks: Option<u32>) -> Result<Vec<f64>, Fault> {
        let start = Instant::now();
        let mut passes = Vec::with_capacity(PASSES);
        let mut attempts = 0;
        while passes.len() < PASSES && (attempts < PASSES || start.elapsed() < PATIENCE) {
            attempts += 1;
            let probes = self.loads.prepare(load);
            let mut slow = 0;
            let counts = counters::count(std::slice::from_mut(&mut self.counter), || match hit_ticks {
                Some(hit_ticks) => {
                    slow = probes.words().filter(|word| ticks_to_read(word) >= hit_ticks).count();
                }
                None => probes.read_one_by_one(),
            });
            if let Some(count) = counts[0]
                && count.running_share == 1.0
            {
                passes.push((count.events as f64 - slow as f64) / probes.reads() as f64);
            }
        }
        if passes.is_empty() { Err(Fault::NeverRuns) } else { Ok(passes) }
    }
}
