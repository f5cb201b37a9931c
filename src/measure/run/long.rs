//! Going on for hours after a run: a repetition of the sustained work now and then, and sleep between.

use std::time::{Duration, Instant, SystemTime};

use super::Run;
use crate::base::error::Result;
use crate::base::interrupt;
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
    let repetitions = run.sustained.record().map_or(1, |record| record.repetitions.len() as u32);
    let mut took = run.sustained.time_spent / repetitions;
    while interrupt::check().is_ok()
        && let Some(left) = time.checked_sub(run.start.elapsed() + took)
    {
        let pause = (time / MOST_REPETITIONS)
            .max(took * LEAST_PAUSE)
            .mul_f64(1.0 + PAUSE_JITTER * rand::random::<f64>());
        let wake = Instant::now() + pause.min(left);
        while Instant::now() < wake {
            if interrupt::check().is_err() {
                return Ok(());
            }
            on_progress(run.start.elapsed().div_duration_f64(time));
            std::thread::sleep(NAP);
        }
        let began = Instant::now();
        let repeated = run.repeat_sustained_work();
        took = began.elapsed();
        profile.sustained = run.sustained.record().cloned();
        if let Some(conditions) = &mut profile.conditions {
            conditions.finished_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
            conditions.seconds = run.start.elapsed().as_secs_f64();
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
    use std::cell::RefCell;

    use super::*;
    use crate::base::units::Bytes;
    use crate::measure::harness::executor::Executor;
    use crate::measure::misses::{Sources, Wanted};
    use crate::measure::run::schedule::Schedule;
    use crate::measure::run::sizing::TableChoice;
    use crate::profile::Origin;
    use crate::walk::Length;
    use crate::walk::size::TableSize;
    use crate::walk::source::TableSource;

    #[test]
    fn each_repetition_is_in_the_profile_at_its_checkpoint() {
        let executor = Executor::new(None, &[], Length::of(64)).unwrap();
        let mut sources = Sources::open(&executor, Wanted::None, &[]).unwrap();
        let choice =
            TableChoice::Given(TableSource::Seeded { seed: "long".into(), size: TableSize::SMALLEST });
        let schedule = Schedule {
            sweep_to: Bytes::kib(4),
            sustained_sample: Duration::from_millis(1),
            ..Schedule::QUICK
        };
        let mut run = Run::prepare(&executor, &mut sources, &choice, schedule).unwrap();
        let mut profile = Profile::new("long".into(), Origin::Measured, Bytes::kib(4), Vec::new());
        let saved = RefCell::new(Vec::new());
        let time = run.start.elapsed() + Duration::from_secs(1);
        keep_repeating(
            &mut run,
            &mut profile,
            time,
            |profile| saved.borrow_mut().push(profile.sustained.as_ref().unwrap().repetitions.len()),
            &|_| (),
        )
        .unwrap();
        let all: Vec<usize> = (1..=profile.sustained.unwrap().repetitions.len()).collect();
        assert_eq!(saved.into_inner(), all);
    }
}
