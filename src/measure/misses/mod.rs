//! The three sources of miss counts, each tested on the spot before it is trusted.

mod counters;
mod known;
pub mod probe;
mod samples;
mod self_check;
mod simulated;
mod timing;

use std::time::Duration;

pub use self::counters::own_event;
use self::counters::{CounterSet, LEFT_OUT};
use self::known::KnownLoads;
use self::probe::Probe;
pub use self::samples::CountSamples;
use self::simulated::Model;
use self::timing::Threshold;
use crate::base::error::{Error, Result};
use crate::machine::access::Access;
use crate::machine::events::{self, OwnEvent, Quantity};
use crate::machine::sysroot::Sysroot;
use crate::measure::harness::executor::Executor;
use crate::profile::misses::{MissSources, Source, SourceStatus, best};
use crate::profile::samples::Sample;
use crate::walk::table::TableView;
use crate::walk::{Counting, Walker};

/// They give misses per step within 0.005.
const SIMULATED_STEPS: u64 = 100_000;
/// The count has settled once doubling the warming lowers it by less than this per step. The
/// sampling error of the difference is about half of that.
const SETTLED_WITHIN: f64 = 0.01;
/// The warming is doubled at most this often, to 128 times the lines that the cache holds.
const MOST_DOUBLINGS: u32 = 6;
/// Serial walks follow the warming for up to this long, as a shared cache keeps more of a table that is read fast.
const LONGEST_COOLING: Duration = Duration::from_millis(15);

/// Makes serial walks with the walker that it is given. Each call makes walks never made before,
/// as no flush short of the whole cache can be trusted to make a walk cold again.
pub type FreshWalks<'a> = &'a mut dyn FnMut(&mut dyn Walker);

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
    /// Empty where they were left out.
    pub counters: CounterSet,
    timing: Availability<Box<dyn Probe>>,
    simulated: Availability<Box<dyn Probe>>,
    /// The machine has no caches, so its times are an emulator's.
    pub emulated: bool,
}

fn boxed(probe: impl Probe + 'static) -> Box<dyn Probe> {
    Box::new(probe)
}

impl Sources {
    /// These alone, without counters.
    pub fn of_probes(timing: Option<Box<dyn Probe>>, simulated: Option<Box<dyn Probe>>) -> Self {
        Self {
            counters: CounterSet::default(),
            timing: timing.ok_or(LEFT_OUT.into()),
            simulated: simulated.ok_or(LEFT_OUT.into()),
            emulated: false,
        }
    }

    /// Call it on the pinned thread. A source that is named and unavailable is an error.
    pub fn open(executor: &Executor, wanted: Wanted, own: &[OwnEvent]) -> Result<Self> {
        let machine = &executor.machine;
        let wants = |source| wanted == Wanted::Auto || wanted == source;
        let mut sources = Self { emulated: known::is_emulated(), ..Self::of_probes(None, None) };
        if wants(Wanted::Counters) {
            let root = Sysroot::live();
            let candidates = events::candidates(&root, machine.cpu, own);
            let access = Access::read(&root, machine.virtual_machine);
            let loads = KnownLoads::new(&machine.caches);
            sources.counters = CounterSet::open(candidates, loads.as_ref(), access);
        }
        if wants(Wanted::Timing) {
            sources.timing =
                KnownLoads::new(&machine.caches).and_then(|loads| Threshold::calibrate(&loads)).map(boxed);
        }
        if wants(Wanted::Simulated) {
            sources.simulated = Model::of(&machine.caches).map(boxed);
        }
        let names = [Wanted::Counters, Wanted::Timing, Wanted::Simulated];
        for (status, name) in sources.status().sources.into_iter().zip(names) {
            if name == wanted && !status.available {
                return Err(Error::new(
                    format!("the source `{}` is unavailable: {}", status.source.label(), status.detail),
                    "--misses auto takes whichever sources work",
                ));
            }
        }
        Ok(sources)
    }

    pub fn status(&self) -> MissSources {
        let mut status = MissSources { sources: Vec::new(), events: self.counters.log() };
        for source in Source::ALL {
            let described = match source {
                Source::Counters => self.counters.describe(),
                Source::Timing => self.timing.as_ref().map(|probe| probe.describe()).map_err(String::clone),
                Source::Simulated => {
                    self.simulated.as_ref().map(|probe| probe.describe()).map_err(String::clone)
                }
            };
            let available = described.is_ok();
            let (Ok(detail) | Err(detail)) = described;
            status.sources.push(SourceStatus { source, available, detail });
        }
        status
    }

    /// Whether LLC misses can be measured, and not only simulated.
    pub fn measures_llc(&self) -> bool {
        self.timing.is_ok() || self.counters.event(Quantity::LlcMisses).is_some()
    }

    /// Warms the caches until the misses stop falling, then walks for up to `time`. Returns false if they
    /// were still falling when the warming gave up.
    pub fn settle(&mut self, executor: &Executor, time: Duration, table: TableView) -> bool {
        executor.warm_any_cache(table);
        let mut settled = true;
        if let Some(mut before) = self.misses_now(executor, table) {
            settled = false;
            for doubling in 0..MOST_DOUBLINGS {
                for _ in 0..1 << doubling {
                    executor.warm(table);
                }
                let now = self.misses_now(executor, table).unwrap_or(before);
                if before - now < SETTLED_WITHIN {
                    settled = true;
                    break;
                }
                before = now;
            }
        }
        executor.walk_for(time.min(LONGEST_COOLING), table, &mut *executor.serial());
        settled
    }

    /// LLC misses per step over one batch of walks.
    fn misses_now(&mut self, executor: &Executor, table: TableView) -> Option<f64> {
        let mut samples = CountSamples::default();
        self.time_reads(executor, Duration::ZERO, table, &mut samples);
        if self.timing.is_err() && self.measures_llc() {
            self.count_group(0, &mut samples, || {
                executor.walk_for(Duration::ZERO, table, &mut *executor.serial())
            });
        }
        Some(best(&samples.counts(executor.length), Quantity::LlcMisses)?.value)
    }

    /// Times `walks`, with the LLC counter and those that fit beside it around the very same walks.
    pub fn time_and_count(
        &mut self,
        executor: &Executor,
        samples: &mut CountSamples,
        walks: FreshWalks,
    ) -> Sample {
        let mut first = None;
        self.count_group(0, samples, || {
            let mut steps = 0;
            let sample = executor.sample(|| {
                let mut serial = executor.serial();
                let mut walker = Counting::new(&mut *serial);
                walks(&mut walker);
                steps = walker.steps;
                steps
            });
            first.get_or_insert(sample);
            steps
        });
        first.expect("a group's work runs at least once")
    }

    fn count_group(&mut self, group: usize, samples: &mut CountSamples, work: impl FnMut() -> u64) {
        for (quantity, total) in self.counters.count(group, work) {
            samples.add(quantity, Source::Counters, total);
        }
    }

    /// One sample of serial walks: their time, and every count that can be measured.
    pub fn sample_serial(
        &mut self,
        executor: &Executor,
        time: Duration,
        table: TableView,
        samples: &mut CountSamples,
    ) -> Sample {
        let sample = self.time_and_count(executor, samples, &mut |walker| {
            executor.walk_for(time, table, walker);
        });
        for group in 1..self.counters.groups() {
            self.count_group(group, samples, || executor.walk_for(time / 3, table, &mut *executor.serial()));
        }
        self.time_reads(executor, time / 3, table, samples);
        sample
    }

    /// Counts the slow reads of more walks, if timing works.
    fn time_reads(&self, executor: &Executor, time: Duration, table: TableView, samples: &mut CountSamples) {
        let Ok(timing) = &self.timing else { return };
        let mut walker = timing.walker(table);
        executor.walk_for(time, table, &mut *walker);
        walker.record(samples);
    }

    /// Timing if it works, or else the model if nothing else gives LLC misses.
    pub fn probe(&self) -> Option<&dyn Probe> {
        let model = self.simulated.as_deref().ok().filter(|_| !self.measures_llc());
        self.timing.as_deref().ok().or(model)
    }

    pub fn simulate(&self, executor: &Executor, table: TableView, samples: &mut CountSamples) {
        let Ok(model) = &self.simulated else { return };
        let mut walker = model.walker(table);
        // These first walks only bring the walk's own state into the model.
        executor.walk_for(Duration::ZERO, table, &mut *walker);
        walker.record(&mut CountSamples::default());
        executor.walk_steps(SIMULATED_STEPS, table, &mut *walker);
        walker.record(samples);
    }
}
