//! One point: a table, lanes and threads.

use std::time::Duration;

use serde::Serialize;

use super::executor::Rig;
use super::misses::{Sources, Tally};
use super::warnings::{self, Watch};
use super::{OnProgress, coverage, sweep, verdicts};
use crate::base::error::{Error, Result};
use crate::base::units::Bytes;
use crate::machine::events::Quantity;
use crate::machine::pin;
use crate::model::estimate::Estimate;
use crate::profile::cost::Judgement;
use crate::profile::misses::{Counted, Coverage, MissSources, Sourced, best};
use crate::profile::samples::Samples;
use crate::profile::{Conditions, Notice};
use crate::walk::interleaved::{Prefetch, Shape};
use crate::walk::source::TableSource;
use crate::walk::table::Table;
use crate::walk::tuning;

/// Few and long, which also gets them the wider interval of a short series.
const SAMPLES: usize = 9;
const SLICE: Duration = Duration::from_millis(150);

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub table_bytes: Bytes,
    pub cpu: usize,
    pub lanes: usize,
    pub prefetch: Option<Prefetch>,
    pub threads: usize,
    /// Elapsed time over the steps of all threads.
    pub ns_per_step: Estimate,
    /// Misses are those of serial walks at any lanes, as counters overlook prefetched lines.
    pub l1_misses_per_step: Option<Sourced>,
    pub llc_misses_per_step: Option<Sourced>,
    pub memory_bound: Judgement,
    pub coverage: Option<Coverage>,
    pub counts: Vec<Counted>,
    pub miss_sources: MissSources,
    pub conditions: Conditions,
    pub warnings: Vec<Notice>,
    pub samples: Samples,
}

pub fn measure(
    rig: &Rig,
    sources: &mut Sources,
    source: &TableSource,
    (lanes, threads): (Option<usize>, usize),
    on_progress: OnProgress,
) -> Result<Measurement> {
    let watch = Watch::start(rig);
    let whole = Table::load(source, pin::allowed().len())?;
    let (table, mut tally, mut samples) = (whole.view(), Tally::default(), Samples::default());
    let coverage = coverage::measure(table, source.seed().is_none());
    sources.simulate(rig, table, &mut tally);
    sweep::settle(rig, SLICE / 5, table);
    let shape = tuning::choose(table, lanes, f64::INFINITY);
    let serial = shape == Shape::SERIAL && threads == 1;
    for taken in 1..=SAMPLES {
        samples.push(match serial {
            true => sources.sample_serial(rig, SLICE, table, &mut tally),
            false => rig.sample_threads(SLICE, table, shape, threads)?,
        });
        on_progress(taken as f64 / SAMPLES as f64);
    }
    if !serial && sources.status().sources.iter().any(|status| status.available) {
        sweep::settle(rig, SLICE / 5, table);
        (0..SAMPLES).for_each(|_| _ = sources.sample_serial(rig, SLICE / 5, table, &mut tally));
    }

    let (counts, table_bytes) = (tally.counts(rig.length), table.size().bytes());
    let ns_per_step = samples
        .estimate()
        .ok_or_else(|| Error::new("the clock did not advance", "use a machine with a working clock"))?;
    let (conditions, mut found) = watch.finish(rig, &whole, &[&samples], threads);
    found.extend(warnings::of_noise(ns_per_step).into_iter().chain(warnings::of_table(coverage)));
    found.extend(warnings::of_sources(&sources.status(), &[(table_bytes, &counts)]));
    let llc_misses_per_step = best(&counts, Quantity::LlcMisses);
    Ok(Measurement {
        table_bytes,
        cpu: rig.machine.cpu,
        lanes: shape.lanes,
        prefetch: (shape.lanes > 1).then_some(shape.prefetch),
        threads,
        ns_per_step,
        l1_misses_per_step: best(&counts, Quantity::L1Misses),
        llc_misses_per_step,
        memory_bound: verdicts::memory_bound(llc_misses_per_step, coverage),
        coverage,
        counts,
        miss_sources: sources.status(),
        conditions: Conditions {
            table_seed: source.seed().map(String::from),
            rounds: SAMPLES,
            complete: true,
            ..conditions
        },
        warnings: found.into_iter().map(Into::into).collect(),
        samples,
    })
}
