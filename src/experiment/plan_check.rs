//! Trying a calibration on this machine: real serial proofs against their predicted times.

use serde::Serialize;

use super::vote_check::VoteTrial;
use crate::base::error::Result;
use crate::base::text::{figure, percent};
use crate::base::units::{Rate, Seconds, Walks};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::machine::pin;
use crate::measure::OnProgress;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming::warm_up;
use crate::model::estimate::Estimate;
use crate::model::geometric::Geometric;
use crate::model::range::Hits;
use crate::model::significance::{REJECT_BELOW, count_p_value};
use crate::profile::samples::Samples;
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::prove_with;
use crate::walk::Nonce;
use crate::walk::interleaved::KernelConfig;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;
use crate::walk::tuning;

/// A range proof's time should be predicted this well.
pub const TOLERANCE: f64 = 0.1;
/// A plan that is right fails each count of late proofs about this often.
const FAIL_BELOW: f64 = 0.01;

const FASTEST_SHARE_OF_TIME: f64 = 0.15;
const FASTEST_STRETCHES: usize = 3;

const RANGE_PROOFS: u64 = 10;
const RANGE_SHARE_OF_TIME: f64 = 0.3;
/// Enough MBound proofs that this many are expected to be late, if e can go low enough.
const LATE_PROOFS_WANTED: f64 = 8.0;
/// Below this, a search is often abandoned at 2^(2e) before its deadline.
const LOWEST_E: u32 = 4;
const PROOFS: (f64, f64) = (20.0, 20_000.0);

/// The plan to try, and the walk time that a profile predicts for this machine.
#[derive(Clone, Copy, Debug)]
pub struct PlanToCheck {
    pub e: u32,
    pub trials: u64,
    pub miss_rate: Rate,
    /// What each deadline allows for one walk.
    pub range_pace: Seconds,
    pub mbound_pace: Seconds,
    pub walk: Seconds,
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
    /// The best of a few stretches.
    pub actual_seconds_per_walk: Seconds,
}

pub fn fastest_trial(
    executor: &Executor,
    table: TableView,
    planned: &WalkTime,
    time: Seconds,
) -> Result<FastestTrial> {
    let lanes = (planned.generator == Generator::Serial).then_some(1);
    let threads = if planned.generator == Generator::AllCores { pin::usable_threads() } else { 1 };
    let config = tuning::choose(table, lanes, time.0 * 1e8);
    let stretch =
        std::time::Duration::from_secs_f64(time.0 * FASTEST_SHARE_OF_TIME / FASTEST_STRETCHES as f64);
    let mut best_ns = f64::INFINITY;
    for _ in 0..FASTEST_STRETCHES {
        best_ns = best_ns.min(executor.sample_threads(stretch, table, config, threads)?.nanos);
    }
    Ok(FastestTrial {
        planned_seconds_per_walk: planned.time_for(1.0),
        actual_seconds_per_walk: Seconds::from_nanos(best_ns * executor.length.steps() as f64),
    })
}

impl PlanCheck {
    fn judged(mut self, miss_rate: Rate) -> Self {
        let counts = [
            ("range", self.range.missed_with_margin, self.range.proofs),
            ("MBound", self.mbound.missed_with_margin, self.mbound.proofs),
        ];
        for (scheme, late, proofs) in counts {
            if 1.0 - (Hits { trials: proofs, chance: miss_rate.0 }).below(late) < FAIL_BELOW {
                self.fail(format!(
                    "{late} of {proofs} {scheme} proofs were late, where {} may be",
                    percent(miss_rate.0)
                ));
            }
        }
        self
    }

    pub fn with_fastest(mut self, trial: FastestTrial) -> Self {
        let gain = trial.planned_seconds_per_walk.0 / trial.actual_seconds_per_walk.0;
        if gain > 1.0 + TOLERANCE {
            self.fail(format!(
                "this machine walks {} times as fast as the plan's fastest generator",
                figure(gain)
            ));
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
    /// Without the margin, so that the miss rate should be α.
    pub deadline_seconds: Seconds,
    pub predicted_miss_rate: f64,
    pub missed: u64,
    pub miss_rate: Option<Estimate>,
    pub within_sampling_error: bool,
    pub missed_with_margin: u64,
}

/// The serial walk time here, for when no profile is of this machine.
pub fn walk_time(executor: &Executor, table: TableView) -> Seconds {
    let (slice, mut samples) = (std::time::Duration::from_millis(50), Samples::default());
    warm_up(executor, slice, table);
    (0..20).for_each(|_| samples.push(executor.sample_steps(slice, table, KernelConfig::SERIAL)));
    Seconds::from_nanos(
        samples.estimate().map_or(f64::NAN, |step| step.value) * executor.length.steps() as f64,
    )
}

pub fn check_plan(
    executor: &Executor,
    table: TableView,
    plan: PlanToCheck,
    profile: Option<String>,
    on_progress: OnProgress,
) -> Result<PlanCheck> {
    let PlanToCheck { walk, miss_rate, .. } = plan;
    // The profile may be what is wrong, so the work is sized by a fresh sample.
    let sample = executor.sample_steps(std::time::Duration::from_millis(20), table, KernelConfig::SERIAL);
    let affordable =
        plan.time.0 * (1.0 - FASTEST_SHARE_OF_TIME) * 1e9 / (sample.nanos * executor.length.steps() as f64);
    let trials = plan.trials.min((affordable * RANGE_SHARE_OF_TIME) as u64 / RANGE_PROOFS).max(1);
    let mbound_walks = affordable * (1.0 - RANGE_SHARE_OF_TIME);
    let e = ((mbound_walks * miss_rate.0 / LATE_PROOFS_WANTED).log2() as u32).max(LOWEST_E).min(plan.e);
    let model = Geometric::new(e);
    let proofs = (mbound_walks / model.mean()).clamp(PROOFS.0, PROOFS.1) as u64;

    let seconds_for = |scheme: Scheme| {
        let challenge = Challenge { nonce: Nonce::random(), length: executor.length, scheme };
        let start = std::time::Instant::now();
        std::hint::black_box(prove_with(table, &challenge, &mut Serial(Plain)));
        start.elapsed().as_secs_f64()
    };
    warm_up(executor, std::time::Duration::from_millis(50), table);
    let (mut range_times, mut mbound_times) = (Vec::new(), Vec::new());
    // In alternation, so that both schemes see the same drift.
    for turn in 1..=RANGE_PROOFS {
        range_times.push(seconds_for(Scheme::range(trials, 0)?));
        while (mbound_times.len() as u64) < proofs * turn / RANGE_PROOFS {
            mbound_times.push(seconds_for(Scheme::mbound(e)?));
            on_progress(mbound_times.len() as f64 / proofs as f64);
        }
    }

    let later_than =
        |times: &[f64], deadline: Seconds| times.iter().filter(|time| **time > deadline.0).count() as u64;
    let (predicted, actual) = (walk.times(trials as f64), Estimate::of_timings(&range_times));
    let error = actual.map(|actual| predicted.0 / actual.value - 1.0);
    let walks_allowed = model.walks_leaving(miss_rate.0);
    let (deadline, chance) = (walk.times(walks_allowed.as_f64()), model.beyond(walks_allowed.as_f64()));
    let missed = later_than(&mbound_times, deadline);
    let range = RangeTrial {
        trials,
        scaled_down: trials < plan.trials,
        proofs: RANGE_PROOFS,
        predicted_seconds: predicted,
        actual_seconds: actual,
        error,
        within_tolerance: error.is_some_and(|error| error.abs() <= TOLERANCE),
        missed_with_margin: later_than(&range_times, plan.range_pace.times(trials as f64)),
    };
    let mbound = MboundTrial {
        e,
        scaled_down: e < plan.e,
        proofs,
        predicted_seconds: walk.times(model.mean()),
        actual_seconds: Estimate::of_mean(&mbound_times),
        walks_allowed,
        deadline_seconds: deadline,
        predicted_miss_rate: chance,
        missed,
        miss_rate: Estimate::of_share(missed, proofs),
        within_sampling_error: count_p_value(missed, Hits { trials: proofs, chance }) >= REJECT_BELOW,
        missed_with_margin: later_than(&mbound_times, plan.mbound_pace.times(walks_allowed.as_f64())),
    };
    Ok(PlanCheck { profile, range, mbound, fastest: None, vote: None, passed: true, failures: Vec::new() }
        .judged(miss_rate))
}
