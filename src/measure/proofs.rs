//! Real proofs of one scheme, e and l: their time and their misses, and those of checking them cold.

use super::harness::executor::Executor;
use super::misses::probe::WatchedWalker;
use super::misses::{CountSamples, Sources};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::interrupt;
use crate::base::significance::MeanWait;
use crate::machine::events::Quantity;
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
const CHECKED_STEPS: u64 = 16_384;
/// A search stops after about this many steps to see whether it was interrupted.
const STEPS_AT_A_TIME: u64 = 1 << 21;
/// Below this, the mean is exact to its printed digits, and its quantiles take long to find.
const NEGLIGIBLE_VARIANCE: f64 = 1e-9;

/// What a round's proofs are made and counted with.
pub struct Bench<'a> {
    pub executor: &'a Executor,
    sources: &'a mut Sources,
    /// Made when it is first needed, as a model takes long to warm.
    probe: Option<Box<dyn WatchedWalker>>,
    pub table: TableView<'a>,
}

impl<'a> Bench<'a> {
    pub fn new(executor: &'a Executor, sources: &'a mut Sources, table: TableView<'a>) -> Self {
        Self { executor, sources, probe: None, table }
    }
}

/// The time and the misses of one kind of work.
#[derive(Clone, Default)]
struct Costs {
    ns_per_step: Samples,
    counts: CountSamples,
}

impl Costs {
    /// Runs serial `walks` under the clock and the counters, and then under the probe.
    fn sample(&mut self, bench: &mut Bench, mut walks: impl FnMut(&mut dyn Walker)) {
        self.ns_per_step.push(bench.sources.time_and_count(bench.executor, &mut self.counts, &mut walks));
        bench.probe = bench.probe.take().or_else(|| Some(bench.sources.probe()?.walker(bench.table)));
        if let Some(probe) = &mut bench.probe {
            walks(&mut **probe);
            probe.record(&mut self.counts);
        }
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
    config: KernelConfig,
    pub timed: u64,
    /// These include the proofs that a probe watched.
    proofs: u64,
    walks: u64,
    making: Costs,
    checking: Costs,
    verified: u64,
    pub rejected: u64,
}

/// The honest proof. `None` if it was interrupted, or if MBound ran out of indices.
fn prove(table: TableView, challenge: &Challenge, walker: &mut dyn Walker, tick: &dyn Fn()) -> Option<Proof> {
    let at_a_time =
        STEPS_AT_A_TIME.div_ceil(challenge.length.steps()).next_multiple_of(walker.width() as u64);
    let end = challenge.scheme.end();
    let mut hits = Vec::new();
    let mut first = 0;
    while first < end {
        interrupt::check().ok()?;
        if first > 0 {
            tick();
        }
        let last = first.saturating_add(at_a_time).min(end);
        match search(table, challenge, first..last, walker).proof {
            Some(proof) if challenge.scheme.kind() == SchemeKind::Mbound => return Some(proof),
            Some(proof) => hits.extend(proof.indices()),
            None => {}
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

impl ProofSampler {
    pub fn new(scheme: Scheme, length: Length, config: KernelConfig) -> Self {
        Self {
            scheme,
            length,
            config,
            timed: 0,
            proofs: 0,
            walks: 0,
            making: Costs::default(),
            checking: Costs::default(),
            verified: 0,
            rejected: 0,
        }
    }

    /// E·l.
    pub fn mean_steps(&self) -> u64 {
        self.scheme.mean_walks() * self.length.steps()
    }

    /// A search fills every lane at least once, if its scheme has that many indices.
    pub fn expected_steps(&self) -> u64 {
        self.mean_steps().max((self.config.lanes as u64).min(self.scheme.end()) * self.length.steps())
    }

    /// Times proofs for fresh nonces until there are this many, and verifies some. Returns the
    /// nanoseconds per step of those, if any were due. A long search calls `tick` now and then.
    pub fn make_up_to(&mut self, timed: u64, bench: &mut Bench, tick: &dyn Fn()) -> Result<Option<f64>> {
        let batch = timed - self.timed;
        if batch == 0 {
            return Ok(None);
        }
        let before = self.clone();
        let Self { scheme, length, config, .. } = before;
        let table = bench.table;
        let to_verify = CHECKED_STEPS.div_ceil(length.steps() * scheme.hits().mean() as u64) as usize;
        let mut kept = Vec::new();
        let mut make = |walker: &mut dyn Walker| {
            let mut walker = Counting::new(walker);
            for _ in 0..batch {
                let challenge = Challenge { nonce: Nonce::random(), length, scheme };
                if let Some(proof) = prove(table, &challenge, &mut walker, tick)
                    && !proof.indices().is_empty()
                    && kept.len() < to_verify
                {
                    kept.push((challenge, proof));
                }
            }
            self.proofs += batch;
            self.walks += walker.steps / length.steps();
            walker.steps
        };
        if config.lanes == 1 {
            self.making.sample(bench, |walker| _ = make(walker));
        } else {
            let mut kernel = bench.executor.hardware.walker(config);
            self.making.ns_per_step.push(bench.executor.sample(|| make(&mut *kernel)));
        }
        // A batch that is interrupted leaves no trace, as its proofs would seem cheaper than they are.
        interrupt::check().inspect_err(|_| *self = before)?;
        self.timed = timed;
        for (challenge, proof) in kept {
            self.verified += 1;
            self.rejected += u64::from(!accepts(table, &challenge, &proof, &mut *bench.executor.serial()));
        }
        Ok(self.making.ns_per_step.values.last().copied())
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
            self.rejected += u64::from(!accepts(table, &challenge, &proof, walker));
        });
        Ok(())
    }

    /// Per proof. A range proof's are the same each time.
    fn mean_walks(&self, e: u32) -> Estimate {
        let mean = self.walks as f64 / self.proofs as f64;
        let lanes = self.config.lanes as f64;
        // That of a geometric count is its chance of a miss, and a batch misses if all its lanes do.
        let variance = Geometric::new(e).relative_variance().powf(lanes) / self.proofs as f64;
        let wait = MeanWait::with_variance(variance).filter(|_| variance > NEGLIGIBLE_VARIANCE);
        match (self.scheme.kind(), wait) {
            (SchemeKind::Mbound, Some(wait)) => wait.estimate(mean).map(|walks| walks.max(mean.min(lanes))),
            _ => Estimate::between(mean, mean, mean),
        }
    }

    /// `None` before the first proof. No source sees an interleaved proof's misses, so those of a
    /// serial step stand in.
    pub fn summary(&self, serial_misses: Option<Sourced>) -> Option<CostCell> {
        let ns_per_step = self.making.ns_per_step.estimate()?;
        let e = self.scheme.mean_walks().ilog2();
        let length = self.length.steps() as f64;
        let walks = self.mean_walks(e);
        // A mean per proof is uncertain in its walks and in the cost of a step.
        let per_proof = |step: Estimate| {
            Estimate::bare(step.value * walks.value * length).with_errors_of(walks, Some(step))
        };
        let llc_misses_per_step = self.making.llc_misses_per_step(self.length).or(serial_misses);
        let misses_per_checked_step = self.checking.llc_misses_per_step(self.length);
        let ns_per_checked_step = self.checking.ns_per_step.estimate();
        Some(CostCell {
            scheme: self.scheme.kind(),
            e,
            length: self.length.steps(),
            proofs: self.proofs,
            model_misses: self.mean_steps() as f64,
            model_seconds: None,
            walks,
            llc_misses: llc_misses_per_step.map(|step| Sourced::new(per_proof(step.estimate()), step.source)),
            llc_misses_per_step,
            seconds: per_proof(ns_per_step).times(1e-9),
            verified: self.verified,
            rejected: self.rejected,
            verify_llc_misses_per_walk: misses_per_checked_step.map(|step| step.times(length)),
            verify_seconds_per_walk: ns_per_checked_step.map(|step| step.times(length / 1e9)),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::measure::misses::Wanted;
    use crate::walk::table::LoadedTable;

    #[test]
    fn a_cell_counts_its_walks_and_verifies_only_its_share_of_the_proofs() {
        let executor = Executor::new(None, &[], Length::of(2048)).unwrap();
        let mut sources = Sources::open(&executor, Wanted::None, &[]).unwrap();
        let table = LoadedTable::from_seed("cost", 4096).unwrap();
        let mut bench = Bench::new(&executor, &mut sources, table.view());
        let mut cell =
            ProofSampler::new(Scheme::range(16, 2).unwrap(), Length::of(2048), KernelConfig::SERIAL);
        cell.make_up_to(12, &mut bench, &|| ()).unwrap();

        let summary = cell.summary(None).unwrap();
        assert_eq!((summary.proofs, summary.walks.value), (12, 16.0));
        assert_eq!(summary.model_misses, 32_768.0);
        // Two proofs list about 8 walks, which are all the steps that a round checks.
        assert_eq!((summary.verified, summary.rejected), (2, 0));
    }

    #[test]
    fn whole_batches_give_an_interval_that_covers_their_mean_and_no_fewer_walks_than_one() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(40);
        let hits = 1.0 - (15.0f64 / 16.0).powi(16);
        let mut covered = 0;
        for _ in 0..400 {
            let config = KernelConfig { lanes: 16, ..KernelConfig::SERIAL };
            let mut cell = ProofSampler::new(Scheme::mbound(4).unwrap(), Length::of(32), config);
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
            let mut cell =
                ProofSampler::new(Scheme::mbound(4).unwrap(), Length::of(32), KernelConfig::SERIAL);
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
