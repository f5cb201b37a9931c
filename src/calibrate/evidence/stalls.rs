//! Telling a machine that was stopped from one that is slow. A stall counts for the seconds that it lasted.

use crate::base::estimate::median;
use crate::base::units::Seconds;
use crate::calibrate::assumptions::{ROUTINE_STALL_SHARE, STALL_FACTOR};
use crate::profile::sustained::{Repetition, Sustained};

/// The values that are no stalls.
pub fn without_stalls(values: &[f64]) -> Vec<f64> {
    let limit = STALL_FACTOR * median(values).unwrap_or(0.0);
    values.iter().copied().filter(|value| *value <= limit).collect()
}

/// How many usual samples would have fitted into the time that the worst stall added.
fn excess(values: &[f64]) -> f64 {
    let usual = median(values).unwrap_or(1.0);
    let worst = values.iter().copied().fold(0.0, f64::max);
    if worst > STALL_FACTOR * usual { worst / usual - 1.0 } else { 0.0 }
}

/// The longest stall while walking. No sample is meant to last longer than a serial one.
fn while_walking(repetition: &Repetition, steps_per_sample: u64) -> Seconds {
    let step_ns = median(&repetition.idle_ns_per_step).unwrap_or(0.0);
    let sample = Seconds::from_nanos(step_ns * steps_per_sample as f64);
    let worst = [
        excess(&repetition.idle_ns_per_step),
        excess(&repetition.loaded_ns_per_step),
        excess(&repetition.interleaved_ns_per_step),
        excess(&repetition.loaded_interleaved_ns_per_step),
        excess(&repetition.all_cores_ns_per_step),
    ];
    sample.times(worst.into_iter().fold(0.0, f64::max))
}

/// Whether stalls are so common that they belong to the machine's speed, as under a CPU quota.
pub fn are_routine(record: &Sustained) -> bool {
    let stalled = record
        .repetitions
        .iter()
        .filter(|repetition| while_walking(repetition, record.steps_per_sample).0 > 0.0)
        .count();
    stalled > 1 && stalled as f64 > ROUTINE_STALL_SHARE * record.repetitions.len() as f64
}

/// The longest stall of each repetition, in walking or in loading the table.
pub fn of_repetitions(record: &Sustained) -> Vec<Seconds> {
    let loads: Vec<f64> =
        record.repetitions.iter().filter_map(|repetition| repetition.table_reload_seconds).collect();
    let usual_load = median(&loads).unwrap_or(0.0);
    let is_routine = are_routine(record);
    let mut stalls = Vec::new();
    for (at, repetition) in record.repetitions.iter().enumerate() {
        let mut stall = if is_routine { 0.0 } else { while_walking(repetition, record.steps_per_sample).0 };
        if let Some(load) = repetition.table_reload_seconds
            && load > STALL_FACTOR * usual_load
        {
            stall = stall.max(load - usual_load);
        }
        // A sample that ends by the clock makes few steps if it is stopped, which overstates its stall.
        let until_next =
            record.repetitions.get(at + 1).map_or(record.watched_seconds, |next| next.at_seconds)
                - repetition.at_seconds;
        let lasted = repetition.seconds.unwrap_or(until_next);
        stalls.push(Seconds(if lasted > 0.0 { stall.min(lasted) } else { stall }));
    }
    stalls
}
