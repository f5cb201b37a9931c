//! Going on for hours after a run: a repetition of the sustained work now and then, and sleep between.

use std::time::{Duration, SystemTime};

use rand::RngExt;

use super::Run;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::random;
use crate::measure::OnProgress;
use crate::profile::Profile;

/// Bounds the profile's size.
const MOST_REPETITIONS: u32 = 500;
/// The pause is at least this many times the repetition before it, so the machine is left 95% alone.
const LEAST_PAUSE: u32 = 19;
/// A pause is up to this share longer, by chance, so that it cannot fall into step with a neighbour's timer.
const PAUSE_JITTER: f64 = 0.25;
/// How soon a signal is noticed during a pause.
const NAP: Duration = Duration::from_millis(100);

/// Adds repetitions to `profile` until `time` has passed since the run began, or until a signal.
/// `checkpoint` can save it each time, so that a kill or a reboot loses only the last repetition.
pub fn keep_repeating(
    run: &mut Run,
    profile: &mut Profile,
    time: Duration,
    checkpoint: impl Fn(&Profile),
    on_progress: OnProgress,
) -> Result<()> {
    let executor = run.executor;
    let repetitions = run.sustained.record().map_or(1, |record| record.repetitions.len() as u32);
    let mut took = run.sustained.time_spent / repetitions;
    while interrupt::check().is_ok()
        && let Some(left) = time.checked_sub(run.elapsed() + took)
    {
        let pause = (time / MOST_REPETITIONS)
            .max(took * LEAST_PAUSE)
            .mul_f64(1.0 + PAUSE_JITTER * random::rng().random::<f64>());
        let wake = executor.now() + pause.min(left);
        while executor.now() < wake {
            if interrupt::check().is_err() {
                return Ok(());
            }
            on_progress(run.elapsed().div_duration_f64(time));
            executor.hardware.sleep(NAP);
        }
        let began = executor.now();
        let repeated = run.repeat_sustained_work();
        took = executor.since(began);
        profile.sustained = run.sustained.record().cloned();
        if let Some(conditions) = &mut profile.conditions {
            conditions.finished_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
            conditions.seconds = run.elapsed().as_secs_f64();
        }
        checkpoint(profile);
        if let Err(error) = repeated
            && !error.is_interrupt()
        {
            return Err(error);
        }
    }
    Ok(())
}
