//! When a machine was measured, and so how much that can say of other times.

use std::ops::Range;
use std::time::UNIX_EPOCH;

use crate::base::units::Seconds;
use crate::calibrate::assumptions::{INDEPENDENT_AFTER, LONGEST_GAP_BETWEEN_RUNS};
use crate::profile::Profile;

/// When a run was made, in seconds since 1970.
pub fn span(profile: &Profile) -> Option<Range<f64>> {
    let conditions = profile.conditions.as_ref()?;
    let finished = humantime::parse_rfc3339_weak(&conditions.finished_at).unwrap_or(UNIX_EPOCH);
    let end = finished.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
    let length = profile.sustained.as_ref().map_or(conditions.seconds, |record| record.watched_seconds);
    Some(end - length..end)
}

/// The time that any of the spans covers, each moment counted once.
pub fn time_measured(mut spans: Vec<Range<f64>>) -> Seconds {
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut total = 0.0;
    let mut reached = f64::NEG_INFINITY;
    for span in spans {
        let from = if span.start - reached <= LONGEST_GAP_BETWEEN_RUNS.0 { reached } else { span.start };
        total += (span.end - from).max(0.0);
        reached = reached.max(span.end);
    }
    Seconds(total)
}

/// How many repetitions at these times are far enough apart to count as independent.
pub fn independent_repetitions(mut times: Vec<f64>) -> usize {
    times.sort_by(f64::total_cmp);
    let mut count = 0;
    let mut last_counted = f64::NEG_INFINITY;
    for time in times {
        if time - last_counted >= INDEPENDENT_AFTER.0 {
            count += 1;
            last_counted = time;
        }
    }
    count
}
