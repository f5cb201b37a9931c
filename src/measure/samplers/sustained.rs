//! Repetitions of sustained work: a fresh table each time, then samples timed by the wall clock.

use std::time::{Duration, Instant};

use crate::base::error::Result;
use crate::base::interrupt;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::measure::harness::warming::warm_up;
use crate::measure::run::sizing::{SizedTable, TableChoice};
use crate::profile::samples::rounded;
use crate::profile::sustained::{Repetition, Sustained};
use crate::walk::interleaved::KernelConfig;
use crate::walk::table::{LoadedTable, TableView};

const IDLE_SAMPLES: usize = 6;
const LOADED_SAMPLES: usize = 4;

/// Of each prover, in alternation.
const FAST_SAMPLES: usize = 3;

pub struct SustainedSampler {
    start: Instant,
    sample_time: Duration,
    /// Fixed by the first repetition.
    record: Option<Sustained>,
    /// In all repetitions together.
    pub time_spent: Duration,
}

impl SustainedSampler {
    pub fn new(start: Instant, sample_time: Duration) -> Self {
        Self { start, sample_time, record: None, time_spent: Duration::ZERO }
    }

    pub fn record(&self) -> Option<&Sustained> {
        self.record.as_ref().filter(|record| !record.repetitions.is_empty())
    }

    /// `config` is the interleaved kernel's.
    pub fn repeat(
        &mut self,
        executor: &Executor,
        choice: &TableChoice,
        sized: &SizedTable,
        config: KernelConfig,
    ) -> Result<()> {
        let began = executor.now();
        let sample_time = self.sample_time;
        let threads = executor.hardware.threads();
        // Which pages a process is dealt changes its speed, and a prover is dealt new ones each time.
        let (first, table_load_seconds) = timed_load(executor, choice, sized);
        if let Some(first) = first {
            executor.evict(first.view());
        }
        let (fresh, table_reload_seconds) = timed_load(executor, choice, sized);
        let table = fresh.as_ref().map_or(sized.table(), LoadedTable::view);
        let load = MemoryLoad::new(&executor.machine, sized.whole.view()).filter(|_| threads > 1);
        warm_up(executor, sample_time / 10, table);

        let record = self.record.get_or_insert_with(|| {
            let step_ns = executor.sample_steps(sample_time / 4, table, KernelConfig::SERIAL).nanos;
            Sustained {
                table_bytes: sized.chosen.bytes(),
                watched_seconds: 0.0,
                steps_per_sample: ((sample_time.as_nanos() as f64 / step_ns) as u64)
                    .max(1)
                    .next_multiple_of(executor.length.steps()),
                load_threads: load.map_or(0, |load| load.threads),
                repetitions: Vec::new(),
            }
        });
        let steps = record.steps_per_sample;
        let mut repetition = Repetition {
            at_seconds: rounded((began - self.start).as_secs_f64()),
            table_load_seconds,
            table_reload_seconds,
            idle_ns_per_step: serial_samples(executor, table, steps, IDLE_SAMPLES),
            ..Repetition::default()
        };
        if let Some(load) = load {
            load.during(|| {
                repetition.loaded_ns_per_step = serial_samples(executor, table, steps, LOADED_SAMPLES);
                for _ in 0..FAST_SAMPLES {
                    repetition
                        .loaded_interleaved_ns_per_step
                        .push(rounded(executor.sample_steps(sample_time / 2, table, config).nanos));
                }
            })?;
        }
        for _ in 0..FAST_SAMPLES {
            repetition
                .interleaved_ns_per_step
                .push(rounded(executor.sample_steps(sample_time / 2, table, config).nanos));
            let all_cores = executor.sample_threads(sample_time, table, config, threads)?;
            repetition.all_cores_ns_per_step.push(rounded(all_cores.nanos));
        }
        executor.evict(table);
        repetition.seconds = Some(rounded(executor.since(began).as_secs_f64()));
        record.repetitions.push(repetition);
        record.watched_seconds = rounded(executor.since(self.start).as_secs_f64());
        self.time_spent += executor.since(began);
        interrupt::check()
    }
}

/// Nanoseconds per step, in `count` samples of this many steps each.
fn serial_samples(executor: &Executor, table: TableView, steps: u64, count: usize) -> Vec<f64> {
    let mut samples = Vec::new();
    for _ in 0..count {
        samples.push(rounded(
            executor.sample(|| executor.walk_steps(steps, table, &mut *executor.serial())).nanos,
        ));
    }
    samples
}

/// Another copy of T and the seconds that it took to load, if there is room for one.
fn timed_load(
    executor: &Executor,
    choice: &TableChoice,
    sized: &SizedTable,
) -> (Option<LoadedTable>, Option<f64>) {
    let start = executor.now();
    match choice.fresh(executor, sized.chosen) {
        Some(table) => (Some(table), Some(rounded(executor.since(start).as_secs_f64()))),
        None => (None, None),
    }
}
