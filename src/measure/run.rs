//! The main job. Everything is sampled in rounds, so that drift touches all figures alike.

use std::time::{Duration, Instant};

use super::cost::{CostSampler, GRID};
use super::executor::Executor;
use super::limits::LimitSampler;
use super::misses::Sources;
pub use super::sizing::TableChoice;
use super::sweep::{self, LanesSampler, SizeSampler};
use super::warnings::{self, ConditionsMonitor, Observed, Problem};
use super::{OnProgress, coverage, verdicts};
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::machine::pin;
use crate::profile::{Conditions, Origin, Profile};
use crate::walk::interleaved::KernelConfig;
use crate::walk::table::TableView;

/// Each proof is made twice, and the second time its reads may be timed.
const COST_OF_A_PROOF_STEP: f64 = 2.3;

/// Fewer rounds give no interval.
const FEWEST_ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    most_rounds: usize,
    /// A slow or busy machine gets fewer rounds rather than more time.
    time: Duration,
    /// The length of a serial sample. The others are fractions of it.
    slice: Duration,
    /// For each round's real proofs.
    proof_time: Duration,
    grid_cells: usize,
}

impl Schedule {
    pub const FULL: Self = Self {
        most_rounds: 25,
        time: Duration::from_secs(54),
        slice: Duration::from_millis(12),
        proof_time: Duration::from_millis(800),
        grid_cells: GRID.len(),
    };
    pub const QUICK: Self = Self {
        most_rounds: 5,
        time: Duration::from_millis(8500),
        slice: Duration::from_millis(6),
        proof_time: Duration::from_millis(550),
        grid_cells: 3,
    };

    /// A run ends with its rounds or its time, but never before the fewest rounds.
    fn share_done(self, rounds: f64, elapsed: Duration) -> f64 {
        let by_time = elapsed.div_duration_f64(self.time).min(rounds / FEWEST_ROUNDS as f64);
        by_time.max(rounds / self.most_rounds as f64).min(1.0)
    }
}

/// Everything being sampled.
struct RunSamples {
    sizes: Vec<SizeSampler>,
    lanes: LanesSampler,
    limits: LimitSampler,
    cost: CostSampler,
    rounds: usize,
    start: Instant,
}

impl RunSamples {
    fn take_rounds(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        [whole, table]: [TableView; 2],
        schedule: Schedule,
        on_progress: OnProgress,
    ) -> Result<()> {
        let sizes = self.sizes.len();
        let mut last_round = Duration::ZERO;
        for round in 0..schedule.most_rounds {
            let round_start = Instant::now();
            if round >= FEWEST_ROUNDS && self.start.elapsed() + last_round > schedule.time {
                break;
            }
            for turn in 0..sizes {
                // Odd rounds go down, so that no size always follows the same one.
                let at = (round + if round % 2 == 0 { turn } else { sizes - 1 - turn }) % sizes;
                self.sizes[at].visit(executor, sources, whole, round, schedule.slice)?;
                let rounds = round as f64 + 0.5 * (turn + 1) as f64 / sizes as f64;
                on_progress(schedule.share_done(rounds, self.start.elapsed()));
                interrupt::check()?;
            }
            sweep::settle(executor, schedule.slice, table);
            let step_ns = executor.sample_steps(schedule.slice, table, KernelConfig::SERIAL).nanos;
            self.limits.take(executor, table);
            self.lanes.visit(executor, table, schedule.slice);
            sweep::settle(executor, schedule.slice, table);
            self.cost.round(
                executor,
                sources,
                table,
                schedule.proof_time.as_nanos() as f64 / COST_OF_A_PROOF_STEP / step_ns,
            )?;
            (self.rounds, last_round) = (round + 1, round_start.elapsed());
        }
        Ok(())
    }
}

/// An interrupted run returns what it has, marked as incomplete.
pub fn run(
    executor: &Executor,
    sources: &mut Sources,
    choice: &TableChoice,
    name: String,
    schedule: Schedule,
    on_progress: OnProgress,
) -> Result<Profile> {
    let (start, monitor) = (Instant::now(), ConditionsMonitor::start(executor));
    let sized = choice.load(executor, sources)?;
    let (whole, table) = (sized.whole.view(), sized.whole.view().window(sized.chosen, 0));
    let coverage = coverage::measure(table, choice.seed().is_none());
    let mut samples = RunSamples {
        sizes: sized.sweep_sizes().map(SizeSampler::new).collect(),
        lanes: LanesSampler::new(),
        limits: LimitSampler::default(),
        cost: CostSampler::new(&GRID[..schedule.grid_cells])?,
        rounds: 0,
        start,
    };
    let complete = match samples.take_rounds(executor, sources, [whole, table], schedule, on_progress) {
        Err(error) if !error.is_interrupt() => return Err(error),
        outcome => outcome.is_ok(),
    };

    let sweep: Vec<_> = samples.sizes.iter().filter_map(|sampler| sampler.point(executor)).collect();
    if sweep.is_empty() {
        return Err(Error::interrupted());
    }
    let mut profile = Profile::new(name, Origin::Measured, sized.chosen.bytes(), sweep);
    let step = profile.at(profile.table_bytes).map(|point| point.serial_ns_per_step);
    let timings: Vec<_> = samples.sizes.iter().map(|sampler| &sampler.samples.serial_ns_per_step).collect();
    let Observed { conditions, problems: mut found } =
        monitor.finish(executor, &sized.whole, &timings, pin::allowed().len());
    let counts: Vec<_> = profile
        .sweep
        .iter()
        .map(|point| warnings::CountsAt { size: point.table_bytes, counts: &point.counts })
        .collect();
    let interrupted = (!complete).then_some(Problem::Interrupted { rounds: samples.rounds });
    found.extend(
        [interrupted, sized.warning, warnings::of_cpus(&executor.machine), step.and_then(warnings::of_noise)]
            .into_iter()
            .flatten(),
    );
    found.extend(
        warnings::of_table(coverage).into_iter().chain(warnings::of_sources(&sources.status(), &counts)),
    );

    profile.cost_model = samples.cost.cells(sources.llc_source(), step.map(|step| step.value));
    Ok(Profile {
        machine: Some(executor.machine.clone()),
        conditions: Some(Conditions {
            table_seed: choice.seed().map(String::from),
            rounds: samples.rounds,
            complete,
            ..conditions
        }),
        miss_sources: Some(sources.status()),
        verdicts: Some(verdicts::judge(&profile.cost_model, coverage)),
        warnings: found.into_iter().map(Into::into).collect(),
        effective_cache_bytes: sweep::effective_cache(&profile.sweep),
        limits: samples.limits.limits(),
        hashing: samples.limits.hashing(),
        coverage,
        lanes: samples.lanes.points(),
        ..profile
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_past_its_time_is_not_done_before_its_fewest_rounds() {
        let done = |rounds, seconds| Schedule::FULL.share_done(rounds, Duration::from_secs(seconds));
        assert_eq!([done(5.0, 1), done(5.0, 27), done(1.5, 60), done(3.0, 60)], [0.2, 0.5, 0.5, 1.0]);
    }
}
