//! How the speed of one run varied, as repetitions of the work that a plan asks for.

use super::history;
use super::stalls::{self, without_stalls};
use crate::base::units::Seconds;
use crate::calibrate::assumptions::LOADED_SLOWDOWN;
use crate::calibrate::walk_time::walk_seconds;
use crate::fleet::Covered;
use crate::fleet::residency::Fit;
use crate::poll::plan::need::Pace;
use crate::profile::SweepPoint;
use crate::profile::sustained::{self, Load};
use crate::proof::generate::Generator;
use crate::walk::Length;

/// A sweep's samples are short, so this many of them stand for one repetition.
const SWEEP_SAMPLES_PER_REPETITION: usize = 5;

#[derive(Clone, Copy, Default)]
pub struct Repetition {
    pub pace: Pace,
    pub stall: Seconds,
    /// The time to load a table of the plan's size after a pause, where that was timed.
    pub loading: Option<Seconds>,
    /// In seconds since 1970, if it counts towards a late rate. Otherwise it can only lengthen a deadline.
    pub counted_at: Option<f64>,
}

fn samples_of(repetition: &sustained::Repetition, prover: Generator, load: Load) -> &[f64] {
    match (prover, load) {
        (Generator::Serial, Load::Idle) => &repetition.idle_ns_per_step,
        (Generator::Serial, Load::Loaded) => &repetition.loaded_ns_per_step,
        (Generator::Interleaved, Load::Idle) => &repetition.interleaved_ns_per_step,
        (Generator::AllCores, Load::Idle) => &repetition.all_cores_ns_per_step,
        (_, Load::Loaded) => &repetition.loaded_interleaved_ns_per_step,
    }
}

fn sweep_samples(point: &SweepPoint, prover: Generator) -> Vec<f64> {
    let Some(all) = &point.samples else { return Vec::new() };
    without_stalls(match prover {
        Generator::Serial => &all.serial_ns_per_step.values,
        Generator::Interleaved => &all.interleaved_ns_per_step.values,
        Generator::AllCores => &all.all_cores_ns_per_step.values,
    })
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Work on a smaller table stands for this one only if it too was beyond the cache. Otherwise it
/// has met nothing of what slows memory down.
pub fn sustained_work_counts(run: Covered) -> bool {
    let profile = &run.member.profile;
    profile.sustained.as_ref().is_some_and(|work| {
        work.table_bytes >= run.point.table_bytes || Fit::of(profile, work.table_bytes) == Some(Fit::Beyond)
    })
}

/// `slowdowns` are consecutive samples, as multiples of the typical `walk`, and each usually lasts `sample`.
fn pace(slowdowns: &[f64], walk: Seconds, sample: Seconds) -> Pace {
    let sustained = mean(slowdowns);
    Pace {
        sustained_walk_seconds: walk.times(sustained),
        slowest_walk_seconds: walk.times(slowdowns.iter().copied().fold(0.0, f64::max)),
        delay_seconds: sample.times(slowdowns.iter().map(|slowdown| (slowdown - sustained).max(0.0)).sum()),
    }
}

/// Sustained work is measured at one size and one l. As slowdowns, it carries over to others.
fn of_sustained_work(run: Covered, prover: Generator, load: Load, length: Length) -> Option<Vec<Repetition>> {
    let profile = &run.member.profile;
    let work = profile.sustained.as_ref()?;
    let typical_step = profile.at(work.table_bytes)?.step(prover)?.value;
    let walk = Seconds(walk_seconds(run, prover, length)?.value);
    // A sample lasts about as long for every prover.
    let serial_walk = Seconds(walk_seconds(run, Generator::Serial, length)?.value);
    let sample = serial_walk.times(work.steps_per_sample as f64 / length.steps() as f64);
    let start = history::span(profile).map(|span| span.start);
    let share_of_table = run.point.table_bytes.as_f64() / work.table_bytes.as_f64();
    let counts = sustained_work_counts(run);
    let keeps_stalls = stalls::are_routine(work);

    let mut repetitions = Vec::new();
    for (measured, stall) in work.repetitions.iter().zip(stalls::of_repetitions(work)) {
        let steps = samples_of(measured, prover, load);
        let steps = if keeps_stalls { steps.to_vec() } else { without_stalls(steps) };
        if steps.is_empty() {
            continue;
        }
        let slowdowns: Vec<f64> = steps.iter().map(|step| step / typical_step).collect();
        repetitions.push(Repetition {
            pace: pace(&slowdowns, walk, sample),
            stall,
            loading: measured
                .table_load_seconds
                .filter(|_| counts)
                .map(|time| Seconds(time * share_of_table)),
            counted_at: start.filter(|_| counts).map(|start| start + measured.at_seconds),
        });
    }
    Some(repetitions).filter(|repetitions| !repetitions.is_empty())
}

/// From the sweep's samples at this size, or else from the slow end of its interval.
fn of_sweep(run: Covered, prover: Generator, length: Length) -> Option<Vec<Repetition>> {
    let walk = walk_seconds(run, prover, length)?;
    let step = run.point.step(prover)?.value;
    let samples = sweep_samples(run.point, prover);
    let mut walks: Vec<f64> =
        samples.chunks(SWEEP_SAMPLES_PER_REPETITION).map(|steps| walk.value * mean(steps) / step).collect();
    if walks.is_empty() {
        walks.push(walk.span().high);
    }
    let steady = |walk| Repetition { pace: Pace::steady(Seconds(walk)), ..Repetition::default() };
    Some(walks.into_iter().map(steady).collect())
}

/// Empty where the run has no figure for the prover.
pub fn when_idle(run: Covered, prover: Generator, length: Length) -> Vec<Repetition> {
    let mut repetitions = of_sustained_work(run, prover, Load::Idle, length).unwrap_or_default();
    // A shared cache makes some sizes vary far more than the size of the sustained work does.
    let worked_on = run.member.profile.sustained.as_ref().map(|work| work.table_bytes);
    let has_samples = !sweep_samples(run.point, prover).is_empty();
    let is_other_size = worked_on != Some(run.point.table_bytes);
    if repetitions.is_empty() || !sustained_work_counts(run) || is_other_size && has_samples {
        repetitions.extend(of_sweep(run, prover, length).unwrap_or_default());
    }
    repetitions
}

/// While the other CPUs saturate memory, which leaves the prover one. Where that was not measured, it is assumed.
pub fn under_load(run: Covered, prover: Generator, length: Length) -> Vec<Repetition> {
    let prover = prover.min(Generator::Interleaved);
    if sustained_work_counts(run)
        && let Some(measured) = of_sustained_work(run, prover, Load::Loaded, length)
    {
        return measured;
    }
    let mut repetitions = when_idle(run, prover, length);
    for Repetition { pace, counted_at, .. } in &mut repetitions {
        *pace = pace.with(*pace, |time, _| time.times(LOADED_SLOWDOWN));
        *counted_at = None;
    }
    repetitions
}

/// The fastest sample, as a multiple of the typical time.
pub fn best_factor(run: Covered, prover: Generator) -> f64 {
    let profile = &run.member.profile;
    let mut steps = Vec::new();
    let mut typical = run.point.step(prover);
    if let Some(work) = profile.sustained.as_ref().filter(|_| sustained_work_counts(run)) {
        steps = work.all(|repetition| samples_of(repetition, prover, Load::Idle));
        typical = profile.at(work.table_bytes).and_then(|point| point.step(prover));
    }
    if steps.is_empty() {
        steps = sweep_samples(run.point, prover);
        typical = run.point.step(prover);
    }
    let best =
        typical.map_or(1.0, |typical| steps.iter().map(|step| step / typical.value).fold(1.0, f64::min));
    if prover == Generator::AllCores {
        // A core speeds up while its other hardware thread rests. What one was seen to do, all can.
        return best.min(best_factor(run, Generator::Interleaved));
    }
    best
}
