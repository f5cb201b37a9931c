//! The main job: every table size, and all that a profile says of the chosen table, T.

mod cost;
mod limits;
pub mod schedule;
pub mod sizing;
mod sustained;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant, SystemTime};

use rand::RngExt;

use self::cost::{CostSampler, EFFORTS};
use self::limits::LimitSampler;
use self::schedule::Schedule;
use self::sizing::{SizedTable, TableChoice};
use self::sustained::{SustainedSampler, pause_after};
use super::OnProgress;
use super::engine::{Engine, Grid, Observed, Prover};
use super::harness::executor::Executor;
use super::misses::Sources;
use super::proofs::Bench;
use super::site::Site;
use super::verdicts;
use super::warnings;
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::base::{interrupt, random};
use crate::machine::events::Quantity;
use crate::machine::host;
use crate::profile::misses::{Sourced, instructions_per_cycle};
use crate::profile::{Conditions, Origin, Profile, SweepPoint, SweepSamples};
use crate::walk::size::TableSize;

const SMALLEST_SWEPT: Bytes = Bytes::kib(16);
/// How soon a signal is noticed during a pause.
const NAP: Duration = Duration::from_millis(100);

/// A run's table, and everything being sampled on it.
pub struct Run<'a> {
    engine: Engine<'a>,
    schedule: Schedule,
    start: Instant,
    /// T.
    size: TableSize,
    too_little_memory: Option<Warning>,
    limits: LimitSampler,
    cost: CostSampler,
    sustained: SustainedSampler<'a>,
}

impl<'a> Run<'a> {
    pub fn prepare(
        executor: &'a Executor,
        sources: &'a mut Sources,
        choice: &'a TableChoice,
        schedule: Schedule,
    ) -> Result<Self> {
        let start = executor.now();
        let SizedTable { whole, chosen, warning } = choice.load(executor, sources)?;
        let swept = chosen.min(TableSize::at_most(SMALLEST_SWEPT))..=whole.view().size();
        let all_cores = Prover { lanes: None, threads: executor.hardware.threads() };
        let grid = Grid {
            sizes: TableSize::all().filter(|size| swept.contains(size)).collect(),
            lengths: vec![executor.length],
            provers: vec![Prover::SERIAL, Prover::INTERLEAVED, all_cores],
            slice: schedule.slice,
        };
        Ok(Self {
            engine: Engine::new(executor, sources, whole, &choice.source, &grid)?,
            schedule,
            start,
            size: chosen,
            too_little_memory: warning,
            limits: LimitSampler::default(),
            cost: CostSampler::new(&EFFORTS[..schedule.efforts])?,
            sustained: SustainedSampler::new(choice, start, schedule.sustained_sample),
        })
    }

    fn elapsed(&self) -> Duration {
        self.engine.executor.since(self.start)
    }

    /// An interrupted run returns what it has, marked as incomplete.
    pub fn measure(&mut self, name: String, on_progress: OnProgress) -> Result<Profile> {
        let rounds = self.take_rounds(on_progress);
        let Observed { miss_sources, conditions, warnings } = self.engine.finish(rounds, self.size)?;
        let executor = self.engine.executor;
        let sweep: Vec<SweepPoint> = self.engine.sites.iter().filter_map(sweep_point).collect();
        let at_t = self.engine.site(self.size);
        let cost_model = self.cost.cells();
        let mut profile = Profile {
            machine: Some(executor.machine.clone()),
            machine_id: host::id(&executor.hardware.root()),
            conditions: Some(Conditions { seconds: self.elapsed().as_secs_f64(), ..conditions }),
            miss_sources: Some(miss_sources),
            verdicts: Some(verdicts::judge(&cost_model, self.cost.time_ratio(), self.engine.doubts(at_t))),
            warnings,
            effective_cache_bytes: effective_cache(&sweep),
            limits: self.limits.limits(),
            hashing: self.limits.hashing(),
            lanes: self.limits.lanes(),
            cost_model,
            proof_time_ratio: self.cost.time_ratio(),
            sustained: self.sustained.record.clone(),
            memory_step_ns: self.engine.sites.last().and_then(Site::memory_step_ns),
            step_parts: at_t.step_parts(),
            instructions_per_cycle: instructions_per_cycle(&at_t.counts()),
            remote_steps: self.limits.remote_steps(),
            ..Profile::new(name, Origin::Measured, self.size.bytes(), sweep)
        };
        profile.warnings.extend(self.too_little_memory.clone());
        profile.warnings.extend(warnings::of_cpus(executor));
        profile.warnings.extend(profile.unreported_cache().map(warnings::of_unreported_cache));
        Ok(profile.upgrade())
    }

    fn take_rounds(&mut self, on_progress: OnProgress) -> Result<()> {
        let Self { schedule, start, size, .. } = *self;
        let executor = self.engine.executor;
        let sites = self.engine.sites.len() as f64;
        let mut visits = 0.0;
        let mut longest_round = Duration::ZERO;
        while schedule.allows_another_round(self.engine.rounds, self.elapsed() + longest_round) {
            let round_start = executor.now();
            self.engine.round(|site, sources, table| {
                if site.size == size {
                    self.limits.take(executor, table, schedule.slice);
                    sources.settle(executor, schedule.slice, table);
                    self.cost.round(&mut Bench::new(executor, sources, table), schedule.proof_time)?;
                }
                visits += 1.0;
                on_progress(schedule.share_done(visits / sites, executor.since(start)));
                Ok(())
            })?;
            if self.sustained.times().sum::<Duration>() <= self.elapsed().mul_f64(schedule.sustained_share) {
                self.sustained.repeat(&self.engine, size)?;
            }
            longest_round = longest_round.max(executor.since(round_start));
        }
        Ok(())
    }

    /// Adds repetitions to `profile` until `time` has passed since the run began, or until a signal.
    /// `checkpoint` can save it each time, so that a kill or a reboot loses only the last repetition.
    pub fn keep_repeating(
        &mut self,
        profile: &mut Profile,
        time: Duration,
        checkpoint: impl Fn(&Profile),
        on_progress: OnProgress,
    ) -> Result<()> {
        let executor = self.engine.executor;
        loop {
            let last_took = self.sustained.times().last().unwrap_or_default();
            let Some(left) = time.checked_sub(self.elapsed() + last_took) else { break };
            let wake = executor.now() + pause_after(last_took, time, random::rng().random()).min(left);
            while executor.now() < wake && interrupt::check().is_ok() {
                on_progress(self.elapsed().div_duration_f64(time));
                executor.hardware.sleep(NAP);
            }
            if interrupt::check().is_err() {
                break;
            }
            self.sustained.repeat(&self.engine, self.size)?;
            profile.sustained = self.sustained.record.clone();
            if let Some(conditions) = &mut profile.conditions {
                conditions.finished_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
                conditions.seconds = self.elapsed().as_secs_f64();
            }
            checkpoint(profile);
        }
        Ok(())
    }
}

/// `None` for a size that an interrupted run did not reach.
fn sweep_point(site: &Site) -> Option<SweepPoint> {
    let [serial, interleaved, all_cores] = &site.provers[..] else { return None };
    Some(SweepPoint {
        table_bytes: site.size.bytes(),
        serial_ns_per_step: serial.ns_per_step.estimate()?,
        interleaved_ns_per_step: interleaved.ns_per_step.estimate(),
        interleaved_shape: Some(interleaved.config),
        all_cores_ns_per_step: all_cores.ns_per_step.estimate(),
        l1_misses_per_step: site.misses(Quantity::L1Misses),
        llc_misses_per_step: site.misses(Quantity::LlcMisses),
        counts: site.counts(),
        samples: Some(SweepSamples {
            serial_ns_per_step: serial.ns_per_step.clone(),
            interleaved_ns_per_step: interleaved.ns_per_step.clone(),
            all_cores_ns_per_step: all_cores.ns_per_step.clone(),
        }),
    })
}

/// The size from which half the reads miss, interpolated in log(size).
fn effective_cache(sweep: &[SweepPoint]) -> Option<Sourced> {
    let value = half_way(sweep, |misses| Some(misses.value))?;
    let estimate = match (half_way(sweep, |misses| misses.high), half_way(sweep, |misses| misses.low)) {
        (Some(low), Some(high)) => Estimate::between(value, low, high),
        _ => Estimate::bare(value),
    };
    let source = sweep.iter().rev().find_map(|point| point.llc_misses_per_step)?.source;
    Some(Sourced::new(estimate.map(f64::round), source))
}

/// The last size at which this figure of the misses rises through a half.
fn half_way(sweep: &[SweepPoint], figure: fn(Sourced) -> Option<f64>) -> Option<f64> {
    let points: Vec<(f64, f64)> = sweep
        .iter()
        .filter_map(|point| Some((point.table_bytes.as_f64(), figure(point.llc_misses_per_step?)?)))
        .collect();
    let pair = points.windows(2).rfind(|pair| pair[0].1 < 0.5 && pair[1].1 >= 0.5)?;
    let (smaller, before) = pair[0];
    let (larger, after) = pair[1];
    Some(smaller * (larger / smaller).powf((0.5 - before) / (after - before)))
}
