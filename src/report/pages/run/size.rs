//! The one table size to use, and what was seen at smaller ones.

use crate::base::units::Bytes;
use crate::fleet::residency::memory_bound_from;
use crate::machine::{Machine, caches};
use crate::profile::Profile;
use crate::profile::misses::{Coverage, MEMORY_BOUND, Source, must_miss};
use crate::report::cell::Cell;
use crate::report::summary::KeyFigure;
use crate::walk::size::TableSize;

enum SizeToUse {
    /// It outgrows the reported caches, and was memory-bound here.
    Checked(Bytes),
    /// It outgrows the reported caches, but no misses were measured at it.
    Unmeasured(Bytes),
    /// Other work may have evicted smaller tables from a cache that is not reported. This outgrows the usual one.
    Doubtful(Bytes),
    /// Smaller tables did not miss as the reported caches say they should.
    AsSeen(Bytes),
    /// A published curve says where it reaches RAM, but not whether its cache was shared. So it is no advice.
    ByCurve(Bytes),
    /// Not even this, the largest that was tried, was memory-bound.
    Over(Bytes),
}

fn largest_cache(profile: &Profile) -> Option<Bytes> {
    profile.machine.as_ref()?.largest_cache()
}

fn was_measured(profile: &Profile, size: Bytes) -> bool {
    let misses = profile.at(size).and_then(|point| point.llc_misses_per_step);
    misses.is_some_and(|misses| misses.source != Source::Simulated)
}

fn cache_is_given(profile: &Profile) -> bool {
    let Some(machine) = &profile.machine else { return false };
    machine.caches.iter().any(|cache| cache.given && cache.size_bytes == largest_cache(profile))
}

/// `None` where no size is known to be enough.
pub fn to_use(profile: &Profile) -> Option<Bytes> {
    match size_to_use(profile)? {
        SizeToUse::Checked(size)
        | SizeToUse::Unmeasured(size)
        | SizeToUse::Doubtful(size)
        | SizeToUse::AsSeen(size) => Some(size),
        SizeToUse::ByCurve(_) | SizeToUse::Over(_) => None,
    }
}

/// `None` for a degenerate table, which no size would mend.
fn size_to_use(profile: &Profile) -> Option<SizeToUse> {
    if profile.coverage.is_some_and(Coverage::is_degenerate) {
        return None;
    }
    let largest_tried = profile.sweep.last()?.table_bytes;
    let by_caches = profile.machine.as_ref().map(Machine::recommended_table);
    Some(match (memory_bound_from(profile), by_caches) {
        (_, Some(size)) if size > largest_tried => SizeToUse::Unmeasured(size),
        (Some(seen), Some(size)) if profile.may_have_been_evicted(size.max(seen)) => {
            SizeToUse::Doubtful(size.max(seen).max(Machine::default().recommended_table()))
        }
        (Some(seen), Some(size)) if size >= seen && was_measured(profile, size) => SizeToUse::Checked(size),
        (Some(seen), Some(size)) if size >= seen => SizeToUse::Unmeasured(size),
        (Some(seen), Some(_)) => SizeToUse::AsSeen(seen),
        (Some(seen), None) => SizeToUse::ByCurve(seen),
        (None, _) => SizeToUse::Over(largest_tried),
    })
}

pub fn key_figure(profile: &Profile) -> Option<KeyFigure> {
    let by_caches = match largest_cache(profile) {
        Some(cache) if cache_is_given(profile) => format!("for the {cache} given by --cache"),
        Some(cache) => format!("for a cache of {cache}"),
        None => "the caches are unknown".into(),
    };
    let (size, reason) = match size_to_use(profile)? {
        SizeToUse::Checked(size) => (size.to_string(), by_caches),
        SizeToUse::Unmeasured(size) => (size.to_string(), format!("{by_caches}; not checked")),
        SizeToUse::Doubtful(size) => (size.to_string(), "in case a cache is hidden".into()),
        SizeToUse::ByCurve(size) => {
            return Some(KeyFigure::new("memory-bound from", size, "by the curve's shape"));
        }
        SizeToUse::AsSeen(size) => (size.to_string(), "smaller ones were cached".into()),
        SizeToUse::Over(size) => (format!("over {size}"), "that was still cached".into()),
    };
    Some(KeyFigure::new("table size to use", size, reason))
}

/// The smallest size from which misses were measured, with their whole interval, to reach the bound.
fn seen_to_miss_from(profile: &Profile) -> Option<Bytes> {
    let from = memory_bound_from(profile)?;
    let mut seen = None;
    for point in profile.sweep.iter().rev().take_while(|point| point.table_bytes >= from) {
        match point.llc_misses_per_step {
            Some(misses) if misses.source != Source::Simulated && misses.low >= Some(MEMORY_BOUND) => {
                seen = Some(point.table_bytes);
            }
            _ => break,
        }
    }
    seen
}

/// Why a smaller table than the one to use was memory-bound here, if one was.
pub fn seen_finding(profile: &Profile) -> Option<String> {
    let (SizeToUse::Checked(to_use) | SizeToUse::Unmeasured(to_use)) = size_to_use(profile)? else {
        return None;
    };
    let seen = seen_to_miss_from(profile).filter(|seen| *seen < to_use && profile.upset().is_none())?;
    let why = match largest_cache(profile) {
        Some(cache) if !must_miss(seen, cache) => format!(
            "this run got only part of the cache of {cache}, probably because other programs or VMs were using it. \
            A prover with all of it needs {to_use}"
        ),
        Some(_) => format!("{to_use} leaves a margin"),
        None => format!("other programs may have been using a larger cache, and {to_use} outgrows most"),
    };
    Some(format!("Tables were memory-bound here from {seen}, but {why}."))
}

/// What the paper's size gives here, and where the cache seems to end.
pub fn finding(profile: &Profile) -> Option<String> {
    let mut sentences = Vec::new();
    if let Some(misses) = profile.at(TableSize::PAPER.bytes()).and_then(|point| point.llc_misses_per_step) {
        sentences.push(format!(
            "The paper's {} gives {} misses per step ({}), and {MEMORY_BOUND} count as memory-bound.",
            TableSize::PAPER,
            misses.estimate(),
            misses.source.label()
        ));
    }
    if let (Some(effective), Some(machine)) = (profile.effective_cache_bytes, &profile.machine) {
        let reported = caches::summary(&machine.caches[machine.caches.len().saturating_sub(1)..]);
        let half = Cell::size(effective).text;
        let half = half.trim_end_matches(effective.source.label()).trim();
        let who = if cache_is_given(profile) { "--cache gives" } else { "the OS reports" };
        sentences.push(format!("Half the reads miss at {half}; {who} {reported}."));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}
