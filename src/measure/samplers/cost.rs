//! The cost model on real proofs: make them serially, count their misses, and verify some cold.

use std::time::Duration;

use super::walk_cost::WalkCost;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::Sources;
use crate::model::estimate::{Estimate, Fraction, median};
use crate::model::geometric::Geometric;
use crate::model::significance::MeanWait;
use crate::profile::cost::CostCell;
use crate::profile::misses::{Source, Sourced};
use crate::profile::samples::Samples;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::prove_with;
use crate::proof::verify::{Inspection, Verdict, Verifier};
use crate::proof::wire::Proof;
use crate::walk::on_demand::InMemory;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;
use crate::walk::{Counting, Length, Nonce, Walker};

/// Each proof is made twice, and the second time its reads may be timed.
const COST_OF_A_PROOF_STEP: f64 = 2.3;

/// Long enough to take its share of preemption, as the proofs do.
const SHARE_FOR_THE_MODEL: f64 = 0.04;

pub struct Effort {
    e: u32,
    length: Length,
}

/// The cheap ones first. The paper's own effort would allow four proofs a minute.
pub const GRID: [Effort; 5] = [
    Effort { e: 4, length: Length::of(2048) },
    Effort { e: 6, length: Length::of(256) },
    Effort { e: 7, length: Length::of(64) },
    Effort { e: 6, length: Length::of(2048) },
    Effort { e: 9, length: Length::of(512) },
];
/// MBound gets most of the time, as only its cost is random.
const MBOUND_SHARE: f64 = 0.75;
/// Where T is cached, the time would allow far more proofs than any verdict needs.
const MOST_PROOFS_PER_ROUND: f64 = 100.0;
/// About this many steps of each cell are verified in a round.
const VERIFIED_STEPS: u64 = 16_384;

struct Cell {
    scheme: Scheme,
    length: Length,
    /// The proofs that the cell has been given time for, and has not yet made.
    credit: f64,
    proofs: u64,
    walks: u64,
    ns_per_step: Samples,
    misses_per_step: Vec<f64>,
    /// Totals over every proof, for the means.
    nanos: f64,
    misses: Option<f64>,
    verified: u64,
    rejected: u64,
    verify_ns_per_step: Samples,
    verify_misses_per_step: Vec<f64>,
}

/// One cell's proofs of one round.
#[derive(Default)]
struct Batch {
    challenges: Vec<Challenge>,
    steps: u64,
    nanos: f64,
    to_verify: Vec<(Challenge, Proof)>,
    verified_steps: u64,
}

pub struct CostSampler {
    cells: Vec<Cell>,
    /// For each round: what the model was given, and the range proofs' time over the model's.
    walk_costs: Vec<WalkCost>,
    time_ratios: Vec<f64>,
}

impl CostSampler {
    pub fn new(grid: &[Effort]) -> Result<Self> {
        let mbound = grid.iter().map(|&Effort { e, length }| Ok(Cell::new(Scheme::mbound(e)?, length)));
        let range = grid.iter().map(|&Effort { e, length }| Ok(Cell::new(Scheme::range(1 << e, 2)?, length)));
        let cells = mbound.chain(range).collect::<Result<_>>()?;
        Ok(Self { cells, walk_costs: Vec::new(), time_ratios: Vec::new() })
    }

    /// Makes proofs for about this long. Their number is fixed first, so no long search is cut.
    ///
    /// Counting misses can slow a walk, so each proof is made twice from cold: timed, then counted.
    pub fn round(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        table: TableView,
        time: Duration,
    ) -> Result<()> {
        let cost = WalkCost::measure(executor, table, time.mul_f64(SHARE_FOR_THE_MODEL));
        let steps = time.as_nanos() as f64 / COST_OF_A_PROOF_STEP / cost.step_ns;
        let steps_per_pair = steps / (self.cells.len() / 2) as f64;
        let mut batches: Vec<Batch> =
            self.cells.iter_mut().map(|cell| cell.generate(executor, table, steps_per_pair)).collect();
        self.compare_times(&batches, cost);
        let made = sources.llc_misses_of(executor, table, batches.len(), |at, walker| {
            for challenge in &batches[at].challenges {
                prove_with(table, challenge, walker);
            }
        });
        executor.warm(table);
        self.cells.iter_mut().zip(&mut batches).for_each(|(cell, batch)| cell.verify(executor, table, batch));
        let checked = sources.llc_misses_of(executor, table, batches.len(), |at, walker| {
            batches[at].verify(table, walker);
        });
        for (((cell, batch), made), checked) in self.cells.iter_mut().zip(&batches).zip(made).zip(checked) {
            let per_step =
                |misses: Option<f64>, steps: u64| Some(misses? / steps as f64).filter(|_| steps > 0);
            cell.misses = cell.misses.zip(made).map(|(so_far, more)| so_far + more);
            cell.misses_per_step.extend(per_step(made, batch.steps));
            cell.verify_misses_per_step.extend(per_step(checked, batch.verified_steps));
        }
        interrupt::check()
    }

    /// Only range proofs, whose time is not blurred by luck.
    fn compare_times(&mut self, batches: &[Batch], cost: WalkCost) {
        let mut ratio = Fraction { top: 0.0, bottom: 0.0 };
        for (cell, batch) in self.cells.iter().zip(batches) {
            if cell.scheme.kind() == SchemeKind::Range {
                let steps = batch.challenges.len() as u64 * cell.scheme.mean_walks() * cell.length.steps();
                ratio.top += batch.nanos;
                ratio.bottom += steps as f64 * cost.ns_per_step(cell.length);
            }
        }
        self.walk_costs.push(cost);
        self.time_ratios.extend((ratio.bottom > 0.0).then(|| ratio.top / ratio.bottom));
    }

    pub fn time_ratio(&self) -> Option<Estimate> {
        Estimate::of_timings(&self.time_ratios)
    }

    pub fn cells(&self, source: Option<Source>) -> Vec<CostCell> {
        let step =
            |length| median(&Vec::from_iter(self.walk_costs.iter().map(|cost| cost.ns_per_step(length))));
        self.cells
            .iter()
            .filter(|cell| cell.proofs > 0)
            .map(|cell| cell.summary(source, step(cell.length)))
            .collect()
    }
}

impl Batch {
    fn verify(&self, table: TableView, walker: &mut dyn Walker) -> Vec<Verdict> {
        let verify = |(challenge, proof): &(Challenge, Proof)| {
            let mut walks = InMemory { params: challenge.params(table), walker };
            Verifier::default().run_with(
                &mut Inspection::new(challenge.scheme, &mut walks, &|_| ()),
                proof,
                &mut rand::rng(),
            )
        };
        self.to_verify.iter().map(verify).collect()
    }
}

impl Cell {
    fn new(scheme: Scheme, length: Length) -> Self {
        Self {
            scheme,
            length,
            credit: 1.0,
            proofs: 0,
            walks: 0,
            ns_per_step: Samples::default(),
            misses_per_step: Vec::new(),
            nanos: 0.0,
            misses: Some(0.0),
            verified: 0,
            rejected: 0,
            verify_ns_per_step: Samples::default(),
            verify_misses_per_step: Vec::new(),
        }
    }

    fn generate(&mut self, executor: &Executor, table: TableView, steps_per_pair: f64) -> Batch {
        let share = if self.scheme.kind() == SchemeKind::Mbound { MBOUND_SHARE } else { 1.0 - MBOUND_SHARE };
        self.credit += (steps_per_pair * share / (self.scheme.mean_walks() * self.length.steps()) as f64)
            .min(MOST_PROOFS_PER_ROUND);
        let count = self.credit as usize;
        self.credit = self.credit.fract();
        if count == 0 {
            return Batch::default();
        }
        let challenges: Vec<_> = (0..count)
            .map(|_| Challenge { nonce: Nonce::random(), length: self.length, scheme: self.scheme })
            .collect();
        let (mut outcomes, mut steps) = (Vec::new(), 0);
        let mut walker = Counting::new(Serial(Plain));
        let sample = executor.sample(|| {
            outcomes.extend(challenges.iter().map(|challenge| prove_with(table, challenge, &mut walker)));
            steps = walker.steps;
            steps
        });
        self.ns_per_step.push(sample);
        let nanos = sample.nanos * steps as f64;
        self.nanos += nanos;
        self.proofs += count as u64;
        self.walks += steps / self.length.steps();
        let proofs = challenges
            .iter()
            .cloned()
            .zip(outcomes)
            .filter_map(|(challenge, outcome)| Some((challenge, outcome.proof?)));
        let wanted = VERIFIED_STEPS.div_ceil(self.length.steps() * self.scheme.hits().mean() as u64) as usize;
        let to_verify = proofs.filter(|(_, proof)| !proof.indices().is_empty()).take(wanted).collect();
        Batch { challenges, steps, nanos, to_verify, verified_steps: 0 }
    }

    fn verify(&mut self, executor: &Executor, table: TableView, batch: &mut Batch) {
        if batch.to_verify.is_empty() {
            return;
        }
        let sample = executor.sample(|| {
            let verdicts = batch.verify(table, &mut Serial(Plain));
            self.rejected += verdicts.iter().filter(|verdict| !verdict.accepted()).count() as u64;
            batch.verified_steps = verdicts.iter().map(Verdict::walks).sum::<u64>() * self.length.steps();
            batch.verified_steps.max(1)
        });
        self.verify_ns_per_step.push(sample);
        self.verified += batch.to_verify.len() as u64;
    }

    fn summary(&self, source: Option<Source>, serial_ns_per_step: Option<f64>) -> CostCell {
        let (e, length, proofs) = (self.scheme.mean_walks().ilog2(), self.length.steps(), self.proofs as f64);
        let (mean, model_misses) = (self.walks as f64 / proofs, (length << e) as f64);
        let wait = MeanWait::with_variance(Geometric::new(e).relative_variance() / proofs)
            .filter(|_| self.scheme.kind() == SchemeKind::Mbound);
        let walks = wait.map_or(Estimate::between(mean, mean, mean), |wait| wait.estimate(mean));
        let sourced =
            |samples: &[f64]| Some(Sourced::new(source?.summarise(Quantity::LlcMisses, samples)?, source?));
        let llc_misses_per_step = sourced(&self.misses_per_step);
        // A mean per proof is uncertain in its walks and in the cost of a step.
        let per_proof = |total: f64, per_step: Option<Estimate>| {
            Estimate::bare(total / proofs).with_errors_of(walks, per_step)
        };
        CostCell {
            scheme: self.scheme.kind(),
            e,
            length,
            proofs: self.proofs,
            model_misses,
            model_seconds: serial_ns_per_step.map(|step| model_misses * step / 1e9),
            walks,
            llc_misses: self
                .misses
                .zip(llc_misses_per_step)
                .map(|(total, step)| Sourced::new(per_proof(total, Some(step.estimate())), step.source)),
            llc_misses_per_step,
            seconds: per_proof(self.nanos / 1e9, self.ns_per_step.estimate()),
            verified: self.verified,
            rejected: self.rejected,
            verify_llc_misses_per_walk: sourced(&self.verify_misses_per_step)
                .map(|step| Sourced::new(step.estimate().times(length as f64), step.source)),
            verify_seconds_per_walk: self
                .verify_ns_per_step
                .estimate()
                .map(|step| step.times(length as f64 / 1e9)),
        }
    }
}
