//! One point: a table, lanes and threads.

use std::time::Duration;

use serde::Serialize;

use super::OnProgress;
use super::misses::{CountSamples, Sources};
use super::verdicts;
use super::warnings::{self, ConditionsMonitor, CountsAt, Observed};
use crate::base::error::{Error, Result};
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::samplers::coverage;
use crate::measure::samplers::sweep;

use crate::model::estimate::Estimate;
use crate::profile::Conditions;
use crate::profile::cost::Judgement;
use crate::profile::misses::{Counted, Coverage, MissSources, Sourced, best};
use crate::profile::samples::Samples;
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::source::TableSource;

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
    pub warnings: Vec<Warning>,
    pub samples: Samples,
}

pub fn measure(
    executor: &Executor,
    sources: &mut Sources,
    source: &TableSource,
    lanes: Option<usize>,
    threads: usize,
    on_progress: OnProgress,
) -> Result<Measurement> {
    let monitor = ConditionsMonitor::start(executor);
    let whole = executor.load(source)?;
    if threads > 1 {
        executor.replicate(&whole);
    }
    let (table, mut count_samples, mut samples) = (whole.view(), CountSamples::default(), Samples::default());
    let coverage = coverage::measure(table, source.seed().is_none());
    sources.simulate(executor, table, &mut count_samples);
    sweep::settle(executor, SLICE / 5, table);
    let config = tuning::choose(table, lanes, f64::INFINITY);
    let serial = config == KernelConfig::SERIAL && threads == 1;
    for taken in 1..=SAMPLES {
        samples.push(match serial {
            true => sources.sample_serial(executor, SLICE, table, &mut count_samples),
            false => executor.sample_threads(SLICE, table, config, threads)?,
        });
        on_progress(taken as f64 / SAMPLES as f64);
    }
    let status = sources.status();
    if !serial
        && (status.sources.iter().any(|status| status.available)
            || status.events.iter().any(|event| event.used))
    {
        sweep::settle(executor, SLICE / 5, table);
        for _ in 0..SAMPLES {
            sources.sample_serial(executor, SLICE / 5, table, &mut count_samples);
        }
    }

    let (counts, table_bytes) = (count_samples.counts(executor.length), table.size().bytes());
    let ns_per_step = samples
        .estimate()
        .ok_or_else(|| Error::new("the clock did not advance", "use a machine with a working clock"))?;
    let Observed { conditions, problems: mut found } = monitor.finish(executor, &whole, &[&samples], threads);
    found.extend(warnings::of_noise(ns_per_step).into_iter().chain(warnings::of_table(coverage)));
    found.extend(warnings::of_sources(&sources.status(), &[CountsAt { size: table_bytes, counts: &counts }]));
    let short_of_memory = crate::measure::samplers::step_parts::short_of_memory_now(executor, table);
    let llc_misses_per_step = best(&counts, Quantity::LlcMisses);
    Ok(Measurement {
        table_bytes,
        cpu: executor.machine.cpu,
        lanes: config.lanes,
        prefetch: (config.lanes > 1).then_some(config.prefetch),
        threads,
        ns_per_step,
        l1_misses_per_step: best(&counts, Quantity::L1Misses),
        llc_misses_per_step,
        memory_bound: verdicts::memory_bound(
            llc_misses_per_step,
            verdicts::Doubts { coverage, short_of_memory },
        ),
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
