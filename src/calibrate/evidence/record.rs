//! What one run measured of one prover: its typical time for a walk, and how that varied.

use std::ops::Range;

use serde::Serialize;

use super::history;
use super::stalls::{self, without_stalls};
use crate::base::units::Seconds;
use crate::calibrate::assumptions::{LOADED_SLOWDOWN, SHORT_MEASUREMENT};
use crate::fleet::Covered;
use crate::fleet::residency::Fit;
use crate::fleet::walk_time::WalkTime;
use crate::plan::purpose::Pace;
use crate::profile::SweepPoint;
use crate::profile::sustained::{Load, Repetition};
use crate::proof::generate::Generator;
use crate::walk::Length;

/// A sweep's samples are short, so this many of them stand for one repetition.
const SWEEP_SAMPLES_PER_REPETITION: usize = 5;

/// What is known of a machine's changes of speed, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    OneFigure,
    ShortSamples,
    SustainedWork,
}

impl Basis {
    pub fn label(self) -> &'static str {
        match self {
            Self::OneFigure => "one figure",
            Self::ShortSamples => "short samples",
            Self::SustainedWork => "sustained work",
        }
    }
}

/// One repetition, as a plan sees it.
#[derive(Clone, Default)]
pub struct Observation {
    /// Consecutive samples, as multiples of the typical time. Never empty.
    slowdowns: Vec<f64>,
    /// In seconds since 1970, if it counts towards a late rate. Otherwise it can only lengthen a deadline.
    pub counted_at: Option<f64>,
    pub stall: Seconds,
    /// For a table of the plan's size, where that was timed.
    pub table_load: Option<Seconds>,
    /// The same after a pause.
    pub cold_table_load: Option<Seconds>,
}

#[derive(Clone)]
pub struct Record {
    pub typical: WalkTime,
    pub basis: Basis,
    /// Never empty.
    pub observations: Vec<Observation>,
    /// The time that the observations stand for, in seconds since 1970.
    pub span: Option<Range<f64>>,
    walks_per_sample: f64,
    /// The record is for a loaded machine, but none was measured.
    pub load_assumed: bool,
}

fn samples_of(repetition: &Repetition, prover: Generator, load: Load) -> &[f64] {
    match (prover, load) {
        (Generator::Serial, Load::Idle) => &repetition.idle_ns_per_step,
        (Generator::Serial, Load::Loaded) => &repetition.loaded_ns_per_step,
        (Generator::Interleaved, Load::Idle) => &repetition.interleaved_ns_per_step,
        (Generator::AllCores, Load::Idle) => &repetition.all_cores_ns_per_step,
        (Generator::Interleaved | Generator::AllCores, Load::Loaded) => {
            &repetition.loaded_interleaved_ns_per_step
        }
    }
}

/// Work on a smaller table stands for this one only if it too was beyond the cache. Otherwise it
/// has met nothing of what slows memory down.
fn sustained_work_counts(run: Covered) -> bool {
    let profile = &run.member.profile;
    profile.sustained.as_ref().is_some_and(|work| {
        work.table_bytes >= run.point.table_bytes || Fit::of(profile, work.table_bytes) == Some(Fit::Beyond)
    })
}

/// Sustained work is measured at one size and one l. As slowdowns, it carries over to others.
fn from_sustained(run: Covered, prover: Generator, load: Load) -> Vec<Observation> {
    let profile = &run.member.profile;
    let mut observations = Vec::new();
    let Some(record) = &profile.sustained else { return observations };
    let Some(typical) = profile.at(record.table_bytes).and_then(|point| point.step(prover)) else {
        return observations;
    };
    let counts = sustained_work_counts(run);
    let start = history::span(profile).map(|span| span.start);
    let share_of_table = run.point.table_bytes.as_f64() / record.table_bytes.as_f64();
    let reloads: Vec<f64> =
        record.repetitions.iter().filter_map(|repetition| repetition.table_reload_seconds).collect();
    let slowest_reload = without_stalls(&reloads).into_iter().fold(0.0, f64::max);
    let keeps_stalls = stalls::are_routine(record);
    for (repetition, stall) in record.repetitions.iter().zip(stalls::of_repetitions(record)) {
        let samples = samples_of(repetition, prover, load);
        let samples = if keeps_stalls { samples.to_vec() } else { without_stalls(samples) };
        if samples.is_empty() {
            continue;
        }
        let slowdowns = samples.iter().map(|step| step / typical.value).collect();
        let mut observation = Observation { slowdowns, stall, ..Observation::default() };
        if counts {
            observation.counted_at = start.map(|start| start + repetition.at_seconds);
            observation.table_load = repetition
                .table_reload_seconds
                .map(|load| Seconds(load.min(slowest_reload) * share_of_table));
            observation.cold_table_load =
                repetition.table_load_seconds.map(|load| Seconds(load * share_of_table));
        }
        observations.push(observation);
    }
    observations
}

/// The sweep's samples at this size, as multiples of the typical time.
fn sweep_slowdowns(point: &SweepPoint, prover: Generator) -> Vec<f64> {
    let (Some(all), Some(typical)) = (&point.samples, point.step(prover)) else { return Vec::new() };
    let samples = match prover {
        Generator::Serial => &all.serial_ns_per_step,
        Generator::Interleaved => &all.interleaved_ns_per_step,
        Generator::AllCores => &all.all_cores_ns_per_step,
    };
    without_stalls(&samples.values).iter().map(|step| step / typical.value).collect()
}

fn from_sweep(point: &SweepPoint, prover: Generator) -> Vec<Observation> {
    let mut observations = Vec::new();
    for samples in sweep_slowdowns(point, prover).chunks(SWEEP_SAMPLES_PER_REPETITION) {
        observations.push(Observation::steady(samples.iter().sum::<f64>() / samples.len() as f64));
    }
    observations
}

impl Observation {
    fn steady(slowdown: f64) -> Self {
        Self { slowdowns: vec![slowdown], ..Self::default() }
    }

    /// The mean slowdown of the slowest run of this many samples. A longer proof sees the
    /// repetition over and over, so its slow samples average out.
    fn slowdown_over(&self, samples: f64) -> f64 {
        let count = self.slowdowns.len();
        let whole_rounds = (samples / count as f64).floor();
        let mut slowest_rest: f64 = 0.0;
        for start in 0..count {
            let mut left = samples - whole_rounds * count as f64;
            let mut sum = 0.0;
            for slowdown in self.slowdowns.iter().cycle().skip(start).take(count) {
                sum += slowdown * left.clamp(0.0, 1.0);
                left -= 1.0;
            }
            slowest_rest = slowest_rest.max(sum);
        }
        (whole_rounds * self.slowdowns.iter().sum::<f64>() + slowest_rest) / samples
    }
}

impl Record {
    /// `None` where the profile has no figure for the prover.
    pub fn of(run: Covered, prover: Generator, load: Load, length: Length) -> Option<Self> {
        if prover == Generator::AllCores && load == Load::Loaded {
            // Its other CPUs are taken.
            return Self::of(run, Generator::Interleaved, load, length);
        }
        let mut record = Self::idle(run, prover, length)?;
        if load == Load::Idle {
            return Some(record);
        }
        let loaded = from_sustained(run, prover, load);
        if loaded.is_empty() || !sustained_work_counts(run) {
            record.load_assumed = true;
            for observation in &mut record.observations {
                observation.counted_at = None;
                for slowdown in &mut observation.slowdowns {
                    *slowdown *= LOADED_SLOWDOWN;
                }
            }
        } else {
            record.observations = loaded;
        }
        Some(record)
    }

    fn idle(run: Covered, prover: Generator, length: Length) -> Option<Self> {
        let Covered { member, point } = run;
        let typical = WalkTime::of(member, point, prover, length)?;
        let mut observations = from_sustained(run, prover, Load::Idle);
        let mut span = history::span(&member.profile);
        let mut of_sweep = from_sweep(point, prover);
        let mut basis = Basis::SustainedWork;
        if observations.is_empty() || !sustained_work_counts(run) {
            basis = Basis::ShortSamples;
            if of_sweep.is_empty() {
                basis = Basis::OneFigure;
                let walk = typical.walk_seconds;
                of_sweep.push(Observation::steady(walk.span().high / walk.value));
            }
            // The sweep is one repetition, in the run's first minute.
            span = span.map(|span| span.start..span.end.min(span.start + SHORT_MEASUREMENT.0));
            of_sweep[0].counted_at = span.as_ref().map(|span| span.start);
        }
        // A shared cache makes some sizes vary far more than the size of the sustained work does.
        let worked_on = member.profile.sustained.as_ref().map(|work| work.table_bytes);
        if basis != Basis::SustainedWork || worked_on != Some(point.table_bytes) {
            observations.extend(of_sweep);
        }

        // A sample lasts about as long for every prover.
        let serial = WalkTime::of(member, point, Generator::Serial, length)?;
        let serial_steps =
            member.profile.sustained.as_ref().map_or(length.steps(), |record| record.steps_per_sample);
        let sample = serial.time_for(serial_steps.max(1) as f64 / length.steps() as f64);
        let walks_per_sample = sample.0 / typical.walk_seconds.value;
        Some(Self { typical, basis, observations, span, walks_per_sample, load_assumed: false })
    }

    /// How long this many walks would have taken in one repetition, at its slowest.
    pub fn walking_time(&self, observation: &Observation, walks: f64) -> Seconds {
        self.typical.time_for(walks * observation.slowdown_over(walks / self.walks_per_sample))
    }

    /// In the slowest repetition, and never less than the typical time.
    pub fn slowest_walking_time(&self, walks: f64) -> Seconds {
        let times = self.observations.iter().map(|observation| self.walking_time(observation, walks));
        times.fold(self.typical.time_for(walks), Seconds::max)
    }

    /// A bound on `slowest_walking_time`.
    pub fn pace(&self) -> Pace {
        let mut sustained: f64 = 1.0;
        let mut slowest: f64 = 1.0;
        for Observation { slowdowns, .. } in &self.observations {
            sustained = sustained.max(slowdowns.iter().sum::<f64>() / slowdowns.len() as f64);
            slowest = slowdowns.iter().copied().fold(slowest, f64::max);
        }
        let mut samples_behind: f64 = 0.0;
        for Observation { slowdowns, .. } in &self.observations {
            let behind = slowdowns.iter().map(|slowdown| (slowdown - sustained).max(0.0)).sum();
            samples_behind = samples_behind.max(behind);
        }
        Pace {
            sustained_walk_seconds: self.typical.time_for(sustained),
            slowest_walk_seconds: self.typical.time_for(slowest),
            delay_seconds: self.typical.time_for(samples_behind * self.walks_per_sample),
        }
    }
}

/// The fastest sample, as a multiple of the typical time.
pub fn best_factor(run: Covered, prover: Generator) -> f64 {
    let mut slowdowns = Vec::new();
    if sustained_work_counts(run) {
        for observation in from_sustained(run, prover, Load::Idle) {
            slowdowns.extend(observation.slowdowns);
        }
    }
    if slowdowns.is_empty() {
        slowdowns = sweep_slowdowns(run.point, prover);
    }
    let best = slowdowns.into_iter().fold(1.0, f64::min);
    if prover == Generator::AllCores {
        // A core speeds up while its other hardware thread rests. What one was seen to do, all can.
        return best.min(best_factor(run, Generator::Interleaved));
    }
    best
}
