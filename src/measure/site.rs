//! One table size and one l, and everything that is sampled there.

use std::time::Duration;

use super::harness::executor::Executor;
use super::misses::{CountSamples, Sources};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::machine::events::Quantity;
use crate::profile::StepParts;
use crate::profile::levels::REACHED_MEMORY;
use crate::profile::misses::{Counted, MEMORY_BOUND, Sourced, best};
use crate::profile::samples::Samples;
use crate::walk::Length;
use crate::walk::interleaved::KernelConfig;
use crate::walk::size::TableSize;
use crate::walk::table::TableView;

/// Of the step that hits L1.
const OWN_WORK_SAMPLE: Duration = Duration::from_millis(2);
/// A table that only just passes now would leave the verdict's interval across the bound.
const MARGIN_OF_MISSES: f64 = 0.015;
const PROBE_SLICE: Duration = Duration::from_millis(10);
const PROBE_VISITS: usize = 3;

/// One way to walk, and its times.
#[derive(Clone)]
pub struct Walking {
    pub config: KernelConfig,
    pub threads: usize,
    /// Elapsed time over the steps of all threads.
    pub ns_per_step: Samples,
}

pub struct Site {
    pub size: TableSize,
    pub length: Length,
    pub provers: Vec<Walking>,
    /// Misses are those of serial walks, whatever the provers, as no source sees those of prefetched lines.
    pub count_samples: CountSamples,
    serial_ns: Samples,
    own_work_ns: Samples,
    flushed_read_ns: Vec<f64>,
    /// Those at which the misses were still falling when the warming gave up.
    unsettled_visits: usize,
}

impl Site {
    pub fn new(size: TableSize, length: Length, provers: Vec<Walking>) -> Self {
        Self {
            size,
            length,
            provers,
            count_samples: CountSamples::default(),
            serial_ns: Samples::default(),
            own_work_ns: Samples::default(),
            flushed_read_ns: Vec::new(),
            unsettled_visits: 0,
        }
    }

    /// A moment's samples of serial walks, with no simulation.
    pub fn probe(executor: &Executor, sources: &mut Sources, table: TableView) -> Result<Self> {
        let mut site = Self::new(table.size(), executor.length, Vec::new());
        for _ in 0..PROBE_VISITS {
            site.visit(executor, sources, table, PROBE_SLICE)?;
        }
        executor.evict(table);
        Ok(site)
    }

    /// Takes one sample of each kind. A serial one lasts for `slice`, and a faster prover's half as long.
    pub fn visit(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        table: TableView,
        slice: Duration,
    ) -> Result<()> {
        let at_length = executor.with_length(self.length);
        // This comes first, as it flushes lines of the table.
        if let Some(nanos) = executor.hardware.flushed_read_ns(table) {
            let in_l1 = table.window(TableSize::SMALLEST, 0);
            self.flushed_read_ns.push(nanos);
            self.own_work_ns.push(at_length.sample_steps(OWN_WORK_SAMPLE, in_l1, KernelConfig::SERIAL));
        }
        self.unsettled_visits += usize::from(!sources.settle(executor, slice, table));
        let serial = sources.sample_serial(&at_length, slice, table, &mut self.count_samples);
        self.serial_ns.push(serial);

        // A shared cache keeps more of a table that is read fast.
        if self.provers.iter().any(|prover| prover.config.lanes > 1) {
            executor.warm(table);
        }
        for prover in &mut self.provers {
            prover.ns_per_step.push(match (prover.config.lanes, prover.threads) {
                (1, 1) => serial,
                _ => at_length.sample_threads(slice / 2, table, prover.config, prover.threads)?,
            });
        }
        Ok(())
    }

    /// Whether the misses settled at most visits, which the median then follows.
    pub fn is_settled(&self) -> bool {
        2 * self.unsettled_visits <= self.serial_ns.values.len()
    }

    pub fn counts(&self) -> Vec<Counted> {
        self.count_samples.counts(self.length)
    }

    /// Per step, from the best source.
    pub fn misses(&self, quantity: Quantity) -> Option<Sourced> {
        best(&self.counts(), quantity)
    }

    /// Whether too few reads miss for the table to be surely memory-bound.
    pub fn is_cached(&self) -> Option<bool> {
        Some(self.misses(Quantity::LlcMisses)?.value < MEMORY_BOUND + MARGIN_OF_MISSES)
    }

    /// A step whose read comes from memory, with nothing for translation.
    pub fn memory_step_ns(&self) -> Option<Estimate> {
        let own_work = self.own_work_ns.estimate()?.value;
        Some(Estimate::of_timings(&self.flushed_read_ns)?.map(|flushed| flushed + own_work))
    }

    /// The serial step over one that reads from memory, where it falls short of that.
    pub fn short_of_memory(&self) -> Option<f64> {
        let share = self.serial_ns.estimate()?.value / self.memory_step_ns()?.value;
        (share < REACHED_MEMORY).then_some(share)
    }

    /// Translation is what remains, so there are no parts unless nearly every read misses.
    pub fn step_parts(&self) -> Option<StepParts> {
        let misses = self.misses(Quantity::LlcMisses)?.value.min(1.0);
        if misses < MEMORY_BOUND || self.short_of_memory().is_some() {
            return None;
        }
        let visits = self.serial_ns.values.iter().zip(&self.own_work_ns.values).zip(&self.flushed_read_ns);
        let rest: Vec<f64> =
            visits.map(|((step, own_work), flushed)| (step - own_work - flushed * misses).max(0.0)).collect();
        Some(StepParts {
            own_work_ns: self.own_work_ns.estimate()?,
            memory_ns: Estimate::of_timings(&self.flushed_read_ns)?.times(misses),
            translation_ns: Estimate::of_series(&rest)?,
        })
    }
}
