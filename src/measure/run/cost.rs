//! The cost model on real proofs: make them serially, count their misses, and check some cold.

use std::time::Duration;

use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::measure::proofs::{Bench, ProofSampler};
use crate::profile::cost::CostCell;
use crate::profile::samples::Samples;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::walk::Length;
use crate::walk::interleaved::KernelConfig;

/// Each e and l. The cheap ones come first. The paper's own effort would allow four proofs a minute.
pub const EFFORTS: [(u32, u16); 6] = [(4, 32), (4, 2048), (6, 256), (7, 64), (6, 2048), (9, 512)];
/// In each batch of the first effort. The shortest run then makes 150, which tell their mean within a fifth.
const FEWEST_CHEAP_PROOFS: f64 = 50.0;
/// Where T is cached, the time would allow far more proofs than any verdict needs.
const MOST_PROOFS_PER_BATCH: f64 = 100.0;
/// A round makes two batches of proofs, and times each read of the second.
const COST_OF_A_PROOF_STEP: f64 = 2.3;
/// Of an effort's time. MBound gets most, as only its cost is random.
const MBOUND_SHARE: f64 = 0.75;
/// Of the whole time, for the walks that the model is given.
const BARE_WALKS_SHARE: f64 = 0.08;

/// One scheme at one effort.
struct Cell {
    sampler: ProofSampler,
    share_of_time: f64,
    fewest_proofs: f64,
    /// The proofs that it has been given time for.
    earned: f64,
    /// Of bare walks of this length, which is what the model is given.
    ns_per_step: Samples,
}

pub struct CostSampler {
    cells: Vec<Cell>,
    /// For each round, the range proofs' time over the model's.
    time_ratios: Vec<f64>,
}

impl CostSampler {
    pub fn new(efforts: &[(u32, u16)]) -> Result<Self> {
        let mut cells = Vec::new();
        for (at, &(e, length)) in efforts.iter().enumerate() {
            for (scheme, share) in
                [(Scheme::mbound(e)?, MBOUND_SHARE), (Scheme::range(1 << e, 2)?, 1.0 - MBOUND_SHARE)]
            {
                cells.push(Cell {
                    sampler: ProofSampler::new(scheme, Length::of(length), KernelConfig::SERIAL),
                    share_of_time: share / efforts.len() as f64,
                    fewest_proofs: if at == 0 { FEWEST_CHEAP_PROOFS } else { 0.0 },
                    earned: 1.0,
                    ns_per_step: Samples::default(),
                });
            }
        }
        Ok(Self { cells, time_ratios: Vec::new() })
    }

    /// Makes proofs for about this long. Their number is fixed first, so no long search is cut.
    pub fn round(&mut self, bench: &mut Bench, time: Duration) -> Result<()> {
        let glance = time.mul_f64(BARE_WALKS_SHARE / self.cells.len() as f64);
        let mut range_nanos = 0.0;
        let mut model_nanos = 0.0;
        for cell in &mut self.cells {
            let sampler = &mut cell.sampler;
            let executor = bench.executor.with_length(sampler.length);
            let model = executor.sample_steps(glance, bench.table, KernelConfig::SERIAL);
            cell.ns_per_step.push(model);
            let proof_nanos = sampler.mean_steps() as f64 * model.nanos * COST_OF_A_PROOF_STEP;
            let affordable = time.as_nanos() as f64 * cell.share_of_time / proof_nanos;
            cell.earned += affordable.clamp(cell.fewest_proofs, MOST_PROOFS_PER_BATCH);
            let steps = ((cell.earned as u64 - sampler.timed) * sampler.mean_steps()) as f64;
            let Some(ns_per_step) = sampler.make_up_to(cell.earned as u64, bench, &|| ())? else { continue };
            sampler.check(bench)?;
            // Only a range proof's time is not blurred by luck.
            if sampler.scheme.kind() == SchemeKind::Range {
                range_nanos += steps * ns_per_step;
                model_nanos += steps * model.nanos;
            }
        }
        // The first effort makes proofs in every round.
        self.time_ratios.push(range_nanos / model_nanos);
        Ok(())
    }

    pub fn time_ratio(&self) -> Option<Estimate> {
        Estimate::of_timings(&self.time_ratios)
    }

    pub fn cells(&self) -> Vec<CostCell> {
        let with_model = |cell: &Cell| {
            let seconds = cell.ns_per_step.estimate()?.value * cell.sampler.mean_steps() as f64 / 1e9;
            Some(CostCell { model_seconds: Some(seconds), ..cell.sampler.summary(None)? })
        };
        self.cells.iter().filter_map(with_model).collect()
    }
}
