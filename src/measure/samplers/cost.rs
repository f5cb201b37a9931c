//! The cost model on real proofs: make them serially, count their misses, and check some cold.

use std::time::Duration;

use super::walk_cost::WalkCost;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{CountSamples, ReadProbe, Sources};
use crate::model::estimate::{Estimate, median};
use crate::model::geometric::Geometric;
use crate::model::significance::MeanWait;
use crate::profile::cost::CostCell;
use crate::profile::misses::{Sourced, best};
use crate::profile::samples::Samples;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::prove_with;
use crate::proof::verify::{Inspection, Verifier};
use crate::proof::wire::Proof;
use crate::walk::on_demand::InMemory;
use crate::walk::table::TableView;
use crate::walk::{Counting, Length, Nonce, Walker};

/// A round makes two batches of proofs, and times each read of the second.
const COST_OF_A_PROOF_STEP: f64 = 2.3;
/// Long enough to take its share of preemption, as the proofs do.
const SHARE_FOR_THE_MODEL: f64 = 0.04;
/// MBound gets most of the time, as only its cost is random.
const MBOUND_SHARE: f64 = 0.75;
/// Where T is cached, the time would allow far more proofs than any verdict needs.
const MOST_PROOFS_PER_BATCH: f64 = 100.0;
/// About this many steps of each cell are checked in a round.
const CHECKED_STEPS: u64 = 16_384;

pub struct Effort {
    e: u32,
    length: Length,
    /// In each batch, however slow the machine is.
    fewest_proofs: f64,
}

/// The cheap ones come first. The paper's own effort would allow four proofs a minute.
pub const GRID: [Effort; 6] = [
    // The shortest run then makes 150 MBound proofs, which tell their mean within a fifth.
    Effort { e: 4, length: Length::of(32), fewest_proofs: 50.0 },
    Effort { e: 4, length: Length::of(2048), fewest_proofs: 0.0 },
    Effort { e: 6, length: Length::of(256), fewest_proofs: 0.0 },
    Effort { e: 7, length: Length::of(64), fewest_proofs: 0.0 },
    Effort { e: 6, length: Length::of(2048), fewest_proofs: 0.0 },
    Effort { e: 9, length: Length::of(512), fewest_proofs: 0.0 },
];

/// What a round's walks are made and counted with.
struct Bench<'a> {
    executor: &'a Executor,
    sources: &'a mut Sources,
    probe: Option<ReadProbe>,
    table: TableView<'a>,
}

/// The time and the misses of one kind of work.
#[derive(Default)]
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

    fn llc_misses_per_step(&self, length: Length) -> Option<Sourced> {
        best(&self.counts.counts(length), Quantity::LlcMisses)
    }
}

/// One scheme at one effort, and all that has been gathered on it.
struct Cell {
    scheme: Scheme,
    length: Length,
    fewest_proofs: f64,
    /// The proofs that the cell has been given time for, and has not yet made.
    credit: f64,
    proofs: u64,
    walks: u64,
    making: Costs,
    checking: Costs,
    verified: u64,
    rejected: u64,
}

pub struct CostSampler {
    cells: Vec<Cell>,
    /// For each round: what the model was given, and the range proofs' time over the model's.
    walk_costs: Vec<WalkCost>,
    time_ratios: Vec<f64>,
}

impl CostSampler {
    pub fn new(grid: &[Effort]) -> Result<Self> {
        let mut cells = Vec::new();
        for effort in grid {
            cells.push(Cell::new(Scheme::mbound(effort.e)?, effort));
        }
        for effort in grid {
            cells.push(Cell::new(Scheme::range(1 << effort.e, 2)?, effort));
        }
        Ok(Self { cells, walk_costs: Vec::new(), time_ratios: Vec::new() })
    }

    /// Makes proofs for about this long. Their number is fixed first, so no long search is cut.
    pub fn round(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        table: TableView,
        time: Duration,
    ) -> Result<()> {
        let cost = WalkCost::measure(executor, table, time.mul_f64(SHARE_FOR_THE_MODEL));
        let steps = time.as_nanos() as f64 / COST_OF_A_PROOF_STEP / cost.step_ns;
        let steps_per_effort = steps / (self.cells.len() / 2) as f64;
        let mut bench = Bench { executor, probe: sources.read_probe(table), sources, table };
        let mut range_nanos = 0.0;
        let mut model_nanos = 0.0;
        for cell in &mut self.cells {
            let proofs = cell.proofs_due(steps_per_effort);
            if proofs == 0 {
                continue;
            }
            let ns_per_step = cell.make(&mut bench, proofs);
            cell.check(&mut bench)?;
            // Only a range proof's time is not blurred by luck.
            if cell.scheme.kind() == SchemeKind::Range {
                let steps = (proofs * cell.mean_steps()) as f64;
                range_nanos += steps * ns_per_step;
                model_nanos += steps * cost.ns_per_step(cell.length);
            }
        }
        self.walk_costs.push(cost);
        if model_nanos > 0.0 {
            self.time_ratios.push(range_nanos / model_nanos);
        }
        interrupt::check()
    }

    pub fn time_ratio(&self) -> Option<Estimate> {
        Estimate::of_timings(&self.time_ratios)
    }

    pub fn cells(&self) -> Vec<CostCell> {
        let mut summaries = Vec::new();
        for cell in &self.cells {
            let steps: Vec<f64> = self.walk_costs.iter().map(|cost| cost.ns_per_step(cell.length)).collect();
            summaries.extend(cell.summary(median(&steps)));
        }
        summaries
    }
}

fn accepts(table: TableView, challenge: &Challenge, proof: &Proof, walker: &mut dyn Walker) -> bool {
    let mut walks = InMemory { params: challenge.params(table), walker };
    let mut inspection = Inspection::new(challenge.scheme, &mut walks, &|_| ());
    Verifier::default().run_with(&mut inspection, proof, &mut rand::rng()).accepted()
}

/// A mean per proof is uncertain in its walks and in the cost of a step.
fn per_proof(per_step: Estimate, walks: Estimate, length: f64) -> Estimate {
    Estimate::bare(per_step.value * walks.value * length).with_errors_of(walks, Some(per_step))
}

impl Cell {
    fn new(scheme: Scheme, effort: &Effort) -> Self {
        Self {
            scheme,
            length: effort.length,
            fewest_proofs: effort.fewest_proofs,
            credit: 1.0,
            proofs: 0,
            walks: 0,
            making: Costs::default(),
            checking: Costs::default(),
            verified: 0,
            rejected: 0,
        }
    }

    fn mean_steps(&self) -> u64 {
        self.scheme.mean_walks() * self.length.steps()
    }

    /// The size of this round's batch.
    fn proofs_due(&mut self, steps_per_effort: f64) -> u64 {
        let share = match self.scheme.kind() {
            SchemeKind::Mbound => MBOUND_SHARE,
            SchemeKind::Range => 1.0 - MBOUND_SHARE,
        };
        let earned = steps_per_effort * share / self.mean_steps() as f64;
        self.credit += earned.clamp(self.fewest_proofs, MOST_PROOFS_PER_BATCH);
        let due = self.credit as u64;
        self.credit = self.credit.fract();
        due
    }

    /// Makes proofs for fresh nonces, and verifies some. Returns the time of a step.
    fn make(&mut self, bench: &mut Bench, batch: u64) -> f64 {
        let table = bench.table;
        let to_verify =
            CHECKED_STEPS.div_ceil(self.length.steps() * self.scheme.hits().mean() as u64) as usize;
        let mut kept = Vec::new();
        let ns_per_step = self.making.sample(bench, |walker| {
            let mut walker = Counting::new(walker);
            for _ in 0..batch {
                let challenge =
                    Challenge { nonce: Nonce::random(), length: self.length, scheme: self.scheme };
                let proof = prove_with(table, &challenge, &mut walker).proof;
                if let Some(proof) = proof
                    && !proof.indices().is_empty()
                    && kept.len() < to_verify
                {
                    kept.push((challenge, proof));
                }
            }
            self.proofs += batch;
            self.walks += walker.steps / self.length.steps();
        });
        for (challenge, proof) in kept {
            self.verified += 1;
            if !accepts(table, &challenge, &proof, &mut *bench.executor.serial()) {
                self.rejected += 1;
            }
        }
        ns_per_step
    }

    /// A verifier has never made the walks that it checks, and part of any walk made here would
    /// still be in cache. So it is given a range in which every index hits, whose proof needs no search.
    fn check(&mut self, bench: &mut Bench) -> Result<()> {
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
        let wait = MeanWait::with_variance(Geometric::new(e).relative_variance() / self.proofs as f64);
        match (self.scheme.kind(), wait) {
            (SchemeKind::Mbound, Some(wait)) => wait.estimate(mean),
            _ => Estimate::between(mean, mean, mean),
        }
    }

    /// `None` before the first proof.
    fn summary(&self, serial_ns_per_step: Option<f64>) -> Option<CostCell> {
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
    use crate::measure::misses::Wanted;
    use crate::model::assert_close;
    use crate::walk::table::LoadedTable;

    #[test]
    fn a_cell_counts_its_walks_and_verifies_only_its_share_of_the_proofs() {
        let executor = Executor::new(None, &[], Length::of(2048)).unwrap();
        let mut sources = Sources::open(&executor, Wanted::None, &[]).unwrap();
        let table = LoadedTable::from_seed("cost", 4096).unwrap();
        let mut bench =
            Bench { executor: &executor, sources: &mut sources, probe: None, table: table.view() };
        let mut cell = Cell::new(Scheme::range(16, 2).unwrap(), &GRID[1]);
        cell.make(&mut bench, 12);

        let summary = cell.summary(Some(100.0)).unwrap();
        assert_eq!((summary.proofs, summary.walks.value), (12, 16.0));
        assert_eq!(summary.model_misses, 32_768.0);
        assert_close(summary.model_seconds.unwrap(), 0.003_276_8, 1e-12);
        // Two proofs list about 8 walks, which are all the steps that a round checks.
        assert_eq!((summary.verified, summary.rejected), (2, 0));
    }

    #[test]
    fn the_interval_of_the_mean_walks_covers_e_19_times_in_20() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(39);
        let mut covered = 0;
        for _ in 0..400 {
            let mut cell = Cell::new(Scheme::mbound(4).unwrap(), &GRID[0]);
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
