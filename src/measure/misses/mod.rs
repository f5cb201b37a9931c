//! The three sources of miss counts, each tested on the spot before it is trusted.

mod counters;
mod known;
#[cfg(test)]
mod scripted_runs;
mod self_check;
mod simulated;
pub mod timing;

use std::collections::BTreeMap;
use std::time::Duration;

use self::counters::{CounterSet, QuantityCount};
pub use self::known::{KnownLoads, is_emulated};
use self::simulated::{Hierarchy, Misses};
use self::timing::{Clock, Threshold};
use crate::base::error::{Error, Result};
use crate::machine::caches::Cache;
use crate::machine::counters::Count;
use crate::machine::events::{self, OwnEvent, Quantity};
use crate::machine::sysroot::Sysroot;
use crate::measure::harness::executor::Executor;
use crate::model::estimate::Estimate;
use crate::profile::misses::{Counted, MissSources, Source, SourceStatus};
use crate::profile::samples::Sample;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;
use crate::walk::{Counting, Length, Walker};

/// Independent stretches of simulated walks, for the interval.
const SIMULATED_STRETCHES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Wanted {
    /// Every source that works here
    Auto,
    /// Hardware counters
    Counters,
    /// The time of each read (LLC misses only)
    Timing,
    /// A model of the detected caches
    Simulated,
    /// Measure no misses
    None,
}

/// A source, or why it is missing and how to get it.
type Availability<T> = std::result::Result<T, String>;

pub struct Sources {
    counters: Availability<CounterSet>,

    timing: Availability<Threshold>,
    simulated: Availability<Vec<Cache>>,
}

/// Counts per step, by quantity and source, as they come in.
#[derive(Default)]
pub struct CountSamples(BTreeMap<(Quantity, Source), (Vec<f64>, bool)>);

impl CountSamples {
    fn add(&mut self, quantity: Quantity, source: Source, count: Count, steps: u64) {
        let (samples, scaled) = self.0.entry((quantity, source)).or_default();
        samples.push((count.value / steps as f64 * 1e5).round() / 1e5);
        *scaled |= count.scaled;
    }

    pub fn counts(&self, length: Length) -> Vec<Counted> {
        let counted = |(&(quantity, source), (samples, scaled)): (&(Quantity, Source), &(Vec<f64>, bool))| {
            let per_step = source.summarise(quantity, samples)?;
            let per_walk = per_step.times(length.steps() as f64);
            Some(Counted { quantity, source, per_step, per_walk, scaled: *scaled, samples: samples.clone() })
        };
        self.0.iter().filter_map(counted).collect()
    }
}

impl Source {
    /// One figure from counts per step.
    pub fn summarise(self, quantity: Quantity, samples: &[f64]) -> Option<Estimate> {
        // A simulation does not drift. And only counters can see more misses than reads of T.
        let estimate =
            if self == Self::Simulated { Estimate::of_mean(samples) } else { Estimate::of_series(samples) }?;
        let at_most_one = self != Self::Counters && quantity == Quantity::LlcMisses;
        Some(if at_most_one { estimate.map(|misses| misses.min(1.0)) } else { estimate })
    }
}

fn exact(count: u64) -> Count {
    Count { value: count as f64, scaled: false }
}

impl Sources {
    /// Call it on the pinned thread. A source that is named and unavailable is an error.
    pub fn open(executor: &Executor, wanted: Wanted, own: &[OwnEvent]) -> Result<Self> {
        let named = match wanted {
            Wanted::Counters => Some(Source::Counters),
            Wanted::Timing => Some(Source::Timing),
            Wanted::Simulated => Some(Source::Simulated),
            Wanted::Auto | Wanted::None => None,
        };
        let asked = |source| {
            if wanted == Wanted::Auto || named == Some(source) {
                Ok(())
            } else {
                Err("--misses leaves it out".to_string())
            }
        };
        let caches = &executor.machine.caches;
        let loads = std::cell::LazyCell::new(|| KnownLoads::new(caches));
        let loads = || loads.as_ref().map_err(String::clone);

        let sources = Self {
            counters: asked(Source::Counters).map(|()| {
                CounterSet::open(events::candidates(&Sysroot::live(), executor.machine.cpu, own), loads)
            }),
            timing: asked(Source::Timing).and_then(|()| Threshold::calibrate(loads()?, Clock::FULL)),
            simulated: asked(Source::Simulated).and_then(|()| simulated::known_levels(caches)),
        };
        match sources.status().sources.iter().find(|status| Some(status.source) == named && !status.available)
        {
            Some(missing) => Err(Error::new(
                format!("the source `{}` is unavailable: {}", missing.source.label(), missing.detail),
                "--misses auto takes whichever sources work",
            )),
            None => Ok(sources),
        }
    }

    pub fn status(&self) -> MissSources {
        let details = [
            self.counters.as_ref().map_err(String::clone).and_then(CounterSet::describe),
            self.timing.clone().map(|threshold| threshold.to_string()),
            self.simulated
                .clone()
                .map(|caches| format!("an LRU model of {}", crate::machine::caches::summary(&caches))),
        ];
        let status = |(source, detail): (Source, Availability<String>)| SourceStatus {
            source,
            available: detail.is_ok(),
            detail: detail.unwrap_or_else(|missing| missing),
        };
        MissSources {
            sources: Source::ALL.into_iter().zip(details).map(status).collect(),
            events: self.counters.as_ref().map(|counters| counters.log.clone()).unwrap_or_default(),
        }
    }

    /// Times serial walks, with the counters read around the very same walks. Then, as timing
    /// each read slows it, makes further walks for that.
    pub fn sample_serial(
        &mut self,
        executor: &Executor,
        time: Duration,
        table: TableView,
        count_samples: &mut CountSamples,
    ) -> Sample {
        let (mut steps, mut sample) = (0, Sample { nanos: 0.0, disturbance: None });
        let counts = self.count(|| {
            sample = executor.sample(|| {
                steps = executor.walk_for(time, table, &mut Serial(Plain));
                steps
            });
            #[cfg(test)]
            scripted_runs::tell_of_walks(table, steps);
        });
        for QuantityCount { quantity, count } in counts {
            count_samples.add(quantity, Source::Counters, count, steps);
        }
        if let Ok(threshold) = &self.timing {
            let mut walker = Serial(threshold.reader());
            let steps = executor.walk_for(time / 3, table, &mut walker);
            count_samples.add(
                Quantity::LlcMisses,
                Source::Timing,
                Count { value: walker.0.misses(), scaled: false },
                steps,
            );
        }
        sample
    }

    fn count(&mut self, work: impl FnOnce()) -> Vec<QuantityCount> {
        self.counters.as_mut().unwrap_or(&mut CounterSet::default()).count(work)
    }

    pub fn simulate(&self, executor: &Executor, table: TableView, count_samples: &mut CountSamples) {
        let Ok(caches) = &self.simulated else { return };
        let mut walker = Serial(Hierarchy::warmed(caches, table));
        // The first stretch only brings the walk's own state into the model.
        for stretch in 0..=SIMULATED_STRETCHES {
            let steps = executor.walk_for(Duration::ZERO, table, &mut walker);
            let Misses { l1, llc } = walker.0.take_misses();
            for (quantity, misses) in [(Quantity::L1Misses, l1), (Quantity::LlcMisses, llc)] {
                misses
                    .filter(|_| stretch > 0)
                    .inspect(|misses| count_samples.add(quantity, Source::Simulated, exact(*misses), steps));
            }
        }
    }

    /// The best source of LLC misses.
    pub fn llc_source(&self) -> Option<Source> {
        let available = [
            self.counters.as_ref().is_ok_and(|counters| counters.has(Quantity::LlcMisses)),
            self.timing.is_ok(),
            self.simulated.as_ref().is_ok_and(|caches| simulated::has_last_level(caches)),
        ];
        Source::ALL.into_iter().find(|source| available[*source as usize])
    }

    /// The LLC misses of each of several jobs of serial walks, from the best source, starting cold.
    pub fn llc_misses_of(
        &mut self,
        executor: &Executor,
        table: TableView,
        jobs: usize,
        job: impl Fn(usize, &mut dyn Walker),
    ) -> Vec<Option<f64>> {
        executor.warm(table);
        match (self.llc_source(), &mut self.counters, &self.timing, &self.simulated) {
            (Some(Source::Counters), Ok(counters), ..) => {
                let misses = |at| {
                    let counts = counters.count(|| {
                        let mut walker = Counting::new(Serial(Plain));
                        job(at, &mut walker);
                        #[cfg(test)]
                        scripted_runs::tell_of_walks(table, walker.steps);
                    });
                    Some(counts.iter().find(|count| count.quantity == Quantity::LlcMisses)?.count.value)
                };
                (0..jobs).map(misses).collect()
            }
            (Some(Source::Timing), _, Ok(threshold), _) => {
                let misses = |at| {
                    let mut walker = Serial(threshold.reader());
                    job(at, &mut walker);
                    Some(walker.0.misses())
                };
                (0..jobs).map(misses).collect()
            }
            (Some(Source::Simulated), .., Ok(caches)) => {
                let mut walker = Serial(Hierarchy::warmed(caches, table));
                let misses = |at| {
                    job(at, &mut walker);
                    walker.0.take_misses().llc.map(|misses| misses as f64)
                };
                (0..jobs).map(misses).collect()
            }
            _ => vec![None; jobs],
        }
    }
}
