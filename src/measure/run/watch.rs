//! Watching a machine for hours after its run: a look now and then, and sleep between.

use std::time::{Duration, Instant, SystemTime};

use super::Run;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::measure::OnProgress;
use crate::profile::Profile;

/// Bounds the profile's size.
const MOST_LOOKS: u32 = 500;

/// The pause is at least this many times the look before it, so the machine is left 95% alone.
const LEAST_PAUSE: u32 = 19;

const NAP: Duration = Duration::from_millis(100);

/// Adds looks to `profile` until `time` has passed since the run began, or until Ctrl-C.
/// `on_look` can save it each time, so that a kill or a reboot loses only the last look.
pub fn watch(
    run: &mut Run,
    profile: &mut Profile,
    time: Duration,
    on_look: impl Fn(&Profile),
    on_progress: OnProgress,
) -> Result<()> {
    let looks = run.sustained.record().map_or(1, |record| record.repetitions.len() as u32);
    let mut took = run.sustained.time_spent / looks;
    while let Some(left) = time.checked_sub(run.start.elapsed() + took).filter(|_| interrupt::check().is_ok())
    {
        // An uneven pause cannot fall into step with a neighbour's timer.
        let pause = (time / MOST_LOOKS).max(took * LEAST_PAUSE).mul_f64(1.0 + rand::random::<f64>() / 4.0);
        let wake = Instant::now() + pause.min(left);
        while Instant::now() < wake {
            if interrupt::check().is_err() {
                return Ok(());
            }
            on_progress(run.start.elapsed().div_duration_f64(time));
            std::thread::sleep(NAP);
        }
        let began = Instant::now();
        let looked = run.look();
        took = began.elapsed();
        profile.sustained = run.sustained.record().cloned();
        if let Some(conditions) = &mut profile.conditions {
            conditions.finished_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
            conditions.seconds = run.start.elapsed().as_secs_f64();
        }
        on_look(profile);
        looked.or_else(|error| if error.is_interrupt() { Ok(()) } else { Err(error) })?;
    }
    Ok(())
}
