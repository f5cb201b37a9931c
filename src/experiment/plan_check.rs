//! Trying a plan on this machine: real proofs against their predicted times.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::vote_check::VoteTrial;
use crate::base::error::Result;
use crate::base::text::{figure, percent};
use crate::base::units::{Rate, Seconds, Walks};
use crate::fleet::walk_time::WalkTime;
use crate::measure::OnProgress;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming::warm_up;
use crate::model::estimate::{Estimate, median};
use crate::model::geometric::Geometric;
use crate::model::range::Hits;
use crate::model::significance::{REJECT_BELOW, count_p_value};
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::{Generator, prove_with};
use crate::walk::Nonce;
use crate::walk::on_demand::Table;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;
use crate::walk::tuning;

/// A range proof's time should be predicted this well.
pub const TOLERANCE: f64 = 0.1;
/// A plan that is right fails each count of late proofs about this often.
const FAIL_BELOW: f64 = 0.01;

/// How the check's time is divided.
const ADVERSARY_SHARE_OF_TIME: f64 = 0.15;
const RANGE_SHARE_OF_TIME: f64 = 0.3;
const MBOUND_SHARE_OF_TIME: f64 = 0.5;
const SIZING_SHARE_OF_TIME: f64 = 0.02;

/// The fewest samples that have a median.
const SPEED_SAMPLES: usize = 3;
/// About what a core makes in a second, which tells whether tuning the lanes is worth its time.
const STEPS_PER_SECOND: f64 = 1e8;
const WARM_UP: Duration = Duration::from_millis(50);

const RANGE_PROOFS: u64 = 10;
/// Enough MBound proofs are made that this many are expected to be late, if e can go low enough.
const LATE_PROOFS_WANTED: f64 = 8.0;
/// Below this, a search is often abandoned at 2^(2e) before its deadline.
const LOWEST_E: u32 = 4;
const FEWEST_MBOUND_PROOFS: f64 = 20.0;
const MOST_MBOUND_PROOFS: f64 = 20_000.0;

#[derive(Clone, Copy, Debug)]
pub struct SchemeToCheck {
    pub scheme: Scheme,
    pub prover: Generator,
    /// What the deadline allows for one walk.
    pub allowed_walk: Seconds,
    /// By this machine's profile, if it has one.
    pub predicted_walk: Option<Seconds>,
}

#[derive(Clone, Copy, Debug)]
pub struct PlanToCheck {
    pub range: SchemeToCheck,
    /// For serial peers.
    pub mbound: SchemeToCheck,
    pub late_rate: Rate,
    pub time: Seconds,
}

#[derive(Debug, Serialize)]
pub struct PlanCheck {
    /// The profile behind the predictions. Null where they come from a moment's measurement.
    pub profile: Option<String>,
    pub range: RangeTrial,
    pub mbound: MboundTrial,
    pub fastest: Option<FastestTrial>,
    /// Null unless the goal is to vote on content.
    pub vote: Option<VoteTrial>,
    pub passed: bool,
    pub failures: Vec<String>,
}

/// This machine as the adversary.
#[derive(Debug, Serialize)]
pub struct FastestTrial {
    pub planned_seconds_per_walk: Seconds,
    /// The best of a few samples.
    pub actual_seconds_per_walk: Seconds,
}

/// A few samples of the seconds that a walk takes here.
fn walk_samples(
    executor: &Executor,
    table: TableView,
    generator: Generator,
    time: Seconds,
) -> Result<Vec<f64>> {
    let prover = generator.prover();
    let config = tuning::choose(table, prover.lanes, time.0 * STEPS_PER_SECOND);
    let each = Duration::from_secs_f64(time.0 / SPEED_SAMPLES as f64);
    let mut samples = Vec::new();
    for _ in 0..SPEED_SAMPLES {
        let step_ns = executor.sample_threads(each, table, config, prover.threads)?.nanos;
        samples.push(Seconds::from_nanos(step_ns * executor.length.steps() as f64).0);
    }
    Ok(samples)
}

pub fn fastest_trial(
    executor: &Executor,
    table: TableView,
    planned: &WalkTime,
    time: Seconds,
) -> Result<FastestTrial> {
    let samples = walk_samples(executor, table, planned.generator, time.times(ADVERSARY_SHARE_OF_TIME))?;
    Ok(FastestTrial {
        planned_seconds_per_walk: planned.time_for(1.0),
        actual_seconds_per_walk: Seconds(samples.into_iter().fold(f64::INFINITY, f64::min)),
    })
}

impl PlanCheck {
    fn judged(mut self, late_rate: Rate) -> Self {
        let counts = [
            ("range", self.range.missed_with_margin, self.range.proofs),
            ("MBound", self.mbound.missed_with_margin, self.mbound.proofs),
        ];
        for (scheme, late, proofs) in counts {
            if 1.0 - (Hits { trials: proofs, chance: late_rate.0 }).below(late) < FAIL_BELOW {
                self.fail(format!(
                    "{late} of {proofs} {scheme} proofs were late, where {} may be",
                    percent(late_rate.0)
                ));
            }
        }
        self
    }

    pub fn with_fastest(mut self, trial: FastestTrial) -> Self {
        let gain = trial.planned_seconds_per_walk.0 / trial.actual_seconds_per_walk.0;
        if gain > 1.0 + TOLERANCE {
            self.fail(format!("this machine walks {} times as fast as the plan's adversary", figure(gain)));
        }
        Self { fastest: Some(trial), ..self }
    }

    pub fn with_vote(mut self, trial: VoteTrial) -> Self {
        if trial.actual_seconds > trial.allowed_seconds {
            self.fail(format!(
                "a real vote took {}, where the plan allows {}",
                trial.actual_seconds, trial.allowed_seconds
            ));
        }
        if !trial.agreed || !trial.damage_found {
            self.fail("a real vote was judged wrongly, so the memory or the build is faulty".into());
        }
        Self { vote: Some(trial), ..self }
    }

    fn fail(&mut self, reason: String) {
        self.passed = false;
        self.failures.push(reason);
    }
}

#[derive(Debug, Serialize)]
pub struct RangeTrial {
    pub trials: u64,
    pub scaled_down: bool,
    pub proofs: u64,
    pub predicted_seconds: Seconds,
    pub actual_seconds: Option<Estimate>,
    /// Predicted over actual, less 1.
    pub error: Option<f64>,
    pub within_tolerance: bool,
    pub missed_with_margin: u64,
}

#[derive(Debug, Serialize)]
pub struct MboundTrial {
    pub e: u32,
    pub scaled_down: bool,
    pub proofs: u64,
    pub predicted_seconds: Seconds,
    pub actual_seconds: Option<Estimate>,
    pub walks_allowed: Walks,
    /// Without the safety factor, so that proofs should be late at just the late rate.
    pub deadline_seconds: Seconds,
    pub predicted_miss_rate: f64,
    pub missed: u64,
    pub miss_rate: Option<Estimate>,
    pub within_sampling_error: bool,
    pub missed_with_margin: u64,
}

fn later_than(times: &[f64], deadline: Seconds) -> u64 {
    times.iter().filter(|time| **time > deadline.0).count() as u64
}

impl RangeTrial {
    fn new(plan: SchemeToCheck, trials: u64, predicted_walk: Seconds, times: &[f64]) -> Self {
        let predicted = predicted_walk.times(trials as f64);
        let actual = Estimate::of_timings(times);
        let error = actual.map(|actual| predicted.0 / actual.value - 1.0);
        Self {
            trials,
            scaled_down: trials < plan.scheme.mean_walks(),
            proofs: times.len() as u64,
            predicted_seconds: predicted,
            actual_seconds: actual,
            error,
            within_tolerance: error.is_some_and(|error| error.abs() <= TOLERANCE),
            missed_with_margin: later_than(times, plan.allowed_walk.times(trials as f64)),
        }
    }
}

impl MboundTrial {
    fn new(plan: &PlanToCheck, e: u32, predicted_walk: Seconds, times: &[f64]) -> Self {
        let model = Geometric::new(e);
        let proofs = times.len() as u64;
        let walks_allowed = model.walks_leaving(plan.late_rate.0);
        let deadline = predicted_walk.times(walks_allowed.as_f64());
        let chance = model.beyond(walks_allowed.as_f64());
        let missed = later_than(times, deadline);
        Self {
            e,
            scaled_down: e < plan.mbound.scheme.zeros(),
            proofs,
            predicted_seconds: predicted_walk.times(model.mean()),
            actual_seconds: Estimate::of_mean(times),
            walks_allowed,
            deadline_seconds: deadline,
            predicted_miss_rate: chance,
            missed,
            miss_rate: Estimate::of_share(missed, proofs),
            within_sampling_error: count_p_value(missed, Hits { trials: proofs, chance }) >= REJECT_BELOW,
            missed_with_margin: later_than(times, plan.mbound.allowed_walk.times(walks_allowed.as_f64())),
        }
    }
}

fn fresh(scheme: Scheme, executor: &Executor) -> Challenge {
    Challenge { nonce: Nonce::random(), length: executor.length, scheme }
}

/// The seconds that a walk takes here and now.
fn walk_here(
    executor: &Executor,
    table: TableView,
    prover: Generator,
    plan: &PlanToCheck,
) -> Result<Seconds> {
    let samples = walk_samples(executor, table, prover, plan.time.times(SIZING_SHARE_OF_TIME))?;
    Ok(Seconds(median(&samples).unwrap_or(f64::NAN)))
}

pub fn check_plan(
    executor: &Executor,
    table: &Table,
    plan: PlanToCheck,
    profile: Option<String>,
    on_progress: OnProgress,
) -> Result<PlanCheck> {
    let view = table.view()?;
    warm_up(executor, WARM_UP, view);
    // The profile may be what is wrong, so the work is sized by fresh samples.
    let range_walk = walk_here(executor, view, plan.range.prover, &plan)?;
    let serial_walk = walk_here(executor, view, Generator::Serial, &plan)?;
    let range_walks = plan.time.0 * RANGE_SHARE_OF_TIME / range_walk.0;
    let trials = (range_walks as u64 / RANGE_PROOFS).clamp(1, plan.range.scheme.mean_walks());
    let mbound_walks = plan.time.0 * MBOUND_SHARE_OF_TIME / serial_walk.0;
    let affordable_e = (mbound_walks * plan.late_rate.0 / LATE_PROOFS_WANTED).log2() as u32;
    let e = affordable_e.max(LOWEST_E).min(plan.mbound.scheme.zeros());
    let mbound_proofs =
        (mbound_walks / Geometric::new(e).mean()).clamp(FEWEST_MBOUND_PROOFS, MOST_MBOUND_PROOFS) as u64;

    // In alternation, so that both schemes see the same drift.
    let mut range_times = Vec::new();
    let mut mbound_times = Vec::new();
    for turn in 1..=RANGE_PROOFS {
        let challenge = fresh(Scheme::range(trials, 0)?, executor);
        let start = Instant::now();
        plan.range.prover.prover().prove(table, &challenge)?;
        range_times.push(start.elapsed().as_secs_f64());
        while (mbound_times.len() as u64) < mbound_proofs * turn / RANGE_PROOFS {
            let challenge = fresh(Scheme::mbound(e)?, executor);
            let start = Instant::now();
            std::hint::black_box(prove_with(view, &challenge, &mut Serial(Plain)));
            mbound_times.push(start.elapsed().as_secs_f64());
            on_progress(mbound_times.len() as f64 / mbound_proofs as f64);
        }
    }
    let check = PlanCheck {
        profile,
        range: RangeTrial::new(
            plan.range,
            trials,
            plan.range.predicted_walk.unwrap_or(range_walk),
            &range_times,
        ),
        mbound: MboundTrial::new(&plan, e, plan.mbound.predicted_walk.unwrap_or(serial_walk), &mbound_times),
        fastest: None,
        vote: None,
        passed: true,
        failures: Vec::new(),
    };
    Ok(check.judged(plan.late_rate))
}
