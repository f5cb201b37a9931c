//! The one table size to use, and why.

use crate::base::warning::WarningKind;
use crate::fleet::residency::table_to_use;
use crate::profile::Profile;
use crate::profile::misses::Source;
use crate::report::summary::KeyFigure;

const LABEL: &str = "table size to use";

/// `None` for a degenerate table, which no size would mend.
pub fn key_figure(profile: &Profile) -> Option<KeyFigure> {
    if profile.warnings.iter().any(|warning| warning.kind == WarningKind::DegenerateTable) {
        return None;
    }
    let Some(size) = table_to_use(profile) else {
        let largest = profile.sweep.last()?.table_bytes;
        return Some(KeyFigure::new(LABEL, format!("over {largest}"), "that was still cached"));
    };
    // A published curve says where it reaches RAM, but not whether its cache was shared. So it is no advice.
    let Some(machine) = &profile.machine else {
        return Some(KeyFigure::new("a table is in RAM from", size, "by the curve's shape"));
    };
    if size > machine.recommended_table() {
        let is_disturbed = profile.disturbance().is_some();
        let reason = if is_disturbed { "in case a cache is hidden" } else { "smaller ones were cached" };
        return Some(KeyFigure::new(LABEL, size, reason));
    }
    let mut reason = match machine.largest_cache() {
        Some(cache) => format!("for a cache of {cache}"),
        None => "the caches are unknown".into(),
    };
    let misses = profile.at(size).and_then(|point| point.llc_misses_per_step);
    if misses.is_none_or(|misses| misses.source == Source::Simulated) {
        reason += "; not checked";
    }
    Some(KeyFigure::new(LABEL, size, reason))
}
