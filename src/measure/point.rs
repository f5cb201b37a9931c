//! One point: a table, lanes and threads.

use std::time::Duration;

use serde::Serialize;

use super::OnProgress;
use super::misses::{CountSamples, Sources};
use super::verdicts;
use super::warnings::{self, ConditionsMonitor, CountsAt, Observed, Problem, Sampling};
use crate::base::error::{Error, Result};
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::samplers::step_parts;

use crate::base::estimate::Estimate;
use crate::profile::Conditions;
use crate::profile::cost::Judgement;
use crate::profile::misses::{Counted, Coverage, MissSources, Sourced, best, instructions_per_cycle};
use crate::profile::samples::Samples;
use crate::profile::upset::Upset;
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
    pub instructions_per_cycle: Option<Estimate>,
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
    let table = whole.view();
    let table_bytes = table.size().bytes();
    let mut count_samples = CountSamples::default();
    let mut samples = Samples::default();
    let mut settled = sources.settle(executor, SLICE / 5, table);
    let config = tuning::choose(table, lanes, f64::INFINITY);
    let serial = config == KernelConfig::SERIAL && threads == 1;
    for taken in 1..=SAMPLES {
        if serial {
            samples.push(sources.sample_serial(executor, SLICE, table, &mut count_samples));
        } else {
            samples.push(executor.sample_threads(SLICE, table, config, threads)?);
        }
        on_progress(taken as f64 / SAMPLES as f64);
    }
    let miss_sources = sources.status();
    if !serial && (sources.measures_llc() || miss_sources.events.iter().any(|event| event.used)) {
        settled = sources.settle(executor, SLICE / 5, table);
        for _ in 0..SAMPLES {
            sources.sample_serial(executor, SLICE / 5, table, &mut count_samples);
        }
    }
    let short_of_memory = step_parts::short_of_memory_now(executor, table);
    // These come last, as they leave memory of their own in the caches.
    let coverage = executor.hardware.coverage(table, source.seed().is_none());
    sources.simulate(executor, table, &mut count_samples);

    let counts = count_samples.counts(executor.length);
    let ns_per_step = samples
        .estimate()
        .ok_or_else(|| Error::new("the clock did not advance", "use a machine with a working clock"))?;
    let Observed { conditions, mut problems } =
        monitor.finish(executor, sources, &whole, &[&samples], threads);
    problems.extend(warnings::of_noise(ns_per_step, Sampling::Point));
    problems.extend(warnings::of_table(coverage));
    if !settled {
        problems.push(Problem::Unsettled(vec![table_bytes]));
    }
    problems.extend(sources.shortfalls().into_iter().map(Problem::Events));
    problems.extend(warnings::of_counts(&[CountsAt { size: table_bytes, counts: &counts }], &miss_sources));
    let llc_misses_per_step = best(&counts, Quantity::LlcMisses);
    let mut memory_bound =
        verdicts::memory_bound(llc_misses_per_step, verdicts::Doubts { coverage, short_of_memory });
    if let Some(upset) = Upset::of(&conditions) {
        memory_bound = upset.on_misses(memory_bound, table_bytes, Some(&executor.machine));
    }
    Ok(Measurement {
        table_bytes,
        cpu: executor.machine.cpu,
        lanes: config.lanes,
        prefetch: (config.lanes > 1).then_some(config.prefetch),
        threads,
        ns_per_step,
        l1_misses_per_step: best(&counts, Quantity::L1Misses),
        llc_misses_per_step,
        memory_bound,
        coverage,
        instructions_per_cycle: instructions_per_cycle(&counts),
        counts,
        miss_sources,
        conditions: Conditions {
            table_seed: source.seed().map(String::from),
            rounds: SAMPLES,
            complete: true,
            ..conditions
        },
        warnings: problems.into_iter().map(Into::into).collect(),
        samples,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::base::assert_close;
    use crate::base::warning::WarningKind;
    use crate::measure::played::{Played, Specification};
    use crate::profile::cost::Outcome;
    use crate::walk::size::TableSize;

    fn point(specification: Specification, mib: u64) -> Measurement {
        let played = Played::new(specification);
        let source = TableSource::Seeded { seed: "played".into(), size: TableSize::at_most(Bytes::mib(mib)) };
        measure(&played.executor(), &mut played.sources(), &source, Some(1), 1, &|_| ()).unwrap()
    }

    fn is_unsettled(point: &Measurement) -> bool {
        point.warnings.iter().any(|warning| warning.kind == WarningKind::Unsettled)
    }

    #[test]
    fn a_point_says_what_is_in_doubt() {
        let sound = point(Specification::default(), 64);
        assert_close(sound.ns_per_step.value, 113.1, 2.0);
        assert!(sound.memory_bound.verdict == Outcome::Holds && !is_unsettled(&sound));
        assert!(is_unsettled(&point(Specification { admits: 0.01, ..Specification::default() }, 8)));
        let evicted = Specification { l3: Bytes::kib(512), preempted: 1.0, ..Specification::default() };
        assert_eq!(point(evicted, 16).memory_bound.verdict, Outcome::Inconclusive);
    }
}
