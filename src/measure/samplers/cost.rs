//! The cost model on real proofs: make them serially, count their misses, and check some cold.

use std::time::Duration;

use super::proofs::{Bench, ProofSampler};
use super::walk_cost::WalkCost;
use crate::base::error::Result;
use crate::base::estimate::{Estimate, median};
use crate::base::interrupt;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::Sources;
use crate::profile::cost::CostCell;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::walk::Length;
use crate::walk::interleaved::KernelConfig;
use crate::walk::table::TableView;

/// A round makes two batches of proofs, and times each read of the second.
const COST_OF_A_PROOF_STEP: f64 = 2.3;
/// Long enough to take its share of preemption, as the proofs do.
const SHARE_FOR_THE_MODEL: f64 = 0.04;
/// MBound gets most of the time, as only its cost is random.
const MBOUND_SHARE: f64 = 0.75;
/// Where T is cached, the time would allow far more proofs than any verdict needs.
const MOST_PROOFS_PER_BATCH: f64 = 100.0;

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

/// One scheme at one effort, with its share of the time.
struct Cell {
    sampler: ProofSampler,
    fewest_proofs: f64,
    /// The proofs that the cell has been given time for, and has not yet made.
    credit: f64,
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
        let mut bench = Bench::new(executor, sources, table);
        let mut range_nanos = 0.0;
        let mut model_nanos = 0.0;
        for cell in &mut self.cells {
            let proofs = cell.proofs_due(steps_per_effort);
            if proofs == 0 {
                continue;
            }
            let cell = &mut cell.sampler;
            let ns_per_step = cell.make(&mut bench, KernelConfig::SERIAL, proofs, &|_| ())?;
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
        for Cell { sampler: cell, .. } in &self.cells {
            let steps: Vec<f64> = self.walk_costs.iter().map(|cost| cost.ns_per_step(cell.length)).collect();
            summaries.extend(cell.summary(median(&steps)));
        }
        summaries
    }
}

impl Cell {
    fn new(scheme: Scheme, effort: &Effort) -> Self {
        Self {
            sampler: ProofSampler::new(scheme, effort.length),
            fewest_proofs: effort.fewest_proofs,
            credit: 1.0,
        }
    }

    /// The size of this round's batch.
    fn proofs_due(&mut self, steps_per_effort: f64) -> u64 {
        let share = match self.sampler.scheme.kind() {
            SchemeKind::Mbound => MBOUND_SHARE,
            SchemeKind::Range => 1.0 - MBOUND_SHARE,
        };
        let earned = steps_per_effort * share / self.sampler.mean_steps() as f64;
        self.credit += earned.clamp(self.fewest_proofs, MOST_PROOFS_PER_BATCH);
        let due = self.credit as u64;
        self.credit = self.credit.fract();
        due
    }
}
