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
/// A large table takes long to load, and its pause stops growing here, so that 6 hours give 100 repetitions.
const AMPLE_PAUSE: Duration = Duration::from_secs(120);
/// A pause is up to this share longer, by chance, so that it cannot fall into step with a neighbour's timer.
const PAUSE_JITTER: f64 = 0.25;
/// How soon a signal is noticed during a pause.
const NAP: Duration = Duration::from_millis(100);

/// `luck` is from 0 to 1.
fn pause_after(repetition: Duration, run: Duration, luck: f64) -> Duration {
    let least = AMPLE_PAUSE.min(repetition * LEAST_PAUSE).max(run / MOST_REPETITIONS);
    least.mul_f64(1.0 + PAUSE_JITTER * luck)
}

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
        let pause = pause_after(took, time, random::rng().random());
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

#[cfg(test)]
mod tests {
    use super::*;

    /// A repetition on 4 GiB takes the reference VMs about 15 seconds.
    #[test]
    fn six_hours_give_100_repetitions_a_minute_apart_however_long_one_takes() {
        let run = Duration::from_secs(6 * 3600);
        for seconds in [0.1, 2.0, 3.0, 15.0, 60.0] {
            for luck in [0.0, 0.5, 1.0] {
                let took = Duration::from_secs_f64(seconds);
                let period = (took + pause_after(took, run, luck)).as_secs_f64();
                let counted_every = period * (60.0 / period).ceil();
                assert!(run.as_secs_f64() / counted_every >= 100.0, "{seconds} s, with a luck of {luck}");
            }
        }
    }
}
