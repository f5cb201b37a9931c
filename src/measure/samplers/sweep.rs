//! The sweep over table sizes, and the curve over lanes.

use std::time::Duration;

use crate::base::error::Result;
use crate::machine::events::Quantity;
use crate::machine::pin;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming;
use crate::measure::misses::{CountSamples, Sources};
use crate::model::estimate::Estimate;
use crate::profile::misses::{Sourced, best};
use crate::profile::samples::Samples;
use crate::profile::{LanesPoint, SweepPoint, SweepSamples};
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::size::TableSize;
use crate::walk::table::TableView;
use crate::walk::tuning;

const CURVE_LANES: [usize; 12] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256];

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

    /// Takes one sample of each kind. Each round uses another stretch of the whole table, so that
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
            tuning::tune(table, None, (slice.as_millis() / 3).max(1) as usize)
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
            pin::usable_threads(),
        )?);
        warming::evict(table.t);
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
    let misses: Vec<(f64, Sourced)> = sweep
        .iter()
        .filter_map(|point| Some((point.table_bytes.as_f64(), point.llc_misses_per_step?)))
        .collect();
    let crossing = |figure: fn(Sourced) -> Option<f64>| {
        misses.windows(2).rev().find_map(|pair| {
            let (before, after) = (figure(pair[0].1)?, figure(pair[1].1)?);
            (before < 0.5 && after >= 0.5)
                .then(|| pair[0].0 * (pair[1].0 / pair[0].0).powf((0.5 - before) / (after - before)))
        })
    };
    let value = crossing(|misses| Some(misses.value))?;
    let bounds = crossing(|misses| misses.high).zip(crossing(|misses| misses.low));
    let estimate = bounds.map_or(Estimate::bare(value), |(low, high)| Estimate::between(value, low, high));
    Some(Sourced::new(estimate.map(f64::round), misses.last()?.1.source))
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
        self.0
            .iter_mut()
            .for_each(|(config, samples)| samples.push(executor.sample_steps(slice / 5, table, *config)));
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
