//! Repetitions of sustained work: a fresh table each time, then samples timed by the wall clock.

use std::time::{Duration, Instant};

use super::sizing::TableChoice;
use crate::base::error::Result;
use crate::measure::engine::Engine;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::profile::samples::{Sample, rounded};
use crate::profile::sustained::{Repetition, Sustained};
use crate::walk::size::TableSize;
use crate::walk::table::LoadedTable;

const IDLE_SAMPLES: usize = 6;
const LOADED_SAMPLES: usize = 4;
/// Of each faster prover.
const FAST_SAMPLES: usize = 3;

/// Bounds the size of a long run's profile.
const MOST_REPETITIONS: u32 = 500;
/// The pause is at least this many times the repetition before it, so the machine is left 95% alone.
const LEAST_PAUSE: u32 = 19;
/// A large table takes long to load, and its pause stops growing here, so that 6 hours give 100 repetitions.
const AMPLE_PAUSE: Duration = Duration::from_secs(120);
/// A pause is up to this share longer, by chance, so that it cannot fall into step with a neighbour's timer.
const PAUSE_JITTER: f64 = 0.25;

/// Between the repetitions of a long run. `luck` is from 0 to 1.
pub fn pause_after(repetition: Duration, run: Duration, luck: f64) -> Duration {
    let least = AMPLE_PAUSE.min(repetition * LEAST_PAUSE).max(run / MOST_REPETITIONS);
    least.mul_f64(1.0 + PAUSE_JITTER * luck)
}

pub struct SustainedSampler<'a> {
    choice: &'a TableChoice,
    start: Instant,
    sample_time: Duration,
    /// `None` before the first repetition.
    pub record: Option<Sustained>,
}

fn nanos(count: usize, sample: impl Fn() -> Sample) -> Vec<f64> {
    (0..count).map(|_| rounded(sample().nanos)).collect()
}

impl<'a> SustainedSampler<'a> {
    pub fn new(choice: &'a TableChoice, start: Instant, sample_time: Duration) -> Self {
        Self { choice, start, sample_time, record: None }
    }

    /// How long each repetition took.
    pub fn times(&self) -> impl Iterator<Item = Duration> {
        let repetitions = self.record.iter().flat_map(|record| &record.repetitions);
        repetitions.filter_map(|repetition| repetition.seconds).map(Duration::from_secs_f64)
    }

    /// Another copy of T and the seconds that it took to load, if there is room for one.
    fn timed_load(&self, executor: &Executor, size: TableSize) -> Option<(LoadedTable, f64)> {
        let start = executor.now();
        Some((self.choice.fresh(executor, size)?, rounded(executor.since(start).as_secs_f64())))
    }

    /// The engine must have taken a round, of a serial prover and then an interleaving one.
    pub fn repeat(&mut self, engine: &Engine, size: TableSize) -> Result<()> {
        let executor = engine.executor;
        let began = executor.now();
        let time = self.sample_time;
        let threads = executor.hardware.threads();
        let provers = &engine.site(size).provers;
        // Which pages a process is dealt changes its speed, and a prover is dealt new ones each time.
        let table_load_seconds = self.timed_load(executor, size).map(|(first, seconds)| {
            executor.evict(first.view());
            seconds
        });
        let (fresh, table_reload_seconds) = self.timed_load(executor, size).unzip();
        let table = fresh.as_ref().unwrap_or(&engine.whole).view().window(size, 0);
        let load = MemoryLoad::new(&executor.machine, engine.whole.view()).filter(|_| threads > 1);
        executor.warm_up(time / 10, table);

        let steps = self.record.as_ref().map_or_else(
            || (time.as_nanos() as f64 / provers[0].ns_per_step.values[0]) as u64,
            |record| record.steps_per_sample,
        );
        let steps = steps.max(1).next_multiple_of(executor.length.steps());
        let serial = || executor.sample(|| executor.walk_steps(steps, table, &mut *executor.serial()));
        let config = provers[1].config;
        let interleaved = || executor.sample_steps(time / 2, table, config);
        let mut repetition = Repetition {
            at_seconds: rounded((began - self.start).as_secs_f64()),
            table_load_seconds,
            table_reload_seconds,
            idle_ns_per_step: nanos(IDLE_SAMPLES, serial),
            ..Repetition::default()
        };
        if let Some(load) = load {
            (repetition.loaded_ns_per_step, repetition.loaded_interleaved_ns_per_step) =
                load.during(|| (nanos(LOADED_SAMPLES, serial), nanos(FAST_SAMPLES, interleaved)))?;
        }
        for _ in 0..FAST_SAMPLES {
            repetition.interleaved_ns_per_step.push(rounded(interleaved().nanos));
            let all_cores = executor.sample_threads(time, table, config, threads)?;
            repetition.all_cores_ns_per_step.push(rounded(all_cores.nanos));
        }
        executor.evict(table);

        repetition.seconds = Some(rounded(executor.since(began).as_secs_f64()));
        let mut repetitions = self.record.take().map_or(Vec::new(), |record| record.repetitions);
        repetitions.push(repetition);
        self.record = Some(Sustained {
            table_bytes: size.bytes(),
            watched_seconds: rounded(executor.since(self.start).as_secs_f64()),
            steps_per_sample: steps,
            load_threads: load.map_or(0, |load| load.threads),
            repetitions,
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A repetition on 4 GiB takes the reference VMs about 15 seconds.
    #[test]
    fn six_hours_give_100_repetitions_a_minute_apart_however_long_one_takes() {
        let run = Duration::from_secs(6 * 3600);
        for seconds in [0.1, 2.0, 3.0, 15.0, 60.0] {
            for luck in [0.0, 0.5, 1.0] {
                let took = Duration::from_secs_f64(seconds);
                let period = (took + pause_after(took, run, luck)).as_secs_f64();
                let counted_every = period * (60.0 / period).ceil();
                assert!(run.as_secs_f64() / counted_every >= 100.0, "{seconds} s, with a luck of {luck}");
            }
        }
    }
}
