//! One table, and one prover or a few.

use std::time::Duration;

use serde::Serialize;

use super::OnProgress;
use super::engine::{self, Engine, Grid, Observed, Prover};
use super::harness::executor::Executor;
use super::misses::Sources;
use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::events::Quantity;
use crate::profile::cost::Judgement;
use crate::profile::misses::{Counted, Sourced, instructions_per_cycle};
use crate::walk::source::TableSource;

/// Few and long, which also gets them the wider interval of a short series.
const ROUNDS: usize = 9;
const SLICE: Duration = Duration::from_millis(80);

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub table_bytes: Bytes,
    pub cpu: usize,
    pub lanes: usize,
    pub threads: usize,
    /// Elapsed time over the steps of all threads.
    pub ns_per_step: Estimate,
    pub l1_misses_per_step: Option<Sourced>,
    pub llc_misses_per_step: Option<Sourced>,
    pub memory_bound: Judgement,
    pub instructions_per_cycle: Option<Estimate>,
    pub counts: Vec<Counted>,
    #[serde(flatten)]
    pub observed: Observed,
    /// The steps of the provers after the first.
    #[serde(skip)]
    pub other_steps: Vec<Estimate>,
}

pub fn measure(
    executor: &Executor,
    sources: &mut Sources,
    source: &TableSource,
    provers: Vec<Prover>,
    on_progress: OnProgress,
) -> Result<Measurement> {
    let grid = Grid { sizes: vec![source.size()], lengths: vec![executor.length], provers, slice: SLICE };
    let whole = engine::load(executor, sources, source)?;
    let mut engine = Engine::new(executor, sources, whole, source, &grid)?;
    for round in 1..=ROUNDS {
        engine.round(|_, _, _| Ok(()))?;
        on_progress(round as f64 / ROUNDS as f64);
    }
    let observed = engine.finish(Ok(()), source.size())?;
    let site = engine.site(source.size());
    let mut steps = site.provers.iter().filter_map(|prover| prover.ns_per_step.estimate());
    let stopped = || Error::new("the clock did not advance", "use a machine with a working clock");
    Ok(Measurement {
        table_bytes: site.size.bytes(),
        cpu: executor.machine.cpu,
        lanes: site.provers[0].config.lanes,
        threads: site.provers[0].threads,
        ns_per_step: steps.next().ok_or_else(stopped)?,
        other_steps: steps.collect(),
        l1_misses_per_step: site.misses(Quantity::L1Misses),
        llc_misses_per_step: site.misses(Quantity::LlcMisses),
        memory_bound: engine.memory_bound(site, &observed),
        instructions_per_cycle: instructions_per_cycle(&site.counts()),
        counts: site.counts(),
        observed,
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
        let provers = vec![Prover::SERIAL, Prover::INTERLEAVED];
        measure(&played.executor(), &mut played.sources(), &source, provers, &|_| ()).unwrap()
    }

    fn is_unsettled(point: &Measurement) -> bool {
        point.observed.warnings.iter().any(|warning| warning.kind == WarningKind::Unsettled)
    }

    #[test]
    fn a_point_says_what_is_in_doubt() {
        let sound = point(Specification::default(), 64);
        assert_close(sound.ns_per_step.value, 113.1, 2.0);
        assert_close(sound.other_steps[0].value, 13.2, 0.3);
        assert_eq!(sound.memory_bound.verdict, Outcome::Holds);
        assert!(!is_unsettled(&sound));
        assert!(is_unsettled(&point(Specification { admits: 0.01, ..Specification::default() }, 8)));
        let evicted = Specification { l3: Bytes::kib(512), preempted: 1.0, ..Specification::default() };
        assert_eq!(point(evicted, 16).memory_bound.verdict, Outcome::Open);
    }
}
