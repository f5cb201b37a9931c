//! How long a machine was watched, and what is added for all that a short look cannot see.

use std::time::UNIX_EPOCH;

use crate::base::units::Seconds;
use crate::profile::Profile;

/// For a look of a minute or less. `scripts/deadlines.py` tries these on a shared host.
const SLOWER_ON_A_SHARED_HOST: f64 = 1.55;
const FASTER_ON_A_SHARED_HOST: f64 = 1.4;
const SLOWER_ON_ITS_OWN_HOST: f64 = 1.1;

/// The allowance falls with the logarithm of the time watched, to nothing at the second.
const SHORT: Seconds = Seconds(60.0);
pub const LONG_ENOUGH: Seconds = Seconds(6.0 * 3600.0);

/// Runs this close together count as one watch, as `run --for` pauses too.
const LONGEST_GAP: Seconds = Seconds(600.0);

/// The time that any of the runs covers, each moment counted once.
pub fn watched(runs: &[&Profile]) -> Seconds {
    let span = |profile: &&Profile| {
        let conditions = profile.conditions.as_ref()?;
        let finished = humantime::parse_rfc3339_weak(&conditions.finished_at).ok();
        let end = finished
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok())
            .map_or(0.0, |since| since.as_secs_f64());
        Some(
            end - profile.sustained.as_ref().map_or(conditions.seconds, |record| record.watched_seconds)..end,
        )
    };
    let mut spans = Vec::from_iter(runs.iter().filter_map(span));
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));
    let (mut total, mut reached) = (0.0, f64::NEG_INFINITY);
    for span in spans {
        let from = if span.start - reached <= LONGEST_GAP.0 { reached } else { span.start };
        total += (span.end - from).max(0.0);
        reached = reached.max(span.end);
    }
    Seconds(total)
}

fn is_known_shared(profile: &Profile) -> bool {
    let stolen = profile.conditions.as_ref().and_then(|run| run.steal_share) > Some(0.0);
    stolen || profile.machine.as_ref().is_some_and(|machine| machine.virtual_machine == Some(true))
}

/// A host counts as shared unless its CPU says that it is no VM.
pub fn is_shared(profile: &Profile) -> bool {
    is_known_shared(profile)
        || profile.machine.as_ref().is_none_or(|machine| machine.virtual_machine.is_none())
}

fn fading(factor: f64, watched: Seconds) -> f64 {
    let seen = (watched.0.max(SHORT.0) / SHORT.0).ln() / (LONG_ENOUGH.0 / SHORT.0).ln();
    factor.powf(1.0 - seen.min(1.0))
}

/// How much slower than it was seen to be a peer is allowed to be.
pub fn slow_allowance(runs: &[&Profile]) -> f64 {
    let shared = runs.iter().any(|profile| is_shared(profile));
    fading(if shared { SLOWER_ON_A_SHARED_HOST } else { SLOWER_ON_ITS_OWN_HOST }, watched(runs))
}

/// How much faster an adversary's machine may be once its neighbours rest.
pub fn fast_allowance(runs: &[&Profile]) -> f64 {
    let shared = runs.iter().any(|profile| is_known_shared(profile));
    fading(if shared { FASTER_ON_A_SHARED_HOST } else { 1.0 }, watched(runs))
}
