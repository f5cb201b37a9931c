//! Where a step's time goes, and whether it is long enough to hold a read from memory.

use std::time::Duration;

use crate::base::estimate::Estimate;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming::warm_up;
use crate::profile::levels::{REACHED_MEMORY, StepParts};
use crate::profile::samples::Samples;
use crate::walk::interleaved::KernelConfig;
use crate::walk::size::TableSize;
use crate::walk::table::TableView;

/// One of each figure, taken together.
#[derive(Default)]
pub struct StepSampler {
    own_work: Samples,
    step: Samples,
    flushed: Vec<f64>,
}

impl StepSampler {
    /// `memory` may be any part of the whole table.
    pub fn take(&mut self, executor: &Executor, table: TableView, memory: TableView, slice: Duration) {
        self.step.push(executor.sample_steps(slice, table, KernelConfig::SERIAL));
        self.own_work.push(executor.sample_steps(
            slice / 4,
            table.window(TableSize::SMALLEST, 0),
            KernelConfig::SERIAL,
        ));
        self.flushed.extend(executor.hardware.flushed_read_ns(memory));
    }

    /// A step whose read comes from memory, with nothing for translation.
    pub fn memory_step_ns(&self) -> Option<Estimate> {
        let own_work = self.own_work.estimate()?.value;
        Some(Estimate::of_timings(&self.flushed)?.map(|flushed| flushed + own_work))
    }

    /// Translation is what remains, so the split means nothing unless nearly every read misses.
    pub fn parts(&self, misses_per_step: f64) -> Option<StepParts> {
        let rounds = self.step.values.iter().zip(&self.own_work.values).zip(&self.flushed);
        let rest: Vec<_> = rounds
            .map(|((step, own_work), flushed)| (step - own_work - flushed * misses_per_step).max(0.0))
            .collect();
        Some(StepParts {
            own_work_ns: self.own_work.estimate()?,
            memory_ns: Estimate::of_timings(&self.flushed)?.times(misses_per_step),
            translation_ns: Estimate::of_series(&rest)?,
        })
    }

    /// The step over one that reads from memory, where it falls short of that.
    pub fn short_of_memory(&self) -> Option<f64> {
        Some(self.step.estimate()?.value / self.memory_step_ns()?.value)
            .filter(|share| *share < REACHED_MEMORY)
    }
}

/// [`StepSampler::short_of_memory`], from a moment's samples.
pub fn short_of_memory_now(executor: &Executor, table: TableView) -> Option<f64> {
    let mut sampler = StepSampler::default();
    let slice = Duration::from_millis(8);
    warm_up(executor, slice, table);
    for _ in 0..5 {
        sampler.take(executor, table, table, slice);
    }
    sampler.short_of_memory()
}
