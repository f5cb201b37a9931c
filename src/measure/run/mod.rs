//! The main job. Everything is sampled in rounds, so that drift touches all figures alike.

pub mod long;
pub mod schedule;
pub mod sizing;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use self::schedule::Schedule;
use self::sizing::{SizedTable, TableChoice};
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::units::Bytes;
use crate::machine::host;
use crate::measure::OnProgress;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming;
use crate::measure::misses::Sources;
use crate::measure::samplers::cost::{CostSampler, GRID};
use crate::measure::samplers::limits::LimitSampler;
use crate::measure::samplers::step_parts::StepSampler;
use crate::measure::samplers::sustained::SustainedSampler;
use crate::measure::samplers::sweep::{self, LanesSampler, SizeSampler};
use crate::measure::verdicts;
use crate::measure::warnings::{self, ConditionsMonitor, CountsAt, Observed, Problem};
use crate::profile::levels::StepParts;
use crate::profile::misses::{self, MEMORY_BOUND};
use crate::profile::samples::Samples;
use crate::profile::{Conditions, Origin, Profile, RemoteStep, SweepPoint};
use crate::walk::interleaved::KernelConfig;
use crate::walk::tuning;

/// A run's table, and everything being sampled on it.
pub struct Run<'a> {
    executor: &'a Executor,
    choice: &'a TableChoice,
    schedule: Schedule,
    start: Instant,
    sized: SizedTable,
    sizes: Vec<SizeSampler>,
    lanes: LanesSampler,
    limits: LimitSampler,
    cost: CostSampler,
    parts: StepSampler,
    /// One for each copy of the table.
    remote: Vec<Samples>,
    pub sustained: SustainedSampler,
    rounds: usize,
}

impl<'a> Run<'a> {
    pub fn prepare(
        executor: &'a Executor,
        sources: &mut Sources,
        choice: &'a TableChoice,
        schedule: Schedule,
    ) -> Result<Self> {
        let start = executor.now();
        let sized = choice.load(executor, sources, schedule.sweep_to)?;
        let remote = executor.replicate(&sized.whole).copies.iter().map(|_| Samples::default()).collect();
        Ok(Self {
            executor,
            choice,
            schedule,
            start,
            sizes: sized.sweep_sizes().map(SizeSampler::new).collect(),
            sized,
            lanes: LanesSampler::new(),
            limits: LimitSampler::default(),
            parts: StepSampler::default(),
            remote,
            cost: CostSampler::new(&GRID[..schedule.grid_cells])?,
            sustained: SustainedSampler::new(start, schedule.sustained_sample),
            rounds: 0,
        })
    }

    fn elapsed(&self) -> Duration {
        self.executor.since(self.start)
    }

    /// An interrupted run returns what it has, marked as incomplete.
    pub fn measure(
        &mut self,
        sources: &mut Sources,
        name: String,
        on_progress: OnProgress,
    ) -> Result<Profile> {
        let executor = self.executor;
        let monitor = ConditionsMonitor::start(self.executor);
        let coverage = executor.hardware.coverage(self.sized.table(), self.choice.seed().is_none());
        executor.evict(self.sized.table());
        let complete = match self.take_rounds(sources, on_progress) {
            Err(error) if !error.is_interrupt() => return Err(error),
            outcome => outcome.is_ok(),
        };
        let sweep: Vec<_> = self.sizes.iter().filter_map(|sampler| sampler.point(executor)).collect();
        if sweep.is_empty() {
            return Err(Error::interrupted());
        }
        let timings: Vec<_> = self.sizes.iter().map(|sampler| &sampler.samples.serial_ns_per_step).collect();
        let Observed { conditions, mut problems } =
            monitor.finish(executor, sources, &self.sized.whole, &timings, executor.hardware.threads());
        let cost_model = self.cost.cells();
        let doubts = verdicts::Doubts { coverage, short_of_memory: self.parts.short_of_memory() };
        let at_t = sweep.iter().find(|point| point.table_bytes == self.sized.chosen.bytes());
        let step_parts = at_t.and_then(|point| self.step_parts(point));
        let instructions_per_cycle = at_t.and_then(|point| misses::instructions_per_cycle(&point.counts));
        let profile = Profile {
            machine: Some(executor.machine.clone()),
            machine_id: host::id(&executor.hardware.root()),
            conditions: Some(Conditions {
                seconds: self.elapsed().as_secs_f64(),
                table_seed: self.choice.seed().map(String::from),
                rounds: self.rounds,
                complete,
                ..conditions
            }),
            miss_sources: Some(sources.status()),
            verdicts: Some(verdicts::judge(&cost_model, self.cost.time_ratio(), doubts)),
            effective_cache_bytes: sweep::effective_cache(&sweep),
            limits: self.limits.limits(),
            hashing: self.limits.hashing(),
            coverage,
            lanes: self.lanes.points(),
            cost_model,
            proof_time_ratio: self.cost.time_ratio(),
            sustained: self.sustained.record().cloned(),
            memory_step_ns: self.parts.memory_step_ns(),
            step_parts,
            instructions_per_cycle,
            remote_steps: self.remote_steps(),
            ..Profile::new(name, Origin::Measured, self.sized.chosen.bytes(), sweep)
        };
        if !complete {
            problems.push(Problem::Interrupted { rounds: self.rounds });
        }
        problems.extend(self.problems(&profile, sources));
        Ok(Profile {
            warnings: problems.into_iter().map(Into::into).collect(),
            levels: profile.levels_in_curve(),
            verdicts: profile.supported_verdicts(),
            ..profile
        })
    }

    /// `None` unless nearly every read misses.
    fn step_parts(&self, at_t: &SweepPoint) -> Option<StepParts> {
        let misses = at_t.llc_misses_per_step?.value.min(1.0);
        if misses < MEMORY_BOUND || self.parts.short_of_memory().is_some() {
            return None;
        }
        Some(self.parts.parts(misses)?.fitted_to(at_t.serial_ns_per_step.value))
    }

    fn remote_steps(&self) -> Vec<RemoteStep> {
        let copies = self.executor.replicate(&self.sized.whole).copies.iter().zip(&self.remote);
        copies
            .filter_map(|(copy, samples)| {
                Some(RemoteStep { node: copy.node, serial_ns_per_step: samples.estimate()? })
            })
            .collect()
    }

    fn problems(&self, profile: &Profile, sources: &Sources) -> Vec<Problem> {
        let mut problems = Vec::new();
        problems.extend(self.sized.warning.clone());
        problems.extend(warnings::of_cpus(self.executor));
        if let Some(point) = profile.at(profile.table_bytes) {
            problems.extend(warnings::of_noise(point.serial_ns_per_step, self.schedule.sampling));
        }
        problems.extend(profile.unreported_cache().map(Problem::UnreportedCache));
        problems.extend(warnings::of_table(profile.coverage));
        let unsettled: Vec<Bytes> = self
            .sizes
            .iter()
            .filter(|sampler| !sampler.settled())
            .map(|sampler| sampler.size.bytes())
            .collect();
        if !unsettled.is_empty() {
            problems.push(Problem::Unsettled(unsettled));
        }
        let counts: Vec<CountsAt> = profile
            .sweep
            .iter()
            .map(|point| CountsAt { size: point.table_bytes, counts: &point.counts })
            .collect();
        problems.extend(sources.shortfalls().into_iter().map(Problem::Events));
        problems.extend(warnings::of_counts(&counts, &sources.status()));
        problems
    }

    fn take_rounds(&mut self, sources: &mut Sources, on_progress: OnProgress) -> Result<()> {
        let mut longest_round = Duration::ZERO;
        while self.schedule.allows_another_round(self.rounds, self.elapsed() + longest_round) {
            let round_start = self.executor.now();
            self.visit_sizes(sources, on_progress)?;
            self.visit_t(sources)?;
            if self.sustained.time_spent <= self.elapsed().mul_f64(self.schedule.sustained_share) {
                self.repeat_sustained_work()?;
            }
            self.rounds += 1;
            // The first round also tunes and simulates.
            let took = self.executor.since(round_start);
            longest_round = if self.rounds == 2 { took } else { longest_round.max(took) };
        }
        Ok(())
    }

    fn visit_sizes(&mut self, sources: &mut Sources, on_progress: OnProgress) -> Result<()> {
        let round = self.rounds;
        let sizes = self.sizes.len();
        for turn in 0..sizes {
            // Odd rounds go down, so that no size always follows the same one.
            let at = (round + if round.is_multiple_of(2) { turn } else { sizes - 1 - turn }) % sizes;
            self.sizes[at].visit(
                self.executor,
                sources,
                self.sized.whole.view(),
                round,
                self.schedule.slice,
            )?;
            let rounds = round as f64 + 0.5 * (turn + 1) as f64 / sizes as f64;
            on_progress(self.schedule.share_done(rounds, self.elapsed()));
            interrupt::check()?;
        }
        Ok(())
    }

    fn visit_t(&mut self, sources: &mut Sources) -> Result<()> {
        let executor = self.executor;
        let table = self.sized.table();
        let slice = self.schedule.slice;
        for (copy, samples) in executor.replicate(&self.sized.whole).copies.iter().zip(&mut self.remote) {
            let remote = copy.like(table);
            warming::warm_up(executor, slice, remote);
            samples.push(executor.sample_steps(slice, remote, KernelConfig::SERIAL));
            executor.evict(remote);
        }
        warming::warm_up(executor, slice, table);
        self.parts.take(executor, table, self.sized.whole.view(), slice);
        executor.warm(table);
        self.limits.take(executor, table);
        self.lanes.visit(executor, table, slice);
        sources.settle(executor, slice, table);
        let proved = self.cost.round(executor, sources, table, self.schedule.proof_time);
        executor.evict(table);
        proved
    }

    pub fn repeat_sustained_work(&mut self) -> Result<()> {
        self.sustained.repeat(self.executor, self.choice, &self.sized, self.config_at_t())
    }

    fn config_at_t(&self) -> KernelConfig {
        let tuned = self
            .sizes
            .iter()
            .find(|sampler| sampler.size == self.sized.chosen)
            .and_then(|sampler| sampler.config);
        tuned.unwrap_or_else(|| tuning::guess(self.sized.table()))
    }
}
