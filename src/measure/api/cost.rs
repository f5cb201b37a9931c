//! What a walk costs on a table of one size.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::base::error::Error;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::pin;
use crate::measure::engine::Prover;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{Sources, Wanted};
use crate::measure::point;
use crate::profile::misses::Sourced;
use crate::walk::DEFAULT_LENGTH;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

/// A figure, with its uncertainty and its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The best estimate.
    pub value: f64,
    /// The 95% interval, where there is one.
    pub interval: Option<RangeInclusive<f64>>,
    /// `measured`, `predicted` or `emulated` for a time, and `counters`, `timing` or `simulated` for misses.
    pub source: &'static str,
}

/// What one step of a walk costs on a table of one size. A figure that could not be had is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WalkCost {
    /// With one walk at a time.
    pub serial_ns_per_step: Figure,
    /// With many walks at once on one core, as the default `Prover` makes them.
    pub interleaved_ns_per_step: Option<Figure>,
    /// Misses of the L1 data cache, in serial walks.
    pub l1_misses_per_step: Option<Figure>,
    /// Misses of the last-level cache, in serial walks. From 0.85, a walk counts as memory-bound.
    pub llc_misses_per_step: Option<Figure>,
    /// What makes these figures less trustworthy, each with its remedy.
    pub warnings: Vec<String>,
}

impl Figure {
    pub(crate) fn new(estimate: Estimate, source: &'static str) -> Self {
        Self {
            value: estimate.value,
            interval: estimate.bounds().map(|bounds| bounds.low..=bounds.high),
            source,
        }
    }

    pub(crate) fn of_misses(misses: Sourced) -> Self {
        Self::new(misses.estimate(), misses.source.label())
    }
}

impl WalkCost {
    /// How many walks of `length` steps the default `Prover` typically makes in this time, and at least one.
    /// `None` without an interleaved figure.
    ///
    /// It is no deadline, as it allows nothing for loading the table or for a slow spell, and it leaves out
    /// the hashes of walks much shorter than 2048 steps. `mbfbench calibrate` sets deadlines.
    pub fn walks_in(&self, time: Duration, length: u64) -> Option<u64> {
        let walk_ns = self.interleaved_ns_per_step.as_ref()?.value * length.max(1) as f64;
        Some(((time.as_nanos() as f64 / walk_ns) as u64).max(1))
    }
}

/// Measures walks of 2048 steps on a table of this size, which is a power of two from 4 KiB to 16 GiB.
///
/// It takes a few seconds, on a pinned thread of its own.
///
/// ```
/// let cost = mbfbench::measure(64 << 10)?;
/// if let Some(misses) = &cost.llc_misses_per_step {
///     println!("{:.0} LLC misses per walk ({})", 2048.0 * misses.value, misses.source);
///     assert!(misses.value < 0.85, "so small a table stays in cache");
/// }
/// assert!(mbfbench::measure(5000).is_err());
/// # Ok::<(), mbfbench::Error>(())
/// ```
pub fn measure(table_bytes: u64) -> Result<WalkCost, Error> {
    let source = TableSource::seeded(TableSize::new(Bytes(table_bytes))?);
    match pin::on_cpu(None, || measure_here(&source)) {
        Some(cost) => cost,
        None => Err(Error::new("cannot start a thread to measure on", "raise ulimit -u and -v")),
    }
}

fn measure_here(source: &TableSource) -> Result<WalkCost, Error> {
    let executor = Executor::new(None, &[], DEFAULT_LENGTH)?;
    let mut sources = Sources::open(&executor, Wanted::Auto, &[])?;
    let point =
        point::measure(&executor, &mut sources, source, vec![Prover::SERIAL, Prover::INTERLEAVED], &|_| ())?;
    let origin = if point.observed.conditions.emulated { "emulated" } else { "measured" };
    Ok(WalkCost {
        serial_ns_per_step: Figure::new(point.ns_per_step, origin),
        interleaved_ns_per_step: point.other_steps.first().map(|step| Figure::new(*step, origin)),
        l1_misses_per_step: point.l1_misses_per_step.map(Figure::of_misses),
        llc_misses_per_step: point.llc_misses_per_step.map(Figure::of_misses),
        warnings: point.observed.warnings.iter().map(ToString::to_string).collect(),
    })
}
