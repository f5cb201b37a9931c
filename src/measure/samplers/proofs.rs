//! Real proofs of one scheme, e and l: their time and their misses, and those of checking them cold.

use std::time::Duration;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::interrupt;
use crate::base::significance::MeanWait;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{CountSamples, ReadProbe, Sources};
use crate::profile::cost::CostCell;
use crate::profile::misses::{Sourced, best};
use crate::profile::samples::Samples;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::search;
use crate::proof::geometric::Geometric;
use crate::proof::verify::{Inspection, Verifier};
use crate::proof::wire::Proof;
use crate::walk::interleaved::KernelConfig;
use crate::walk::on_demand::InMemory;
use crate::walk::table::TableView;
use crate::walk::{Counting, Length, Nonce, Walker};

/// About this many steps are checked after each batch.
pub const CHECKED_STEPS: u64 = 16_384;
/// A search stops after about this many steps to see whether it was interrupted.
const STEPS_AT_A_TIME: u64 = 1 << 21;
/// The serial walks that stand in for an interleaved proof's, when misses are counted.
pub const STAND_IN: Duration = Duration::from_millis(10);

/// Told of the steps made since it was last told, in a proof that takes long.
pub type OnSteps<'a> = &'a dyn Fn(u64);

/// What a round's walks are made and counted with.
pub struct Bench<'a> {
    executor: &'a Executor,
    sources: &'a mut Sources,
    probe: Option<ReadProbe>,
    table: TableView<'a>,
}

impl<'a> Bench<'a> {
    pub fn new(executor: &'a Executor, sources: &'a mut Sources, table: TableView<'a>) -> Self {
        Self { executor, probe: sources.read_probe(table), sources, table }
    }
}

/// The time and the misses of one kind of work.
#[derive(Clone, Default)]
struct Costs {
    ns_per_step: Samples,
    counts: CountSamples,
}

impl Costs {
    /// Runs `walks` under the clock and the counters, then under the probe. Returns the time of a step.
    fn sample(&mut self, bench: &mut Bench, mut walks: impl FnMut(&mut dyn Walker)) -> f64 {
        let sample = bench.sources.time_and_count(bench.executor, &mut self.counts, &mut walks);
        self.ns_per_step.push(sample);
        if let Some(probe) = &mut bench.probe {
            probe.count(&mut self.counts, &mut walks);
        }
        sample.nanos
    }

    /// No source sees the misses of prefetched lines, so serial walks of the same length are counted instead.
    fn sample_interleaved(
        &mut self,
        bench: &mut Bench,
        config: KernelConfig,
        length: Length,
        mut walks: impl FnMut(&mut dyn Walker),
    ) -> f64 {
        let executor = bench.executor.with_length(length);
        let mut kernel = executor.hardware.walker(config);
        let sample = executor.sample(|| {
            let mut walker = Counting::new(&mut *kernel);
            walks(&mut walker);
            walker.steps
        });
        self.ns_per_step.push(sample);
        let table = bench.table;
        let mut stand_in = |walker: &mut dyn Walker| {
            executor.walk_steps(CHECKED_STEPS, table, walker);
        };
        // A shared cache keeps more of a table that is read fast.
        executor.walk_for(STAND_IN, table, &mut *executor.serial());
        bench.sources.time_and_count(&executor, &mut self.counts, &mut stand_in);
        if let Some(probe) = &mut bench.probe {
            probe.count(&mut self.counts, &mut stand_in);
        }
        sample.nanos
    }

    fn llc_misses_per_step(&self, length: Length) -> Option<Sourced> {
        best(&self.counts.counts(length), Quantity::LlcMisses)
    }
}

/// One scheme at one effort, and all that has been gathered on it.
#[derive(Clone)]
pub struct ProofSampler {
    pub scheme: Scheme,
    pub length: Length,
    proofs: u64,
    walks: u64,
    /// A search ends with the batch of this many walks that holds its hit.
    lanes: usize,
    making: Costs,
    checking: Costs,
    verified: u64,
    rejected: u64,
}

/// Below this, the mean is exact to its printed digits, and its quantiles take long to find.
const NEGLIGIBLE_VARIANCE: f64 = 1e-9;

/// The honest proof. `None` if it was interrupted, or if MBound ran out of indices.
fn prove(
    table: TableView,
    challenge: &Challenge,
    walker: &mut dyn Walker,
    on_steps: OnSteps,
) -> Option<Proof> {
    let steps = challenge.length.steps();
    let at_a_time = STEPS_AT_A_TIME.div_ceil(steps).next_multiple_of(walker.width() as u64);
    let end = challenge.scheme.end();
    let mut hits = Vec::new();
    let mut first = 0;
    while first < end {
        interrupt::check().ok()?;
        let last = first.saturating_add(at_a_time).min(end);
        match search(table, challenge, first..last, walker).proof {
            Some(proof) if challenge.scheme.kind() == SchemeKind::Mbound => return Some(proof),
            Some(proof) => hits.extend(proof.indices()),
            None => {}
        }
        if last < end {
            on_steps(at_a_time * steps);
        }
        first = last;
    }
    (challenge.scheme.kind() == SchemeKind::Range).then(|| Proof::new(hits))
}

fn accepts(table: TableView, challenge: &Challenge, proof: &Proof, walker: &mut dyn Walker) -> bool {
    let mut walks = InMemory { params: challenge.params(table), walker };
    let mut inspection = Inspection::new(challenge.scheme, &mut walks, &|_| ());
    Verifier::default().audit(0).run_with(&mut inspection, proof, &mut rand::rng()).accepted()
}

/// A mean per proof is uncertain in its walks and in the cost of a step.
fn per_proof(per_step: Estimate, walks: Estimate, length: f64) -> Estimate {
    Estimate::bare(per_step.value * walks.value * length).with_errors_of(walks, Some(per_step))
}

impl ProofSampler {
    pub fn new(scheme: Scheme, length: Length) -> Self {
        Self {
            scheme,
            length,
            proofs: 0,
            walks: 0,
            lanes: 1,
            making: Costs::default(),
            checking: Costs::default(),
            verified: 0,
            rejected: 0,
        }
    }

    pub fn mean_steps(&self) -> u64 {
        self.scheme.mean_walks() * self.length.steps()
    }

    /// Makes proofs for fresh nonces, and verifies some. Returns the time of a step.
    /// A batch that is interrupted leaves no trace, as its proofs would seem cheaper than they are.
    pub fn make(
        &mut self,
        bench: &mut Bench,
        config: KernelConfig,
        batch: u64,
        on_steps: OnSteps,
    ) -> Result<f64> {
        let before = self.clone();
        let Self { scheme, length, .. } = before;
        self.lanes = config.lanes;
        let table = bench.table;
        let to_verify = CHECKED_STEPS.div_ceil(length.steps() * scheme.hits().mean() as u64) as usize;
        let mut kept = Vec::new();
        let walks = |walker: &mut dyn Walker| {
            let mut walker = Counting::new(walker);
            for _ in 0..batch {
                let challenge = Challenge { nonce: Nonce::random(), length, scheme };
                if let Some(proof) = prove(table, &challenge, &mut walker, on_steps)
                    && !proof.indices().is_empty()
                    && kept.len() < to_verify
                {
                    kept.push((challenge, proof));
                }
            }
            self.proofs += batch;
            self.walks += walker.steps / length.steps();
        };
        let ns_per_step = match config.lanes {
            1 => self.making.sample(bench, walks),
            _ => self.making.sample_interleaved(bench, config, length, walks),
        };
        if let Err(interrupted) = interrupt::check() {
            *self = before;
            return Err(interrupted);
        }
        for (challenge, proof) in kept {
            self.verified += 1;
            if !accepts(table, &challenge, &proof, &mut *bench.executor.serial()) {
                self.rejected += 1;
            }
        }
        Ok(ns_per_step)
    }

    /// A verifier has never made the walks that it checks, and part of any walk made here would
    /// still be in cache. So it is given a range in which every index hits, whose proof needs no search.
    pub fn check(&mut self, bench: &mut Bench) -> Result<()> {
        let table = bench.table;
        let indices = CHECKED_STEPS.div_ceil(self.length.steps()).next_power_of_two();
        let scheme = Scheme::range(indices, indices.ilog2())?;
        let proof = Proof::new((0..indices).collect());
        self.checking.sample(bench, |walker| {
            let challenge = Challenge { nonce: Nonce::random(), length: self.length, scheme };
            if !accepts(table, &challenge, &proof, walker) {
                self.rejected += 1;
            }
        });
        Ok(())
    }

    /// Per proof. A range proof's are the same each time.
    fn mean_walks(&self, e: u32) -> Estimate {
        let mean = self.walks as f64 / self.proofs as f64;
        // That of a geometric count is its chance of a miss, and a batch misses if all its lanes do.
        let relative_variance = Geometric::new(e).relative_variance().powf(self.lanes as f64);
        let variance = relative_variance / self.proofs as f64;
        let wait = MeanWait::with_variance(variance).filter(|_| variance > NEGLIGIBLE_VARIANCE);
        match (self.scheme.kind(), wait) {
            (SchemeKind::Mbound, Some(wait)) => {
                wait.estimate(mean).map(|walks| walks.max(mean.min(self.lanes as f64)))
            }
            _ => Estimate::between(mean, mean, mean),
        }
    }

    /// `None` before the first proof.
    pub fn summary(&self, serial_ns_per_step: Option<f64>) -> Option<CostCell> {
        let ns_per_step = self.making.ns_per_step.estimate()?;
        let e = self.scheme.mean_walks().ilog2();
        let length = self.length.steps() as f64;
        let walks = self.mean_walks(e);
        let llc_misses_per_step = self.making.llc_misses_per_step(self.length);
        let model_misses = self.mean_steps() as f64;
        Some(CostCell {
            scheme: self.scheme.kind(),
            e,
            length: self.length.steps(),
            proofs: self.proofs,
            model_misses,
            model_seconds: serial_ns_per_step.map(|step| model_misses * step / 1e9),
            walks,
            llc_misses: llc_misses_per_step
                .map(|step| Sourced::new(per_proof(step.estimate(), walks, length), step.source)),
            llc_misses_per_step,
            seconds: per_proof(ns_per_step, walks, length).times(1e-9),
            verified: self.verified,
            rejected: self.rejected,
            verify_llc_misses_per_walk: self
                .checking
                .llc_misses_per_step(self.length)
                .map(|step| step.times(length)),
            verify_seconds_per_walk: self
                .checking
                .ns_per_step
                .estimate()
                .map(|step| step.times(length / 1e9)),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::base::assert_close;
    use crate::measure::misses::Wanted;
    use crate::walk::table::LoadedTable;

    #[test]
    fn a_cell_counts_its_walks_and_verifies_only_its_share_of_the_proofs() {
        let executor = Executor::new(None, &[], Length::of(2048)).unwrap();
        let mut sources = Sources::open(&executor, Wanted::None, &[]).unwrap();
        let table = LoadedTable::from_seed("cost", 4096).unwrap();
        let mut bench = Bench::new(&executor, &mut sources, table.view());
        let mut cell = ProofSampler::new(Scheme::range(16, 2).unwrap(), Length::of(2048));
        cell.make(&mut bench, KernelConfig::SERIAL, 12, &|_| ()).unwrap();

        let summary = cell.summary(Some(100.0)).unwrap();
        assert_eq!((summary.proofs, summary.walks.value), (12, 16.0));
        assert_eq!(summary.model_misses, 32_768.0);
        assert_close(summary.model_seconds.unwrap(), 0.003_276_8, 1e-12);
        // Two proofs list about 8 walks, which are all the steps that a round checks.
        assert_eq!((summary.verified, summary.rejected), (2, 0));
    }

    #[test]
    fn whole_batches_give_an_interval_that_covers_their_mean_and_no_fewer_walks_than_one() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(40);
        let hits = 1.0 - (15.0f64 / 16.0).powi(16);
        let mut covered = 0;
        for _ in 0..400 {
            let mut cell =
                ProofSampler { lanes: 16, ..ProofSampler::new(Scheme::mbound(4).unwrap(), Length::of(32)) };
            while cell.proofs < 50 {
                cell.walks += 16;
                cell.proofs += u64::from((0..16).any(|_| rng.random_ratio(1, 16)));
            }
            let interval = cell.mean_walks(4).span();
            assert!(interval.low >= 16.0);
            covered += u32::from(interval.low <= 16.0 / hits && 16.0 / hits <= interval.high);
        }
        assert!((368..=392).contains(&covered), "{covered} of 400");
    }

    #[test]
    fn the_interval_of_the_mean_walks_covers_e_19_times_in_20() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(39);
        let mut covered = 0;
        for _ in 0..400 {
            let mut cell = ProofSampler::new(Scheme::mbound(4).unwrap(), Length::of(32));
            while cell.proofs < 50 {
                cell.walks += 1;
                cell.proofs += u64::from(rng.random_ratio(1, 16));
            }
            let interval = cell.mean_walks(4).span();
            covered += u32::from(interval.low <= 16.0 && 16.0 <= interval.high);
        }
        assert!((368..=392).contains(&covered), "{covered} of 400");
    }
}
