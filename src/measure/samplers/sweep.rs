//! The sweep over table sizes, and the curve over lanes.

use std::time::Duration;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{CountSamples, Sources};
use crate::profile::misses::{Sourced, best};
use crate::profile::samples::Samples;
use crate::profile::{LanesPoint, SweepPoint, SweepSamples};
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::size::TableSize;
use crate::walk::table::TableView;

const CURVE_LANES: [usize; 13] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 160, 256];

/// One table size, and what has been gathered at it.
pub struct SizeSampler {
    pub size: TableSize,
    pub config: Option<KernelConfig>,
    pub samples: SweepSamples,
    count_samples: CountSamples,
    /// Visits at which the misses were still falling when the warming gave up.
    unsettled_visits: usize,
}

impl SizeSampler {
    pub fn new(size: TableSize) -> Self {
        Self {
            size,
            config: None,
            samples: SweepSamples::default(),
            count_samples: CountSamples::default(),
            unsettled_visits: 0,
        }
    }

    /// Takes one sample of each kind. Each round uses another part of the whole table, so that
    /// the luck of page placement shows in the interval instead of hiding in the value.
    pub fn visit(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        whole: TableView,
        round: usize,
        slice: Duration,
    ) -> Result<()> {
        let table = whole.window(self.size, round * 37);
        let config = *self.config.get_or_insert_with(|| {
            sources.simulate(executor, table, &mut self.count_samples);
            executor.warm(table);
            // The longer the samples, the more there is to gain from tuning well.
            executor.hardware.tune(table, None, (slice.as_millis() / 3).max(1) as usize)
        });
        if !sources.settle(executor, slice, table) {
            self.unsettled_visits += 1;
        }
        self.samples.serial_ns_per_step.push(sources.sample_serial(
            executor,
            slice,
            table,
            &mut self.count_samples,
        ));
        executor.warm(table);
        self.samples.interleaved_ns_per_step.push(executor.sample_steps(slice / 2, table, config));
        self.samples.all_cores_ns_per_step.push(executor.sample_threads(
            slice / 2,
            table,
            config,
            executor.hardware.threads(),
        )?);
        executor.evict(table);
        Ok(())
    }

    /// Whether the misses settled at most visits, which the median then follows.
    pub fn settled(&self) -> bool {
        2 * self.unsettled_visits <= self.samples.serial_ns_per_step.values.len()
    }

    pub fn point(&self, executor: &Executor) -> Option<SweepPoint> {
        let counts = self.count_samples.counts(executor.length);
        Some(SweepPoint {
            table_bytes: self.size.bytes(),
            serial_ns_per_step: self.samples.serial_ns_per_step.estimate()?,
            interleaved_ns_per_step: self.samples.interleaved_ns_per_step.estimate(),
            interleaved_shape: self.config,
            all_cores_ns_per_step: self.samples.all_cores_ns_per_step.estimate(),
            l1_misses_per_step: best(&counts, Quantity::L1Misses),
            llc_misses_per_step: best(&counts, Quantity::LlcMisses),
            counts,
            samples: Some(self.samples.clone()),
        })
    }
}

/// The size from which half the reads miss, interpolated in log(size).
pub fn effective_cache(sweep: &[SweepPoint]) -> Option<Sourced> {
    let value = half_way(sweep, |misses| Some(misses.value))?;
    let estimate = match (half_way(sweep, |misses| misses.high), half_way(sweep, |misses| misses.low)) {
        (Some(low), Some(high)) => Estimate::between(value, low, high),
        _ => Estimate::bare(value),
    };
    let source = sweep.iter().rev().find_map(|point| point.llc_misses_per_step)?.source;
    Some(Sourced::new(estimate.map(f64::round), source))
}

/// The last size at which this figure of the misses rises through a half.
fn half_way(sweep: &[SweepPoint], figure: fn(Sourced) -> Option<f64>) -> Option<f64> {
    let points: Vec<(f64, f64)> = sweep
        .iter()
        .filter_map(|point| Some((point.table_bytes.as_f64(), figure(point.llc_misses_per_step?)?)))
        .collect();
    let pair = points.windows(2).rfind(|pair| pair[0].1 < 0.5 && pair[1].1 >= 0.5)?;
    let (smaller, before) = pair[0];
    let (larger, after) = pair[1];
    Some(smaller * (larger / smaller).powf((0.5 - before) / (after - before)))
}

pub struct LanesSampler(Vec<(KernelConfig, Samples)>);

impl LanesSampler {
    pub fn new() -> Self {
        let wide = [Prefetch::L1, Prefetch::Outer]
            .into_iter()
            .flat_map(|prefetch| CURVE_LANES.map(|lanes| KernelConfig { lanes, prefetch }));
        Self(
            [KernelConfig::SERIAL]
                .into_iter()
                .chain(wide)
                .map(|config| (config, Samples::default()))
                .collect(),
        )
    }

    pub fn visit(&mut self, executor: &Executor, table: TableView, slice: Duration) {
        for (config, samples) in &mut self.0 {
            samples.push(executor.sample_steps(slice / 5, table, *config));
        }
    }

    pub fn points(&self) -> Vec<LanesPoint> {
        self.0
            .iter()
            .filter_map(|(config, samples)| {
                Some(LanesPoint { config: *config, ns_per_step: samples.estimate()? })
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::units::Bytes;
    use crate::profile::misses::Source;

    #[test]
    fn the_effective_cache_is_where_half_the_reads_miss() {
        let point = |mib, misses: f64| SweepPoint {
            llc_misses_per_step: Some(Sourced::new(
                Estimate::between(misses, misses - 0.25, misses + 0.1),
                Source::Timing,
            )),
            ..SweepPoint::serial_only(Bytes::mib(mib), Estimate::bare(1.0))
        };
        let found = effective_cache(&[point(4, 0.25), point(16, 0.75), point(64, 0.9)]).unwrap();
        assert_eq!((found.value, found.high), (Bytes::mib(8).as_f64(), Some(Bytes::mib(16).as_f64())));
        assert!(effective_cache(&[point(4, 0.3), point(8, 0.4)]).is_none());
    }
}
