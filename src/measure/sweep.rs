//! The sweep over table sizes, and the curve over lanes.

use std::time::Duration;

use super::executor::Rig;
use super::misses::{Sources, Tally};
use crate::base::error::Result;
use crate::machine::events::Quantity;
use crate::machine::pin;
use crate::model::estimate::Estimate;
use crate::profile::misses::{Sourced, best};
use crate::profile::samples::Samples;
use crate::profile::{LanesPoint, SweepPoint, SweepSamples};
use crate::walk::interleaved::{Prefetch, Shape};
use crate::walk::serial::{Plain, Serial};
use crate::walk::size::TableSize;
use crate::walk::table::View;
use crate::walk::tuning;

const CURVE_LANES: [usize; 12] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256];

/// One table size, and what has been gathered at it.
pub struct Station {
    pub size: TableSize,
    shape: Option<Shape>,
    pub samples: SweepSamples,
    tally: Tally,
}

/// Brings the caches to where a long serial search would have them. A shared cache keeps more of
/// a table that is read fast, so the quick warming alone would flatter the serial step.
pub fn settle(rig: &Rig, time: Duration, table: View) {
    rig.warm(table);
    rig.walk_for(time, table, &mut Serial(Plain));
}

impl Station {
    pub fn new(size: TableSize) -> Self {
        Self { size, shape: None, samples: SweepSamples::default(), tally: Tally::default() }
    }

    /// Takes one sample of each kind. Each round uses another stretch of the whole table, so that
    /// the luck of page placement shows in the interval instead of hiding in the value.
    pub fn visit(
        &mut self,
        rig: &Rig,
        sources: &mut Sources,
        whole: View,
        round: usize,
        slice: Duration,
    ) -> Result<()> {
        let table = whole.window(self.size, round * 37);
        let shape = *self.shape.get_or_insert_with(|| {
            sources.simulate(rig, table, &mut self.tally);
            rig.warm(table);
            // The longer the samples, the more there is to gain from tuning well.
            tuning::tune(table, None, (slice.as_millis() / 3).max(1) as usize)
        });
        settle(rig, slice, table);
        self.samples.serial_ns_per_step.push(sources.sample_serial(rig, slice, table, &mut self.tally));
        rig.warm(table);
        self.samples.interleaved_ns_per_step.push(rig.sample_steps(slice / 2, table, shape));
        self.samples.all_cores_ns_per_step.push(rig.sample_threads(
            slice / 2,
            table,
            shape,
            pin::allowed().len(),
        )?);
        Ok(())
    }

    pub fn point(&self, rig: &Rig) -> Option<SweepPoint> {
        let counts = self.tally.counts(rig.length);
        Some(SweepPoint {
            table_bytes: self.size.bytes(),
            serial_ns_per_step: self.samples.serial_ns_per_step.estimate()?,
            interleaved_ns_per_step: self.samples.interleaved_ns_per_step.estimate(),
            interleaved_shape: self.shape,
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

pub struct LanesCurve(Vec<(Shape, Samples)>);

impl LanesCurve {
    pub fn new() -> Self {
        let wide = [Prefetch::L1, Prefetch::Outer]
            .into_iter()
            .flat_map(|prefetch| CURVE_LANES.map(|lanes| Shape { lanes, prefetch }));
        Self([Shape::SERIAL].into_iter().chain(wide).map(|shape| (shape, Samples::default())).collect())
    }

    pub fn visit(&mut self, rig: &Rig, table: View, slice: Duration) {
        self.0
            .iter_mut()
            .for_each(|(shape, samples)| samples.push(rig.sample_steps(slice / 5, table, *shape)));
    }

    pub fn points(&self) -> Vec<LanesPoint> {
        self.0
            .iter()
            .filter_map(|(shape, samples)| {
                Some(LanesPoint { shape: *shape, ns_per_step: samples.estimate()? })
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
